//! The link budget between two radios, from their poses.

use netsim_core::mobility::{Pose, Space};
use netsim_core::propagation::Path;
use netsim_core::units::{Db, Gain, Hertz, Metres};

use crate::report::LinkBudget;
use crate::setup::{Installation, Port, Setup};

/// Signals that take longer than 200 µs are not followed.
pub(super) const FARTHEST: Metres = Metres(59_000.0);

/// The budget of what the first of `ends` sends to the second.
pub(crate) fn link_budget(
    setup: &Setup,
    space: Space,
    ends: [(Port, &Pose); 2],
    frequency: Hertz,
) -> LinkBudget {
    let [(sender, here), (receiver, there)] = ends;
    let way = space.displacement(&here.position, &there.position);
    let path = Path::new(here.position, here.position + way, frequency);
    let gain = |port, pose: &Pose, towards| {
        Gain(setup.of(port).antenna.gain(&pose.orientation.inverse_transform_vector(&towards)).0)
    };
    LinkBudget {
        distance: path.length,
        tx_power: setup.of(sender).tx_power,
        tx_gain: gain(sender, here, way),
        rx_gain: gain(receiver, there, -way),
        path_loss: setup.propagation.loss(&path),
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
