//! The track: turns a position along the line into a place in space.

use nalgebra::{Quaternion, UnitQuaternion};
use netsim_core::Position;
use netsim_core::mobility::{Pose, Space};
use netsim_core::units::Metres;
use serde::{Deserialize, Serialize};

/// A way along the track.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// Towards higher positions.
    #[default]
    Up,
    /// Towards lower positions.
    Down,
}

impl Direction {
    /// The position `distance` further this way from `position`.
    pub(crate) fn advance(self, position: Metres, distance: Metres) -> Metres {
        if self == Self::Up { position + distance } else { position - distance }
    }

    /// How far `to` lies this way from `from`; negative if it lies behind.
    pub(crate) fn distance(self, from: Metres, to: Metres) -> Metres {
        if self == Self::Up { to - from } else { from - to }
    }

    pub(crate) fn reversed(self) -> Self {
        if self == Self::Up { Self::Down } else { Self::Up }
    }
}

/// A straight track along the x axis.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Track {
    pub length: Metres,
    /// Its end joins its start, and so does the space around it.
    pub endless: bool,
}

impl Track {
    pub fn space(&self) -> Space {
        if self.endless { Space::Periodic(self.length) } else { Space::Open }
    }

    /// The same place, named by a position between 0 and the length if the track is endless.
    #[inline]
    pub fn wrap(&self, position: Metres) -> Metres {
        if self.endless { modulo(position, self.length) } else { position }
    }

    /// The position at which the track ends for a train that runs in `direction`.
    pub fn end(&self, direction: Direction) -> Metres {
        if direction == Direction::Up { self.length } else { Metres(0.0) }
    }

    /// The pose at `position`, `left` of the centre line when looking up the track.
    #[inline]
    pub fn pose(&self, position: Metres, [left, height]: [Metres; 2], facing: Direction) -> Pose {
        let position = self.wrap(position);
        let pose = Pose::from(Position::new(position.0, left.0, height.0)).along(position);
        match facing {
            Direction::Up => pose,
            // Half a turn about the z axis.
            Direction::Down => {
                pose.facing(UnitQuaternion::new_unchecked(Quaternion::new(0.0, 0.0, 0.0, 1.0)))
            }
        }
    }
}

/// `rem_euclid`, without its call into the C library.
#[inline]
pub(super) fn modulo(length: Metres, period: Metres) -> Metres {
    let rest = length.0 - (length.0 / period.0) as i64 as f64 * period.0;
    Metres(if rest < 0.0 { rest + period.0 } else { rest })
}
