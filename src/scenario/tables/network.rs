//! `[[node]]` and `[[link]]`: nodes and cables of the user's own.

use netsim_cbtc::{Alignment, Assembly};
use netsim_core::units::{BitRate, Dbm, Metres, Time};
use netsim_core::wired::{self, Wire};
use netsim_core::{Invalid, WorldBuilder};
use netsim_wifi::Fitting;
use netsim_wifi::phy::Standard;
use serde::{Deserialize, Serialize};

use super::antenna::{AntennaSetting, Antennas, BuiltIn};
use super::placement::{Placement, PlacementKeys};
use super::{Files, nodes, refuse};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) struct NodeTable {
    name: Option<String>,
    position: Option<Vec<f64>>,
    velocity: Option<Vec<f64>>,
    along: Option<Metres>,
    train: Option<String>,
    offset: Option<Metres>,
    height: Option<Metres>,
    wifi: Option<WifiTable>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::scenario) enum RadioRole {
    Ap,
    #[default]
    Station,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct WifiTable {
    role: RadioRole,
    ssid: Option<String>,
    channel: Option<u8>,
    channels: Option<Vec<u8>>,
    tx_power: Option<Dbm>,
    antenna: AntennaSetting,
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
    fitting: Fitting,
}

impl NodeTable {
    pub fn plan(
        &mut self,
        index: usize,
        standard: Standard,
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
            .map(|wifi| wifi.plan(&format!("{key}.wifi"), standard, &mut files.antennas));
        Ok(NodePlan { placement, radio: radio.transpose()? })
    }
}

impl WifiTable {
    fn plan(
        &mut self,
        key: &str,
        standard: Standard,
        antennas: &mut Antennas<'_>,
    ) -> Result<RadioPlan, Fault> {
        let has_one = self.role == RadioRole::Ap || self.channel.is_some();
        refuse("a radio that has one channel", &[("channels", has_one && self.channels.is_some())])
            .map_err(|error| error.within(key))?;
        let channels = self
            .channels
            .clone()
            .unwrap_or_else(|| vec![*self.channel.get_or_insert(standard.default_channels()[0])]);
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
    pub fn add_to(
        &self,
        assembly: &mut Assembly,
        alignment: Option<&Alignment>,
    ) -> Result<(), Invalid> {
        let node = self.placement.add_to(assembly, alignment)?;
        let Assembly { net, air, .. } = assembly;
        let Some(RadioPlan { role, ssid, channels, fitting }) = &self.radio else { return Ok(()) };
        match role {
            RadioRole::Ap => air.add_access_point(net, node, ssid, channels[0], fitting.clone()),
            RadioRole::Station => air.add_station(net, node, ssid, channels, fitting.clone()),
        }
        .map(drop)
        .map_err(|error| error.within("wifi"))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum LinkKind {
    PointToPoint,
    Ethernet,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct LinkTable {
    kind: LinkKind,
    nodes: Vec<String>,
    rate: BitRate,
    delay: Time,
    queue: u32,
}

impl Default for LinkTable {
    fn default() -> Self {
        let Wire { rate, delay, queue, .. } = Wire::default();
        Self { kind: LinkKind::PointToPoint, nodes: Vec::new(), rate, delay, queue }
    }
}

impl LinkTable {
    pub fn add_to(&self, net: &mut WorldBuilder) -> Result<(), Invalid> {
        let mut wire = Wire::new(self.rate, self.delay);
        wire.queue = self.queue;
        let mut ends = Vec::new();
        for node in self
            .nodes
            .iter()
            .map(|pattern| nodes(net.topology(), "nodes", pattern))
            .collect::<Result<Vec<_>, _>>()?
            .concat()
        {
            if !ends.contains(&node) {
                ends.push(node);
            }
        }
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
