//! A look at a world that changes nothing in it.

use std::any::Any;

use crate::Topology;
use crate::mobility::{Mobility, Pose};
use crate::topology::Placement;
use crate::units::{Metres, Time};
use crate::{NodeId, Stream, StreamId};

/// The nodes of a world at one instant, whether it is being built, running or paused.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub(super) topology: &'a Topology,
    pub(super) movers: &'a [Box<dyn Mobility>],
    pub(super) streams: &'a [Stream],
    pub(super) now: Time,
}

impl<'a> Scene<'a> {
    /// The instant.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// The nodes and devices.
    #[inline]
    pub fn topology(&self) -> &'a Topology {
        self.topology
    }

    /// Where a node is.
    #[inline]
    pub fn pose(&self, node: NodeId) -> Pose {
        match self.topology.placements[node.index()] {
            Placement::Fixed(pose) => pose,
            Placement::Moving { mover, .. } => self.movers[mover].pose(self.now),
        }
    }

    /// The square of the distance in metres between the nearest copies of two nodes.
    #[inline(always)]
    #[doc(hidden)]
    pub fn squared_distance(&self, [a, b]: [NodeId; 2]) -> f64 {
        let space = self.topology.space();
        if space.lap().is_some() {
            let (here, mut there) = (self.pose(a), self.pose(b));
            space.bring_near(&here, &mut there);
            return (there.position - here.position).norm_squared();
        }
        let position = |node: NodeId| match &self.topology.placements[node.index()] {
            Placement::Fixed(pose) => pose.position,
            Placement::Moving { mover, .. } => self.movers[*mover].position(self.now),
        };
        (position(b) - position(a)).norm_squared()
    }

    /// How far a node has travelled.
    #[inline]
    pub fn travelled(&self, node: NodeId) -> Metres {
        self.topology
            .mover(node)
            .map_or(Metres(0.0), |mover| self.movers[mover].travelled(self.now))
    }

    /// The mobility of a node, if it is a `T`.
    pub fn mobility<T: Mobility>(&self, node: NodeId) -> Option<&'a T> {
        (self.movers[self.topology.mover(node)?].as_ref() as &dyn Any).downcast_ref()
    }

    /// A random stream, for the variates that belong to an index.
    #[inline]
    #[doc(hidden)]
    pub fn stream(&self, stream: StreamId) -> &'a Stream {
        &self.streams[stream.index()]
    }
}
