//! Where nodes are and which way they face.

use std::any::Any;

use dyn_clone::DynClone;
use nalgebra::{Isometry3, Point3, Quaternion, UnitQuaternion, Vector3};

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
    /// Where it is on its line, if it belongs to one.
    pub place: Option<Place>,
}

/// A place in the coordinates of a line, which may be curved.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// How far along the line.
    pub chainage: Metres,
    /// How far left of its centre, looking towards higher chainage.
    pub left: Metres,
    /// Whether the node faces towards lower chainage.
    pub faces_back: bool,
}

impl Place {
    /// The place with these coordinates.
    #[inline]
    pub fn new(chainage: Metres, left: Metres, faces_back: bool) -> Self {
        Self { chainage, left, faces_back }
    }

    /// Its pose at `height`, if the line runs along the x axis.
    #[inline]
    #[doc(hidden)]
    pub fn on_straight_line(self, height: Metres) -> Pose {
        let (w, k) = if self.faces_back { (0.0, 1.0) } else { (1.0, 0.0) };
        Pose {
            position: Position::new(self.chainage.0, self.left.0, height.0),
            orientation: UnitQuaternion::new_unchecked(Quaternion::new(w, 0.0, 0.0, k)),
            place: Some(self),
        }
    }
}

impl Pose {
    /// The same place, facing another way.
    #[must_use]
    pub fn facing(self, orientation: UnitQuaternion<f64>) -> Self {
        Self { orientation, ..self }
    }

    /// The pose that it would have if its line were laid straight along the x axis.
    #[inline]
    #[must_use]
    #[doc(hidden)]
    pub fn straightened(&self) -> Self {
        self.place.map_or(*self, |place| place.on_straight_line(Metres(self.position.z)))
    }

    /// How far along its line it is; x if it belongs to none.
    #[inline]
    pub fn along(&self) -> Metres {
        self.place.map_or(Metres(self.position.x), |place| place.chainage)
    }
}

/// Facing along the x axis.
impl From<Position> for Pose {
    fn from(position: Position) -> Self {
        Self { position, orientation: UnitQuaternion::identity(), place: None }
    }
}

/// How a node moves.
pub trait Mobility: DynClone + Any + Send + Sync {
    /// The pose at an instant, which is never in the past.
    fn pose(&self, at: Time) -> Pose;

    /// The position of that pose, which may be quicker to find.
    #[doc(hidden)]
    fn position(&self, at: Time) -> Position {
        self.pose(at).position
    }

    /// A speed that the node never exceeds. Radio links are kept for as long as it allows.
    fn top_speed(&self) -> Speed;

    /// How far it has travelled by an instant, which sets the pace of fading.
    fn travelled(&self, at: Time) -> Metres {
        self.top_speed() * at
    }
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

/// The shape of the space that nodes are in. Each node sees the nearest copy of another.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Space {
    /// Ordinary space.
    #[default]
    Open,
    /// Space that repeats along x with this period.
    Periodic(Metres),
    /// The space of a curved line whose end joins its start.
    #[doc(hidden)]
    Joined {
        /// The length of the line.
        lap: Metres,
        /// Takes the line to its next lap. For a closed loop that is no motion at all.
        seam: Isometry3<f64>,
    },
}

impl Space {
    /// The length after which chainage repeats, if it does.
    #[inline]
    pub fn lap(&self) -> Option<Metres> {
        match *self {
            Self::Open => None,
            Self::Periodic(lap) | Self::Joined { lap, .. } => Some(lap),
        }
    }

    /// Moves `other` to that copy of it which is nearest to `viewer`.
    #[inline]
    pub fn bring_near(&self, viewer: &Pose, other: &mut Pose) {
        let Some(Metres(lap)) = self.lap() else { return };
        let apart = (other.along() - viewer.along()).0;
        if apart.abs() > lap / 2.0 {
            self.move_on(-(apart / lap).round(), viewer, other);
        }
    }

    fn move_on(&self, laps: f64, viewer: &Pose, other: &mut Pose) {
        let lap = match *self {
            Self::Periodic(lap) => {
                other.position.x += laps * lap.0;
                lap
            }
            Self::Joined { lap, seam } if viewer.place.and(other.place).is_some() => {
                let seam = if laps > 0.0 { seam } else { seam.inverse() };
                let copy = seam * other.position;
                // The ends of a horseshoe may be nearer through the air than through the seam.
                if (copy - viewer.position).norm() < (other.position - viewer.position).norm() {
                    other.position = copy;
                    other.orientation = seam.rotation * other.orientation;
                }
                lap
            }
            _ => return,
        };
        if let Some(place) = &mut other.place {
            place.chainage.0 += laps * lap.0;
        }
    }
}
