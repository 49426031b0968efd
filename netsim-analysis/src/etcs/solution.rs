//! The stop probability by formula, and the least headway that keeps it below a target.

use netsim_core::Invalid;
use netsim_core::units::metres;
use serde::Serialize;

use super::latency::mean_leg;
use super::parameters::FARTHEST;
use super::running::Reports;
use super::{Link, Parameters};

/// What [`Parameters::solve`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Solution {
    /// The share of time for which the train behind stands. Below about 1e-300 it is zero.
    pub stop_probability: f64,
    /// The mean time from a restart to the next stop; nothing if `stop_probability` is zero.
    pub mean_run_s: Option<f64>,
    /// How long the train may go without an authority, d.
    pub deadline_s: f64,
    /// The distance at which that time is zero, s_min.
    pub least_distance_m: f64,
    /// The chance that a report does not reach the train behind.
    pub report_loss: f64,
    /// The mean time of one radio leg.
    pub mean_leg_s: f64,
    /// The link.
    pub link: Link,
    /// Which assumptions of the formula these parameters strain.
    pub warnings: Vec<String>,
}

/// What [`Parameters::least_headway`] finds.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Headway {
    /// The least distance from head to head, in whole metres.
    pub distance_m: f64,
    /// The time that a train needs for it.
    pub time_s: f64,
    /// The deadline there.
    pub deadline_s: f64,
    /// The stop probability there.
    pub stop_probability: f64,
    /// Which assumptions of the formula these parameters strain.
    pub warnings: Vec<String>,
}

impl Parameters {
    /// Solves the model with the condensed link, taking reports as independent.
    ///
    /// # Errors
    ///
    /// A parameter is out of range, or `distance` leaves no time to wait for an authority.
    pub fn solve(&self) -> Result<Solution, Invalid> {
        let deadline = self.checked_deadline()?;
        let link = Link::new(self);
        let reports = Reports::new(self, &link);
        let mean_run = reports.mean_run(deadline);
        Ok(Solution {
            stop_probability: self.stopped_share(mean_run),
            mean_run_s: mean_run.is_finite().then_some(mean_run),
            deadline_s: deadline,
            least_distance_m: self.least_distance().0,
            report_loss: reports.all_lost(1.0),
            mean_leg_s: mean_leg(),
            link,
            warnings: self.warnings(&link, &reports, mean_run),
        })
    }

    /// The least distance with a stop probability of `target` or less. It ignores `distance`.
    ///
    /// # Errors
    ///
    /// A parameter or `target` is out of range, or 1000 km are not enough.
    pub fn least_headway(&self, target: f64) -> Result<Headway, Invalid> {
        self.check()?;
        let reason = format_args!("must be above 0 and below 1, but is {target}");
        Invalid::unless(target > 0.0 && target < 1.0, "target", reason)?;
        let link = Link::new(self);
        let reports = Reports::new(self, &link);
        let deadline = |distance| self.deadline_at(metres(distance)).as_seconds();
        let stopped = |distance| match deadline(distance) {
            ..=0.0 => 1.0,
            deadline => self.stopped_share(reports.mean_run(deadline)),
        };
        let (mut short, mut enough) = (0.0, FARTHEST.0);
        let reason = format_args!("is not reached at any distance up to {FARTHEST}");
        Invalid::unless(stopped(enough) <= target, "target", reason)?;
        // The probability falls in steps with flats between, which only bisection takes in stride.
        while enough - short > 1.0 {
            let middle = f64::midpoint(short, enough).floor();
            *(if stopped(middle) <= target { &mut enough } else { &mut short }) = middle;
        }
        Ok(Headway {
            distance_m: enough,
            time_s: enough / self.speed.0,
            deadline_s: deadline(enough),
            stop_probability: stopped(enough),
            warnings: self.warnings(&link, &reports, reports.mean_run(deadline(enough))),
        })
    }

    /// The share of time stopped, if a run lasts `mean_run` seconds.
    pub(super) fn stopped_share(&self, mean_run: f64) -> f64 {
        1.0 / (1.0 + mean_run / self.restart_time.as_seconds())
    }

    fn warnings(&self, link: &Link, reports: &Reports, mean_run: f64) -> Vec<String> {
        let between = (self.period - self.rbc_time).as_seconds() - 2.0 * mean_leg();
        // About the chance that the outage which took one report takes the next as well.
        let loss = reports.all_lost(1.0);
        let shared = link.memory(between.max(0.0)) * link.unavailability / loss;
        // The phase of the restart can move a run by half a period, or by a deadline if that is less.
        let by_phase = (self.period.as_seconds() / 2.0).min(mean_run)
            / (mean_run + self.restart_time.as_seconds());
        let strains = [
            (
                shared > 0.02 * loss,
                "one outage can take several reports, which the formula takes as independent: it \
                 may give too few stops, so compare it with a simulation",
            ),
            (
                by_phase > 0.02,
                "runs and stops are so short that it matters where in the period a train \
                 restarts, which the formula takes as uniform: compare it with a simulation",
            ),
        ];
        strains.into_iter().filter(|strain| strain.0).map(|strain| strain.1.into()).collect()
    }
}
