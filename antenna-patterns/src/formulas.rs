//! The patterns of the built-in antennas.

use std::f64::consts::FRAC_PI_2;

use nalgebra::Vector3;

use crate::direction::Angles;
use crate::units::{DIPOLE_DBI, NULL_DBI, to_db};

/// Gain in dBi of a thin half-wave dipole along z.
pub(crate) fn dipole(v: &Vector3<f64>) -> f64 {
    let length_squared = v.norm_squared();
    let cos_squared = (v.x * v.x + v.y * v.y) / length_squared;
    // On the axis the formula is 0/0; this close to it, it is already below the floor.
    if cos_squared < 1e-12 {
        return NULL_DBI;
    }
    let field = libm::cos(FRAC_PI_2 * v.z / libm::sqrt(length_squared));
    (DIPOLE_DBI + to_db(field * field / cos_squared)).clamp(NULL_DBI, DIPOLE_DBI)
}

/// A directional element whose main lobe is a parabola in decibels, on a constant floor.
///
/// The lobe must reach the floor before the poles, or the gain there would depend on azimuth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    pub peak_dbi: f64,
    horizontal_width_deg: f64,
    vertical_width_deg: f64,
    front_to_back_db: f64,
}

impl Element {
    pub const TRACKSIDE: Self = Self {
        peak_dbi: 12.0,
        horizontal_width_deg: 45.0,
        vertical_width_deg: 45.0,
        front_to_back_db: 20.0,
    };

    /// The high floor takes two fifths of the power, which leaves no room for a wider lobe.
    pub const ROOF: Self = Self {
        peak_dbi: 10.0,
        horizontal_width_deg: 52.0,
        vertical_width_deg: 43.0,
        front_to_back_db: 13.0,
    };

    pub fn gain(&self, angles: Angles) -> f64 {
        let across = angles.azimuth / self.horizontal_width_deg;
        let up = angles.elevation / self.vertical_width_deg;
        self.peak_dbi - (12.0 * (across * across + up * up)).min(self.front_to_back_db)
    }
}
