//! MSI/Planet files: `KEY value` lines, then a horizontal and a vertical cut of attenuations.

mod block;
mod keys;

use self::block::{Block, Plane};
use self::keys::Keys;
use super::checks;
use super::text::{Line, number};
use crate::antenna::Antenna;
use crate::cuts::{AGREEMENT_DB, Cut, Cuts};
use crate::reading::{ElevationSense, GainUnit, ParseError, ReadOptions, Reading};

/// Cuts that stop this little short of 0 dB have only missed the peak between two samples.
const SAMPLING_SHORTFALL_DB: f64 = 0.25;

pub(super) fn recognises(lines: &[Line]) -> bool {
    // A title above three columns may also read `Horizontal`, so look at the row after it.
    lines.iter().enumerate().any(|(index, line)| {
        Plane::announced_by(&line.cells()).is_some() && {
            let mut rows = lines[index + 1..].iter().take(100).map(Line::cells);
            let first = rows.find(|cells| cells.first().is_some_and(|c| number(c).is_some()));
            first.is_none_or(|cells| cells.len() <= 2)
        }
    }) || ["name", "gain"].iter().all(|key| is_key_of_bare_header(lines, key))
}

/// Whether the file has this key and no numbers, as when it is cut off before the first cut.
fn is_key_of_bare_header(lines: &[Line], key: &str) -> bool {
    lines.iter().all(|line| line.text.starts_with(char::is_alphabetic))
        && lines.iter().any(|line| keys::split(line).0 == key)
}

pub(super) fn read(lines: &[Line], options: &ReadOptions) -> Result<Reading, ParseError> {
    refuse_meaningless(options)?;
    let mut warnings = Vec::new();
    let (keys, [mut horizontal, mut vertical]) = sections(lines)?;
    let peak_dbi = keys.peak_dbi(options.gain_unit, horizontal.header, &mut warnings)?;
    let frequency_mhz = keys.frequency_mhz(&mut warnings);

    if block::are_relative_gains([&horizontal, &vertical]) {
        warnings.push(
            "the cuts hold negative numbers where MSI has positive attenuations; \
             they were read as gain relative to the peak"
                .into(),
        );
        horizontal.negate();
        vertical.negate();
    }
    let header = vertical.header;
    let (horizontal, vertical) = (horizontal.into_cut()?, vertical.into_cut()?);

    let shortfall = -horizontal.peak().max(vertical.peak());
    if shortfall > checks::PEAK_LIMIT_DB {
        return Err(header.error(format!("both cuts stay {shortfall:.0} dB or more below GAIN")));
    } else if shortfall > 1.0 {
        warnings.push(format!(
            "neither cut comes within {shortfall:.1} dB of GAIN; the values were read as \
             attenuation below it, so check that they are not gains"
        ));
    }
    let lift = if shortfall <= SAMPLING_SHORTFALL_DB { shortfall } else { 0.0 };
    let horizontal =
        horizontal.map(|a, level| (checks::clockwise(a, options.azimuth), level + lift));
    // MSI counts the vertical cut downwards.
    let vertical = vertical.map(|angle, level| (-angle, level + lift));

    let table = reconcile(horizontal, vertical, &mut warnings)
        .tabulate(peak_dbi)
        .ok_or_else(|| header.error("the cuts have too many points; use steps of 0.1° or more"))?;
    Ok(Reading { antenna: Antenna::from_table(table), frequency_mhz, warnings })
}

fn refuse_meaningless(options: &ReadOptions) -> Result<(), ParseError> {
    let option = match (options.elevation, options.gain_unit) {
        (ElevationSense::Down, _) => "elevation_sense = \"down\"",
        (ElevationSense::FromZenith, _) => "elevation_sense = \"from-zenith\"",
        (_, Some(GainUnit::Linear)) => "gain_unit = \"linear\"",
        _ => return Ok(()),
    };
    Err(ParseError::whole_file(format!(
        "{option} has no meaning for an MSI file, which is always in decibels and counts its \
         vertical cut down from the horizon"
    )))
}

/// The keys, the horizontal block and the vertical block.
fn sections<'a>(lines: &[Line<'a>]) -> Result<(Keys<'a>, [Block<'a>; 2]), ParseError> {
    let mut keys = Keys::default();
    let mut blocks: Vec<Block> = Vec::new();
    for line in lines {
        let cells = line.cells();
        let Some(first) = cells.first() else { continue };
        if let Some(plane) = Plane::announced_by(&cells) {
            if blocks.iter().any(|block| block.plane == plane) {
                return Err(line.error(format!("a second {plane} cut: a file holds one pattern")));
            }
            blocks.push(Block::open(plane, *line, cells.get(1).copied())?);
            continue;
        }
        let is_text = first.starts_with(char::is_alphabetic) && number(first).is_none();
        match blocks.last_mut() {
            Some(block) if !is_text || block.is_part_way() => block.push(line, &cells)?,
            _ => keys.note(line)?,
        }
    }
    blocks.iter().try_for_each(Block::check_count)?;

    let last = lines[lines.len() - 1];
    let mut take = |plane| match blocks.iter().position(|block| block.plane == plane) {
        Some(index) => Ok(blocks.remove(index)),
        None => Err(last.error(format!("the file ends without a {plane} cut"))),
    };
    Ok((keys, [take(Plane::Horizontal)?, take(Plane::Vertical)?]))
}

/// Places the cuts on the sphere, repairing the two known ways in which they contradict each other.
fn reconcile(horizontal: Cut, vertical: Cut, warnings: &mut Vec<String>) -> Cuts {
    let from_zenith =
        Cuts::new(horizontal.clone(), vertical.map(|angle, level| (angle + 90.0, level)));
    let mut cuts = Cuts::new(horizontal, vertical);
    let [mismatch, _] = cuts.mismatches();
    // Both crossings must fit: a ceiling antenna also peaks at 90, but has no lobe opposite.
    let [main, back] = from_zenith.mismatches();
    if mismatch > 10.0 && main.abs() <= AGREEMENT_DB && back.abs() <= 6.0 {
        warnings.push(format!(
            "the vertical cut has its main lobe at 90 or 270 degrees (straight down or up) and is \
             {mismatch:.0} dB below the horizontal cut at the horizon; its angles seem to be \
             counted from the zenith, and were read that way, which makes the beam horizontal"
        ));
        return from_zenith;
    }
    if mismatch > AGREEMENT_DB {
        warnings.push(format!(
            "the horizontal cut is {mismatch:.1} dB above the vertical cut where they cross; it \
             seems to be normalised to its own peak, and was lowered to fit"
        ));
        cuts.lower_horizontal(mismatch);
    } else if mismatch < -AGREEMENT_DB {
        warnings.push(format!(
            "the horizontal cut is {:.1} dB below the vertical cut where they cross; the \
             horizontal cut was used there",
            -mismatch
        ));
    }
    cuts
}
