//! The rows of one cut, as the file wrote them.

use crate::cuts::Cut;
use crate::direction::{SAME_ANGLE, wrap, wrap_node};
use crate::formats::checks::{self, DEEPEST_NULL_DB};
use crate::formats::text::Line;
use crate::options::ElevationSense;
use crate::reading::ParseError;

#[derive(Clone, Copy)]
pub(in crate::formats) struct Point {
    pub line: usize,
    pub angle: f64,
    /// In decibels.
    pub value: f64,
}

impl Point {
    pub fn new(line: usize, angle: f64, value: f64) -> Result<Self, ParseError> {
        if value.abs() > DEEPEST_NULL_DB {
            return Err(ParseError::at(line, format!("a value of {value:?} dB is not credible")));
        }
        Ok(Self { line, angle, value })
    }
}

pub(in crate::formats) struct Points {
    /// The cut's name in messages.
    pub name: &'static str,
    /// The line that opens the cut.
    pub line: usize,
    pub declared: Option<f64>,
    pub rows: Vec<Point>,
}

impl Points {
    pub fn open(name: &'static str, line: usize) -> Self {
        Self { name, line, declared: None, rows: Vec::new() }
    }

    /// Adds the cells of a row.
    pub fn push(&mut self, line: &Line, angle: &str, value: &str) -> Result<(), ParseError> {
        let angle = checks::angle(line, angle, "angle")?;
        let value = checks::value(line, value, "value")?;
        self.rows.push(Point::new(line.number, angle, value)?);
        Ok(())
    }

    /// Whether the rows have begun and more are due.
    pub fn is_part_way(&self) -> bool {
        !self.rows.is_empty() && self.declared.is_some_and(|n| (self.rows.len() as f64) < n)
    }

    pub fn check_count(&self) -> Result<(), ParseError> {
        let (name, found) = (self.name, self.rows.len());
        let cause = match self.declared {
            Some(count) if count != found as f64 => {
                format!("the {name} cut declares {count} points but has {found}")
            }
            None if found == 0 => format!("the {name} cut has no points"),
            _ => return Ok(()),
        };
        Err(ParseError::at(self.line, cause))
    }

    /// Whether this is a vertical cut that runs from pole to pole through the front only.
    pub(super) fn is_front_half(&self, sense: ElevationSense) -> bool {
        let mut angles: Vec<_> = self.rows.iter().map(|r| wrap(sense.upwards(r.angle))).collect();
        angles.sort_by(f64::total_cmp);
        let is_at = |angle: f64, pole: f64| (angle - pole).abs() <= 1.0 + SAME_ANGLE;
        is_at(angles[0], -90.0)
            && is_at(angles[angles.len() - 1], 90.0)
            && checks::hole(&angles).is_none()
    }

    /// Fails unless the points go round the circle.
    pub(super) fn check_circle(&self, cut: &Cut) -> Result<(), ParseError> {
        // An envelope has long steps. Its count and its two ends show that nothing is lost.
        let (first, last) = (self.rows[0].angle, self.rows[self.rows.len() - 1].angle);
        if self.declared.is_some() && (last - first).abs() == 360.0 && self.rows.len() > 4 {
            return Ok(());
        }
        let angles: Vec<f64> = cut.points().map(|(angle, _)| angle).collect();
        checks::hole_in_circle(&angles).map_or(Ok(()), |(from, to)| {
            let cause = format!(
                "the {} cut does not go round the circle: it has no points for {:.1} degrees \
                 after {:.1}",
                self.name,
                to - from,
                from.rem_euclid(360.0)
            );
            Err(ParseError::at(self.line, cause))
        })
    }

    /// The cut in the file's own angles. `level` takes a value to decibels from the peak.
    pub(super) fn to_cut(&self, level: impl Fn(f64) -> f64) -> Result<Cut, ParseError> {
        let mut rows = self.rows.clone();
        rows.sort_by(|a, b| wrap_node(a.angle).total_cmp(&wrap_node(b.angle)));
        for pair in rows.windows(2).filter(|pair| same_direction(pair[0], pair[1])) {
            let (a, b) = (pair[0], pair[1]);
            let is_seam = (a.angle - b.angle).abs() > 180.0;
            let agree = is_seam && checks::seam_agrees(level(a.value), level(b.value), 0.0);
            if a.value != b.value && !agree {
                let (first, second) = if a.line < b.line { (a, b) } else { (b, a) };
                let cause = format!(
                    "angle {} has {} dB, but line {} gives {} dB for the same direction",
                    second.angle, second.value, first.line, first.value
                );
                return Err(ParseError::at(second.line, cause));
            }
        }
        rows.dedup_by(|a, b| same_direction(*a, *b));
        Ok(Cut::new(rows.iter().map(|row| (row.angle, level(row.value).min(0.0)))))
    }
}

fn same_direction(a: Point, b: Point) -> bool {
    (wrap_node(a.angle) - wrap_node(b.angle)).abs() < SAME_ANGLE
}
