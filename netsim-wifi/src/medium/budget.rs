//! The link budget between two radios, from their poses.

use netsim_core::Scene;
use netsim_core::mobility::Pose;
use netsim_core::propagation::{FEATURE_SCALES, Hop, ShadowMap};
use netsim_core::units::{Db, Hertz, Metres, Time};

use crate::report::LinkBudget;
use crate::setup::{Installation, Port, Setup};

/// Signals are followed for this long, which is a little more than this far.
pub(super) const LONGEST_DELAY: Time = Time::from_micros(200);
pub(super) const FARTHEST: Metres = Metres(59_000.0);

/// Two radios where they are now.
pub(crate) struct Geometry<'a> {
    radios: [&'a Installation; 2],
    poses: [Pose; 2],
    scene: Scene<'a>,
    /// In a straight line.
    pub distance: Metres,
}

/// A budget, and how long it holds.
pub(crate) struct Estimate {
    pub budget: LinkBudget,
    /// The distance over which it changes much as the ends move.
    pub scale: Metres,
    /// The time in which it changes much as obstacles move.
    pub time_scale: Time,
}

impl<'a> Geometry<'a> {
    #[inline(always)]
    pub fn new([a, b]: [Port; 2], setup: &'a Setup, scene: Scene<'a>) -> Self {
        let poses = [scene.pose(setup.of(a).node), scene.pose(setup.of(b).node)];
        Self::posed([a, b], poses, setup, scene)
    }

    /// The same radios, if they had these poses.
    #[inline(always)]
    pub fn posed(
        [a, b]: [Port; 2],
        [here, mut there]: [Pose; 2],
        setup: &'a Setup,
        scene: Scene<'a>,
    ) -> Self {
        let radios = [setup.of(a), setup.of(b)];
        scene.topology().space().bring_near(&here, &mut there);
        let distance = Metres((there.position - here.position).norm());
        Self { radios, poses: [here, there], scene, distance }
    }

    /// The budget of what the first radio sends to the second.
    #[inline(always)]
    pub fn estimate(&self, setup: &Setup, frequency: Hertz) -> Estimate {
        let ([sender, receiver], [here, there]) = (self.radios, &self.poses);
        let lap = self.scene.topology().space().lap();
        let hop = Hop::new([here, there], [&sender.antenna, &receiver.antenna], frequency, lap);
        let terms = setup.propagation.terms(&hop);
        let budget = LinkBudget {
            distance: terms.length,
            tx_power: sender.tx_power,
            tx_gain: terms.gains[0],
            rx_gain: terms.gains[1],
            path_loss: terms.loss,
            shadowing: Db(0.0),
            obstruction: Db(0.0),
        };
        let mut estimate = Estimate { budget, scale: terms.scale, time_scale: Time::NEVER };
        if let Some(shadows) = &setup.shadows {
            estimate.budget.shadowing = self.shadowing(shadows);
            estimate.scale.0 = terms.scale.0.min(FEATURE_SCALES * shadows.settings().correlation.0);
        }
        if !setup.obstacles.is_empty() {
            self.obstruct(setup, &mut estimate);
        }
        estimate
    }

    /// The anchor is the end that stands still or, failing that, the first along the line.
    #[inline(never)]
    fn shadowing(&self, shadows: &ShadowMap) -> Db {
        let coordinate =
            |end: usize| match (self.poses[end].place, self.radios[end].top_speed.0 > 0.0) {
                (Some(place), _) => (self.radios[end].top_speed.0 > 0.0, place.chainage.0),
                (None, true) => (true, self.scene.travelled(self.radios[end].node).0),
                // Any two places that are far apart should get coordinates that are.
                (None, false) => {
                    (false, self.poses[end].position.x + 997.0 * self.poses[end].position.y)
                }
            };
        let (a, b) = (coordinate(0), coordinate(1));
        let ((_, anchor), (_, other)) = if a <= b { (a, b) } else { (b, a) };
        // Either end may have been moved on by a lap.
        let laps = (self.scene.topology().space().lap())
            .filter(|_| self.poses[0].place.and(self.poses[1].place).is_some())
            .map_or(0.0, |lap| lap.0 * libm::floor((anchor + 1e-3) / lap.0));
        shadows.loss(Metres(anchor - laps), Metres(other - laps))
    }

    /// Each obstacle takes the share of its loss that lies between the ends.
    #[inline(never)]
    fn obstruct(&self, setup: &Setup, estimate: &mut Estimate) {
        let [a, b] = self.poses.map(|pose| pose.along().0);
        let (middle, half) = ((a + b) / 2.0, (a - b).abs() / 2.0);
        let lap = self.scene.topology().space().lap();
        let nearest =
            |apart: f64| lap.map_or(apart, |lap| apart - lap.0 * libm::round(apart / lap.0));
        for obstacle in &setup.obstacles {
            let [front, rear] = obstacle.ends.map(|node| self.scene.pose(node).along().0);
            let length = nearest(front - rear);
            let (apart, reach) =
                (nearest(rear + length / 2.0 - middle), length.abs().max(1e-3) / 2.0);
            let overlap = half.min(apart + reach) - (-half).max(apart - reach);
            estimate.budget.obstruction.0 += obstacle.loss.0 * overlap.max(0.0) / (2.0 * reach);
            let scale = Metres(FEATURE_SCALES * 2.0 * reach);
            estimate.scale.0 = estimate.scale.0.min(scale.0);
            let speed = self.scene.topology().top_speed(obstacle.ends[0]);
            estimate.time_scale = estimate.time_scale.min(scale / speed);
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
        let favour = setup.shadows.as_ref().map_or(0.0, |shadows| shadows.most_gain().0);
        let loss = Db(best + favour - setup.radio.ignore_below.0 + 1e-6);
        let range = setup.propagation.range(loss, setup.plan.lowest_frequency());
        match range {
            Some(range) if range < FARTHEST && !setup.shortcuts.exhaustive => range,
            _ => FARTHEST,
        }
    }
}
