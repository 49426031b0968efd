//! Rules that hold for a pattern in any format.

use super::text::{self, Line};
use crate::options::GainUnit;
use crate::reading::ParseError;
use crate::units::{DIPOLE_DBI, to_db};

/// No antenna's peak is further than this from 0 dBi; 60 dBi is a dish 400 wavelengths across.
pub(super) const PEAK_LIMIT_DB: f64 = 60.0;
/// Solvers write a null as -999.99 dB; anything deeper is a mistake.
pub(super) const DEEPEST_NULL_DB: f64 = 1000.0;
/// Enough for the sphere in steps of 0.2°.
const MAX_VALUES: usize = 2_000_000;

/// An angle within one turn either way.
pub(super) fn angle(line: &Line, cell: &str, what: &str) -> Result<f64, ParseError> {
    within_turn(line, line.finite(cell, what)?, what)
}

pub(super) fn within_turn(line: &Line, angle: f64, what: &str) -> Result<f64, ParseError> {
    if angle.abs() > 360.0 {
        return Err(line.error(format!("the {what} {angle:?} is outside -360 to 360 degrees")));
    }
    Ok(angle)
}

/// A pattern value. Minus infinity is how some programs write a null in decibels.
pub(super) fn value(line: &Line, cell: &str, what: &str) -> Result<f64, ParseError> {
    match text::number(cell) {
        Some(f64::NEG_INFINITY) => Ok(-DEEPEST_NULL_DB),
        Some(value) if value.is_finite() => Ok(value),
        _ => line.finite(cell, what),
    }
}

/// The peak gain that `line` states.
pub(super) fn peak(line: &Line, value: f64, unit: GainUnit) -> Result<f64, ParseError> {
    let peak_dbi = to_dbi(value, unit);
    if peak_dbi.abs() > PEAK_LIMIT_DB {
        return Err(line.error(format!("a gain of {peak_dbi:?} dBi is not credible")));
    }
    Ok(peak_dbi)
}

/// Refuses a table when `line` would take it to more than [`MAX_VALUES`].
pub(super) fn size(line: &Line, values: usize) -> Result<(), ParseError> {
    if values > MAX_VALUES {
        return Err(line.error(format!(
            "the table has more than the limit of {MAX_VALUES} values; export fewer frequencies \
             or coarser steps"
        )));
    }
    Ok(())
}

pub(super) fn to_dbi(value: f64, unit: GainUnit) -> f64 {
    match unit {
        GainUnit::Dbi => value,
        GainUnit::Dbd => value + DIPOLE_DBI,
        GainUnit::Linear => to_db(value).max(-DEEPEST_NULL_DB),
    }
}

/// Whether two values in dB that a file gives for one direction can both be true.
///
/// A turntable measures the seam twice, and agrees with itself only roughly, and not in a null.
pub(super) fn seam_agrees(a: f64, b: f64, peak: f64) -> bool {
    (a - b).abs() <= 1.0 || a.max(b) < peak - 30.0
}

/// The ends of a step between rising `angles` that is missing data, not just coarse sampling.
pub(super) fn hole(angles: &[f64]) -> Option<(f64, f64)> {
    let width = |&(from, to): &(f64, f64)| to - from;
    let mut steps: Vec<_> = angles.windows(2).map(|pair| (pair[0], pair[1])).collect();
    steps.sort_by(|a, b| width(a).total_cmp(&width(b)));
    let widest = steps.pop()?;
    let allowed = match (steps.first().map(width), steps.last().map(width)) {
        (Some(least), Some(most)) if most < 1.1 * least && steps.len() >= 4 => 1.5 * most,
        (_, Some(most)) => 3.0 * most,
        _ => f64::INFINITY,
    };
    (width(&widest) > allowed.min(90.0) + 0.01).then_some(widest)
}

/// [`hole`] for one or more rising angles that should go round a full circle.
pub(super) fn hole_in_circle(angles: &[f64]) -> Option<(f64, f64)> {
    hole(&[angles, &[angles[0] + 360.0]].concat())
}
