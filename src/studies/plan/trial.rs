//! Tries a plan with packets, while all works and with its worst failures, and then for rare brakes.

use std::time::{Duration, Instant};

use netsim_core::units::{Time, hours, seconds};

use super::draws::{Draws, fresh_seed};
use crate::scenario::Requirement;
use crate::studies::Control;
use crate::studies::brakes::{self, BrakeSummary, Effort, Recipe};
use crate::studies::coverage::Failure;
use crate::studies::coverage::survival::survival;
use crate::studies::parallel;
use crate::studies::run::{self, Incidents, RunSummary, Testimony};
use crate::studies::verdicts::{Assessment, Check, Evidence, Remedy, Verdict};
use crate::{Error, Scenario};

/// The runs while all works, the failures that are tried, and the runs of each.
pub(super) const RUNS: u64 = 4;
const FAILURES: usize = 2;
const RUNS_PER_FAILURE: u64 = 2;
/// The longer runs, and the search for brakes, may each take this long even if the budget is spent.
const LEAST_TIME: Duration = Duration::from_secs(30);
/// Runs that show too little are made longer so many times at most, each by this much more than
/// they seem to need.
const MOST_EXTENSIONS: usize = 3;
const SPARE: f64 = 1.5;

/// The scenario's duration, but at least a lap of its quickest train and no more than is useful.
pub(super) fn run_length(scenario: &Scenario) -> Result<Time, Error> {
    let laps = scenario.build(scenario.seed())?.lap_times();
    let lap = laps.into_iter().flatten().min().unwrap_or_default().min(hours(4.0));
    let useful = if scenario.changes_after(hours(1.0)) { Time::LIMIT } else { hours(1.0) };
    Ok(scenario.duration().clamp(lap, lap.max(useful)).max(scenario.warmup() * 2))
}

pub(super) struct Trial {
    pub assessment: Assessment,
    /// For each requirement that is missed, the stretches where. None means all along the line.
    pub misses: Vec<(Check, Vec<[f64; 2]>)>,
    /// Of the runs in which all works, or only the scenario's faults fail.
    pub brakes_seen: u64,
    pub train_hours: f64,
    pub brakes: Option<BrakeSummary>,
    /// Each failure that packets have tried, with the brakes in its runs.
    pub failures_tried: Vec<(String, u64)>,
}

/// The packet-level runs of one state of the equipment.
struct Runs {
    each: Vec<(RunSummary, Incidents)>,
    /// A plan must hold in every place, so runs that drew different ones are judged apart.
    groups: Vec<Testimony>,
    took: Duration,
}

impl Runs {
    fn of(scenario: &Scenario, count: u64, control: &Control) -> Result<Self, Error> {
        let observe = |number| {
            let seed = fresh_seed(scenario, number);
            let simulation = scenario.build(seed)?;
            let mut incidents = Incidents::new(&simulation, scenario.duration());
            Ok((run::observe(scenario, (simulation, seed), &mut incidents, control)?, incidents))
        };
        let began = Instant::now();
        let each = parallel::try_map::<_, Error>(count as usize, |number| observe(number as _))?;
        let testimonies = each.iter().filter_map(|run| run.0.testimony.as_ref());
        let groups = match scenario.has_random_layout() {
            true => testimonies.cloned().collect(),
            false => Testimony::pooled(testimonies).into_iter().collect(),
        };
        Ok(Self { each, groups, took: began.elapsed() })
    }

    /// That of the worst group. Plain runs can miss a brake rate only by an endless brake, and
    /// leave all else to splitting.
    fn check(&self, (name, limit): (Requirement, f64)) -> Check {
        let evidence = self.groups.iter().map(|group| group.observed.evidence(name, limit));
        let mut evidence: Vec<_> = evidence.collect();
        if name == Requirement::MaxBrakesPerHour {
            evidence.retain(|evidence| matches!(evidence, Evidence::Against { .. }));
            evidence.push(Evidence::None("Another requirement is missed already.".into()));
        }
        let checks = evidence.into_iter().map(|evidence| Check::new(name, limit, evidence));
        checks.reduce(Check::or_worse).expect("a stated requirement has evidence")
    }

    /// The duration that should settle what is not shown, if nothing is missed.
    fn duration_needed(&self, checks: &[Check]) -> Option<Time> {
        let runs_pooled = (self.each.len() / self.groups.len().max(1)) as f64;
        let need = |remedy: &Remedy| match *remedy {
            Remedy::Duration(time) => Some(time),
            Remedy::TotalTime(time) => Some(SPARE * time / runs_pooled),
            Remedy::Other(_) => None,
        };
        let longest = checks.iter().flat_map(|check| &check.remedies).filter_map(need);
        let longest = longest.reduce(f64::max).filter(|_| !checks.iter().any(is_missed))?;
        Some(seconds(longest.ceil().min(Time::LIMIT.as_seconds())))
    }

    fn places(&self, check: &Check) -> Vec<f64> {
        let by_position = self.each.iter().map(|run| &run.1).filter(|run| run.by_position);
        let of_run = |incidents: &Incidents| match check.name {
            Requirement::MaxOutage => {
                incidents.outages.iter().flat_map(|side| side.above(check.limit)).collect()
            }
            Requirement::MaxExchangeLoss => incidents.unanswered.above(0.0).collect(),
            Requirement::MaxRoundTrip => incidents.round_trips.above(check.limit).collect(),
            _ => Vec::new(),
        };
        by_position.flat_map(of_run).collect()
    }

    fn brakes(&self) -> u64 {
        self.each.iter().map(|run| run.0.cbtc.emergency_brakes).sum()
    }
}

fn is_missed(check: &Check) -> bool {
    check.verdict == Verdict::Missed
}

/// Makes the planned scenario with these settings.
type Load<'a> = &'a dyn Fn(&[String]) -> Result<Scenario, Error>;

/// What packets have shown of one state of the equipment.
struct State {
    /// With the duration that it came to need.
    scenario: Scenario,
    runs: Runs,
    checks: Vec<Check>,
    brakes: Option<BrakeSummary>,
}

impl State {
    fn new(
        load: Load<'_>,
        (duration, failure): (Time, Option<Failure>),
        time: Duration,
        control: &Control,
    ) -> Result<Self, Error> {
        let fault = failure.map(|failure| format!("fault=[{{ node = \"{}\" }}]", failure.nodes()));
        // Random failures would blur the runs. They count in the brake rate of the whole plan.
        let load_with = |duration, is_sound: bool| {
            let sound = is_sound.then(|| "equipment={}".to_owned());
            let settings = [format!("duration={duration}")].into_iter().chain(fault.clone());
            load(&Vec::from_iter(settings.chain(sound)))
        };
        let load = |duration| load_with(duration, true);
        let (began, mut scenario) = (Instant::now(), load(duration)?);
        let allowance = || time.saturating_sub(began.elapsed()).max(LEAST_TIME);
        let applies = |&(name, _): &(Requirement, f64)| match failure {
            Some(Failure::Network(_)) => name.spans_networks(),
            _ => name != Requirement::Survive,
        };
        let limits: Vec<_> = scenario.requirements().stated().filter(applies).collect();
        let checks_of = |runs: &Runs| Vec::from_iter(limits.iter().map(|&limit| runs.check(limit)));
        let count = if failure.is_some() { RUNS_PER_FAILURE } else { RUNS };
        let mut runs = Runs::of(&scenario, count, control)?;
        for _ in 0..MOST_EXTENSIONS {
            let Some(duration) = runs.duration_needed(&checks_of(&runs)) else { break };
            let factor = duration.as_seconds() / scenario.duration().as_seconds();
            let is_too_long = runs.took.as_secs_f64() * factor > allowance().as_secs_f64();
            if factor <= 1.0 || is_too_long || control.is_cancelled() {
                break;
            }
            control.report_status(format!("trying the sites for {duration}"));
            scenario = load(duration)?;
            runs = Runs::of(&scenario, count, control)?;
        }

        let scenario = load_with(scenario.duration(), failure.is_some())?;
        let (mut checks, mut brakes) = (checks_of(&runs), None);
        let is_sound = !checks.iter().any(is_missed) && !control.is_cancelled();
        let rate = checks.iter_mut().find(|check| check.name == Requirement::MaxBrakesPerHour);
        if let Some(rate) = rate.filter(|_| is_sound) {
            let effort = Effort { precision: 0.3, budget: allowance(), limit: Some(rate.limit) };
            let recipe = Recipe::default();
            let found = brakes::find(&scenario, recipe, scenario.seed(), effort, control)?;
            let summary = brakes.insert(BrakeSummary::new(&scenario, recipe, &found));
            *rate = summary.assessment.check(rate.name).expect("it is stated").clone();
        }
        Ok(Self { scenario, runs, checks, brakes })
    }

    /// Where a requirement is missed.
    fn stretches(&self, check: &Check, draws: &Draws) -> Vec<[f64; 2]> {
        let risks =
            self.brakes.iter().flat_map(|summary| &summary.risk).filter(|risk| risk.share >= 0.05);
        match check.name {
            Requirement::MinRssi => vec![[draws.worst.service.weakest.position; 2]],
            Requirement::MinOverlap => vec![[draws.worst.service.overlap.position; 2]],
            Requirement::MaxBrakesPerHour => risks.map(|risk| [risk.from_m, risk.to_m]).collect(),
            _ => self.runs.places(check).into_iter().map(|position| [position; 2]).collect(),
        }
    }
}

impl Trial {
    /// Gives the scenario too, with the duration that it came to need.
    pub fn new(
        (load, duration): (Load<'_>, Time),
        draws: &Draws,
        time_left: Duration,
        control: &Control,
    ) -> Result<(Scenario, Self), Error> {
        let failures = &draws.worst.failures[..FAILURES.min(draws.worst.failures.len())];
        let time = time_left / (1 + failures.len() as u32);
        let healthy = State::new(load, (duration, None), time, control)?;
        let with_budget = |check: &Check| {
            let of_budget = draws.checks.iter().filter(|other| other.name == check.name);
            of_budget.chain([check]).cloned().reduce(Check::or_worse).expect("there is one")
        };
        let mut checks: Vec<_> = healthy.checks.iter().map(with_budget).collect();
        let missed = |state: &State, checks: &[Check]| {
            Vec::from_iter(
                checks
                    .iter()
                    .filter(|check| is_missed(check))
                    .map(|check| (check.clone(), state.stretches(check, draws))),
            )
        };
        let (mut misses, mut failures_tried) = (missed(&healthy, &checks), Vec::new());
        for (failure, summary) in failures {
            if !misses.is_empty() || control.is_cancelled() {
                break;
            }
            control.report_status(format!("trying the sites with {} dead", summary.failed));
            let state = State::new(load, (duration, Some(*failure)), time, control)?;
            for found in &state.checks {
                let own =
                    checks.iter_mut().find(|own| own.name == found.name).expect("it is stated");
                *own = own.clone().or_worse(found.clone().with_dead(&summary.failed));
            }
            misses = missed(&state, &checks);
            // Every other failure of its kind is likely to miss as this one does.
            misses
                .iter_mut()
                .filter(|_| !matches!(failure, Failure::Network(_)))
                .for_each(|miss| miss.1.clear());
            failures_tried.push((summary.failed.clone(), state.runs.brakes()));
        }
        if let Some((_, worst)) = failures.first() {
            // With no min_rssi, a failure must leave the level that data needs.
            let level =
                draws.checks.first().filter(|_| healthy.scenario.requirements().min_rssi.is_none());
            misses.extend(missed(&healthy, &Vec::from_iter(level.cloned())));
            let all = Vec::from_iter(checks.iter().chain(level).cloned());
            let mut check = survival(&all, &worst.failed);
            if failures_tried.len() < failures.len() && check.verdict == Verdict::Met {
                let untried = Evidence::None("Another requirement is missed already.".into());
                check = Check::new(check.name, check.limit, untried);
            }
            checks.push(check);
        }
        let trial = Self {
            misses,
            assessment: Assessment::of(checks, Vec::new()),
            brakes_seen: healthy.runs.brakes(),
            train_hours: healthy.runs.each.iter().map(|run| run.0.cbtc.train_hours).sum(),
            brakes: healthy.brakes,
            failures_tried,
        };
        Ok((healthy.scenario, trial))
    }

    /// How far it is from its requirements: 0 if it meets them.
    pub fn shortfall(&self) -> f64 {
        let excess = |(check, _): &(Check, _)| {
            let value = check.value.unwrap_or(check.limit);
            match check.name {
                Requirement::MinRssi | Requirement::MinServingRssi | Requirement::MaxEirp => {
                    (check.limit - value).abs() / 10.0
                }
                Requirement::MinVideoDelivery | Requirement::MinCoverage => {
                    ((1.0 - value) / (1.0 - check.limit).max(1e-9)).ln()
                }
                _ => (value / check.limit.max(1e-300)).ln().abs(),
            }
            .max(1e-6)
        };
        self.misses.iter().map(excess).sum()
    }
}
