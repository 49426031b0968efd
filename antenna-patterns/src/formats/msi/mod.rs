//! MSI/Planet files: `KEY value` lines, then a horizontal and a vertical cut of attenuations.

mod keys;

use self::keys::Keys;
use super::Pattern;
use super::context::Context;
use super::text::{self, Line, number, quote};
use super::two_cuts::{Points, TwoCuts};
use crate::options::{AzimuthSense, ElevationSense, Levels};
use crate::reading::ParseError;

const CUTS: [&str; 2] = ["HORIZONTAL", "VERTICAL"];

pub(super) fn recognises(lines: &[Line]) -> bool {
    // A title above three columns may also read `Horizontal`, so look at the row after it.
    let head = text::head(lines);
    let openings = (0..head.len()).filter(|&index| opened_cut(&head[index].cells()).is_some());
    openings.take(3).any(|index| {
        let mut rows = lines[index + 1..].iter().take(100).map(Line::cells);
        let first = rows.find(|cells| cells.first().is_some_and(|c| number(c).is_some()));
        first.is_none_or(|cells| cells.len() <= 2)
    }) || ["name", "gain"].iter().all(|key| is_key_of_bare_header(head, key))
}

/// Whether the file has this key and no numbers, as when it is cut off before the first cut.
fn is_key_of_bare_header(lines: &[Line], key: &str) -> bool {
    lines.iter().all(|line| line.text.starts_with(char::is_alphabetic))
        && lines.iter().any(|line| keys::split(line).0 == key)
}

/// The place in [`CUTS`] of the cut that a line opens. `HORIZONTAL BEAMWIDTH 65` opens none.
fn opened_cut(cells: &[&str]) -> Option<usize> {
    let keyword = match cells {
        [keyword] => keyword,
        [keyword, count] if !count.chars().all(char::is_alphabetic) => keyword,
        _ => return None,
    };
    CUTS.iter().position(|name| keyword.trim_end_matches(':').eq_ignore_ascii_case(name))
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let sections = sections(lines)?;
    let by_frequency = sections.into_iter().map(|s| (s.keys.frequency_mhz(context), s)).collect();
    let mut sections = context.at_frequency(by_frequency);
    if let Some(second) = sections.get(1).and_then(|section| section.cuts[0].as_ref()) {
        let cause = "a second pattern without a frequency of its own; put each in its own file";
        return Err(ParseError::at(second.line, cause));
    }
    let Section { keys, cuts: [horizontal, vertical] } = sections.swap_remove(0);
    let missing =
        |name| lines[lines.len() - 1].error(format!("the file ends without a {name} cut"));
    let horizontal = horizontal.ok_or_else(|| missing(CUTS[0]))?;
    let vertical = Some(vertical.ok_or_else(|| missing(CUTS[1]))?);
    let (peak_dbi, unit) = keys.peak(context)?;
    let cuts = TwoCuts {
        horizontal,
        vertical,
        azimuth_sense: AzimuthSense::Clockwise,
        elevation_sense: ElevationSense::Down,
        levels: Levels::Attenuation,
        unit,
        peak_dbi,
    };
    cuts.into_pattern(context)
}

/// One pattern. A file for several frequencies has one after another.
#[derive(Default)]
struct Section<'a> {
    keys: Keys<'a>,
    cuts: [Option<Points>; 2],
}

/// One or more.
fn sections<'a>(lines: &[Line<'a>]) -> Result<Vec<Section<'a>>, ParseError> {
    let last_opening = lines.iter().rfind(|line| opened_cut(&line.cells()).is_some());
    let (mut sections, mut section, mut open) = (Vec::new(), Section::default(), None::<usize>);
    for line in lines {
        let cells = line.cells();
        let Some(first) = cells.first() else { continue };
        if let Some(index) = opened_cut(&cells) {
            let name = CUTS[index];
            if section.cuts[index].is_some() {
                return Err(line.error(format!("a second {name} cut in one pattern")));
            }
            let cut = section.cuts[index].insert(Points::open(name, line.number));
            cut.declared = cells.get(1).map(|cell| line.count(cell, "points")).transpose()?;
            open = Some(index);
            continue;
        }
        let is_text = first.starts_with(char::is_alphabetic) && number(first).is_none();
        match open.and_then(|index| section.cuts[index].as_mut()) {
            Some(cut) if !is_text || cut.is_part_way() => {
                let [angle, attenuation] = cells[..] else {
                    let found = quote(line.text);
                    let cause = format!("expected an angle and an attenuation, found {found}");
                    return Err(line.error(cause));
                };
                cut.push(line, angle, attenuation)?;
            }
            _ => {
                let filled = section.cuts.iter().flatten().filter(|c| !c.rows.is_empty()).count();
                if filled == 2 && last_opening.is_some_and(|last| last.number > line.number) {
                    sections.push(std::mem::take(&mut section));
                    open = None;
                }
                section.keys.note(line)?;
            }
        }
    }
    sections.push(section);
    let mut cuts = sections.iter().flat_map(|section| section.cuts.iter().flatten());
    cuts.try_for_each(Points::check_count)?;
    Ok(sections)
}
