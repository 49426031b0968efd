//! What goes into and comes out of [`parse`](crate::parse).

use crate::antenna::Antenna;

/// What a file may leave unsaid. Start from [`ReadOptions::default`] and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The way the file counts azimuth.
    pub azimuth: AzimuthSense,
    /// The way a three-column file counts elevation. MSI files have their own rule.
    pub elevation: ElevationSense,
    /// The unit of the file's gains. `None` takes it from the header, or else the format's usual
    /// one: dBi for three columns, dBd for an MSI `GAIN` line.
    pub gain_unit: Option<GainUnit>,
}

/// The way a file counts azimuth, seen from above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AzimuthSense {
    /// 90° is to the right of the boresight.
    #[default]
    Clockwise,
    /// 90° is to the left of the boresight.
    Anticlockwise,
}

/// The way a file counts elevation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ElevationSense {
    /// 0° is the horizon and 90° the zenith.
    #[default]
    Up,
    /// 0° is the horizon and 90° the nadir.
    Down,
    /// 0° is the zenith, 90° the horizon and 180° the nadir.
    FromZenith,
}

/// The unit of a file's gains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GainUnit {
    /// Decibels over an isotropic radiator.
    Dbi,
    /// Decibels over a half-wave dipole: 0 dBd is 2.15 dBi.
    Dbd,
    /// Power ratio to an isotropic radiator.
    Linear,
}

/// What was read from a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reading {
    /// The pattern, with the file's boresight along x.
    pub antenna: Antenna,
    /// The frequency that the file states; the middle, if it states a band.
    pub frequency_mhz: Option<f64>,
    /// Doubts about the file and repairs made to it, for the user to see.
    pub warnings: Vec<String>,
}

/// Why a file was refused. It displays as the cause alone; the caller adds file and line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct ParseError {
    line: Option<usize>,
    cause: String,
}

impl ParseError {
    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    pub(crate) fn whole_file(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    /// The line at fault, counted from 1; `None` if no one line is.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}
