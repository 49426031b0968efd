//! The output of NEC-2: a `RADIATION PATTERNS` table for each frequency and `RP` card.

use super::checks::DEEPEST_NULL_DB;
use super::context::Context;
use super::rows::{Layout, Value};
use super::sphere::{Quantity, Sample, Scale, Sphere};
use super::text::{self, Line, has_word, number, quote};
use super::two_cuts::{Point, Points, TwoCuts};
use super::{Pattern, checks};
use crate::direction::wrap;
use crate::options::{AzimuthSense, ElevationSense, GainUnit, Levels};
use crate::reading::ParseError;

/// Theta, phi, two partial gains and the total. A null has no sense of polarisation, so a whole
/// row has eleven or twelve cells.
const LAYOUT: Layout =
    Layout { width: 11, azimuth: 1, elevation: 0, value: Value::In(4), frequency: None };
/// The column names take no more lines than this.
const HEADER_LINES: usize = 12;

fn opens_table(line: &Line) -> bool {
    let text = text::bare(line.text);
    text.starts_with('-') && text.ends_with('-') && text::words(text) == ["radiation", "patterns"]
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let has_banner = |line: &Line| line.text.to_lowercase().contains("numerical electromagnetics");
    let is_banner = |line: &Line| has_banner(line) && !line.text.to_lowercase().starts_with("cm");
    text::head(lines).iter().any(is_banner) || lines.iter().any(opens_table)
}

struct Table<'a, 'b> {
    is_directivity: bool,
    /// One or more.
    rows: &'b [Line<'a>],
    /// Nothing follows, so the file may have been cut short.
    ends_file: bool,
}

impl<'a, 'b> Table<'a, 'b> {
    /// The table that `lines` start with.
    fn open(lines: &'b [Line<'a>]) -> Result<Self, ParseError> {
        let start = lines.iter().take(HEADER_LINES).position(is_row);
        let start = start.ok_or_else(|| lines[0].error("the table has no rows"))?;
        let (header, rest) = lines.split_at(start);
        let count = rest.iter().take_while(|line| is_row(line)).count();
        Ok(Self {
            is_directivity: header.iter().any(|line| has_word(line.text, &["directive"])),
            rows: &rest[..count],
            ends_file: count == rest.len(),
        })
    }

    fn samples(&self) -> Result<Vec<Sample>, ParseError> {
        checks::size(&self.rows[self.rows.len() - 1], self.rows.len())?;
        let least = self.rows[0].cells().len().clamp(5, LAYOUT.width);
        let sample = |line: &Line| match line.cells() {
            cells if (least..=LAYOUT.width + 1).contains(&cells.len()) => {
                LAYOUT.sample(line, &cells)
            }
            _ => Err(line.error(format!("expected a row of gains, found {}", quote(line.text)))),
        };
        self.rows.iter().map(sample).collect()
    }
}

/// A row with a damaged first cell is still a row, and must not end its table unseen.
fn is_row(line: &Line) -> bool {
    line.cells().iter().take(2).any(|cell| number(cell).is_some())
        && !has_word(line.text, &["card", "time", "gain", "range", "exp"])
}

/// The frequency of a line such as `FREQUENCY= 2.9980E+02 MHZ`.
fn frequency_mhz(line: &Line) -> Option<f64> {
    let text = text::bare(line.text);
    text.get(..9).filter(|start| start.eq_ignore_ascii_case("frequency"))?;
    let value = text[9..].to_lowercase();
    number(text::bare(text::bare(&value).strip_prefix([':', '='])?.strip_suffix("mhz")?))
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let (mut tables, mut frequency) = (Vec::new(), None);
    for (index, line) in lines.iter().enumerate() {
        frequency = frequency_mhz(line).or(frequency);
        if opens_table(line) {
            tables.push((frequency, Table::open(&lines[index..])?));
        }
    }
    if tables.is_empty() {
        let cause = "the NEC-2 output has no RADIATION PATTERNS table; add an RP card to the deck";
        return Err(lines[lines.len() - 1].error(cause));
    }
    let tables = context.at_frequency(tables);
    if let [one, other] = &tables[..]
        && let Some(cuts) = as_cuts([one.samples()?, other.samples()?], context)
    {
        if one.is_directivity {
            context.note_directivity();
        }
        return cuts.into_pattern(context);
    }
    let table = context.largest(&tables, |table| (table.rows.len(), table.rows[0].number));
    let quantity = if table.is_directivity { Quantity::Directivity } else { Quantity::Gain };
    let sphere = Sphere::from_solver(table.samples()?, Scale::new(quantity, true));
    Sphere { is_from_solver: !table.ends_file, ..sphere }.into_pattern(context)
}

/// Two tables as two cuts, if one keeps theta fixed and the other phi.
fn as_cuts(mut tables: [Vec<Sample>; 2], context: &mut Context) -> Option<TwoCuts> {
    let is_fixed = |table: &[Sample], angle: fn(&Sample) -> f64| {
        table.iter().all(|sample| angle(sample) == angle(&table[0]))
    };
    tables.sort_by_key(|table| !is_fixed(table, |sample| sample.elevation));
    let [horizontal, vertical] = &tables;
    if !is_fixed(horizontal, |s| s.elevation) || !is_fixed(vertical, |s| s.azimuth) {
        return None;
    }
    // A vertical cut is placed in the plane of x or of the beam, so it must have been taken there.
    let phi = vertical[0].azimuth;
    let peak = horizontal.iter().map(|sample| sample.value).fold(f64::MIN, f64::max);
    let is_in_beam =
        |sample: &Sample| wrap(sample.azimuth - phi) == 0.0 && sample.value > peak - 0.5;
    if phi != 0.0 && !horizontal.iter().any(is_in_beam) {
        return None;
    }
    let cut = |name, table: &[Sample], angle: fn(&Sample) -> f64| {
        let value = |sample: &Sample| sample.value.clamp(-DEEPEST_NULL_DB, DEEPEST_NULL_DB);
        let rows = table.iter().map(|s| Point { line: s.line, angle: angle(s), value: value(s) });
        Points { rows: rows.collect(), ..Points::open(name, table[0].line) }
    };
    Some(TwoCuts {
        horizontal: cut("phi", horizontal, |sample| sample.azimuth),
        vertical: Some(cut("theta", vertical, |sample| sample.elevation)),
        azimuth_sense: AzimuthSense::Anticlockwise,
        elevation_sense: ElevationSense::FromZenith,
        levels: Levels::Absolute,
        unit: context.unit(Some(GainUnit::Dbi)).unwrap_or(GainUnit::Dbi),
        peak_dbi: None,
    })
}
