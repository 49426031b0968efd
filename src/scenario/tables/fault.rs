//! `[[fault]]`: equipment that fails, and may come back.

use netsim_core::units::Time;
use netsim_core::{Invalid, WorldBuilder};
use serde::{Deserialize, Serialize};

use super::nodes;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Network {
    Blue,
    Red,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct FaultTable {
    node: Option<String>,
    network: Option<Network>,
    pub at: Time,
    duration: Option<Time>,
}

impl FaultTable {
    pub fn last_change(&self) -> Time {
        self.at + self.duration.unwrap_or_default()
    }

    pub fn add_to(&self, net: &mut WorldBuilder) -> Result<(), Invalid> {
        let (key, pattern) = match (&self.node, self.network) {
            (Some(pattern), None) => ("node", pattern.as_str()),
            (None, Some(Network::Blue)) => ("network", "site*.blue"),
            (None, Some(Network::Red)) => ("network", "site*.red"),
            _ => return Err(Invalid::new("node", "a fault names either a node or a network")),
        };
        nodes(net.topology(), key, pattern)?
            .into_iter()
            .try_for_each(|node| net.add_fault(node, self.at, self.duration))
    }
}
