//! The counts of the simulation, and their interval.

use netsim_core::stats::Interval;
use netsim_core::units::Time;
use serde::{Deserialize, Serialize};

use crate::brakes::Tally;

/// What batches of [`Simulation`](super::Simulation) have found.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SimulationTally {
    stints: u64,
    hours_per_stint: f64,
    locs: u64,
    timeouts: u64,
    brakes: u64,
    /// The sum over the stints of the square of their brakes.
    brakes_squared: u64,
}

impl SimulationTally {
    /// The train-hours in which brakes were counted.
    pub fn train_hours(&self) -> f64 {
        self.stints as f64 * self.hours_per_stint
    }

    /// The number of emergency brakes.
    pub fn brakes(&self) -> u64 {
        self.brakes
    }

    /// The share of LOCs that timed out. Near 1, a low rate means that brakes seldom end.
    pub fn timeout_share(&self) -> Option<f64> {
        (self.locs > 0).then(|| self.timeouts as f64 / self.locs as f64)
    }

    pub(super) fn add_stint(&mut self, length: Time, locs: u64, timeouts: u64, brakes: u64) {
        let (hours_per_stint, brakes_squared) = (length.as_hours(), brakes * brakes);
        self.merge(&Self { stints: 1, hours_per_stint, locs, timeouts, brakes, brakes_squared });
    }

    /// The variance of a stint's brakes over their mean, which is 1 for a Poisson process.
    fn dispersion(&self) -> f64 {
        if self.stints < 2 || self.brakes == 0 {
            return 1.0;
        }
        let (stints, brakes) = (self.stints as f64, self.brakes as f64);
        (self.brakes_squared as f64 / brakes - brakes / stints) * stints / (stints - 1.0)
    }
}

impl Tally for SimulationTally {
    fn merge(&mut self, other: &Self) {
        self.stints += other.stints;
        self.hours_per_stint = self.hours_per_stint.max(other.hours_per_stint);
        self.locs += other.locs;
        self.timeouts += other.timeouts;
        self.brakes += other.brakes;
        self.brakes_squared += other.brakes_squared;
    }

    /// The Poisson interval. If brakes come in clusters, as the spread between stints shows, it is
    /// that of the number of clusters.
    fn brakes_per_hour(&self) -> Option<Interval> {
        if self.brakes == 0 {
            return Interval::poisson_rate(0, self.train_hours());
        }
        let brakes = self.brakes as f64;
        let clusters = (brakes / self.dispersion().max(1.0)).round().max(1.0);
        Interval::poisson_rate(clusters as u64, self.train_hours() * (clusters / brakes))
    }
}
