//! Where nodes are and which way they face.

use dyn_clone::DynClone;
use nalgebra::{Point3, UnitQuaternion, Vector3};

use crate::units::{Metres, Speed, Time};

/// A place, in metres. The z axis points up.
pub type Position = Point3<f64>;

/// A place and an attitude.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pose {
    /// Where the node's antenna is.
    pub position: Position,
    /// Turns the node's frame (x forward, y left, z up) into the world's.
    pub orientation: UnitQuaternion<f64>,
    /// How far along its line the node is, if it belongs to one.
    pub chainage: Option<Metres>,
}

impl Pose {
    /// The same place, facing another way.
    #[must_use]
    pub fn facing(self, orientation: UnitQuaternion<f64>) -> Self {
        Self { orientation, ..self }
    }

    /// The same pose, at `chainage` along a line.
    #[must_use]
    pub fn along(self, chainage: Metres) -> Self {
        Self { chainage: Some(chainage), ..self }
    }
}

/// Facing along the x axis.
impl From<Position> for Pose {
    fn from(position: Position) -> Self {
        Self { position, orientation: UnitQuaternion::identity(), chainage: None }
    }
}

/// How a node moves.
pub trait Mobility: DynClone + Send + Sync {
    /// The pose at an instant.
    fn pose(&self, at: Time) -> Pose;

    /// A speed that the node never exceeds. Radio links are kept for as long as it allows.
    fn top_speed(&self) -> Speed;
}

dyn_clone::clone_trait_object!(Mobility);

/// Motion in a straight line, without turning.
#[derive(Debug, Clone, Copy)]
pub struct ConstantVelocity {
    start: Position,
    velocity: Vector3<f64>,
}

impl ConstantVelocity {
    /// Leaves `start` at time zero with `velocity`, in metres per second.
    pub fn new(start: Position, velocity: [f64; 3]) -> Self {
        Self { start, velocity: velocity.into() }
    }
}

impl Mobility for ConstantVelocity {
    fn pose(&self, at: Time) -> Pose {
        (self.start + self.velocity * at.as_seconds()).into()
    }

    fn top_speed(&self) -> Speed {
        Speed(self.velocity.norm())
    }
}

/// The shape of the space that nodes are in.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Space {
    /// Ordinary space.
    #[default]
    Open,
    /// Space that repeats along x with this period. Each node sees the nearest copy of another.
    Periodic(Metres),
}

impl Space {
    /// The way from `from` to the nearest copy of `to`.
    #[inline]
    pub fn displacement(self, from: &Position, to: &Position) -> Vector3<f64> {
        let mut way = to - from;
        if let Self::Periodic(Metres(period)) = self
            && way.x.abs() > period / 2.0
        {
            way.x -= period * (way.x / period).round();
        }
        way
    }
}
