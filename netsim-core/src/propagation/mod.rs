//! What happens to a signal between two antennas.
//!
//! A [`Propagation`] model gives the level that the geometry explains. [`Shadowing`] adds what
//! belongs to the place, and [`Fading`] what changes within a wavelength.

mod cable;
mod distance;
mod fading;
mod power_law;
mod ramp;
mod sections;
mod shadowing;
mod survey;
mod tunnel;

use std::sync::Arc;

use antenna_patterns::Antenna;
use nalgebra::Vector3;

#[doc(hidden)]
pub use cable::{Cables, Feed, RadiatingCable};
pub(crate) use cable::{Envelope, cable_terms};
pub use distance::{AlongTrack, Friis, LogDistance, TwoRay};
#[doc(hidden)]
pub use fading::Fade;
pub use fading::{Fading, FadingLaw};
#[doc(hidden)]
pub use power_law::{PowerLaw, PowerTable};
pub use sections::Sections;
#[doc(hidden)]
pub use sections::{Course, Extras};
#[doc(hidden)]
pub use shadowing::ShadowMap;
pub use shadowing::Shadowing;
pub use survey::{Fit, Survey, Trace};
pub use tunnel::{Polarisation, Tunnel, TunnelMethod, TunnelSettings, TunnelShape};

use crate::Position;
use crate::mobility::Pose;
use crate::units::{Db, Gain, Hertz, Metres};

/// The straight path between two antennas.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Path {
    /// One end.
    pub from: Position,
    /// The other end.
    pub to: Position,
    /// The distance between them.
    pub length: Metres,
    /// The carrier frequency.
    pub frequency: Hertz,
}

impl Path {
    /// The path between two places.
    #[inline]
    pub fn new(from: Position, to: Position, frequency: Hertz) -> Self {
        Self { from, to, length: Metres((to - from).norm()), frequency }
    }
}

/// Two antennas where they are now.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Hop<'a> {
    /// The straight path between them.
    pub path: Path,
    /// Their poses. In space that repeats, these are the nearest copies.
    pub poses: [&'a Pose; 2],
    /// Their patterns, each in the frame of its pose.
    pub antennas: [&'a Arc<Antenna>; 2],
    /// The length after which chainage repeats, if it does.
    pub lap: Option<Metres>,
}

impl<'a> Hop<'a> {
    /// The hop between two antennas.
    #[inline]
    pub fn new(
        poses: [&'a Pose; 2],
        antennas: [&'a Arc<Antenna>; 2],
        frequency: Hertz,
        lap: Option<Metres>,
    ) -> Self {
        Self {
            path: Path::new(poses[0].position, poses[1].position, frequency),
            poses,
            antennas,
            lap,
        }
    }

    /// The same antennas in other poses.
    #[inline]
    fn posed<'b>(&self, [a, b]: &'b [Pose; 2]) -> Hop<'b>
    where
        'a: 'b,
    {
        Hop::new([a, b], self.antennas, self.path.frequency, self.lap)
    }

    /// The gain of each antenna straight towards the other.
    #[inline(always)]
    pub fn direct_gains(&self) -> [Gain; 2] {
        let way = self.path.to - self.path.from;
        [
            gain_towards(self.antennas[0], self.poses[0], &way),
            gain_towards(self.antennas[1], self.poses[1], &-way),
        ]
    }
}

#[inline(always)]
fn gain_towards(antenna: &Antenna, pose: &Pose, way: &Vector3<f64>) -> Gain {
    let turned = || antenna.gain(&pose.orientation.inverse_transform_vector(way));
    Gain(antenna.constant_gain().unwrap_or_else(turned).0)
}

/// The terms of the level that a model gives to a [`Hop`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Terms {
    /// The gain of each antenna along the direct ray.
    pub gains: [Gain; 2],
    /// What is lost apart from those gains.
    pub loss: Db,
    /// How far the signal travels.
    pub length: Metres,
    /// The distance over which the level changes much. A level is kept while the ends have
    /// moved by a small share of it.
    pub scale: Metres,
}

impl Terms {
    /// Terms that change no faster than the length does.
    #[inline]
    pub fn new(gains: [Gain; 2], loss: Db, length: Metres) -> Self {
        Self { gains, loss, length, scale: length }
    }
}

/// A model of path loss. It is constant during a run, and all clones of a world share it.
pub trait Propagation: Send + Sync {
    /// The loss between isotropic antennas. It must be the same in both directions.
    fn loss(&self, path: &Path) -> Db;

    /// A distance beyond which the loss always exceeds `loss`, if the model knows one.
    ///
    /// Without it, every radio is taken to be in range of every other.
    fn range(&self, loss: Db, frequency: Hertz) -> Option<Metres> {
        let _ = (loss, frequency);
        None
    }

    /// The terms between real antennas. A model with more than the direct ray replaces this.
    #[inline]
    fn terms(&self, hop: &Hop<'_>) -> Terms {
        Terms::new(hop.direct_gains(), self.loss(&hop.path), hop.path.length)
    }

    /// The law that its loss follows from some distance on, if it keeps the usual [`Self::terms`].
    /// Only the loss of that law may depend on the frequency.
    #[doc(hidden)]
    fn power_law(&self, frequency: Hertz) -> Option<PowerLaw> {
        let _ = frequency;
        None
    }

    /// The loss without its ripples and flat parts, by which [`Sections`] chains it to others.
    #[doc(hidden)]
    fn trend(&self, path: &Path) -> Db {
        self.loss(path)
    }

    /// Whether it takes the line as straight, however that runs.
    #[doc(hidden)]
    fn follows_line(&self) -> bool {
        false
    }
}

/// The loss that a model with [`Propagation::terms`] of its own gives to isotropic antennas.
fn isotropic_loss(model: &impl Propagation, path: &Path, antenna: &Arc<Antenna>) -> Db {
    let [from, to] = [path.from, path.to].map(Pose::from);
    model.terms(&Hop::new([&from, &to], [antenna; 2], path.frequency, None)).loss
}

fn isotropic() -> Arc<Antenna> {
    Arc::new(Antenna::isotropic(antenna_patterns::Dbi(0.0)))
}

/// How many of its own scales a short feature counts for. With the usual tolerance of 0.5 %, a
/// level is then kept over a twentieth of the feature.
#[doc(hidden)]
pub const FEATURE_SCALES: f64 = 10.0;
