//! A pattern with an orientation and a loss.

use std::sync::Arc;

use nalgebra::{Matrix3, UnitQuaternion, Vector3};

use crate::direction::{Angles, pointing, unit_vector, well_scaled};
use crate::formulas::{self, Element};
use crate::table::Table;
use crate::units::{DIPOLE_DBI, Dbi, Degrees, LossDb, power_sum};

/// Gain as a function of direction. Clones share their tables.
///
/// Gains are finite as long as the gains, losses and angles that built the antenna were.
#[derive(Clone, Debug)]
pub struct Antenna {
    pattern: Pattern,
    /// Takes a direction from the caller's frame to the pattern's; `None` if they are the same.
    to_pattern: Option<Matrix3<f64>>,
    /// In the caller's frame.
    boresight: Vector3<f64>,
    /// Added to the pattern's gain.
    offset_db: f64,
    /// Bounds the pattern's gain, before the offset.
    pattern_bound_dbi: f64,
}

#[derive(Clone, Debug)]
enum Pattern {
    Isotropic,
    Dipole,
    Element(Element),
    Table(Arc<Table>),
    /// This antenna and its copy, half a turn about z away.
    Pair(Arc<Antenna>),
}

impl Antenna {
    fn new(pattern: Pattern, pattern_bound_dbi: f64) -> Self {
        Self {
            pattern,
            to_pattern: None,
            boresight: Vector3::x(),
            offset_db: 0.0,
            pattern_bound_dbi,
        }
    }

    fn from_element(element: Element) -> Self {
        Self::new(Pattern::Element(element), element.peak_dbi)
    }

    /// `to_table` takes a direction from the antenna's frame to the table's.
    pub(crate) fn from_table(table: Table, to_table: Matrix3<f64>) -> Self {
        let peak = table.peak_dbi();
        Self {
            to_pattern: Some(to_table).filter(|matrix| *matrix != Matrix3::identity()),
            ..Self::new(Pattern::Table(Arc::new(table)), peak)
        }
    }

    /// The same gain in every direction.
    pub fn isotropic(gain: Dbi) -> Self {
        Self { offset_db: gain.0, ..Self::new(Pattern::Isotropic, 0.0) }
    }

    /// A vertical half-wave dipole: 2.15 dBi all round the horizon.
    pub fn dipole() -> Self {
        Self::new(Pattern::Dipole, DIPOLE_DBI)
    }

    /// Two 12 dBi elements, 45° wide with 20 dB front-to-back, looking along +x and -x through a
    /// 3 dB coupler.
    pub fn trackside() -> Self {
        Self::from_element(Element::TRACKSIDE).back_to_back(LossDb(3.0))
    }

    /// One 10 dBi element, 52° wide and 43° high, with 13 dB front-to-back.
    pub fn roof() -> Self {
        Self::from_element(Element::ROOF)
    }

    /// The power sum of this antenna and a copy turned 180° about z, less `coupler_loss`.
    ///
    /// The loss includes the split itself, so an ideal coupler has 3 dB.
    #[must_use]
    pub fn back_to_back(&self, coupler_loss: LossDb) -> Self {
        let peak = self.peak_bound().0;
        let weaker = match (&self.pattern, &self.to_pattern) {
            (Pattern::Isotropic, _) => {
                return Self::isotropic(Dbi(power_sum(peak, peak))).with_loss(coupler_loss);
            }
            // Every direction is at least 90° of azimuth away from one of the two boresights.
            (Pattern::Element(_), None) => self.gain(&Vector3::y()).0,
            _ => peak,
        };
        const ROUNDING_DB: f64 = 1e-9;
        let pair = Pattern::Pair(Arc::new(self.clone()));
        Self {
            boresight: self.boresight,
            offset_db: -coupler_loss.0,
            ..Self::new(pair, power_sum(peak, weaker) + ROUNDING_DB)
        }
    }

    /// Tilts the antenna up by `elevation` about y, then turns it clockwise by `azimuth` about z,
    /// so that what pointed along x points at (`azimuth`, `elevation`).
    ///
    /// Calls compose about the fixed axes: mount an antenna on a vehicle, then turn the vehicle.
    #[must_use]
    pub fn turned(&self, azimuth: Degrees, elevation: Degrees) -> Self {
        self.rotated(pointing(azimuth.0, elevation.0))
    }

    /// Rotates the antenna: the gain it had towards `v`, it now has towards `rotation * v`.
    #[must_use]
    pub fn rotated(&self, rotation: UnitQuaternion<f64>) -> Self {
        if rotation == UnitQuaternion::identity() {
            return self.clone();
        }
        let undo = rotation.inverse().to_rotation_matrix().into_inner();
        Self {
            to_pattern: Some(self.to_pattern.map_or(undo, |earlier| earlier * undo)),
            boresight: rotation * self.boresight,
            ..self.clone()
        }
    }

    /// The same antenna behind a cable or connector with this loss.
    #[must_use]
    pub fn with_loss(&self, loss: LossDb) -> Self {
        Self { offset_db: self.offset_db - loss.0, ..self.clone() }
    }

    /// The gain towards `direction`, which may have any length.
    ///
    /// A vector that is zero or not finite means the boresight, wherever that has been turned.
    #[inline]
    pub fn gain(&self, direction: &Vector3<f64>) -> Dbi {
        match self.pattern {
            Pattern::Isotropic => Dbi(self.offset_db),
            _ => Dbi(self.gain_towards(well_scaled(direction).unwrap_or(self.boresight))),
        }
    }

    /// The gain, if it is the same in every direction.
    #[inline]
    #[doc(hidden)]
    pub fn constant_gain(&self) -> Option<Dbi> {
        matches!(self.pattern, Pattern::Isotropic).then_some(Dbi(self.offset_db))
    }

    /// The gain at `azimuth`, clockwise from x, and `elevation`, up from the horizon.
    pub fn gain_at(&self, azimuth: Degrees, elevation: Degrees) -> Dbi {
        self.gain(&unit_vector(azimuth.0, elevation.0))
    }

    /// A gain that [`gain`](Self::gain) never exceeds.
    ///
    /// It is the true peak of a single antenna; each `back_to_back` may loosen it by 3.01 dB.
    pub fn peak_bound(&self) -> Dbi {
        Dbi(self.pattern_bound_dbi + self.offset_db)
    }

    fn gain_towards(&self, direction: Vector3<f64>) -> f64 {
        let v = self.to_pattern.map_or(direction, |matrix| matrix * direction);
        let gain = match &self.pattern {
            Pattern::Isotropic => 0.0,
            Pattern::Dipole => formulas::dipole(&v),
            Pattern::Element(element) => element.gain(Angles::of(&v)),
            Pattern::Table(table) => table.gain(Angles::of(&v)),
            Pattern::Pair(half) => half.paired_gain_towards(v),
        };
        gain + self.offset_db
    }

    fn paired_gain_towards(&self, v: Vector3<f64>) -> f64 {
        match (&self.pattern, &self.to_pattern) {
            (Pattern::Element(element), None) => {
                both_ways(&v, |a| element.gain(a)) + self.offset_db
            }
            (Pattern::Table(table), None) => both_ways(&v, |a| table.gain(a)) + self.offset_db,
            // Halves that were tilted before pairing see unrelated angles.
            _ => power_sum(self.gain_towards(v), self.gain_towards(Vector3::new(-v.x, -v.y, v.z))),
        }
    }
}

fn both_ways(v: &Vector3<f64>, gain: impl Fn(Angles) -> f64) -> f64 {
    let angles = Angles::of(v);
    power_sum(gain(angles), gain(angles.half_turned()))
}
