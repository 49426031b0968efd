//! The figures that a sweep keeps of each run. Their names are columns, and so a promise: add at
//! the end, never rename.

use crate::campaign::Outcome;
use crate::requirements::Measures;
use crate::run::{FlowSummary, RunSummary};

/// What a figure can be, which bounds its interval.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Amount,
    Share,
    Level,
}

pub(super) struct Figure {
    pub name: &'static str,
    pub kind: Kind,
    of: fn(&RunSummary) -> Option<f64>,
}

const fn figure(name: &'static str, kind: Kind, of: fn(&RunSummary) -> Option<f64>) -> Figure {
    Figure { name, kind, of }
}

/// Over the user's own flows, if there are any.
fn sum(run: &RunSummary, of: fn(&FlowSummary) -> f64) -> Option<f64> {
    run.flows.iter().filter(|flow| !flow.train_control).map(of).reduce(|a, b| a + b)
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}

use Kind::{Amount, Level, Share};

#[rustfmt::skip]
pub(super) const FIGURES: [Figure; 25] = [
    figure("simulated_s", Amount, |run| Some(run.simulated_s)),
    figure("train_hours", Amount, |run| Some(run.cbtc.train_hours)),
    figure("emergency_brakes", Amount, |run| Some(run.cbtc.emergency_brakes as f64)),
    figure("brakes_per_hour", Amount, |run| run.cbtc.brakes_per_hour.estimate),
    figure("timeouts", Amount, |run| Some(run.cbtc.timeouts as f64)),
    figure("exchanges", Amount, |run| Some(run.cbtc.exchanges as f64)),
    figure("exchanges_answered", Amount, |run| Some(run.cbtc.exchanges_answered as f64)),
    figure("exchange_loss", Share, |run| run.measures().exchange_loss),
    figure("round_trip_mean_ms", Amount, |run| run.cbtc.round_trip_ms.mean),
    figure("round_trip_max_ms", Amount, |run| run.measures().round_trip_ms),
    figure("handovers", Amount, |run| Some(run.handovers.count as f64)),
    figure("outage_mean_ms", Amount, |run| run.handovers.outage_ms.mean),
    figure("outage_max_ms", Amount, |run| run.measures().outage_ms),
    figure("connected_share", Share, |run| mean(run.stations.iter().map(|s| s.connected_share))),
    figure("mean_beacon_dbm", Level, |run| mean(run.stations.iter().filter_map(|s| s.mean_beacon_dbm))),
    figure("weakest_beacon_dbm", Level, |run| run.stations.iter().filter_map(|s| s.weakest_beacon_dbm).reduce(f64::min)),
    figure("min_rssi_dbm", Level, |run| run.min_rssi_dbm),
    figure("goodput_bps", Amount, |run| sum(run, |flow| flow.goodput_bps)),
    figure("delivery", Share, |run| Some(sum(run, |f| f.delivered as f64)? / sum(run, |f| f.due as f64)?)),
    figure("video_delivery", Share, |run| run.measures().video_delivery),
    figure("data_frames", Amount, |run| Some(run.frames.data as f64)),
    figure("retries", Amount, |run| Some(run.frames.retry as f64)),
    figure("headway_mean_s", Amount, |run| run.service.headway_s.mean),
    figure("train_delay_mean_s", Amount, |run| run.service.delay_s.mean.filter(|_| run.service.moving_block)),
    figure("timeout_share", Share, |run| run.measures().timeout_share),
];

pub(super) fn place_of(name: &str) -> usize {
    FIGURES.iter().position(|figure| figure.name == name).expect("there is such a figure")
}

pub(crate) fn outcome_of(run: &RunSummary) -> Outcome {
    // What is infinite stays, since it misses its requirement.
    let value = |figure: &Figure| (figure.of)(run).filter(|x| !x.is_nan());
    let entry = |figure: &Figure| Some((figure.name.into(), value(figure)?));
    Outcome { figures: FIGURES.iter().filter_map(entry).collect(), detail: String::new() }
}

/// The figures of one run, in their order. One that it lacks is NaN.
#[derive(Clone)]
pub(crate) struct Row(pub(super) [f64; FIGURES.len()]);

impl Row {
    pub fn new(outcome: Outcome) -> Self {
        let find = |name| outcome.figures.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        Self(std::array::from_fn(|place| find(FIGURES[place].name).unwrap_or(f64::NAN)))
    }
}

/// What `rows` say together: their worst levels and times, mean shares, and all brakes.
pub(super) fn measures(rows: &[&Row]) -> Measures {
    let values = |name| {
        let place = place_of(name);
        rows.iter().map(move |row| row.0[place]).filter(|value| !value.is_nan())
    };
    let sum = |name| values(name).sum::<f64>();
    let (brakes, hours) = (sum("emergency_brakes") as u64, sum("train_hours"));
    Measures {
        rssi_dbm: values("min_rssi_dbm").reduce(f64::min),
        outage_ms: values("outage_max_ms").reduce(f64::max),
        exchange_loss: mean(values("exchange_loss")),
        round_trip_ms: values("round_trip_max_ms").reduce(f64::max),
        video_delivery: mean(values("video_delivery")),
        brakes: netsim_core::stats::Interval::poisson_rate(brakes, hours),
        timeout_share: mean(values("timeout_share")),
    }
}
