//! Whole journeys, copy by copy. A copy that falls due in an outage waits for its end.

use netsim_core::stats::Interval;
use netsim_core::units::{Quantity, Time, seconds};
use netsim_core::{Invalid, Seed, Stream};
use rand::RngExt;
use serde::Serialize;

use super::{Handovers, Parameters};
use crate::sampling::{check_effort, exponential, failed_attempts};

/// The number of journeys that takes about half a second with the default parameters.
#[doc(hidden)]
pub const DEFAULT_EFFORT: u64 = 2000;

/// The most copies and outages in one run.
const MOST_EVENTS: f64 = 1.5e9;

/// What [`Parameters::simulate`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulated {
    /// The chance of a critical event in a journey, with Wilson's interval, which reaches above
    /// zero even if there was none.
    pub probability: Interval,
    /// The journeys made.
    pub journeys: u64,
    /// Those with a critical event.
    pub critical_journeys: u64,
}

impl Parameters {
    /// Simulates `effort` journeys.
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve), or `effort` is zero or more than about a minute's work.
    pub fn simulate(&self, seed: Seed, effort: u64) -> Result<Simulated, Invalid> {
        self.check()?;
        let count = |interval: Time| self.journey.as_seconds() / interval.as_seconds();
        let events = count(self.period) * self.copies_drawn()
            + count(self.handover_interval)
            + count(self.connection_loss_interval);
        check_effort(effort, MOST_EVENTS / (events + 10.0), "journeys")?;
        let mut copies = seed.stream("train", "copies");
        let mut outages = seed.stream("link", "outages");
        let critical = (0..effort)
            .filter(|_| self.is_critical(&mut Outages::new(self, &mut outages), &mut copies))
            .count() as u64;
        Ok(Simulated {
            probability: wilson(critical as f64, effort as f64),
            journeys: effort,
            critical_journeys: critical,
        })
    }

    /// About how many copies of a message are drawn before one is known to be the first to arrive.
    fn copies_drawn(&self) -> f64 {
        let gap = self.retransmission_gap.max(Time::from_nanos(1));
        let in_flight = self.delay_mean.as_seconds() / gap.as_seconds();
        ((1.0 + in_flight) / (1.0 - self.copy_loss)).min(f64::from(self.retransmissions + 1))
    }

    /// Makes one journey, which starts with a valid message.
    fn is_critical(&self, outages: &mut Outages, stream: &mut Stream) -> bool {
        let mut heard = Time::ZERO;
        for message in 1..=self.journey / self.period {
            if let Some(arrival) = self.arrival(self.period * message, outages, stream) {
                if arrival.min(self.journey) - heard > self.silence {
                    return true;
                }
                heard = arrival;
            }
        }
        self.journey - heard > self.silence
    }

    /// When the first copy of the message due at `sent` arrives, if that is in time.
    fn arrival(&self, sent: Time, outages: &mut Outages, stream: &mut Stream) -> Option<Time> {
        let obsolete = sent + self.lifetime;
        let (mut first, mut due) = (obsolete, sent);
        for _ in 0..=self.retransmissions {
            if due >= first {
                break;
            }
            let leaves = outages.next_up(due, obsolete);
            if stream.random::<f64>() >= self.copy_loss {
                first = first.min(leaves + draw(self.delay_mean, stream));
            }
            due += self.retransmission_gap;
        }
        (first < obsolete).then_some(first)
    }
}

#[inline]
fn draw(mean: Time, stream: &mut Stream) -> Time {
    seconds(exponential(mean.as_seconds(), stream))
}

/// The handovers and lost connections of one journey.
struct Outages<'a> {
    given: &'a Parameters,
    stream: &'a mut Stream,
    next_handover: Time,
    next_loss: Time,
    /// The end of the outages that have begun.
    down_until: Time,
}

impl<'a> Outages<'a> {
    fn new(given: &'a Parameters, stream: &'a mut Stream) -> Self {
        let next_loss = draw(given.connection_loss_interval, stream);
        let next_handover = Self::handover_gap(given, stream);
        Self { given, stream, next_handover, next_loss, down_until: Time::ZERO }
    }

    fn handover_gap(given: &Parameters, stream: &mut Stream) -> Time {
        match given.handovers {
            Handovers::Fixed => given.handover_interval,
            Handovers::Poisson => draw(given.handover_interval, stream),
        }
    }

    /// The first instant from `time` on at which the link is up, or some instant beyond `limit`.
    #[inline]
    fn next_up(&mut self, time: Time, limit: Time) -> Time {
        loop {
            let up = time.max(self.down_until);
            if up > limit || self.next_handover.min(self.next_loss) > up {
                return up;
            }
            self.begin_outage();
        }
    }

    fn begin_outage(&mut self) {
        let (given, stream) = (self.given, &mut *self.stream);
        let end;
        if self.next_handover <= self.next_loss {
            end = self.next_handover + draw(given.handover_mean, stream);
            self.next_handover += Self::handover_gap(given, stream);
        } else {
            let failures = failed_attempts(given.reconnect_failure, stream);
            end = self.next_loss
                + given.detection_time
                + seconds(failures * given.reconnect_timeout.as_seconds())
                + given.reconnect_min.towards(given.reconnect_timeout, stream.random());
            self.next_loss = end + draw(given.connection_loss_interval, stream);
        }
        self.down_until = self.down_until.max(end);
    }
}

/// Wilson's 95 % interval for a chance that came up `hits` times in `trials`.
fn wilson(hits: f64, trials: f64) -> Interval {
    const Z: f64 = 1.959_963_984_540_054;
    let estimate = hits / trials;
    let half = Z * (hits * (1.0 - estimate) + Z * Z / 4.0).sqrt();
    let end = |half: f64| (hits + Z * Z / 2.0 + half) / (trials + Z * Z);
    Interval {
        estimate,
        low: end(-half).clamp(0.0, estimate),
        high: end(half).clamp(estimate, 1.0),
    }
}
