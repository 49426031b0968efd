//! The options that hold for every format: the peak gain and the boresight.

use nalgebra::{Matrix3, Vector3};

use super::Pattern;
use super::context::Context;
use crate::antenna::Antenna;
use crate::direction::{Angles, is_pole, unit_vector};
use crate::options::{Axis, ReadOptions, Word};
use crate::reading::{ParseError, Reading};
use crate::units::{Degrees, LossDb, Megahertz};

/// A beam further than this from the horizon was probably modelled along z.
const STEEP_DEG: f64 = 60.0;
/// Gains this close differ only by rounding.
const SAME_GAIN_DB: f64 = 0.05;

pub(super) fn reading(pattern: Pattern, mut context: Context) -> Result<Reading, ParseError> {
    let Pattern { table, top_db, mut figures } = pattern;
    let options = context.options;
    if let (Some(given), Some(stated)) = (options.gain, figures.peak)
        && (given.0 - stated.0).abs() > SAME_GAIN_DB
    {
        context.note(format!(
            "gain = \"{} dBi\" overrides the file, whose peak is {:.2} dBi",
            given.0, stated.0
        ));
    }
    figures.peak = options.gain.or(figures.peak);

    let elevation = figures.elevation.0;
    if elevation.abs() > STEEP_DEG && options.boresight.is_none() {
        let axis = if elevation > 0.0 { Axis::PlusZ } else { Axis::MinusZ }.word();
        context.note(format!(
            "the beam points along {axis}, not at the horizon; to point it ahead set \
             boresight = \"{axis}\", and to leave it there set boresight = \"+x\""
        ));
    }
    let to_file = frame(options)?;
    let beam = Angles::of(&(to_file.transpose() * unit_vector(figures.azimuth.0, elevation)));
    let beam_azimuth = if is_pole(beam.elevation) { 0.0 } else { beam.azimuth };
    let loss = LossDb(top_db - figures.peak.unwrap_or_default().0);
    Ok(Reading {
        antenna: Antenna::from_table(table, to_file).with_loss(loss),
        format: context.format,
        figures,
        beam: (Degrees(beam_azimuth), Degrees(beam.elevation)),
        frequency: context.frequency_mhz.map(Megahertz),
        frequencies: context.frequencies_mhz.into_iter().map(Megahertz).collect(),
        warnings: context.warnings,
        notes: context.notes,
    })
}

/// The matrix that takes a direction from the antenna's frame to the file's.
fn frame(options: &ReadOptions) -> Result<Matrix3<f64>, ParseError> {
    let boresight = options.boresight.unwrap_or(Axis::PlusX);
    // By default the antenna is tipped about y, so that the file's vertical plane stays vertical.
    let up = options.up.unwrap_or(match boresight {
        Axis::PlusZ => Axis::MinusX,
        Axis::MinusZ => Axis::PlusX,
        _ => Axis::PlusZ,
    });
    let (x, z) = (vector(boresight), vector(up));
    if x.dot(&z) != 0.0 {
        return Err(ParseError::whole_file(format!(
            "up = \"{}\" must be at a right angle to boresight = \"{}\"",
            up.word(),
            boresight.word()
        )));
    }
    Ok(Matrix3::from_columns(&[x, z.cross(&x), z]))
}

fn vector(axis: Axis) -> Vector3<f64> {
    match axis {
        Axis::PlusX => Vector3::x(),
        Axis::MinusX => -Vector3::x(),
        Axis::PlusY => Vector3::y(),
        Axis::MinusY => -Vector3::y(),
        Axis::PlusZ => Vector3::z(),
        Axis::MinusZ => -Vector3::z(),
    }
}
