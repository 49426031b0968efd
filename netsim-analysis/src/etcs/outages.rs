//! A sampled course of the link.

use std::collections::VecDeque;
use std::ops::Range;

use netsim_core::Stream;
use rand::RngExt;

use super::{Link, LinkKind, Parameters};
use crate::sampling::{exponential, failed_attempts};

/// The outages of one link, drawn as far ahead as they are asked for. Times are in seconds.
pub(super) struct Outages<'a> {
    given: &'a Parameters,
    link: Link,
    stream: Stream,
    /// The outages that are drawn and not forgotten, in order.
    known: VecDeque<Range<f64>>,
    /// The end of the last one.
    drawn_until: f64,
}

impl<'a> Outages<'a> {
    pub fn new(given: &'a Parameters, stream: Stream) -> Self {
        Self { given, link: Link::new(given), stream, known: VecDeque::new(), drawn_until: 0.0 }
    }

    /// Whether the link is down at any instant from `from` to `to`.
    pub fn interrupt(&mut self, from: f64, to: f64) -> bool {
        while self.drawn_until <= to {
            let start = self.drawn_until + exponential(self.link.mean_up_s, &mut self.stream);
            self.drawn_until = start + self.draw_length();
            self.known.push_back(start..self.drawn_until);
        }
        self.known.iter().find(|outage| outage.end >= from).is_some_and(|outage| outage.start < to)
    }

    /// Drops the outages that end before `time`.
    pub fn forget_before(&mut self, time: f64) {
        while self.known.front().is_some_and(|outage| outage.end < time) {
            self.known.pop_front();
        }
    }

    fn draw_length(&mut self) -> f64 {
        let (given, stream) = (self.given, &mut self.stream);
        if given.link == LinkKind::Condensed {
            return exponential(1.0 / self.link.recover_per_s, stream);
        }
        let [bursts, handovers, losses] = given.failure_rates();
        let cause = stream.random::<f64>() * (bursts + handovers + losses);
        if cause < bursts {
            exponential(given.burst_mean.as_seconds(), stream)
        } else if cause < bursts + handovers {
            given.handover_time.as_seconds()
        } else {
            let failures = failed_attempts(given.reconnect_failure, stream);
            given.detection_time.as_seconds()
                + failures * given.reconnect_timeout.as_seconds()
                + exponential(given.reconnect_mean.as_seconds(), stream)
        }
    }
}
