//! Type A: a run of lost messages.

use netsim_core::units::Time;

use super::Parameters;

/// The chance p_m that no copy of a message is in time. As in Eqs. 7 and 8, the chances of loss and
/// of lateness are added, so a copy that would be both counts twice.
pub(super) fn message_failure(given: &Parameters) -> f64 {
    let copy_fails = |copy: u32| {
        let left = (given.lifetime - given.retransmission_gap * copy.into()).max(Time::ZERO);
        (given.copy_loss + libm::exp(-left.as_seconds() / given.delay_mean.as_seconds())).min(1.0)
    };
    (0..=given.retransmissions).map(copy_fails).product()
}

/// The chance that a long enough run has come about, for every message of a journey.
pub(super) struct LossRuns {
    period: Time,
    by_message: Vec<f64>,
}

impl LossRuns {
    /// Sums Eq. 9, or Eq. 16 in a tie.
    pub fn new(given: &Parameters, failure: f64) -> Self {
        let n = given.run_length() as usize;
        let run = given.enough_lost(|messages| libm::pow(failure, messages as f64));
        let mut by_message = vec![0.0; (given.journey / given.period) as usize + 1];
        by_message[n] = run;
        for i in n + 1..by_message.len() {
            let first_now = (1.0 - failure) * run * (1.0 - by_message[i - n - 1]);
            by_message[i] = (by_message[i - 1] + first_now).min(1.0);
        }
        Self { period: given.period, by_message }
    }

    /// F_A at a `time` within the journey (Eq. 10).
    pub fn until(&self, time: Time) -> f64 {
        self.by_message[(time / self.period) as usize]
    }
}
