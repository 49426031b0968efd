//! One cut of an MSI file: `HORIZONTAL n` or `VERTICAL n`, then rows of angle and attenuation.

use std::fmt;

use crate::cuts::Cut;
use crate::direction::{SAME_ANGLE, wrap_node};
use crate::formats::checks::{self, DEEPEST_NULL_DB};
use crate::formats::text::{Line, number, quote};
use crate::reading::ParseError;

/// A value this little above the peak is rounding.
const ROUNDING_DB: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Plane {
    Horizontal,
    Vertical,
}

impl Plane {
    /// The cut that a line opens. `HORIZONTAL BEAMWIDTH 65` and the like open none.
    pub fn announced_by(cells: &[&str]) -> Option<Self> {
        let keyword = match cells {
            [keyword] => keyword,
            [keyword, count] if !count.chars().all(char::is_alphabetic) => keyword,
            _ => return None,
        };
        match keyword.trim_end_matches(':').to_lowercase().as_str() {
            "horizontal" => Some(Self::Horizontal),
            "vertical" => Some(Self::Vertical),
            _ => None,
        }
    }
}

impl fmt::Display for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Horizontal => "HORIZONTAL",
            Self::Vertical => "VERTICAL",
        })
    }
}

#[derive(Clone, Copy)]
struct Row {
    line: usize,
    angle: f64,
    attenuation: f64,
}

pub(super) struct Block<'a> {
    pub plane: Plane,
    pub header: Line<'a>,
    /// Only ever compared with: nothing is allocated on the file's word.
    declared: Option<f64>,
    rows: Vec<Row>,
}

impl<'a> Block<'a> {
    pub fn open(plane: Plane, header: Line<'a>, count: Option<&str>) -> Result<Self, ParseError> {
        let declared = count.map(|cell| {
            number(cell).filter(|n| *n >= 1.0 && n.fract() == 0.0).ok_or_else(|| {
                header.error(format!("{plane} needs a count of points, not {}", quote(cell)))
            })
        });
        Ok(Self { plane, header, declared: declared.transpose()?, rows: Vec::new() })
    }

    /// Whether the rows have begun and more are due.
    pub fn is_part_way(&self) -> bool {
        !self.rows.is_empty() && self.declared.is_some_and(|n| (self.rows.len() as f64) < n)
    }

    pub fn push(&mut self, line: &Line, cells: &[&str]) -> Result<(), ParseError> {
        let [angle, attenuation] = cells else {
            let found = quote(line.text);
            return Err(line.error(format!("expected an angle and an attenuation, found {found}")));
        };
        let angle = checks::angle(line, angle, "angle")?;
        let attenuation = line.finite(attenuation, "attenuation")?;
        if attenuation.abs() > DEEPEST_NULL_DB {
            return Err(line.error(format!("an attenuation of {attenuation:?} dB is not credible")));
        }
        self.rows.push(Row { line: line.number, angle, attenuation });
        Ok(())
    }

    pub fn check_count(&self) -> Result<(), ParseError> {
        let (plane, found) = (self.plane, self.rows.len());
        let cause = match self.declared {
            Some(count) if count != found as f64 => {
                format!("the {plane} cut declares {count} points but has {found}")
            }
            None if found == 0 => format!("the {plane} cut has no points"),
            _ => return Ok(()),
        };
        Err(self.header.error(cause))
    }

    pub fn negate(&mut self) {
        self.rows.iter_mut().for_each(|row| row.attenuation = -row.attenuation);
    }

    /// The cut in the file's own angles.
    pub fn into_cut(mut self) -> Result<Cut, ParseError> {
        if let Some(row) = self.rows.iter().find(|row| row.attenuation < -ROUNDING_DB) {
            let cause = format!(
                "the attenuation {} is negative; MSI values are decibels below GAIN",
                row.attenuation
            );
            return Err(ParseError::at(row.line, cause));
        }
        self.rows.sort_by(|a, b| wrap_node(a.angle).total_cmp(&wrap_node(b.angle)));
        for pair in self.rows.windows(2) {
            check_repeat(pair[0], pair[1])?;
        }
        self.rows.dedup_by(|a, b| same_direction(*a, *b));

        let angles: Vec<f64> = self.rows.iter().map(|row| wrap_node(row.angle)).collect();
        if let Some((from, to)) = checks::hole_in_circle(&angles) {
            return Err(self.header.error(format!(
                "the {} cut does not go round the circle: it has no points for {:.1} degrees \
                 after {:.1}",
                self.plane,
                to - from,
                from.rem_euclid(360.0)
            )));
        }
        Ok(Cut::new(self.rows.iter().map(|row| (row.angle, -row.attenuation.max(0.0)))))
    }
}

fn same_direction(a: Row, b: Row) -> bool {
    (wrap_node(a.angle) - wrap_node(b.angle)).abs() < SAME_ANGLE
}

fn check_repeat(a: Row, b: Row) -> Result<(), ParseError> {
    let is_seam = (a.angle - b.angle).abs() > 180.0;
    if !same_direction(a, b)
        || a.attenuation == b.attenuation
        || (is_seam && checks::seam_agrees(-a.attenuation, -b.attenuation, 0.0))
    {
        return Ok(());
    }
    let (first, second) = if a.line < b.line { (a, b) } else { (b, a) };
    let cause = format!(
        "angle {} has attenuation {}, but line {} gives {} for the same direction",
        second.angle, second.attenuation, first.line, first.attenuation
    );
    Err(ParseError::at(second.line, cause))
}

/// Whether the blocks hold gain relative to the peak: down from 0 dB, and never above it.
pub(super) fn are_relative_gains(blocks: [&Block; 2]) -> bool {
    let values = || blocks.iter().flat_map(|block| &block.rows).map(|row| row.attenuation);
    let highest = values().fold(f64::MIN, f64::max);
    (-1.0..=0.0).contains(&highest)
        && 2 * values().filter(|v| *v < 0.0).count() > blocks[1].rows.len()
}
