//! `[[node]]` and `[[link]]`: nodes and cables of the user's own.

use std::collections::BTreeSet;

use netsim_cbtc::{Assembly, Colour};
use netsim_core::units::{BitRate, Dbm, Metres, Time};
use netsim_core::wired::{self, Wire};
use netsim_core::{Invalid, NodeId, WorldBuilder};
use netsim_wifi::{Fitting, ProfileId};
use serde::{Deserialize, Serialize};

use super::antenna::{AntennaSetting, Antennas, BuiltIn};
use super::placement::{Placement, PlacementKeys};
use super::{Files, nodes, refuse};
use crate::scenario::source::Fault;

const MOST_PORTS: usize = 30_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) struct NodeTable {
    /// By default node1, node2 and so on.
    name: Option<String>,
    /// In the plane: x, y and z in metres; by default the origin.
    position: Option<Vec<f64>>,
    /// Of a `position`, in metres per second.
    velocity: Option<Vec<f64>>,
    /// Or beside the line, at this position. On a train: how far behind its blue end, by default
    /// its middle.
    along: Option<Metres>,
    /// Or on this train, such as `train1`.
    train: Option<String>,
    /// Left of the track's centre; by default 2 m, or 0 m on a train.
    offset: Option<Metres>,
    /// Above the rail; by default 2 m.
    height: Option<Metres>,
    /// Its radio, if it has one.
    wifi: Option<WifiTable>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub(in crate::scenario) enum RadioRole {
    Ap,
    #[default]
    Station,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
struct WifiTable {
    /// An access point or a station.
    role: RadioRole,
    /// By default `wifi`. Those of the line are `blue` and `red`.
    ssid: Option<String>,
    /// By default the first of the standard's usual ones.
    channel: Option<u8>,
    /// Or several, for a station to scan.
    channels: Option<Vec<u8>>,
    /// By default the radio's.
    tx_power: Option<Dbm>,
    /// By default `isotropic`. Its boresight is the x axis.
    antenna: AntennaSetting,
    /// Keys of `[radio]` for this node alone. The rest are those of its network.
    #[cfg_attr(test, schemars(with = "Option<netsim_wifi::RadioSettings>"))]
    radio: Option<toml::Table>,
}

/// A node with its defaults settled and its antenna made.
pub(in crate::scenario) struct NodePlan {
    pub placement: Placement,
    pub radio: Option<RadioPlan>,
}

pub(in crate::scenario) struct RadioPlan {
    pub role: RadioRole,
    pub ssid: String,
    pub channels: Vec<u8>,
    pub fitting: Fitting,
}

impl NodeTable {
    /// The network of the line that its radio belongs to, if any.
    pub fn colour(&self) -> Option<Colour> {
        let ssid = self.wifi.as_ref()?.ssid.as_deref()?;
        Colour::BOTH.into_iter().find(|colour| colour.name() == ssid)
    }

    pub fn plan(
        &mut self,
        index: usize,
        usual_channel: u8,
        files: &mut Files<'_>,
    ) -> Result<NodePlan, Fault> {
        let key = format!("node.{index}");
        let keys = PlacementKeys {
            position: self.position.as_deref(),
            velocity: self.velocity.as_deref(),
            along: self.along,
            train: self.train.as_deref(),
            offset: self.offset,
            height: self.height,
        };
        let name = self.name.get_or_insert_with(|| format!("node{}", index + 1));
        let placement = keys.plan(name).map_err(|invalid| invalid.within(&key))?;
        let radio = self
            .wifi
            .as_mut()
            .map(|wifi| wifi.plan(&format!("{key}.wifi"), usual_channel, &mut files.antennas));
        Ok(NodePlan { placement, radio: radio.transpose()? })
    }
}

impl WifiTable {
    fn plan(
        &mut self,
        key: &str,
        usual_channel: u8,
        antennas: &mut Antennas<'_>,
    ) -> Result<RadioPlan, Fault> {
        let has_one = self.role == RadioRole::Ap || self.channel.is_some();
        refuse("a radio that has one channel", &[("channels", has_one && self.channels.is_some())])
            .map_err(|error| error.within(key))?;
        let channels = self
            .channels
            .clone()
            .unwrap_or_else(|| vec![*self.channel.get_or_insert(usual_channel)]);
        let mut fitting = Fitting::new(antennas.make(
            &mut self.antenna,
            &format!("{key}.antenna"),
            BuiltIn::Isotropic,
        )?);
        fitting.tx_power = self.tx_power;
        Ok(RadioPlan {
            role: self.role,
            ssid: self.ssid.get_or_insert_with(|| "wifi".into()).clone(),
            channels,
            fitting,
        })
    }
}

impl NodePlan {
    /// Gives its `node` its radio, if it has one.
    pub fn equip(
        &self,
        assembly: &mut Assembly,
        node: NodeId,
        profile: Option<ProfileId>,
    ) -> Result<(), Invalid> {
        let Assembly { net, air, .. } = assembly;
        let Some(RadioPlan { role, ssid, channels, fitting }) = &self.radio else { return Ok(()) };
        let mut fitting = fitting.clone();
        fitting.profile = profile;
        match role {
            RadioRole::Ap => air.add_access_point(net, node, ssid, channels[0], fitting),
            RadioRole::Station => air.add_station(net, node, ssid, channels, fitting),
        }
        .map(drop)
        .map_err(|error| error.within("wifi"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum LinkKind {
    PointToPoint,
    Ethernet,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct LinkTable {
    /// A cable between two nodes, or a switch with a cable to each.
    kind: LinkKind,
    /// Names or patterns.
    nodes: Vec<String>,
    /// Of each cable and direction.
    rate: BitRate,
    /// The time that a bit takes along a cable.
    delay: Time,
    /// How many packets may wait behind the one being sent.
    queue: u32,
}

impl Default for LinkTable {
    fn default() -> Self {
        let Wire { rate, delay, queue, .. } = Wire::default();
        Self { kind: LinkKind::PointToPoint, nodes: Vec::new(), rate, delay, queue }
    }
}

impl LinkTable {
    /// `added` counts the ports of all links so far.
    pub fn add_to(&self, net: &mut WorldBuilder, added: &mut usize) -> Result<(), Invalid> {
        let mut wire = Wire::new(self.rate, self.delay);
        wire.queue = self.queue;
        let (mut ends, mut seen) = (Vec::new(), BTreeSet::new());
        for pattern in &self.nodes {
            let named = nodes(net.topology(), "nodes", pattern)?;
            ends.extend(named.into_iter().filter(|&node| seen.insert(node)));
        }
        *added += ends.len();
        let reason = format_args!("makes more than {MOST_PORTS} ports of links in all");
        Invalid::unless(*added <= MOST_PORTS, "nodes", reason)?;
        match (self.kind, &ends[..]) {
            (LinkKind::Ethernet, _) => wired::ethernet(net, &ends, &wire).map(drop),
            (LinkKind::PointToPoint, &[a, b]) => {
                wired::point_to_point(net, [a, b], &wire).map(drop)
            }
            _ => Err(Invalid::new(
                "nodes",
                format!("a point-to-point link joins two nodes, not {}", ends.len()),
            )),
        }
    }
}
