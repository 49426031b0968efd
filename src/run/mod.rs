//! Runs a scenario, once or many times, and sums it up.

mod driver;
mod pooling;
mod summary;
mod text;

use netsim_cbtc::{Simulation, Summary};
use netsim_core::Seed;
use rayon::prelude::*;

pub(crate) use driver::Control;
pub(crate) use summary::{FlowSummary, RunSummary};
pub(crate) use text::render;

use crate::output::Recorder;
use crate::{Error, Scenario};

/// Runs are pooled in order, a batch at a time, which bounds the memory that they hold.
const RUNS_PER_THREAD_AND_BATCH: usize = 64;

/// Runs `first`, which has the scenario's own seed, and `runs − 1` independent replications.
///
/// Only the first is recorded. The result does not depend on the number of threads.
pub(crate) fn run(
    scenario: &Scenario,
    mut first: Simulation,
    runs: u32,
    mut recorder: Option<&mut Recorder>,
    control: &Control,
) -> Result<RunSummary, Error> {
    let mut lead =
        || driver::drive(&mut first, scenario.duration(), recorder.as_deref_mut(), control);
    if runs == 1 {
        lead()?;
        return Ok(RunSummary::new(scenario, &first, scenario.seed(), &first.summary(), 1));
    }
    let replicate = |&seed: &Seed| -> Result<Option<(Summary, RunSummary)>, Error> {
        if control.is_interrupted() {
            return Ok(None);
        }
        let mut simulation = scenario.build(seed)?;
        driver::drive(&mut simulation, scenario.duration(), None, control)?;
        Ok(Some(conclude(scenario, &simulation, seed)))
    };
    let seeds: Vec<_> = (1..runs).map(|run| scenario.seed().run(run.into())).collect();
    let mut batches = seeds.chunks(RUNS_PER_THREAD_AND_BATCH * rayon::current_num_threads());
    // Each run is a task of its own, so that no thread is left with a long tail of them.
    let run_batch = |seeds: &[Seed]| {
        seeds.par_iter().with_max_len(1).map(replicate).collect::<Result<Vec<_>, _>>()
    };
    let (led, batch) = rayon::join(lead, || run_batch(batches.next().unwrap_or_default()));
    led?;

    let (mut pooled, summary) = conclude(scenario, &first, scenario.seed());
    let mut each = vec![summary];
    for batch in [batch].into_iter().chain(batches.map(run_batch)) {
        for (result, summary) in batch?.into_iter().flatten() {
            check_alike(&each[0], &summary)?;
            pooling::add(&mut pooled, &result);
            each.push(summary);
        }
    }
    Ok(RunSummary::new(scenario, &first, scenario.seed(), &pooled, runs)
        .with_runs(each, scenario.warmup()))
}

fn conclude(scenario: &Scenario, simulation: &Simulation, seed: Seed) -> (Summary, RunSummary) {
    let result = simulation.summary();
    let summary = RunSummary::new(scenario, simulation, seed, &result, 1);
    (result, summary)
}

/// A pattern matches other nodes in another run if the number of sites is left to chance.
fn check_alike(first: &RunSummary, other: &RunSummary) -> Result<(), Error> {
    let ends = |flow: &FlowSummary| (flow.from.clone(), flow.to.clone());
    if first.flows.iter().map(ends).eq(other.flows.iter().map(ends)) {
        return Ok(());
    }
    Err(Error::new("the runs have different flows, so they cannot be pooled: set trackside.sites"))
}
