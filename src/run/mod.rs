//! Runs a scenario, once or many times, and sums it up.

mod charts;
mod driver;
mod incidents;
mod page;
mod pooling;
mod summary;
mod trace;

use netsim_cbtc::{Simulation, Summary};
use netsim_core::units::Time;
use netsim_core::{Observer, Seed};
use rayon::prelude::*;

pub(crate) use charts::add_charts;
pub(crate) use driver::Control;
pub(crate) use incidents::Incidents;
pub(crate) use page::page;
pub(crate) use summary::{Estimate, FlowSummary, RunSummary};
pub(crate) use trace::Trace;

use crate::output::Recorder;
use crate::{Error, Scenario};

/// Runs are pooled in order, a batch at a time, which bounds the memory that they hold.
const RUNS_PER_THREAD_AND_BATCH: usize = 64;

/// Makes one run of a simulation that was built with that seed, and shows no progress.
pub(crate) fn observe(
    scenario: &Scenario,
    (mut simulation, seed): (Simulation, Seed),
    observer: &mut dyn Observer,
    control: &Control,
) -> Result<RunSummary, Error> {
    driver::drive(&mut simulation, scenario.duration(), control, |simulation, until| {
        simulation.world_mut().run_until(until, observer);
        Ok(())
    })?;
    Ok(conclude(scenario, &simulation, seed).1)
}

/// Runs to the end, and counts simulated milliseconds as progress.
fn record(
    scenario: &Scenario,
    simulation: &mut Simulation,
    mut recorder: Option<&mut Recorder>,
    control: &Control,
) -> Result<(), Error> {
    let millis = |time: Time| time.as_millis() as u64;
    driver::drive(simulation, scenario.duration(), control, |simulation, until| {
        control.progress.inc(millis(until) - millis(simulation.world().now()));
        match &mut recorder {
            Some(recorder) => recorder.run_until(simulation, until)?,
            None => simulation.world_mut().run_until(until, &mut ()),
        }
        Ok(())
    })?;
    recorder.map_or(Ok(()), |recorder| recorder.end_run(simulation))
}

/// Runs `first`, which has the scenario's own seed, and `runs − 1` independent replications.
///
/// Only the first is recorded. The result does not depend on the number of threads.
pub(crate) fn run(
    scenario: &Scenario,
    first: &mut Simulation,
    runs: u32,
    recorder: Option<&mut Recorder>,
    control: &Control,
) -> Result<RunSummary, Error> {
    let lead = || record(scenario, first, recorder, control);
    if runs == 1 {
        lead()?;
        return Ok(conclude(scenario, first, scenario.seed()).1);
    }
    let replicate = |&seed: &Seed| -> Result<Option<(Summary, RunSummary)>, Error> {
        if control.is_interrupted() {
            return Ok(None);
        }
        let mut simulation = scenario.build(seed)?;
        record(scenario, &mut simulation, None, control)?;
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

    let (mut pooled, summary) = conclude(scenario, first, scenario.seed());
    let mut each = vec![summary];
    for batch in [batch].into_iter().chain(batches.map(run_batch)) {
        for (result, summary) in batch?.into_iter().flatten() {
            check_alike(&each[0], &summary)?;
            pooling::add(&mut pooled, &result);
            each.push(summary);
        }
    }
    let weakest = each.iter().filter_map(|run| run.min_rssi_dbm).reduce(f64::min);
    let summary = RunSummary::new(scenario, first, scenario.seed(), &pooled, runs);
    Ok(summary.with_runs(each, scenario.warmup()).judged(scenario, weakest))
}

fn conclude(scenario: &Scenario, simulation: &Simulation, seed: Seed) -> (Summary, RunSummary) {
    let result = simulation.summary();
    let summary = RunSummary::new(scenario, simulation, seed, &result, 1);
    (result, summary.judged(scenario, crate::coverage::level_to_judge(scenario, seed)))
}

/// A pattern matches other nodes in another run if the number of sites is left to chance.
fn check_alike(first: &RunSummary, other: &RunSummary) -> Result<(), Error> {
    let ends = |flow: &FlowSummary| (flow.from.clone(), flow.to.clone());
    if first.flows.iter().map(ends).eq(other.flows.iter().map(ends)) {
        return Ok(());
    }
    Err(Error::new("the runs have different flows, so they cannot be pooled: set trackside.sites"))
}
