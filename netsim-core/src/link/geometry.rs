//! From the poses of two terminals to their budget.

use super::{Environment, LinkBudget, Terminal};
use crate::mobility::Pose;
use crate::propagation::{
    Cables, FEATURE_SCALES, Hop, Path, PowerLaw, ShadowMap, Terms, cable_terms,
};
use crate::units::{Db, Dbm, Hertz, Metres, Time};
use crate::{Scene, Topology};

impl Environment {
    /// The law of the loss, if nothing but that and the antennas' gains decides a budget.
    #[doc(hidden)]
    pub fn power_law(&self, topology: &Topology, frequency: Hertz) -> Option<PowerLaw> {
        let is_bare =
            self.shadows.is_none() && topology.cables.is_none() && topology.obstacles.is_empty();
        self.propagation.power_law(frequency).filter(|_| is_bare)
    }
}

/// Two terminals in their poses. It borrows those, since copying them costs more than a budget does.
pub struct Geometry<'a> {
    ends: &'a [Terminal<'a>; 2],
    poses: [&'a Pose; 2],
    scene: Scene<'a>,
    /// In a straight line.
    pub distance: Metres,
}

/// A budget, and how long it holds.
pub struct Estimate {
    /// The budget.
    pub budget: LinkBudget,
    /// The distance over which it changes much as the ends move.
    pub scale: Metres,
    /// The time in which it changes much as obstacles move.
    pub time_scale: Time,
}

impl Estimate {
    /// Before shadowing and obstacles.
    #[inline(always)]
    fn of(terms: Terms, tx_power: Dbm) -> Self {
        let budget = LinkBudget {
            distance: terms.length,
            tx_power,
            tx_gain: terms.gains[0],
            rx_gain: terms.gains[1],
            path_loss: terms.loss,
            shadowing: Db(0.0),
            obstruction: Db(0.0),
            diversity: Db(0.0),
        };
        Self { budget, scale: terms.scale, time_scale: Time::NEVER }
    }
}

impl<'a> Geometry<'a> {
    /// Moves the second pose to that copy of it which is nearest to the first.
    #[inline(always)]
    pub fn new(ends: &'a [Terminal<'a>; 2], poses: &'a mut [Pose; 2], scene: Scene<'a>) -> Self {
        let [here, there] = poses;
        scene.topology().space().bring_near(here, there);
        let distance = Metres((there.position - here.position).norm());
        Self { ends, poses: [here, there], scene, distance }
    }

    /// For poses that have been brought near, and the straight path between them.
    #[inline(always)]
    pub fn along(
        path: &Path,
        ends: &'a [Terminal<'a>; 2],
        poses: [&'a Pose; 2],
        scene: Scene<'a>,
    ) -> Self {
        Self { ends, poses, scene, distance: path.length }
    }

    /// The budget of what the first sends to the second.
    #[inline(always)]
    pub fn estimate(&self, environment: &Environment, frequency: Hertz) -> Estimate {
        let ([sender, receiver], [here, there]) = (self.ends, self.poses);
        let topology = self.scene.topology();
        let antennas = [sender.antenna, receiver.antenna];
        let path =
            Path { from: here.position, to: there.position, length: self.distance, frequency };
        let hop = Hop { path, poses: [here, there], antennas, lap: topology.space().lap() };
        let by_cable = topology.cables.as_ref().and_then(|cables| self.by_cable(cables, frequency));
        let (terms, in_the_air) = match by_cable {
            Some((terms, ends)) => (terms, Some(ends)),
            None => (environment.propagation.terms(&hop), None),
        };
        let mut estimate = Estimate::of(terms, sender.tx_power);
        if let Some(shadows) = &environment.shadows {
            estimate.budget.shadowing = self.shadowing(shadows);
            estimate.scale.0 = terms.scale.0.min(FEATURE_SCALES * shadows.settings().correlation.0);
        }
        if !topology.obstacles.is_empty() {
            self.obstruct(in_the_air, &mut estimate);
        }
        estimate
    }

    /// See [`cable_terms`]. There are none unless an end feeds a cable.
    #[inline(never)]
    fn by_cable(&self, cables: &Cables, frequency: Hertz) -> Option<(Terms, [f64; 2])> {
        let lap = self.scene.topology().space().lap();
        let runs = [0, 1].map(|end| cables.run(self.ends[end].node, self.poses[end], lap));
        let antennas = self.ends.map(|end| &**end.antenna);
        runs.iter()
            .any(Option::is_some)
            .then(|| cable_terms(runs, &self.poses.map(|pose| *pose), antennas, frequency))
    }

    /// The anchor is the end that stands still or, failing that, the first along the line.
    #[inline(never)]
    fn shadowing(&self, shadows: &ShadowMap) -> Db {
        let coordinate =
            |end: usize| match (self.poses[end].place, self.ends[end].top_speed.0 > 0.0) {
                (Some(place), _) => (self.ends[end].top_speed.0 > 0.0, place.chainage.0),
                (None, true) => (true, self.scene.travelled(self.ends[end].node).0),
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

    /// Each obstacle takes the share of its loss that lies between the ends, or on the part of the
    /// way that is `in_the_air`.
    #[inline(never)]
    fn obstruct(&self, in_the_air: Option<[f64; 2]>, estimate: &mut Estimate) {
        let [a, b] = in_the_air.unwrap_or(self.poses.map(|pose| pose.along().0));
        let (middle, half) = ((a + b) / 2.0, (a - b).abs() / 2.0);
        let lap = self.scene.topology().space().lap();
        let nearest =
            |apart: f64| lap.map_or(apart, |lap| apart - lap.0 * libm::round(apart / lap.0));
        for obstacle in &self.scene.topology().obstacles {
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
