//! Runs a scenario, once or many times, and sums it up.

mod driver;
mod incidents;
mod levels;
mod monitor;
mod pooling;
pub(crate) mod summary;

use netsim_cbtc::{Simulation, Summary};
use netsim_core::Seed;
use netsim_core::units::Time;
use serde::Serialize;

pub(crate) use driver::Sampler;
pub(crate) use incidents::Incidents;
pub(crate) use levels::Serving;
use monitor::Monitor;
pub(crate) use monitor::Testimony;
pub(crate) use summary::{FlowSummary, RunSummary, Station};

use crate::studies::parallel;
use crate::studies::verdicts::Assessment;
use crate::studies::{Control, Progress};
use crate::{Error, Scenario};

/// Runs are pooled in order, a batch at a time, which bounds the memory that they hold.
const RUNS_PER_THREAD_AND_BATCH: usize = 64;

const MOST_RUNS: u32 = 10_000;

/// The options of [`run()`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// The independent replications to pool; by default one.
    pub runs: u32,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self { runs: 1 }
    }
}

impl RunOptions {
    pub(crate) fn check(&self, scenario: &Scenario) -> Result<(), Error> {
        netsim_core::Invalid::outside("--runs", self.runs, 1..=MOST_RUNS).map_err(Error::new)?;
        match scenario.duration().as_hours() * f64::from(self.runs) > 10.0 * Time::LIMIT.as_hours()
        {
            true => {
                Err(Error::new("--runs: all runs together may simulate a million hours at most"))
            }
            false => Ok(()),
        }
    }
}

/// What [`run()`] has found.
#[derive(Debug, Clone)]
pub struct RunResult {
    totals: Summary,
    pub(crate) summary: RunSummary,
}

impl RunResult {
    /// Its verdicts, and what it has assumed.
    pub fn assessment(&self) -> &Assessment {
        &self.summary.assessment
    }

    /// The counts and times of all runs together. Goodput is that of the first.
    pub fn totals(&self) -> &Summary {
        &self.totals
    }

    /// Whether it was cancelled, and so covers less than the scenario's duration.
    pub fn is_partial(&self) -> bool {
        self.summary.partial
    }
}

/// As the command prints it.
impl Serialize for RunResult {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.summary.serialize(to)
    }
}

/// Simulates a scenario, packet by packet.
pub fn run(
    scenario: &Scenario,
    options: &RunOptions,
    control: &Control,
) -> Result<RunResult, Error> {
    run_recorded(scenario, &mut scenario.build(scenario.seed())?, options, &mut (), control)
}

/// Makes one run of a simulation that was built with that seed.
fn run_once(
    scenario: &Scenario,
    (simulation, seed): (&mut Simulation, Seed),
    sampler: &mut dyn Sampler,
    control: &Control,
    shows_progress: bool,
) -> Result<(Summary, RunSummary), Error> {
    let (mut monitor, mut nobody) = (Monitor::new(scenario, simulation), ());
    let judge: &mut dyn Sampler = match &mut monitor {
        Some(monitor) => monitor,
        None => &mut nobody,
    };
    driver::drive(simulation, scenario.duration(), [sampler, judge], control, shows_progress)?;
    let result = simulation.summary();
    let testimony = monitor.map(|monitor| monitor.finish(simulation, &result, seed));
    let summary = RunSummary::new(scenario, simulation, seed, &result, 1);
    Ok((result, summary.judged(scenario, testimony)))
}

/// Makes one run of a simulation that was built with that seed, and shows no progress.
pub(crate) fn observe(
    scenario: &Scenario,
    (mut simulation, seed): (Simulation, Seed),
    sampler: &mut dyn Sampler,
    control: &Control,
) -> Result<RunSummary, Error> {
    Ok(run_once(scenario, (&mut simulation, seed), sampler, control, false)?.1)
}

/// Runs `first`, which has the scenario's own seed, and the other, independent replications.
///
/// Only the first is recorded. The result does not depend on the number of threads.
pub(crate) fn run_recorded(
    scenario: &Scenario,
    first: &mut Simulation,
    options: &RunOptions,
    recorder: &mut dyn Sampler,
    control: &Control,
) -> Result<RunResult, Error> {
    options.check(scenario)?;
    let runs = options.runs;
    control.report(Progress::Began(scenario.duration().as_millis() as u64 * u64::from(runs)));
    let mut lead = || run_once(scenario, (first, scenario.seed()), recorder, control, true);
    if runs == 1 {
        return lead().map(|(totals, summary)| RunResult { totals, summary });
    }
    let replicate = |&seed: &Seed| -> Result<Option<(Summary, RunSummary)>, Error> {
        if control.is_cancelled() {
            return Ok(None);
        }
        run_once(scenario, (&mut scenario.build(seed)?, seed), &mut (), control, true).map(Some)
    };
    let seeds: Vec<_> = (1..runs).map(|run| scenario.seed().run(run.into())).collect();
    let mut batches = seeds.chunks(RUNS_PER_THREAD_AND_BATCH * rayon::current_num_threads());
    let run_batch = |seeds: &[Seed]| parallel::try_map(seeds.len(), |run| replicate(&seeds[run]));
    let (led, batch) = rayon::join(lead, || run_batch(batches.next().unwrap_or_default()));
    let (mut pooled, summary) = led?;
    let mut each = vec![summary];
    for batch in [batch].into_iter().chain(batches.map(run_batch)) {
        for (result, summary) in batch?.into_iter().flatten() {
            check_alike(&each[0], &summary)?;
            pooling::add(&mut pooled, &result);
            each.push(summary);
        }
    }
    let testimony = Testimony::pooled(each.iter().filter_map(|run| run.testimony.as_ref()));
    let summary = RunSummary::new(scenario, first, scenario.seed(), &pooled, runs);
    let summary = summary.with_runs(each, scenario.warmup()).judged(scenario, testimony);
    Ok(RunResult { totals: pooled, summary })
}

/// A pattern matches other nodes in another run if the number of sites is left to chance.
fn check_alike(first: &RunSummary, other: &RunSummary) -> Result<(), Error> {
    let ends = |flow: &FlowSummary| (flow.from.clone(), flow.to.clone());
    if first.flows.iter().map(ends).eq(other.flows.iter().map(ends)) {
        return Ok(());
    }
    Err(Error::new("the runs have different flows, so they cannot be pooled: set trackside.sites"))
}
