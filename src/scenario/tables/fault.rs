//! `[[fault]]`: equipment that fails, and may come back.

use netsim_core::units::Time;
use netsim_core::{Failure, Invalid, Reach, Topology, WorldBuilder};
use serde::{Deserialize, Serialize};

use super::{finds_node, nodes};

const MOST_FAILURES: usize = 1_000_000;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum Network {
    Blue,
    Red,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct FaultTable {
    /// The name of a node, or a pattern.
    node: Option<String>,
    /// Or all access points of one colour.
    network: Option<Network>,
    /// Or the cable of an access point, or a pattern of those. It keeps beaconing, and carries nothing.
    cable: Option<String>,
    /// When it fails.
    pub at: Time,
    /// Until it comes back; by default never.
    pub duration: Option<Time>,
}

impl FaultTable {
    pub fn last_change(&self) -> Time {
        self.at + self.duration.unwrap_or_default()
    }

    /// The key that names its nodes, and their pattern.
    pub fn target(&self) -> Result<(&'static str, &str), Invalid> {
        match (&self.node, self.network, &self.cable) {
            (Some(pattern), None, None) => Ok(("node", pattern)),
            (None, Some(Network::Blue), None) => Ok(("network", "site*.blue")),
            (None, Some(Network::Red), None) => Ok(("network", "site*.red")),
            (None, None, Some(pattern)) => Ok(("cable", pattern)),
            _ => Err(Invalid::new("node", "a fault names either a node or a network or a cable")),
        }
    }

    pub fn cuts_cable(&self) -> bool {
        self.cable.is_some()
    }

    /// What is left of it for an excerpt that `begins` so late.
    /// One that ended less than `radar_wait` ago starts that wait again.
    pub fn in_excerpt(&self, topology: &Topology, begins: Time, radar_wait: Time) -> Option<Self> {
        let (at, wait) =
            (self.at.max(begins), if self.cuts_cable() { Time::ZERO } else { radar_wait });
        let lasts = |left: Time| {
            if left + wait > Time::ZERO { left.max(Time::from_nanos(1)) } else { left }
        };
        let duration = self.duration.map(|duration| lasts(self.at + duration - at));
        let applies = finds_node(topology, self.target().ok()?.1)
            && duration.is_none_or(|left| left > Time::ZERO);
        applies.then(|| Self { at: at - begins, duration, ..self.clone() })
    }

    /// `added` counts the failures of single nodes so far.
    pub fn add_to(&self, net: &mut WorldBuilder, added: &mut usize) -> Result<(), Invalid> {
        let (key, pattern) = self.target()?;
        let nodes = nodes(net.topology(), key, pattern)?;
        *added += nodes.len();
        let reason = format_args!("makes more than {MOST_FAILURES} failures in all");
        Invalid::unless(*added <= MOST_FAILURES, key, reason)?;
        let failure = if self.cuts_cable() { Failure::Cable } else { Failure::Power };
        for node in nodes {
            let topology = net.topology();
            let mut devices = topology.devices_of(node).iter();
            let is_access_point =
                devices.any(|&device| topology.device(device).reach == Reach::Access);
            let reason = format_args!("`{}` is no Wi-Fi access point", topology.name(node));
            Invalid::unless(is_access_point || !self.cuts_cable(), key, reason)?;
            net.add_failure(node, failure, self.at, self.duration)?;
        }
        Ok(())
    }
}
