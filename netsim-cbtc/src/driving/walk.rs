//! A symmetric random walk of the speed, between barriers.

use netsim_core::units::{Quantity, Speed, Spread, Time};

#[derive(Debug, Clone)]
pub(super) struct Walk {
    range: Spread<Speed>,
    step: u32,
    pub interval: Time,
}

impl Walk {
    const STEPS: u32 = crate::Train::WALK_LEVELS;

    /// It starts from the value that `drawn`, which is uniform in `range`, falls on.
    pub fn new(range: Spread<Speed>, drawn: Speed, interval: Time) -> Self {
        let share = (drawn.0 - range.low.0) / (range.high.0 - range.low.0);
        Self {
            range,
            step: ((share * f64::from(Self::STEPS)) as u32).min(Self::STEPS - 1),
            interval,
        }
    }

    pub fn step(&mut self, up: bool) {
        self.step =
            if up { (self.step + 1).min(Self::STEPS - 1) } else { self.step.saturating_sub(1) };
    }

    pub fn speed(&self) -> Speed {
        self.range.low.towards(self.range.high, f64::from(self.step) / f64::from(Self::STEPS - 1))
    }
}
