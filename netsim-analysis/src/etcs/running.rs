//! The mean time from a restart to the next stop, if reports are lost independently.
//!
//! The latencies of successive deliveries form a Markov chain that a timeout ends. It forgets its
//! start within a few steps, after which every step has the same chance of a timeout. So a few steps
//! and a geometric series replace a linear system that is almost singular when stops are rare.

use super::latency::Latency;
use super::{Link, Parameters};

/// More steps than the chain needs: at its slowest it settles like 1 / n!.
const MOST_STEPS: usize = 200;

/// The stream of reports as the train behind sees it. Times are in seconds.
pub(super) struct Reports {
    period: f64,
    latency: Latency,
    /// The chance that a report arrives, 1 − q.
    delivered: f64,
    /// ln q.
    ln_loss: f64,
}

impl Reports {
    pub fn new(given: &Parameters, link: &Link) -> Self {
        let (latency, ln_legs) = Latency::of_survivors(link.fail_per_s);
        let rbc_time = given.rbc_time.as_seconds();
        let ln_rbc = if given.rbc_exposed {
            -link.fail_per_s * rbc_time
        } else {
            libm::log1p(-link.unavailability * (1.0 - link.memory(rbc_time)))
        };
        let ln_delivered = libm::log1p(-link.unavailability) + ln_rbc + ln_legs;
        let delivered = libm::exp(ln_delivered);
        let ln_loss = if delivered < 0.5 {
            libm::log1p(-delivered)
        } else {
            libm::log(-libm::expm1(ln_delivered))
        };
        Self { period: given.period.as_seconds(), latency, delivered, ln_loss }
    }

    /// The chance that `count` reports in a row are lost.
    pub fn all_lost(&self, count: f64) -> f64 {
        libm::exp(count * self.ln_loss)
    }

    fn not_all_lost(&self, count: f64) -> f64 {
        -libm::expm1(count * self.ln_loss)
    }

    /// The mean running time. It is infinite if stops are too rare for an `f64`.
    pub fn mean_run(&self, deadline: f64) -> f64 {
        let gap = Gap::new(self, deadline);
        let (mut total, mut running) = self.first_delivery(deadline);
        let mut last = Latency::new(self.latency.cells.clone());
        let mut estimate = 0.0;
        for _ in 0..MOST_STEPS {
            let mean = |of: &[f64]| last.cells.iter().zip(of).map(|(p, x)| p * x).sum::<f64>();
            let (time, timeout) = (mean(&gap.times), mean(&gap.timeouts));
            let before = std::mem::replace(&mut estimate, total + running * time / timeout);
            if estimate.is_infinite() || (estimate - before).abs() <= 1e-11 * estimate {
                break;
            }
            total += running * time;
            let next = gap.next_in_time(&last);
            let in_time: f64 = next.iter().sum();
            running *= in_time;
            if running < f64::MIN_POSITIVE {
                return total;
            }
            last = Latency::new(next.iter().map(|chance| chance / in_time).collect());
        }
        estimate
    }

    /// After a restart at a uniform phase: the mean time until the first delivery or the deadline,
    /// and the chance that the delivery comes first.
    fn first_delivery(&self, deadline: f64) -> (f64, f64) {
        let whole = (deadline / self.period).floor();
        let part = deadline / self.period - whole;
        let (early, late) = (self.not_all_lost(whole), self.all_lost(whole));
        let periods = early * (1.0 / self.delivered - 0.5)
            + late * part * (1.0 - self.delivered * part / 2.0);
        (periods * self.period, early + late * self.delivered * part)
    }
}

/// The wait from one delivery to the next.
struct Gap<'a> {
    latency: &'a Latency,
    /// The chance that a report arrives which is in time whatever the latencies.
    safe: f64,
    /// For each report whose latency decides: the chance that it is the next to arrive, and by how
    /// much it may be slower than the last.
    close: Vec<(f64, f64)>,
    /// By the last latency: the mean wait, capped at the deadline.
    times: Vec<f64>,
    /// By the last latency: the chance of a timeout, as a sum of positive terms.
    timeouts: Vec<f64>,
}

impl<'a> Gap<'a> {
    fn new(reports: &'a Reports, deadline: f64) -> Self {
        let Reports { period, ref latency, delivered, .. } = *reports;
        let last_safe = ((deadline - latency.span()) / period).floor().max(0.0);
        let last_close = ((deadline + latency.span()) / period).floor();
        let close: Vec<(f64, f64)> = (last_safe as u64 + 1..=last_close as u64)
            .map(|k| (delivered * reports.all_lost(k as f64 - 1.0), deadline - k as f64 * period))
            .collect();
        let (safe, hopeless) = (reports.not_all_lost(last_safe), reports.all_lost(last_close));
        let safe_periods = safe / delivered - last_safe * reports.all_lost(last_safe);
        let (times, timeouts) = latency
            .points()
            .map(|(last, _)| {
                let slower = latency.mean() - last;
                let mut time = safe_periods * period + safe * slower + hopeless * deadline;
                let mut timeout = hopeless;
                for (chance, slack) in &close {
                    time += chance * (deadline - slack + slower - latency.excess(last + slack));
                    timeout += chance * latency.above(last + slack);
                }
                (time, timeout)
            })
            .unzip();
        Self { latency, safe, close, times, timeouts }
    }

    /// For each latency, the chance that the next delivery has it and is in time.
    fn next_in_time(&self, last: &Latency) -> Vec<f64> {
        let in_time = |next: f64| -> f64 {
            self.close.iter().map(|(chance, slack)| chance * last.above(next - slack)).sum()
        };
        self.latency.points().map(|(next, chance)| chance * (self.safe + in_time(next))).collect()
    }
}
