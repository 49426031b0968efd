//! Radio Mobile and Ubiquiti `.ant` files: one value per line and degree, in decibels from the peak.

use super::context::Context;
use super::text::{self, Line, number};
use super::two_cuts::{Point, Points, TwoCuts};
use super::{Pattern, checks};
use crate::options::{AzimuthSense, ElevationSense, GainUnit, Levels};
use crate::reading::ParseError;

const AZIMUTHS: usize = 360;
/// Some descriptions of version 2 give it one value less.
const WITHOUT_NADIR: usize = 540;
/// The number of values in versions 1, 2 and 3.
const LENGTHS: [usize; 4] = [360, WITHOUT_NADIR, 541, 720];

/// The lines from the first lone number on, each with its one cell. Titles come before.
fn values<'a, 'b>(lines: &'b [Line<'a>]) -> impl Iterator<Item = (&'b Line<'a>, &'a str)> {
    let cells = lines.iter().map(|line| (line, text::bare(line.without_comment())));
    cells.filter(|(_, cell)| !cell.is_empty()).skip_while(|(_, cell)| number(cell).is_none())
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    let start: Vec<_> = values(text::head(lines)).take(20).collect();
    let numbers = start.iter().filter(|(_, cell)| number(cell).is_some()).count();
    numbers >= 10 && numbers + 2 >= start.len()
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let mut points = Vec::new();
    for (line, cell) in values(lines).take(2 * AZIMUTHS + 1) {
        let angle = (points.len() % AZIMUTHS) as f64;
        points.push(Point::new(line.number, angle, checks::value(line, cell, "value")?)?);
    }
    if !LENGTHS.contains(&points.len()) {
        return Err(lines[lines.len() - 1].error(format!(
            "the file has {} values, but a Radio Mobile .ant file has 360 (version 1), 540 or 541 \
             (version 2) or 720 (version 3)",
            values(lines).count()
        )));
    }
    if points.len() == WITHOUT_NADIR {
        context.note(format!(
            "the file has {WITHOUT_NADIR} values from line {} on, and was read as version 2 without \
             the nadir; if it has lost a value instead, those after it are a degree out",
            points[0].line
        ));
    }
    let cut =
        |name, rows: &[Point]| Points { rows: rows.into(), ..Points::open(name, rows[0].line) };
    let (horizontal, vertical) = points.split_at(AZIMUTHS);
    let cuts = TwoCuts {
        horizontal: cut("horizontal", horizontal),
        vertical: (!vertical.is_empty()).then(|| cut("vertical", vertical)),
        azimuth_sense: AzimuthSense::Clockwise,
        elevation_sense: ElevationSense::FromZenith,
        levels: Levels::Relative,
        unit: context.unit(None).unwrap_or(GainUnit::Dbi),
        peak_dbi: None,
    };
    cuts.into_pattern(context)
}
