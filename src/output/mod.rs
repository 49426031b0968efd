//! The output folder of a run: its summary, tables and captures.

mod captures;
mod folder;
mod table;
mod tables;
mod trains;

use std::any::Any;
use std::path::Path;

use netsim_cbtc::Simulation;
use netsim_core::units::Time;
use netsim_core::{DeviceId, Observer, Taps};

use captures::Captures;
use folder::Folder;
use tables::Tables;
use trains::TrainTables;

use crate::run::RunSummary;
use crate::{Error, Scenario};

const SUMMARY: &str = "summary.json";

/// Watches one run and writes its output folder. Nothing there changes until [`Recorder::finish`].
pub(crate) struct Recorder {
    folder: Folder,
    tables: Tables,
    trains: TrainTables,
    captures: Captures,
    signal_interval: Time,
    next_sample: Time,
    /// An observer cannot fail, so its first error waits here.
    failure: Option<Error>,
}

impl Recorder {
    /// Prepares to record `simulation` into `path`, capturing the nodes that `pcap` names.
    pub fn new(
        path: &Path,
        scenario: &Scenario,
        simulation: &Simulation,
        pcap: &[String],
        runs: u32,
    ) -> Result<Self, Error> {
        let tapped = captures::select(simulation.world().topology(), pcap)?;
        let mut folder = Folder::open(path)?;
        folder.write(SUMMARY, "")?;
        folder.write("resolved.toml", &scenario.resolved()?)?;
        if !tapped.is_empty() && simulation.layout().is_some() {
            folder.write("cbtc.lua", netsim_cbtc::control::DISSECTOR)?;
        }
        Ok(Self {
            tables: Tables::new(&mut folder, simulation, runs)?,
            trains: TrainTables::new(&mut folder, simulation)?,
            captures: Captures::new(&mut folder, simulation.world().topology(), &tapped)?,
            folder,
            signal_interval: scenario.signal_interval(),
            next_sample: Time::ZERO,
            failure: None,
        })
    }

    /// Runs the simulation on, pausing to sample signal levels.
    pub fn run_until(&mut self, simulation: &mut Simulation, end: Time) -> Result<(), Error> {
        while self.next_sample < end {
            simulation.world_mut().run_until(self.next_sample, self);
            self.tables.sample_signal(simulation)?;
            self.trains.sample(simulation)?;
            self.next_sample += self.signal_interval;
        }
        simulation.world_mut().run_until(end, self);
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Writes what is known only once the recorded run has stopped.
    pub fn end_run(&mut self, simulation: &Simulation) -> Result<(), Error> {
        simulation
            .unrecorded_exchanges()
            .try_for_each(|exchange| self.tables.add_exchange(&exchange))?;
        self.trains.finish(simulation)?;
        self.captures.finish(simulation.world().now())
    }

    /// Writes the summary, and puts the whole output in place of the earlier one.
    pub fn finish(mut self, summary: &RunSummary, json: &str) -> Result<(), Error> {
        self.tables.finish(summary)?;
        self.folder.write(SUMMARY, json)?;
        self.folder.commit()
    }
}

impl Observer for Recorder {
    fn record(&mut self, now: Time, record: &dyn Any) {
        if self.failure.is_none() {
            self.failure = match record.downcast_ref() {
                Some(stop) => self.trains.add_stop(stop).err(),
                None => self.tables.add(now, record).err(),
            };
        }
    }

    fn taps(&self) -> Taps {
        self.captures.taps()
    }

    fn frame(&mut self, now: Time, device: DeviceId, at: Time, bytes: &[u8]) {
        if self.failure.is_none() {
            self.failure = self.captures.add(now, device, at, bytes).err();
        }
    }
}
