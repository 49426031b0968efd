//! Types B and H: a handover that is too long by itself, or together with lost messages.

use netsim_core::units::{Quantity, Time};

use super::{Parameters, Variants, either};

/// The points at which the wait for the next message is tried for Poisson handovers.
const WAITS: u32 = 2000;

/// The chances that handovers brake the train.
#[derive(Clone, Copy, Default)]
pub(super) struct Risk {
    /// Type B.
    pub alone: f64,
    /// Type H.
    pub hybrid: Variants,
}

impl Risk {
    /// The risk of these handovers and of independent `others`.
    pub fn and(self, others: Self) -> Self {
        Self { alone: either(self.alone, others.alone), hybrid: self.hybrid.or(others.hybrid) }
    }
}

/// What one handover can do.
pub(super) struct Handover<'a> {
    given: &'a Parameters,
    /// p_m.
    failure: f64,
    /// The full hybrid term of a handover that starts as a message is due.
    full_hybrid: f64,
}

impl<'a> Handover<'a> {
    pub fn new(given: &'a Parameters, failure: f64) -> Self {
        let mut handover = Self { given, failure, full_hybrid: 0.0 };
        handover.full_hybrid = given.enough_lost(|messages| {
            // The `lost` messages can stand before and after the handover in `lost + 1` ways.
            let with = |lost: i64| {
                (lost + 1) as f64
                    * libm::pow(failure, lost as f64)
                    * handover.takes_exactly(messages - lost, Time::ZERO)
            };
            (1..messages).map(with).sum()
        });
        handover
    }

    /// The risk of the fixed handover `number`, counted from 1.
    pub fn fixed(&self, number: i64) -> Risk {
        let period = self.given.period;
        self.risk((period - self.given.handover_interval * number % period) % period)
    }

    /// The risk of all the Poisson handovers of a journey. This is the sum of Eq. 12, with its
    /// exponent averaged over the uniform wait for the next message.
    pub fn poisson(&self) -> Risk {
        let given = self.given;
        let (mut alone, mut paper) = (0.0, 0.0);
        // The risk falls exponentially with the wait, so the points crowd towards zero.
        let edge = |i: u32| (f64::from(i) / f64::from(WAITS)).powi(3);
        for i in 0..WAITS {
            let wait = Time::ZERO.towards(given.period, f64::midpoint(edge(i), edge(i + 1)));
            let exposed = given.journey - given.outage_taking(given.run_length()) - wait;
            let handovers = exposed.as_seconds().max(0.0) / given.handover_interval.as_seconds();
            let (risk, weight) = (self.risk(wait), handovers * (edge(i + 1) - edge(i)));
            alone += weight * risk.alone;
            paper += weight * risk.hybrid.paper;
        }
        let starts = (given.journey - given.silence).as_seconds() / given.period.as_seconds();
        let full = starts * given.enough_lost(|messages| self.mixed_run(messages));
        let any = |expected: f64| -libm::expm1(-expected);
        Risk { alone: any(alone), hybrid: Variants { paper: any(paper), full: any(full) } }
    }

    /// Under Poisson handovers, the chance that a valid message is followed by `messages` lost
    /// ones, of neither type A nor type B. Such handovers can come close together, and a few short
    /// ones are often far more likely than one long one.
    fn mixed_run(&self, messages: i64) -> f64 {
        let given = self.given;
        let lasts = self.outlasts(given.period);
        // The mean number of handovers that cover the whole lifetime of a message.
        let covering = given.handover_mean.as_seconds() / given.handover_interval.as_seconds()
            * self.outlasts(given.lifetime);
        let new_handover = -libm::expm1(-covering * (1.0 - lasts));
        let plain_loss = (1.0 - new_handover) * self.failure;
        // The run so far is plain losses, one handover, or a mix that ends in the one or the other.
        let (mut losses, mut handover) = (plain_loss, new_handover);
        let (mut mix_loss, mut mix_handover) = (0.0, 0.0);
        for _ in 1..messages {
            let mix_goes_on = mix_loss + (handover + mix_handover) * (1.0 - lasts);
            mix_handover = mix_handover * lasts + (losses + mix_goes_on) * new_handover;
            mix_loss = mix_goes_on * plain_loss;
            losses *= plain_loss;
            handover *= lasts;
        }
        (1.0 - self.failure) * libm::exp(-covering) * (mix_loss + mix_handover)
    }

    /// The risk of a handover that starts `wait` before a message is due (Eqs. 17 to 19, 24, 26).
    fn risk(&self, wait: Time) -> Risk {
        let given = self.given;
        let one_lost = |messages| 2.0 * self.failure * self.takes_exactly(messages - 1, wait);
        Risk {
            alone: given
                .enough_lost(|messages| self.outlasts(given.outage_taking(messages) + wait)),
            hybrid: Variants {
                paper: if given.run_length() == 1 { 0.0 } else { given.enough_lost(one_lost) },
                // The length has no memory, so the wait is one factor of every term.
                full: self.outlasts(wait) * self.full_hybrid,
            },
        }
    }

    fn takes_exactly(&self, messages: i64, wait: Time) -> f64 {
        let at_least = |messages| self.outlasts(self.given.outage_taking(messages) + wait);
        at_least(messages) - at_least(messages + 1)
    }

    fn outlasts(&self, time: Time) -> f64 {
        if time <= Time::ZERO {
            return 1.0;
        }
        libm::exp(-time.as_seconds() / self.given.handover_mean.as_seconds())
    }
}
