//! The sums of the conditional method, and their interval.

use netsim_core::stats::Interval;
use serde::{Deserialize, Serialize};

use crate::brakes::Tally;

/// Fewer samples say too little of their own spread.
const FEWEST_SAMPLES: u64 = 1000;
/// A Poisson interval of more events than this is the normal one.
const NORMAL_COUNT: f64 = 1e6;

/// What batches of [`Conditional`](super::Conditional) have found. An interval needs 1,000 samples.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ConditionalTally {
    samples: u64,
    /// Brakes per hour without handovers. A sample is what handovers add to it.
    baseline: f64,
    sum: f64,
    sum_of_sizes: f64,
    /// The root of the sum of squares, since the square of a very low rate would underflow.
    norm: f64,
    /// The greatest value that a sample would have had, had its LOC been sure to brake.
    ceiling: f64,
}

impl ConditionalTally {
    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    pub(super) fn above(baseline: f64) -> Self {
        Self { baseline, ..Self::default() }
    }

    /// Samples that all equal the baseline. If that is zero, they still give only a bound.
    pub(super) fn without_handovers(baseline: f64, samples: u64, locs_per_hour: f64) -> Self {
        let ceiling = if baseline > 0.0 { 0.0 } else { locs_per_hour };
        Self { samples, ceiling, ..Self::above(baseline) }
    }

    pub(super) fn add(&mut self, sample: f64, ceiling: f64) {
        self.samples += 1;
        self.ceiling = self.ceiling.max(ceiling);
        if sample != 0.0 {
            self.sum += sample;
            self.sum_of_sizes += sample.abs();
            self.norm = libm::hypot(self.norm, sample);
        }
    }
}

impl Tally for ConditionalTally {
    fn merge(&mut self, other: &Self) {
        self.samples += other.samples;
        self.baseline = self.baseline.max(other.baseline);
        self.sum += other.sum;
        self.sum_of_sizes += other.sum_of_sizes;
        self.norm = libm::hypot(self.norm, other.norm);
        self.ceiling = self.ceiling.max(other.ceiling);
    }

    fn brakes_per_hour(&self) -> Option<Interval> {
        if self.samples < FEWEST_SAMPLES {
            return None;
        }
        let samples = self.samples as f64;
        let estimate = (self.baseline + self.sum / samples).max(0.0);
        if self.norm == 0.0 {
            let unseen = Interval::poisson_rate(0, samples)?.high * self.ceiling;
            return Some(Interval { estimate, low: estimate, high: estimate + unseen });
        }
        let mean_part = (self.sum / self.norm) * (self.sum / self.norm) / samples;
        let error = self.norm * ((1.0 - mean_part).max(0.0) / (samples * (samples - 1.0))).sqrt();
        // A sum that rests on a few large samples is skewed. So the interval takes its shape from
        // the Poisson count of the same relative error, which for many events is the normal one.
        let signal = self.sum_of_sizes / samples / error;
        let events = (signal * signal).round().clamp(1.0, NORMAL_COUNT);
        let shape = Interval::poisson_rate(events as u64, events.sqrt())?;
        Some(Interval {
            estimate,
            low: (estimate - error * (shape.estimate - shape.low)).max(0.0),
            high: estimate + error * (shape.high - shape.estimate),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interval_of(samples: impl Iterator<Item = f64>) -> Interval {
        let mut tally = ConditionalTally::default();
        samples.for_each(|sample| tally.add(sample, 1.0));
        tally.brakes_per_hour().unwrap()
    }

    #[test]
    fn many_even_samples_give_students_interval_at_any_scale() {
        let samples: Vec<f64> = (0..10_000).map(|index| f64::from(index % 7)).collect();
        let student = Interval::mean_of(&samples).unwrap();
        for scale in [1.0, 1e-250] {
            let ours = interval_of(samples.iter().map(|sample| sample * scale));
            assert!((ours.low / scale - student.low).abs() < 5e-4, "{ours:?}");
            assert!((ours.high / scale - student.high).abs() < 5e-4, "{ours:?}");
        }
    }

    #[test]
    fn one_large_sample_gives_the_interval_of_one_event() {
        let ours = interval_of((0..10_000).map(|index| if index == 0 { 1e4 } else { 0.0 }));
        assert!((ours.low - 0.0253).abs() < 1e-3 && (ours.high - 5.572).abs() < 1e-3, "{ours:?}");
    }
}
