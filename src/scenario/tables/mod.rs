//! The tables of a scenario file. Those that a library crate defines are used as they are.

mod antenna;
mod fading;
mod fault;
mod flow;
mod line;
mod network;
mod noise;
mod placement;
mod planning;
mod propagation;
mod radios;
mod requirements;
#[cfg(test)]
mod short_or;
mod sites;
mod track;

use std::path::PathBuf;

use netsim_analysis::brakes::LinkModel;
use netsim_cbtc::Equipment;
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

use antenna::Antennas;
pub(crate) use antenna::Mounting;
pub(super) use fault::FaultTable;
pub(super) use flow::{FlowPlan, FlowTable};
pub(super) use line::TrainTable;
pub(super) use network::{LinkTable, NodePlan, NodeTable, RadioRole};
pub(super) use noise::NoisePlan;
pub(super) use placement::{Placement, Spot};
pub(crate) use planning::{Project, Siting};
pub(crate) use propagation::PathLoss;
pub(super) use propagation::{Bounds, Surroundings, Zone};
pub use requirements::Requirement;
pub(crate) use requirements::{Requirements, Unit};
pub(crate) use track::start_chainage;

/// A scenario of cbtcsim. Every key has a default, and quantities carry units.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(test, schemars(title = "cbtcsim scenario"))]
pub(super) struct Document {
    /// The time to simulate.
    pub duration: Time,
    /// What is delivered before this time is left out of goodput.
    pub warmup: Time,
    /// The same seed gives the same bytes.
    pub seed: u64,
    /// The PHY and MAC of all radios that have no settings of their own.
    pub radio: RadioSettings,
    /// The path loss. A key of another model is an error.
    pub propagation: propagation::PropagationTable,
    /// A stretch of the line with a model of its own, an extra loss, or both.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub section: Vec<propagation::PropagationTable>,
    /// Log-normal shadowing, which the seed fixes for each place.
    pub shadowing: Shadowing,
    /// Fast fading.
    pub fading: fading::FadingTable,
    /// When a station scans, and whom it joins. The default times are plausible, not measured: set
    /// them from your modem's data.
    pub handover: Handover,
    /// The track. Give it or `trackside.sites`, and the other follows.
    pub track: Option<track::TrackTable>,
    /// The sites, each with a blue and a red access point.
    pub trackside: Option<line::TracksideTable>,
    /// A train, or a group of like trains. Without this table there is one; `train = []` gives
    /// none.
    pub train: Option<Vec<line::TrainTable>>,
    /// Train control. The defaults are Table 1 of Dandoush et al. (2016), but for `message_loss`.
    pub cbtc: Option<Protocol>,
    /// Each cable of the two ground networks.
    pub ground: Option<Wire>,
    /// Each cable of a train's own network.
    pub onboard: Option<Wire>,
    /// A node of your own. Every node routes, along the path of fewest hops.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub node: Vec<NodeTable>,
    /// Cables between nodes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub link: Vec<LinkTable>,
    /// UDP traffic. A pattern in `from` or `to` makes one flow for each pair of nodes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub flow: Vec<FlowTable>,
    /// Equipment that fails at a stated time. A node that comes back has forgotten its queues and associations.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fault: Vec<FaultTable>,
    /// Equipment that fails at random. Each piece fails and is repaired on its own, after
    /// exponential times.
    pub equipment: Option<Equipment>,
    /// A source of energy that is no frame, and that never listens.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub noise: Vec<noise::NoiseTable>,
    /// What stands in for the radio in the `exact`, `conditional` and `protocol` methods of
    /// `brakes`.
    pub link_model: Option<LinkModel>,
    /// Your own limits. A command that finds one missed exits with 1.
    pub requirements: Requirements,
    /// For the title page of a plan.
    pub project: Option<Project>,
    /// Where `plan` may put sites.
    pub plan: Option<planning::PlanTable>,
    /// What the simulator may skip to go faster.
    pub simulation: Shortcuts,
    /// What `--out` writes.
    pub output: OutputTable,
    #[serde(skip)]
    pub overrides: radios::Overrides,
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
            equipment: None,
            noise: Vec::new(),
            link_model: None,
            requirements: Requirements::default(),
            project: None,
            plan: None,
            simulation: Shortcuts::default(),
            output: OutputTable::default(),
            overrides: Default::default(),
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
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct OutputTable {
    /// Between the rows of `signal.csv`; by default 100 ms, or more if they would pass a million.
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
    /// Positions count along every point of a noisy track file.
    pub as_drawn: bool,
    warnings: Vec<Error>,
}

impl<'a> Files<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            antennas: Antennas::new(source),
            located: Vec::new(),
            geography: None,
            as_drawn: false,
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

    pub fn into_warnings(mut self, channels: &[u8]) -> Vec<Error> {
        self.warnings.extend(self.antennas.into_warnings(channels));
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

/// Whether a name or a pattern finds any node.
fn finds_node(topology: &Topology, pattern: &str) -> bool {
    !super::names::nodes_named(topology, pattern).is_empty()
}

/// Checks a name that is shown in tables and on the terminal.
fn check_name(name: &str) -> Result<(), Invalid> {
    let fits = (1..=100).contains(&name.chars().count()) && !name.contains(char::is_control);
    Invalid::unless(fits, "name", "must have 1 to 100 characters, and no control character")
}
