//! Rules that hold for a pattern in any format.

use super::text::Line;
use crate::reading::{AzimuthSense, GainUnit, ParseError};
use crate::units::{DIPOLE_DBI, to_db};

/// No antenna's peak is further than this from 0 dBi; 60 dBi is a dish 400 wavelengths across.
pub(super) const PEAK_LIMIT_DB: f64 = 60.0;
/// Solvers write a null as -999.99 dB; anything deeper is a mistake.
pub(super) const DEEPEST_NULL_DB: f64 = 1000.0;

/// An angle within one turn either way.
pub(super) fn angle(line: &Line, cell: &str, what: &str) -> Result<f64, ParseError> {
    let angle = line.finite(cell, what)?;
    if angle.abs() > 360.0 {
        return Err(line.error(format!("the {what} {angle:?} is outside -360 to 360 degrees")));
    }
    Ok(angle)
}

pub(super) fn clockwise(azimuth: f64, sense: AzimuthSense) -> f64 {
    match sense {
        AzimuthSense::Clockwise => azimuth,
        AzimuthSense::Anticlockwise => -azimuth,
    }
}

pub(super) fn to_dbi(value: f64, unit: GainUnit) -> f64 {
    match unit {
        GainUnit::Dbi => value,
        GainUnit::Dbd => value + DIPOLE_DBI,
        GainUnit::Linear => to_db(value).max(-DEEPEST_NULL_DB),
    }
}

/// The user's unit if there is one, else the file's; a warning if they differ.
pub(super) fn choose_unit(
    option: Option<GainUnit>,
    stated: Option<GainUnit>,
    warnings: &mut Vec<String>,
) -> Option<GainUnit> {
    let name = |unit| match unit {
        GainUnit::Dbi => "dBi",
        GainUnit::Dbd => "dBd",
        GainUnit::Linear => "linear",
    };
    if let (Some(option), Some(stated)) = (option, stated)
        && option != stated
    {
        let (option, stated) = (name(option), name(stated));
        warnings.push(format!("gain_unit = \"{option}\" overrides the file, which says {stated}"));
    }
    option.or(stated)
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
