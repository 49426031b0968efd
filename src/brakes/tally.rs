//! The sums over repeats of the full simulator, and their interval.

use std::collections::BTreeMap;

use netsim_core::stats::Interval;
use serde::{Deserialize, Serialize};

/// Fewer repeats than this say too little of their own spread.
const FEWEST_FOR_A_SPREAD: u64 = 10;

/// Of one figure for each repeat.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Moments {
    pub sum: f64,
    pub squares: f64,
    pub largest: f64,
    /// The repeats in which it was not zero.
    pub hits: u64,
}

impl Moments {
    pub fn of(value: f64) -> Self {
        Self { sum: value, squares: value * value, largest: value, hits: (value > 0.0).into() }
    }

    pub fn merge(&mut self, other: &Self) {
        self.sum += other.sum;
        self.squares += other.squares;
        self.largest = self.largest.max(other.largest);
        self.hits += other.hits;
    }

    /// The variance of the sum.
    fn variance(&self, repeats: u64) -> f64 {
        let count = repeats as f64;
        match repeats {
            ..FEWEST_FOR_A_SPREAD => self.squares,
            _ => (self.squares - self.sum * self.sum / count).max(0.0) * count / (count - 1.0),
        }
    }

    fn mean(&self, repeats: u64) -> Interval {
        Interval::weighted_count(self.sum, self.variance(repeats).sqrt(), self.largest)
            .per(repeats as f64)
    }
}

/// One level, from 1 up. Weights are rates per train-hour.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Level {
    pub entries: Moments,
    /// Of one figure for each trial.
    pub trials: Moments,
}

/// Each repeat gives an unbiased figure for the brakes per train-hour.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Tally {
    pub repeats: u64,
    pub rate: Moments,
    /// Of one figure for each brake: its weight.
    pub brakes: Moments,
    /// Of the plain runs alone, as are the next two.
    pub train_hours: f64,
    pub exchanges: u64,
    /// If every train of a repeat fared as its worst one.
    pub timeouts: u64,
    pub levels: Vec<Level>,
    /// The sum of the rate, by the number of sites before the place, and by cause.
    pub risk: BTreeMap<String, Vec<f64>>,
}

impl Tally {
    pub fn level(&mut self, level: usize) -> &mut Level {
        self.levels.resize(self.levels.len().max(level), Level::default());
        &mut self.levels[level - 1]
    }

    pub fn add_risk(&mut self, cause: &str, span: usize, rate: f64) {
        let spans = self.risk.entry(cause.into()).or_default();
        spans.resize(spans.len().max(span + 1), 0.0);
        spans[span] += rate;
    }

    pub fn merge(&mut self, other: &Self) {
        self.repeats += other.repeats;
        self.rate.merge(&other.rate);
        self.brakes.merge(&other.brakes);
        self.train_hours += other.train_hours;
        self.exchanges += other.exchanges;
        self.timeouts += other.timeouts;
        for (number, level) in (1..).zip(&other.levels) {
            self.level(number).entries.merge(&level.entries);
            self.level(number).trials.merge(&level.trials);
        }
        for (cause, spans) in &other.risk {
            spans.iter().enumerate().for_each(|(span, &rate)| self.add_risk(cause, span, rate));
        }
    }

    fn unseen(&self) -> Option<Interval> {
        Interval::poisson_rate(0, self.train_hours)
    }

    /// For plain runs: the Poisson interval, widened if the repeats show that brakes cluster.
    pub fn plain_rate(&self) -> Option<Interval> {
        if self.brakes.hits == 0 {
            return self.unseen();
        }
        let variance = self.brakes.squares.max(match self.repeats {
            ..FEWEST_FOR_A_SPREAD => 0.0,
            _ => self.rate.variance(self.repeats),
        });
        let sum =
            Interval::weighted_count(self.rate.sum, variance.sqrt(), variance / self.rate.sum);
        Some(sum.per(self.repeats as f64))
    }

    /// For splitting. With no brake, the bound is the rate of passing the highest level reached,
    /// of those up to `needed`, which every brake passes.
    pub fn split_rate(&self, needed: usize) -> Option<Interval> {
        if self.brakes.hits > 0 {
            return Some(self.rate.mean(self.repeats));
        }
        let unseen = self.unseen()?;
        let bound = |(number, level): (usize, &Level)| {
            let reached = level.entries.mean(self.repeats).high;
            // Copies of one world fail alike, so many trials prove little unless many repeats made them.
            let is_wall = number == self.levels.len()
                && number < needed
                && level.entries.hits >= FEWEST_FOR_A_SPREAD;
            let trials = level.trials.sum.powi(2) / level.trials.squares;
            let passed = Interval::poisson_rate(0, trials).filter(|_| is_wall);
            reached * passed.map_or(1.0, |passed| passed.high.min(1.0))
        };
        let bounds = (1..=needed).zip(&self.levels).map(bound);
        Some(Interval { high: bounds.fold(unseen.high, f64::min), ..unseen })
    }

    /// How often each level is entered, per train-hour.
    pub fn entry_rates(&self) -> impl Iterator<Item = Interval> {
        self.levels.iter().map(|level| level.entries.mean(self.repeats))
    }
}
