//! Runs independent batches on all cores, a round at a time, until the result is precise enough.
//!
//! The sizes of the rounds are fixed, so only the time budget makes a result depend on the machine.

use std::time::{Duration, Instant};

use netsim_core::Seed;
use netsim_core::stats::Interval;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::numbers::figure;
use crate::studies::Control;
use crate::studies::parallel;

const FIRST_ROUND: u64 = 4;
const SMALLEST_ROUND: u64 = 12;
const LARGEST_ROUND: u64 = 4096;
/// Batches that have begun may overrun the budget by this factor. The long ones are those that
/// find brakes, so giving them up would lower the estimate.
const GRACE: f64 = 1.2;

/// Once a requirement is decided, the search for an estimate gets this share of the budget.
const AFTER_VERDICT: f64 = 0.25;

/// When to stop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    /// The half-width of the interval, as a share of the estimate.
    pub precision: f64,
    pub budget: Duration,
    /// It is enough to know on which side of this the rate lies.
    pub limit: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Precision,
    /// The requirement is decided, but the precision is not reached.
    Verdict,
    Budget,
    Interrupt,
}

pub(super) struct Rounds<'a> {
    seed: Seed,
    effort: Effort,
    pub control: &'a Control,
    began: Instant,
    batches: u64,
    is_precise: bool,
    /// The scenario's own, and whether the rate is known to lie on one side of it.
    requirement: Option<f64>,
    is_decided: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(seed: Seed, effort: Effort, requirement: Option<f64>, control: &'a Control) -> Self {
        Self {
            seed,
            effort,
            control,
            began: Instant::now(),
            batches: 0,
            is_precise: false,
            requirement,
            is_decided: false,
        }
    }

    /// Why no further batch is to begin, if none is.
    pub fn ending(&self) -> Option<Ending> {
        if self.is_precise {
            Some(Ending::Precision)
        } else if self.control.is_cancelled() {
            Some(Ending::Interrupt)
        } else if self.is_decided {
            Some(Ending::Verdict)
        } else {
            (self.began.elapsed() >= self.effort.budget).then_some(Ending::Budget)
        }
    }

    /// Whether a batch that has begun must be given up.
    pub fn must_abort(&self) -> bool {
        self.control.is_cancelled() || self.began.elapsed() > self.effort.budget.mul_f64(GRACE)
    }

    /// Runs a round, and gives the results of the batches that began.
    pub fn run<T: Send>(&mut self, batch: impl Fn(Seed, &Self) -> T + Sync) -> Vec<T> {
        let size = match self.batches {
            0 => FIRST_ROUND,
            done => (done / 4).clamp(SMALLEST_ROUND, LARGEST_ROUND),
        };
        let seeds: Vec<_> = (0..size).map(|_| self.next_seed()).collect();
        self.map(&seeds, |&seed| batch(seed, self)).into_iter().flatten().collect()
    }

    pub fn next_seed(&mut self) -> Seed {
        self.batches += 1;
        self.seed.run(self.batches)
    }

    /// Works on all cores. An item has no result if the end came before its turn.
    pub fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> T + Sync,
    ) -> Vec<Option<T>> {
        parallel::map(items.len(), |index| self.ending().is_none().then(|| work(&items[index])))
    }

    /// Whether the scenario has a limit, and `rate` reaches to both sides of it.
    pub fn is_undecided(&self, rate: Interval) -> bool {
        self.requirement.is_some_and(|limit| rate.low <= limit && limit < rate.high)
    }

    /// Takes an interval that holds even where it has no estimate. `within_reach` is the same
    /// without what more work is unlikely to narrow, if it rests on enough brakes.
    pub fn review_bound(&mut self, rate: Interval, within_reach: Option<Interval>) {
        self.control.report_status(match within_reach {
            Some(found) => format!(
                "{} per hour ± {:.0} %, and below {}",
                figure(found.estimate),
                100.0 * found.precision(),
                figure(rate.high)
            ),
            None => format!("below {} per hour", figure(rate.high)),
        });
        let is_decided = self.requirement.is_some() && !self.is_undecided(rate);
        let has_waited = self.began.elapsed() >= self.effort.budget.mul_f64(AFTER_VERDICT);
        // Whoever asks only for the verdict still needs to know where a miss comes from.
        let is_enough = |limit| rate.high <= limit || within_reach.is_some();
        self.is_decided = is_decided && (has_waited || self.effort.limit.is_some_and(is_enough));
        self.is_precise =
            within_reach.is_some_and(|found| found.precision() <= self.effort.precision);
    }

    /// Takes the estimate so far. `is_sound` says that it rests on enough to trust its interval.
    pub fn review(&mut self, rate: Option<Interval>, is_sound: bool) {
        let Some(rate) = rate else { return };
        self.control.report_status(match rate.estimate {
            0.0 => format!("no brake yet; below {} per hour", figure(rate.high)),
            _ => format!("{} per hour ± {:.0} %", figure(rate.estimate), 100.0 * rate.precision()),
        });
        let is_decided = |limit| rate.high <= limit || rate.low > limit;
        self.is_precise = is_sound
            && (rate.precision() <= self.effort.precision
                || self.effort.limit.is_some_and(is_decided));
    }

    /// The error for a method that has nothing to show.
    pub fn too_short(&self) -> Error {
        Error::new(match self.ending() {
            Some(Ending::Interrupt) => "interrupted before there was any result",
            _ => "the time ran out before there was any result: give a larger --budget",
        })
    }
}
