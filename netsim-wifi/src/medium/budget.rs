//! The link budget between two radios, from their poses.

use nalgebra::Vector3;
use netsim_core::mobility::{Pose, Space};
use netsim_core::propagation::Path;
use netsim_core::units::{Db, Gain, Hertz, Metres, Time};

use crate::report::LinkBudget;
use crate::setup::{Installation, Port, Setup};

/// Signals are followed for this long, which is a little more than this far.
pub(super) const LONGEST_DELAY: Time = Time::from_micros(200);
pub(super) const FARTHEST: Metres = Metres(59_000.0);

/// Two radios where they are now.
pub(crate) struct Geometry<'a> {
    ends: [(Port, &'a Pose); 2],
    way: Vector3<f64>,
    pub distance: Metres,
}

impl<'a> Geometry<'a> {
    #[inline]
    pub fn new(space: Space, ends: [(Port, &'a Pose); 2]) -> Self {
        let way = space.displacement(&ends[0].1.position, &ends[1].1.position);
        Self { ends, way, distance: Metres(way.norm()) }
    }

    /// The budget of what the first radio sends to the second.
    #[inline(always)]
    pub fn budget(&self, setup: &Setup, frequency: Hertz) -> LinkBudget {
        let [(sender, here), (receiver, there)] = self.ends;
        let gain = |port, pose: &Pose, towards| {
            let antenna = &setup.of(port).antenna;
            let turned = || antenna.gain(&pose.orientation.inverse_transform_vector(&towards));
            Gain(antenna.constant_gain().unwrap_or_else(turned).0)
        };
        LinkBudget {
            distance: self.distance,
            path_loss: setup.propagation.loss(&Path::along(here.position, self.way, frequency)),
            tx_power: setup.of(sender).tx_power,
            tx_gain: gain(sender, here, self.way),
            rx_gain: gain(receiver, there, -self.way),
        }
    }
}

/// The most power and gain that a radio, or any of several, has.
#[derive(Debug, Clone, Copy)]
pub(super) struct Strength {
    power_dbm: f64,
    gain_dbi: f64,
}

impl Strength {
    pub fn of<'a>(radios: impl IntoIterator<Item = &'a Installation>) -> Self {
        let weakest = Self { power_dbm: f64::MIN, gain_dbi: f64::MIN };
        radios.into_iter().fold(weakest, |most, radio| Self {
            power_dbm: most.power_dbm.max(radio.tx_power.0),
            gain_dbi: most.gain_dbi.max(radio.antenna.peak_bound().0),
        })
    }

    /// The distance beyond which neither of two radios can hear the other, however they face.
    pub fn range_with(self, other: Self, setup: &Setup) -> Metres {
        let best = self.power_dbm.max(other.power_dbm) + self.gain_dbi + other.gain_dbi;
        // The hair on top keeps rounding from cutting off a signal at the very limit.
        let loss = Db(best - setup.radio.ignore_below.0 + 1e-6);
        let range = setup.propagation.range(loss, setup.plan.lowest_frequency());
        match range {
            Some(range) if range < FARTHEST && !setup.shortcuts.exhaustive => range,
            _ => FARTHEST,
        }
    }
}
