//! The tables of a scenario file. Those that a library crate defines are used as they are.

mod antenna;
mod fading;
mod fault;
mod flow;
mod line;
mod network;
mod noise;
mod placement;
mod propagation;
mod sites;
mod track;

use std::path::PathBuf;

use netsim_analysis::brakes::LinkModel;
use netsim_cbtc::control::Protocol;
use netsim_core::propagation::Shadowing;
use netsim_core::units::{Time, hours};
use netsim_core::wired::Wire;
use netsim_core::{Invalid, NodeId, Topology};
use netsim_wifi::roaming::Handover;
use netsim_wifi::{RadioSettings, Shortcuts};
use serde::{Deserialize, Serialize};

use super::source::Source;
use crate::Error;
use crate::requirements::Requirements;
use antenna::Antennas;
pub(super) use fault::FaultTable;
pub(super) use flow::{FlowPlan, FlowTable};
pub(super) use line::TrainTable;
pub(super) use network::{LinkTable, NodePlan, NodeTable, RadioRole};
pub(super) use noise::NoisePlan;
pub(super) use placement::Spot;
pub(super) use propagation::{Bounds, Surroundings};

/// A whole scenario file.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Document {
    pub duration: Time,
    pub warmup: Time,
    pub seed: u64,
    pub radio: RadioSettings,
    pub propagation: propagation::PropagationTable,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub section: Vec<propagation::PropagationTable>,
    pub shadowing: Shadowing,
    pub fading: fading::FadingTable,
    pub handover: Handover,
    pub track: Option<track::TrackTable>,
    pub trackside: Option<line::TracksideTable>,
    pub train: Option<Vec<line::TrainTable>>,
    pub cbtc: Option<Protocol>,
    pub ground: Option<Wire>,
    pub onboard: Option<Wire>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub node: Vec<NodeTable>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub link: Vec<LinkTable>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flow: Vec<FlowTable>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fault: Vec<FaultTable>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub noise: Vec<noise::NoiseTable>,
    pub link_model: Option<LinkModel>,
    pub requirements: Requirements,
    pub simulation: Shortcuts,
    pub output: OutputTable,
}

impl Default for Document {
    fn default() -> Self {
        Self {
            duration: hours(1.0),
            warmup: Time::ZERO,
            seed: 1,
            radio: RadioSettings::default(),
            propagation: Default::default(),
            section: Vec::new(),
            shadowing: Shadowing::default(),
            fading: Default::default(),
            handover: Handover::default(),
            track: None,
            trackside: None,
            train: None,
            cbtc: None,
            ground: None,
            onboard: None,
            node: Vec::new(),
            link: Vec::new(),
            flow: Vec::new(),
            fault: Vec::new(),
            noise: Vec::new(),
            link_model: None,
            requirements: Requirements::default(),
            simulation: Shortcuts::default(),
            output: OutputTable::default(),
        }
    }
}

impl Document {
    /// Checks the keys that belong to no library.
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::outside("duration", self.duration, Time::from_micros(1)..=Time::LIMIT)?;
        Invalid::outside("warmup", self.warmup, Time::ZERO..=Time::LIMIT)?;
        Invalid::unless(
            self.warmup < self.duration,
            "warmup",
            format_args!("must be shorter than the duration, {}", self.duration),
        )?;
        Invalid::outside("seed", self.seed, 0..=i64::MAX.unsigned_abs())?;
        self.requirements.check().map_err(|invalid| invalid.within("requirements"))?;
        self.link_model
            .iter()
            .try_for_each(LinkModel::check)
            .map_err(|invalid| invalid.within("link_model"))?;
        let interval = self.output.signal_interval.unwrap_or(Time::LIMIT);
        Invalid::outside("output.signal_interval", interval, Time::from_millis(1)..=Time::LIMIT)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct OutputTable {
    pub signal_interval: Option<Time>,
}

impl OutputTable {
    /// The default is 100 ms, or the least multiple that keeps `signal.csv` within a spreadsheet.
    pub fn settle(&mut self, duration: Time, stations: usize) {
        const MOST_ROWS: i64 = 1_000_000;
        let step = Time::from_millis(100);
        let rows = (duration / step + 1) * stations as i64;
        self.signal_interval.get_or_insert((step * (rows / MOST_ROWS + 1)).min(Time::LIMIT));
    }
}

/// Finds the files that a scenario names, and keeps what their readers have to say.
pub(super) struct Files<'a> {
    source: &'a Source,
    antennas: Antennas<'a>,
    located: Vec<PathBuf>,
    pub geography: Option<track_files::Alignment>,
    warnings: Vec<Error>,
}

impl<'a> Files<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            antennas: Antennas::new(source),
            located: Vec::new(),
            geography: None,
            warnings: Vec::new(),
        }
    }

    /// The path by which to open the file of the setting `key`, which is made absolute.
    fn locate(&mut self, key: &str, file: &mut PathBuf) -> Result<PathBuf, Invalid> {
        self.source.locate(key, file).inspect(|_| self.located.push(file.clone()))
    }

    /// The absolute path of each file that has been read.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let all = self.located.iter().chain(self.antennas.files()).cloned();
        all.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Takes `channel` as the one in use. Returns whether the files must be read again for it.
    pub fn tune(&mut self, channel: Option<u8>) -> bool {
        let again = self.antennas.tune(channel);
        if again {
            self.warnings.clear();
        }
        again
    }

    pub fn into_warnings(mut self, channel: Option<u8>) -> Vec<Error> {
        self.warnings.extend(self.antennas.into_warnings(channel));
        self.warnings
    }
}

/// Fails on the first of `keys` that is given, since `what` has no use for it.
fn refuse(what: &str, keys: &[(&str, bool)]) -> Result<(), Invalid> {
    keys.iter().try_for_each(|&(key, given)| {
        Invalid::unless(!given, key, format_args!("does not apply to {what}"))
    })
}

/// The nodes that the setting `key` names.
fn nodes(topology: &Topology, key: &str, pattern: &str) -> Result<Vec<NodeId>, Invalid> {
    super::matching_nodes(topology, pattern).map_err(|reason| Invalid::new(key, reason))
}

/// Checks a name that is shown in tables and on the terminal.
fn check_name(name: &str) -> Result<(), Invalid> {
    let fits = (1..=100).contains(&name.chars().count()) && !name.contains(char::is_control);
    Invalid::unless(fits, "name", "must have 1 to 100 characters, and no control character")
}
