//! How far the greatest of many values would grow in a longer run.
//!
//! The values above a high threshold are taken to fall off exponentially (peaks over threshold).
//! A run k times as long then has a greatest value that is higher by ln k times their mean excess.

use serde::{Deserialize, Serialize};

/// So many values stand above the highest threshold that is tried.
const FEWEST: usize = 10;
const MOST: usize = 100;

/// The greatest values, in falling order.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Peaks {
    values: Vec<f64>,
    /// Lower thresholds are tried too.
    is_tiered: bool,
}

impl Peaks {
    /// The bound is for a run so many times as long.
    pub const HORIZON: f64 = 10.0;

    /// No more of the greatest values than this matter.
    pub const KEPT: usize = MOST + 1;

    /// For values that come in tiers, as outages do: a handover, a lost link, a failed join. The
    /// greatest may then be all alike, and only the step to the tier below hints at the next.
    pub fn tiered() -> Self {
        Self { values: Vec::new(), is_tiered: true }
    }

    fn last_index(&self) -> usize {
        if self.is_tiered { MOST } else { FEWEST }
    }

    /// One that is missing counts as zero.
    fn at(&self, index: usize) -> f64 {
        self.values.get(index).copied().unwrap_or(0.0)
    }

    /// What a value must exceed to matter.
    pub fn threshold(&self) -> f64 {
        self.at(self.last_index())
    }

    pub fn add(&mut self, value: f64) {
        if value > self.threshold() {
            self.values.insert(self.values.partition_point(|&peak| peak >= value), value);
            self.values.truncate(self.last_index() + 1);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other.values.iter().for_each(|&value| self.add(value));
    }

    pub fn greatest(&self) -> f64 {
        self.at(0)
    }

    pub fn bound(&self) -> f64 {
        let mean_excess = |count: usize| {
            self.values.iter().take(count).sum::<f64>() / count as f64 - self.at(count)
        };
        let counts = FEWEST..self.values.len().max(FEWEST + 1);
        self.greatest() + counts.map(mean_excess).fold(0.0, f64::max) * Self::HORIZON.ln()
    }
}

#[cfg(test)]
mod tests {
    use netsim_core::Seed;

    use super::*;

    fn peaks(values: impl Iterator<Item = f64>) -> Peaks {
        let mut peaks = Peaks::default();
        values.for_each(|value| peaks.add(value));
        peaks
    }

    /// The greatest of n exponential values has the mean ln n + γ.
    #[test]
    fn an_exponential_tail_is_carried_on_to_ten_times_the_values() {
        let stream = Seed(1).stream("peaks", "test");
        let value = |index| -(1.0 - stream.uniform_at(index)).ln();
        let bound = |run: u64| peaks((200 * run..200 * (run + 1)).map(value)).bound();
        let mean = (0..2000).map(bound).sum::<f64>() / 2000.0;
        assert!((mean - (2000f64.ln() + std::f64::consts::EULER_GAMMA)).abs() < 0.15, "{mean}");
    }

    #[test]
    fn values_with_a_ceiling_stay_near_it_and_a_lone_one_does_not() {
        assert_eq!(peaks([50.0; 11].into_iter()).bound(), 50.0);
        assert!((peaks([50.0].into_iter()).bound() - 61.51).abs() < 0.01);
        assert_eq!(Peaks::default().bound(), 0.0);
    }

    #[test]
    fn a_full_tier_is_carried_on_by_its_step_from_the_tier_below() {
        let mut tiers = Peaks::tiered();
        [400.0; 20].into_iter().chain([50.0; 200]).for_each(|value| tiers.add(value));
        assert!((tiers.bound() - 400.0 - 350.0 * 10f64.ln()).abs() < 1e-9);
    }

    #[test]
    fn merged_runs_have_the_peaks_of_one_long_run() {
        let value = |i: u32| f64::from(i * 37 % 101);
        let mut merged = peaks((0..40).map(value));
        merged.merge(&peaks((40..101).map(value)));
        assert_eq!(merged, peaks((90..=100).map(f64::from)));
    }
}
