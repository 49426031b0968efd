//! `[[node]]` and `[[link]]`: nodes and cables of the user's own.

use netsim_cbtc::Assembly;
use netsim_core::mobility::ConstantVelocity;
use netsim_core::units::{BitRate, Dbm, Time};
use netsim_core::wired::{self, Wire};
use netsim_core::{Invalid, Position, WorldBuilder};
use netsim_wifi::Fitting;
use netsim_wifi::phy::Standard;
use serde::{Deserialize, Serialize};

use super::antenna::{AntennaSetting, Antennas, BuiltIn};
use super::{check_name, nodes, refuse};
use crate::scenario::source::Fault;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::scenario) struct NodeTable {
    name: Option<String>,
    position: Option<Vec<f64>>,
    velocity: Option<Vec<f64>>,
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
    name: String,
    pub position: Position,
    velocity: [f64; 3],
    pub radio: Option<RadioPlan>,
}

pub(in crate::scenario) struct RadioPlan {
    pub role: RadioRole,
    pub ssid: String,
    pub channels: Vec<u8>,
    fitting: Fitting,
}

/// Two or three coordinates, none beyond `limit`.
fn vector(key: &str, given: Option<&[f64]>, limit: f64) -> Result<[f64; 3], Invalid> {
    let vector = match given {
        None => [0.0; 3],
        Some(&[x, y]) => [x, y, 0.0],
        Some(&[x, y, z]) => [x, y, z],
        Some(_) => return Err(Invalid::new(key, "needs three numbers: x, y and z")),
    };
    vector.iter().try_for_each(|&value| Invalid::outside(key, value, -limit..=limit))?;
    Ok(vector)
}

impl NodeTable {
    pub fn plan(
        &mut self,
        index: usize,
        standard: Standard,
        antennas: &mut Antennas<'_>,
    ) -> Result<NodePlan, Fault> {
        let here = |invalid: Invalid| invalid.within(format_args!("node.{index}"));
        let name = self.name.get_or_insert_with(|| format!("node{}", index + 1)).clone();
        check_name(&name).map_err(here)?;
        Invalid::unless(
            !name.contains(['*', '?']),
            "name",
            "must not hold * or ?, which match other names",
        )
        .map_err(here)?;
        let position = vector("position", self.position.as_deref(), 1e7).map_err(here)?.into();
        let velocity = vector("velocity", self.velocity.as_deref(), 300.0).map_err(here)?;
        let radio = self
            .wifi
            .as_mut()
            .map(|wifi| wifi.plan(&format!("node.{index}.wifi"), standard, antennas));
        Ok(NodePlan { name, position, velocity, radio: radio.transpose()? })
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
    pub fn add_to(&self, Assembly { net, air, .. }: &mut Assembly) -> Result<(), Invalid> {
        let node = if self.velocity == [0.0; 3] {
            net.add_node(&self.name, self.position)?
        } else {
            net.add_moving_node(&self.name, ConstantVelocity::new(self.position, self.velocity))?
        };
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
