//! What train control has counted, and its records.

use netsim_core::stats::{Durations, Interval};
use netsim_core::units::{Metres, Time};

use crate::Colour;

/// The first copy of an EOA to reach the carborne controller.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// From the generation of the LOC.
    pub round_trip: Time,
    /// The network that carried it.
    pub network: Colour,
    /// How far the train may run.
    pub authority: Metres,
}

/// The timer of a LOC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimerState {
    /// Still running.
    Running,
    /// Stopped by its own EOA or a later one.
    Stopped,
    /// It ran out.
    Expired,
}

/// Record: a LOC and what came of it. It is shown once nothing more can.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Exchange {
    /// The train, counting from 1.
    pub train: u16,
    /// The LOC's number, counting from 0.
    pub sequence: u32,
    /// When the LOC was generated.
    pub generated: Time,
    /// Where the head of the train was then.
    pub position: Metres,
    /// Its own EOA, if that came while the LOC was valid.
    pub answer: Option<Answer>,
    /// Its timer.
    pub timer: TimerState,
    /// How far along its circuit the train was or, once there is an answer, may run.
    pub(super) reach: Metres,
}

/// Record: an emergency brake, which is the first of a run of timeouts.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Brake {
    /// The train, counting from 1.
    pub train: u16,
    /// The LOC that timed out.
    pub sequence: u32,
    /// Where the head of the train is.
    pub position: Metres,
}

/// The counts of one train, or of several.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ControlTotals {
    /// LOCs generated.
    pub exchanges: u64,
    /// The round trip of each LOC whose own EOA came while it was valid.
    pub round_trips: Durations,
    /// The longest round trip among the EOAs that came too late to count.
    pub longest_late: Option<Time>,
    /// LOCs that are still valid and have no EOA yet.
    pub exchanges_open: u64,
    /// LOCs whose timer ran out.
    pub timeouts: u64,
    /// What that count would be if, in each run, every train fared as the worst one.
    #[doc(hidden)]
    pub worst_timeouts: u64,
    /// Runs of consecutive timeouts.
    pub emergency_brakes: u64,
    /// The time simulated, summed over trains.
    pub train_hours: f64,
}

impl ControlTotals {
    /// Adds the counts of another train or run.
    pub fn merge(&mut self, other: &Self) {
        self.exchanges += other.exchanges;
        self.round_trips.merge(&other.round_trips);
        self.longest_late = self.longest_late.max(other.longest_late);
        self.exchanges_open += other.exchanges_open;
        self.timeouts += other.timeouts;
        self.worst_timeouts += other.worst_timeouts;
        self.emergency_brakes += other.emergency_brakes;
        self.train_hours += other.train_hours;
    }

    /// Emergency brakes per train-hour, taking them as a Poisson process; none without a train.
    pub fn brakes_per_hour(&self) -> Option<Interval> {
        Interval::poisson_rate(self.emergency_brakes, self.train_hours)
    }
}
