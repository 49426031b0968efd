//! A gain that falls with a power of the distance, without the wait for a logarithm and an exponential.

use crate::units::{Db, Metres};

/// A squared distance is split into its binary exponent, one of so many steps of its mantissa, and a
/// rest that is small enough for a short series.
const STEP_BITS: u32 = 7;
const STEPS: usize = 1 << STEP_BITS;
const OCTAVES: usize = 64;
/// The binary exponent of the first octave: that of 4 mm, squared.
const LOWEST: i32 = -16;
const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;

/// Loss that grows by 10 n dB for each tenfold distance, from some distance on.
#[derive(Debug, Clone, Copy, PartialEq)]
#[doc(hidden)]
pub struct PowerLaw {
    /// Where it begins to hold.
    pub from: Metres,
    /// The loss there.
    pub loss: Db,
    /// n.
    pub exponent: f64,
}

impl PowerLaw {
    /// The gain that it would have at 1 m, as a ratio.
    pub fn gain_at_a_metre(self) -> f64 {
        libm::pow(self.from.0, self.exponent) / self.loss.ratio()
    }
}

/// The distance in metres to the power of −n, to ten digits or more.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct PowerTable {
    /// The squared distances for which it holds.
    range: std::ops::Range<f64>,
    /// The binomial coefficients of −n/2, from the first on.
    series: [f64; 5],
    octaves: [f64; OCTAVES],
    /// For the middle of each step: its reciprocal, and its power.
    steps: [[f64; 2]; STEPS],
}

impl PowerTable {
    /// For the distances at which `law` holds.
    pub fn new(law: PowerLaw) -> Self {
        let (power, mut coefficient) = (-law.exponent / 2.0, 1.0);
        let octave = |index: usize| 2f64.powi(LOWEST + index as i32);
        Self {
            range: law.from.0.powi(2).max(octave(0))..octave(OCTAVES),
            series: std::array::from_fn(|order| {
                coefficient *= (power - order as f64) / (order + 1) as f64;
                coefficient
            }),
            octaves: std::array::from_fn(|index| libm::pow(octave(index), power)),
            steps: std::array::from_fn(|step| {
                let middle = 1.0 + (step as f64 + 0.5) / STEPS as f64;
                [1.0 / middle, libm::pow(middle, power)]
            }),
        }
    }

    /// At the distance whose square is given, if the law holds there.
    #[inline(always)]
    pub fn at(&self, squared: f64) -> Option<f64> {
        if !self.range.contains(&squared) {
            return None;
        }
        let bits = squared.to_bits();
        let octave = (bits >> MANTISSA_BITS) as usize - (f64::MAX_EXP - 1 + LOWEST) as usize;
        let [reciprocal, power] =
            self.steps[(bits >> (MANTISSA_BITS - STEP_BITS)) as usize % STEPS];
        let mantissa = f64::from_bits(bits & ((1 << MANTISSA_BITS) - 1) | 1f64.to_bits());
        let (rest, [a, b, c, d, e]) = (mantissa * reciprocal - 1.0, self.series);
        let square = rest * rest;
        let series = 1.0 + a * rest + square * (b + c * rest) + square * square * (d + e * rest);
        Some(self.octaves[octave % OCTAVES] * power * series)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Position;
    use crate::propagation::{Friis, LogDistance, Path, Propagation};
    use crate::units::Hertz;

    #[test]
    fn the_table_gives_the_loss_of_its_model() {
        let sloped = |exponent| LogDistance::new(exponent, Metres(2.0)).unwrap();
        let (steep, bent) = (sloped(20.0), sloped(2.0).then(Metres(40.0), 3.3).unwrap());
        let models: [&dyn Propagation; 5] = [&Friis, &sloped(0.1), &sloped(2.4), &steep, &bent];
        for model in models {
            let frequency = Hertz(5.18e9);
            let law = model.power_law(frequency).unwrap();
            let table = PowerTable::new(law);
            assert_eq!(table.at((0.99 * law.from.0).powi(2)), None);
            for distance in (1..2000).map(|step| law.from.0 * 1.005f64.powi(step)) {
                let path =
                    Path::new(Position::origin(), Position::new(distance, 0.0, 0.0), frequency);
                let gain = law.gain_at_a_metre() * table.at(distance * distance).unwrap();
                let error = gain * model.loss(&path).ratio() - 1.0;
                assert!(error.abs() < 1e-10, "{error} at {distance} m for {law:?}");
            }
        }
    }
}
