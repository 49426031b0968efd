//! Models in which the loss follows from the distance.

use std::f64::consts::PI;
use std::sync::Arc;

use super::{Hop, Path, PowerLaw, Propagation, Terms};
use crate::Invalid;
use crate::mobility::Pose;
use crate::units::{Db, Hertz, Metres};

fn free_space(distance: Metres, frequency: Hertz) -> Db {
    Db::from_ratio((4.0 * PI * distance.0 / frequency.wavelength().0).powi(2).max(1.0))
}

/// Free space: 20 log₁₀(4πd/λ), and never less than 0 dB.
#[derive(Debug, Clone, Copy, Default)]
pub struct Friis;

impl Propagation for Friis {
    fn power_law(&self, frequency: Hertz) -> Option<PowerLaw> {
        let from = Metres(1.0);
        let holds = frequency.wavelength().0 < 4.0 * PI * from.0;
        holds.then(|| PowerLaw { from, loss: free_space(from, frequency), exponent: 2.0 })
    }

    fn loss(&self, path: &Path) -> Db {
        free_space(path.length, path.frequency)
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        Some(Metres(loss.ratio().sqrt() * frequency.wavelength().0 / (4.0 * PI)))
    }
}

/// Free space up to the crossover 4π·h₁·h₂/λ, then a ground reflection: 20 log₁₀(d²/(h₁·h₂)).
///
/// The ground is at z = 0, and both antennas must be above it.
#[derive(Debug, Clone, Copy, Default)]
pub struct TwoRay;

impl Propagation for TwoRay {
    fn loss(&self, path: &Path) -> Db {
        let heights = path.from.z.max(0.0) * path.to.z.max(0.0);
        if path.length.0 <= 4.0 * PI * heights / path.frequency.wavelength().0 {
            Friis.loss(path)
        } else {
            Db::from_ratio((path.length.0.powi(2) / heights).powi(2))
        }
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        Friis.range(loss, frequency)
    }
}

/// Loss that grows by 10 n dB for each tenfold distance, with one exponent n or several.
///
/// Nearer than the reference distance the loss is the reference loss.
#[derive(Debug, Clone)]
pub struct LogDistance {
    /// At the start of the first slope; free space if not given.
    reference_loss: Option<Db>,
    slopes: Vec<Slope>,
}

#[derive(Debug, Clone, Copy)]
struct Slope {
    from: Metres,
    exponent: f64,
    /// The loss at `from`, above the reference loss.
    excess: Db,
}

impl Slope {
    fn excess_at(&self, distance: Metres) -> Db {
        self.excess + Db(self.exponent * Db::from_ratio(distance.0 / self.from.0).0)
    }
}

impl LogDistance {
    /// One slope from `reference_distance`, where the loss is that of free space.
    pub fn new(exponent: f64, reference_distance: Metres) -> Result<Self, Invalid> {
        Invalid::outside("reference_distance", reference_distance, Metres(0.01)..=Metres(1e5))?;
        Invalid::outside("exponent", exponent, 0.1..=20.0)?;
        let first = Slope { from: reference_distance, exponent, excess: Db(0.0) };
        Ok(Self { reference_loss: None, slopes: vec![first] })
    }

    /// The same with a stated loss at the reference distance.
    pub fn reference_loss(self, loss: Db) -> Result<Self, Invalid> {
        Invalid::outside("reference_loss", loss, Db(0.0)..=Db(300.0))?;
        Ok(Self { reference_loss: Some(loss), ..self })
    }

    /// The same with another exponent beyond `breakpoint`. Two calls make a three-slope model.
    pub fn then(mut self, breakpoint: Metres, exponent: f64) -> Result<Self, Invalid> {
        let last = self.slopes[self.slopes.len() - 1];
        Invalid::outside("breakpoints", breakpoint, last.from..=Metres(1e6))?;
        Invalid::outside("exponents", exponent, 0.1..=20.0)?;
        self.slopes.push(Slope { from: breakpoint, exponent, excess: last.excess_at(breakpoint) });
        Ok(self)
    }

    fn reference(&self, frequency: Hertz) -> Db {
        self.reference_loss.unwrap_or_else(|| free_space(self.slopes[0].from, frequency))
    }
}

impl Propagation for LogDistance {
    fn power_law(&self, frequency: Hertz) -> Option<PowerLaw> {
        let Slope { from, exponent, excess } = *self.slopes.last()?;
        Some(PowerLaw { from, loss: self.reference(frequency) + excess, exponent })
    }

    fn loss(&self, path: &Path) -> Db {
        let slope = self.slopes.iter().rfind(|slope| slope.from < path.length);
        self.reference(path.frequency) + slope.map_or(Db(0.0), |slope| slope.excess_at(path.length))
    }

    fn trend(&self, path: &Path) -> Db {
        let inside = (path.length.0 / self.slopes[0].from.0).min(1.0);
        self.loss(path) + Db::from_ratio(inside * inside)
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        let excess = loss - self.reference(frequency);
        let slope = self.slopes.iter().rfind(|slope| slope.excess <= excess);
        Some(slope.map_or(Metres(0.0), |slope| {
            Metres(slope.from.0 * Db((excess - slope.excess).0 / slope.exponent).ratio())
        }))
    }
}

/// Another model, with distances and directions as they would be if the line were straight.
#[derive(Clone)]
pub struct AlongTrack(pub Arc<dyn Propagation>);

impl Propagation for AlongTrack {
    fn loss(&self, path: &Path) -> Db {
        self.0.loss(path)
    }

    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        self.0.range(loss, frequency)
    }

    fn terms(&self, hop: &Hop<'_>) -> Terms {
        self.0.terms(&hop.posed(&hop.poses.map(Pose::straightened)))
    }

    fn trend(&self, path: &Path) -> Db {
        self.0.trend(path)
    }

    fn follows_line(&self) -> bool {
        true
    }
}
