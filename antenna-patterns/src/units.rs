//! Units and decibel arithmetic.

use std::f64::consts::LN_10;

/// Gain in decibels over an isotropic radiator.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Dbi(pub f64);

/// A loss in decibels: positive values weaken the signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct LossDb(pub f64);

/// An angle in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Degrees(pub f64);

/// A frequency in megahertz.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Megahertz(pub f64);

/// Gain of a half-wave dipole, which is also the zero of the dBd scale.
pub(crate) const DIPOLE_DBI: f64 = 2.15;

/// Nulls stop here, so that every gain is finite and can be interpolated.
pub(crate) const NULL_DBI: f64 = -100.0;

pub(crate) fn to_ratio(db: f64) -> f64 {
    libm::exp(db * (LN_10 / 10.0))
}

pub(crate) fn to_db(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

/// The sum of two powers, all in decibels.
pub(crate) fn power_sum(a: f64, b: f64) -> f64 {
    a.max(b) + to_db(1.0 + to_ratio(-(a - b).abs()))
}
