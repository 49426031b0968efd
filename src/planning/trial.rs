//! Tries a plan: against fresh shadowing, then with packets, then for rare brakes.

use std::time::Duration;

use netsim_core::Seed;
use netsim_core::stats::Interval;
use netsim_core::units::{Time, hours};
use rayon::prelude::*;

use crate::brakes::{self, BrakeSummary, Effort, Recipe};
use crate::coverage::Coverage;
use crate::requirements::{Check, Measures, Verdict};
use crate::run::{self, Control, Incidents, RunSummary};
use crate::{Error, Scenario};

/// The draws of shadowing, and the standard deviations of their weakest levels that are kept in
/// hand. For the Gumbel law of a minimum, another draw then falls short about once in a hundred.
const DRAWS: u64 = 24;
const DEVIATIONS: f64 = 3.0;
pub(super) const RUNS: u64 = 4;
const BRAKES_BUDGET: Duration = Duration::from_secs(30);

/// Seeds that `run`, `run --runs` and `sweep` never use.
fn fresh_seed(scenario: &Scenario, number: u64) -> Seed {
    scenario.seed().run(u64::MAX - number)
}

/// The weakest level on the line: the least that was seen, and the least that is to be expected.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weakest {
    pub seen: f64,
    pub position: f64,
    pub expected: f64,
}

pub(super) fn weakest_level(scenario: &Scenario) -> Result<Weakest, Error> {
    let draws = if scenario.has_random_place() { DRAWS } else { 0 };
    let seeds = (0..draws).map(|draw| fresh_seed(scenario, draw)).chain([scenario.seed()]);
    let weakest = |seed| Coverage::of(scenario, seed, None).map(|coverage| coverage.weakest());
    let found = seeds.map(weakest).collect::<Result<Vec<_>, _>>()?;
    let levels: Vec<_> = found.iter().map(|found| found.0.0).collect();
    let mean = levels.iter().sum::<f64>() / levels.len() as f64;
    let squares: f64 = levels.iter().map(|level| (level - mean).powi(2)).sum();
    let (seen, position) =
        found.into_iter().min_by(|a, b| a.0.0.total_cmp(&b.0.0)).unwrap_or_default();
    let expected = seen.0.min(mean - DEVIATIONS * (squares / draws.max(1) as f64).sqrt());
    Ok(Weakest { seen: seen.0, position: position.0, expected })
}

/// The scenario's duration, but at least a lap of its quickest train and no more than is useful.
pub(super) fn run_length(scenario: &Scenario) -> Result<Time, Error> {
    let laps = scenario.build(scenario.seed())?.lap_times();
    let lap = laps.into_iter().flatten().min().unwrap_or_default().min(hours(4.0));
    let useful = if scenario.changes_after(hours(1.0)) { Time::LIMIT } else { hours(1.0) };
    Ok(scenario.duration().clamp(lap, lap.max(useful)).max(scenario.warmup() * 2))
}

pub(super) struct Trial {
    pub checks: Vec<Check>,
    /// For each requirement that is missed, the stretches where. None means all along the line.
    pub failures: Vec<(Check, Vec<[f64; 2]>)>,
    pub brakes_seen: u64,
    pub train_hours: f64,
    pub brakes: Option<BrakeSummary>,
}

fn worst_of(runs: &[(RunSummary, Incidents)]) -> Measures {
    let all =
        |of: fn(Measures) -> Option<f64>| runs.iter().filter_map(move |run| of(run.0.measures()));
    Measures {
        rssi_dbm: all(|run| run.rssi_dbm).reduce(f64::min),
        outage_ms: all(|run| run.outage_ms).reduce(f64::max),
        exchange_loss: all(|run| run.exchange_loss).reduce(f64::max),
        round_trip_ms: all(|run| run.round_trip_ms).reduce(f64::max),
        video_delivery: all(|run| run.video_delivery).reduce(f64::min),
        brakes: None,
        timeout_share: all(|run| run.timeout_share).reduce(f64::max),
    }
}

fn places(check: &Check, incidents: &Incidents) -> Vec<f64> {
    match check.name {
        _ if !incidents.by_position => Vec::new(),
        "max_outage" => incidents.outages.iter().flat_map(|side| side.above(check.limit)).collect(),
        "max_exchange_loss" => incidents.unanswered.above(0.0).collect(),
        "max_round_trip" => incidents.round_trips.above(check.limit).collect(),
        _ => Vec::new(),
    }
}

impl Trial {
    pub fn new(scenario: &Scenario, weakest: Weakest, control: &Control) -> Result<Self, Error> {
        let observe = |number| {
            let simulation = scenario.build(fresh_seed(scenario, number))?;
            let mut incidents = Incidents::new(&simulation, scenario.duration());
            let seed = fresh_seed(scenario, number);
            Ok((run::observe(scenario, (simulation, seed), &mut incidents, control)?, incidents))
        };
        let runs = (0..RUNS).into_par_iter().map(observe).collect::<Result<Vec<_>, Error>>()?;
        let mut measures = Measures { rssi_dbm: Some(weakest.seen), ..worst_of(&runs) };
        let required = scenario.requirements();
        let is_missed = |check: &Check| check.verdict == Verdict::Missed;

        let mut brakes = None;
        let is_sound =
            !required.judge(&measures).iter().any(is_missed) && !control.is_interrupted();
        if let Some(limit) = required.max_brakes_per_hour.filter(|_| is_sound) {
            let effort = Effort { precision: 0.3, budget: BRAKES_BUDGET, limit: Some(limit) };
            let found =
                brakes::find(scenario, Recipe::default(), scenario.seed(), effort, control)?;
            let summary = brakes.insert(BrakeSummary::new(scenario, found));
            let rate = summary.brakes_per_hour;
            let [estimate, low, high] =
                [rate.estimate, rate.low, rate.high].map(Option::unwrap_or_default);
            measures.brakes = Some(Interval { estimate, low, high });
        }
        let checks = required.judge(&measures);
        let failure = |check: &Check| {
            let points = runs.iter().flat_map(|run| places(check, &run.1));
            let risks = brakes.iter().flat_map(|summary| &summary.risk).filter(|r| r.share >= 0.05);
            let stretches = match check.name {
                "min_rssi" => vec![[weakest.position; 2]],
                "max_brakes_per_hour" => risks.map(|risk| [risk.from_m, risk.to_m]).collect(),
                _ => points.map(|position| [position; 2]).collect(),
            };
            (check.clone(), stretches)
        };
        Ok(Self {
            failures: checks.iter().filter(|check| is_missed(check)).map(failure).collect(),
            checks,
            brakes_seen: runs.iter().map(|run| run.0.cbtc.emergency_brakes).sum(),
            train_hours: runs.iter().map(|run| run.0.cbtc.train_hours).sum(),
            brakes,
        })
    }

    /// How far it is from its requirements: 0 if it meets them.
    pub fn shortfall(&self) -> f64 {
        let excess = |(check, _): &(Check, _)| {
            let value = check.value.unwrap_or(check.limit);
            match check.name {
                "min_rssi" => (check.limit - value) / 10.0,
                "min_video_delivery" => ((1.0 - value) / (1.0 - check.limit).max(1e-9)).ln(),
                _ => (value / check.limit.max(1e-300)).ln(),
            }
            .max(1e-6)
        };
        self.failures.iter().map(excess).sum()
    }

    /// Whether the brakes that no site can prevent are alone too many.
    pub fn is_hopeless(&self) -> bool {
        self.brakes.as_ref().is_some_and(|summary| {
            let beyond_radio =
                ["message_loss", "timing"].iter().filter_map(|c| summary.causes.get(*c));
            !self.failures.is_empty() && beyond_radio.sum::<f64>() > 0.9
        })
    }
}
