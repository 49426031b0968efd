//! The link budget between two antennas: gains, path loss, shadowing, obstacles and fading.
//!
//! Runs, coverage and planning all take their levels from [`Environment`], whatever the technology.

mod failure;
mod geometry;
mod state;

use std::sync::Arc;

use antenna_patterns::Antenna;

pub use failure::FailureCause;
#[doc(hidden)]
pub use geometry::{Estimate, Geometry};
#[doc(hidden)]
pub use state::{LinkState, ScanTimes};

use crate::propagation::{Cables, Envelope, Fading, Propagation, ShadowMap, Shadowing};
use crate::units::{Db, Dbm, Gain, Hertz, Metres, Speed};
use crate::{Invalid, NodeId, Scene, Seed, Topology};

/// The terms of the level at a receiver.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LinkBudget {
    /// How far the signal travels.
    pub distance: Metres,
    /// The power into the sending antenna.
    pub tx_power: Dbm,
    /// The gain of the sending antenna towards the receiver.
    pub tx_gain: Gain,
    /// The gain of the receiving antenna towards the sender.
    pub rx_gain: Gain,
    /// The loss that the propagation model gives, apart from those gains.
    pub path_loss: Db,
    /// The loss by shadowing; negative in a favoured place.
    pub shadowing: Db,
    /// The loss by obstacles in the way.
    pub obstruction: Db,
    /// What the receiver's second antenna adds to the mean level.
    pub diversity: Db,
}

impl LinkBudget {
    /// Both gains less the losses. Close up that would exceed 0 dB, which no passive link can.
    #[inline]
    pub fn gain(&self) -> Db {
        let losses = self.path_loss + self.shadowing + self.obstruction;
        Db((self.tx_gain.0 + self.rx_gain.0 - losses.0).min(0.0))
    }

    /// The level at the receiver, about which it fades.
    pub fn level(&self) -> Dbm {
        self.tx_power + self.gain() + self.diversity
    }
}

/// What a radio's links need and have, whatever its technology.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct LinkLimits {
    /// The weakest level at which data gets through.
    pub level_needed: Dbm,
    /// No link works over a longer distance.
    pub reach: Metres,
    /// The power into its antenna.
    pub tx_power: Dbm,
}

/// One end of a link.
#[derive(Debug, Clone, Copy)]
pub struct Terminal<'a> {
    node: NodeId,
    antenna: &'a Arc<Antenna>,
    tx_power: Dbm,
    top_speed: Speed,
}

impl<'a> Terminal<'a> {
    /// An antenna in the frame of `node`, with the power that goes into it.
    pub fn new(
        topology: &Topology,
        node: NodeId,
        antenna: &'a Arc<Antenna>,
        tx_power: Dbm,
    ) -> Self {
        Self::moving_at(topology.top_speed(node), node, antenna, tx_power)
    }

    /// The same for a caller that has kept the node's top speed.
    #[doc(hidden)]
    #[inline(always)]
    pub fn moving_at(
        top_speed: Speed,
        node: NodeId,
        antenna: &'a Arc<Antenna>,
        tx_power: Dbm,
    ) -> Self {
        Self { node, antenna, tx_power, top_speed }
    }
}

/// What lies between the antennas of a world. It is constant during a run.
#[derive(Clone)]
pub struct Environment {
    propagation: Arc<dyn Propagation>,
    shadows: Option<ShadowMap>,
    fading: Option<Arc<Fading>>,
    cables: Option<Envelope>,
}

impl Environment {
    /// `seed` draws the shadowing.
    pub fn new(
        propagation: Arc<dyn Propagation>,
        shadowing: Shadowing,
        fading: Option<Arc<Fading>>,
        seed: Seed,
    ) -> Result<Self, Invalid> {
        Ok(Self { propagation, shadows: shadowing.draw(seed)?, fading, cables: None })
    }

    /// The budget of what the first terminal sends to the second, where they are in `scene`.
    pub fn budget(
        &self,
        scene: Scene<'_>,
        ends: [Terminal<'_>; 2],
        frequency: Hertz,
    ) -> LinkBudget {
        let mut poses = [scene.pose(ends[0].node), scene.pose(ends[1].node)];
        Geometry::new(&ends, &mut poses, scene).estimate(self, frequency).budget
    }

    /// The fast fading about the level of each budget, if there is any.
    #[inline]
    pub fn fading(&self) -> Option<&Fading> {
        self.fading.as_deref()
    }

    /// The most that shadowing can favour a link.
    #[doc(hidden)]
    pub fn most_gain(&self) -> Db {
        self.shadows.as_ref().map_or(Db(0.0), ShadowMap::most_gain)
    }

    /// A distance beyond which the path loss always exceeds `loss`, if one is known.
    #[doc(hidden)]
    pub fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        let by_air = self.propagation.range(loss, frequency)?;
        Some(Metres(self.cables.as_ref().map_or(0.0, |cables| cables.range(loss).0).max(by_air.0)))
    }

    /// Takes note of what a finished topology adds to the range.
    #[doc(hidden)]
    pub fn settle(&mut self, topology: &Topology) {
        self.cables = topology.cables.as_ref().map(Cables::envelope);
    }

    /// Whether the link between two terminals that stand still never changes.
    #[doc(hidden)]
    pub fn is_steady(&self, topology: &Topology) -> bool {
        self.fading.is_none() && topology.obstacles.is_empty()
    }
}
