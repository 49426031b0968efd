//! The output folder of a command, and the tables and captures that a run puts there.

mod captures;
mod folder;
mod pcapng;
mod table;
mod tables;
mod trains;

use std::any::Any;
use std::collections::BTreeSet;

use netsim_cbtc::Simulation;
use netsim_core::units::Time;
use netsim_core::{DeviceId, Observer, Taps};

use captures::Captures;
pub(crate) use folder::Folder;
pub(crate) use table::Cell;
use tables::Tables;
use trains::TrainTables;

use crate::present::run::Trace;
use crate::studies::run::{RunSummary, Sampler};
use crate::{Error, Scenario};

/// Watches one run, writes its files, and gathers what its charts show.
pub(crate) struct Recorder {
    trace: Trace,
    tables: Tables,
    trains: TrainTables,
    captures: Captures,
    signal_interval: Time,
    next_sample: Time,
    /// An observer cannot fail, so its first error waits here.
    failure: Option<Error>,
}

impl Recorder {
    /// The devices of the nodes that `pcap` names.
    pub fn select(simulation: &Simulation, pcap: &[String]) -> Result<BTreeSet<DeviceId>, Error> {
        captures::select(simulation.world().topology(), "--pcap", pcap)
    }

    /// Prepares to record `simulation`, capturing the devices in `tapped`.
    pub fn new(
        folder: &mut Folder,
        scenario: &Scenario,
        simulation: &Simulation,
        tapped: &BTreeSet<DeviceId>,
    ) -> Result<Self, Error> {
        folder.write("resolved.toml", &scenario.resolved()?)?;
        if !tapped.is_empty() {
            captures::equip_wireshark(folder, simulation)?;
        }
        Ok(Self {
            tables: Tables::new(folder, simulation, scenario.equipment().is_some())?,
            trains: TrainTables::new(folder, simulation)?,
            captures: Captures::new(folder, simulation.world().topology(), tapped)?,
            trace: Trace::new(simulation, scenario.duration()),
            signal_interval: scenario.signal_interval(),
            next_sample: Time::ZERO,
            failure: None,
        })
    }

    /// Also captures the nodes that `pcapng` names, in one file.
    pub fn with_pcapng(
        mut self,
        folder: &mut Folder,
        simulation: &Simulation,
        pcapng: &[String],
    ) -> Result<Self, Error> {
        self.captures.add_pcapng(folder, simulation, pcapng).map(|()| self)
    }

    /// Writes what is known only once all runs have stopped.
    pub fn finish(self, summary: &RunSummary) -> Result<Trace, Error> {
        self.tables.finish(summary).map(|()| self.trace)
    }
}

impl Sampler for Recorder {
    fn next_sample(&self) -> Time {
        self.next_sample
    }

    fn sample(&mut self, simulation: &Simulation) -> Result<(), Error> {
        self.next_sample += self.signal_interval;
        self.trace.sample(simulation);
        self.tables.sample_signal(simulation)?;
        self.trains.sample(simulation)
    }

    fn check(&mut self) -> Result<(), Error> {
        self.failure.take().map_or(Ok(()), Err)
    }

    fn end_run(&mut self, simulation: &Simulation) -> Result<(), Error> {
        simulation
            .unrecorded_exchanges()
            .try_for_each(|exchange| self.tables.add_exchange(&exchange))?;
        self.trains.finish(simulation)?;
        self.captures.finish(simulation.world().now())
    }
}

impl Observer for Recorder {
    fn record(&mut self, now: Time, record: &dyn Any) {
        self.trace.incidents.record(now, record);
        self.captures.record(now, record);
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
