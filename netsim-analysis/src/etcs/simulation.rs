//! The same system report by report. Unlike the formula it lets one outage take several reports,
//! and one report overtake another.

use std::collections::VecDeque;

use netsim_core::stats::Interval;
use netsim_core::units::Time;
use netsim_core::{Invalid, Seed, Stream};
use serde::Serialize;

use super::Parameters;
use super::latency::draw_leg;
use super::outages::Outages;
use crate::sampling::{check_effort, exponential};

/// The number of reports that takes about half a second.
#[doc(hidden)]
pub const DEFAULT_EFFORT: u64 = 6_000_000;

/// The most reports, outages and stops in one run.
const MOST_EVENTS: f64 = 8e8;

/// What [`Parameters::simulate`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulated {
    /// The share of time stopped. The interval takes the stops as a Poisson count over the running
    /// time, so it reaches above zero even if there was none.
    pub stop_probability: Interval,
    /// The reports sent.
    pub reports: u64,
    /// The reports that did not arrive.
    pub reports_lost: u64,
    /// The stops.
    pub stops: u64,
}

impl Parameters {
    /// Simulates `effort` reports.
    ///
    /// # Errors
    ///
    /// As [`solve`](Self::solve), or `effort` is zero or more than about a minute's work.
    pub fn simulate(&self, seed: Seed, effort: u64) -> Result<Simulated, Invalid> {
        let deadline = self.checked_deadline()?;
        let period = self.period.as_seconds();
        let failures = self.failure_rates().iter().sum::<f64>();
        let events = 1.0 + period * (failures + 1.0 / self.restart_time.as_seconds());
        check_effort(effort, MOST_EVENTS / events, "reports")?;

        let mut radio = Radio {
            given: self,
            uplink: Outages::new(self, seed.stream("uplink", "outages")),
            downlink: self
                .separate_links
                .then(|| Outages::new(self, seed.stream("downlink", "outages"))),
            stream: seed.stream("reports", "delays"),
        };
        let mut train = Follower::new(self, deadline, seed.stream("follower", "restarts"));
        let (mut under_way, mut reports_lost) = (VecDeque::<f64>::new(), 0);
        for report in 0..effort {
            match radio.arrival(report as f64 * period) {
                Some(time) if under_way.is_empty() => under_way.push_back(time),
                Some(time) => under_way.insert(under_way.partition_point(|&t| t < time), time),
                None => reports_lost += 1,
            }
            while let Some(&time) = under_way.front()
                && time <= (report + 1) as f64 * period
            {
                under_way.pop_front();
                train.receive(time);
            }
        }
        let running = train.finish(effort as f64 * period);
        let rate = Interval::poisson_rate(train.stops, running).expect("the train starts running");
        let share = |rate: f64| self.stopped_share(1.0 / rate);
        Ok(Simulated {
            stop_probability: Interval {
                estimate: share(rate.estimate),
                low: share(rate.low),
                high: share(rate.high),
            },
            reports: effort,
            reports_lost,
            stops: train.stops,
        })
    }
}

fn draw(time: Time, is_mean: bool, stream: &mut Stream) -> f64 {
    if is_mean { exponential(time.as_seconds(), stream) } else { time.as_seconds() }
}

/// The way from the train ahead to the train behind.
struct Radio<'a> {
    given: &'a Parameters,
    uplink: Outages<'a>,
    /// Nothing if one link serves both legs.
    downlink: Option<Outages<'a>>,
    stream: Stream,
}

impl Radio<'_> {
    /// When a report sent at `sent` arrives, unless it is lost.
    fn arrival(&mut self, sent: f64) -> Option<f64> {
        let Self { given, uplink, downlink, stream } = self;
        let enters = sent + draw_leg(stream);
        let leaves = enters + draw(given.rbc_time, given.exponential_rbc, stream);
        let arrives = leaves + draw_leg(stream);
        uplink.forget_before(sent);
        let lost_up = uplink.interrupt(sent, if given.rbc_exposed { leaves } else { enters });
        let downlink = downlink.as_mut().unwrap_or(uplink);
        downlink.forget_before(sent);
        let lost_down = downlink.interrupt(leaves, arrives);
        (!lost_up && !lost_down).then_some(arrives)
    }
}

/// The train behind. Times are in seconds.
struct Follower<'a> {
    given: &'a Parameters,
    deadline: f64,
    stream: Stream,
    /// When its timer last started. While the train stands, that lies ahead.
    timer_start: f64,
    /// Its running time until then.
    running: f64,
    stops: u64,
}

impl<'a> Follower<'a> {
    fn new(given: &'a Parameters, deadline: f64, stream: Stream) -> Self {
        Self { given, deadline, stream, timer_start: 0.0, running: 0.0, stops: 0 }
    }

    /// Lets the time pass until `now`, and then restarts the timer unless the train stands.
    fn receive(&mut self, now: f64) {
        while self.timer_start + self.deadline < now {
            let given = self.given;
            let stop = draw(given.restart_time, given.exponential_restart, &mut self.stream);
            self.timer_start += self.deadline + stop;
            self.running += self.deadline;
            self.stops += 1;
        }
        if now > self.timer_start {
            self.running += now - self.timer_start;
            self.timer_start = now;
        }
    }

    /// The running time of a simulation that ends at `end`.
    fn finish(&mut self, end: f64) -> f64 {
        self.receive(end);
        self.running
    }
}
