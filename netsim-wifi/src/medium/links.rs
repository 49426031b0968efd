//! Which radios can hear each other, and with what gain.
//!
//! Links between fixed access points are computed once. Every other link is found by a survey,
//! which is repeated before any radio can have come into range unseen.

use std::ops::Range;
use std::sync::Arc;

use netsim_core::mobility::Pose;
use netsim_core::units::{Metres, Milliwatts, Speed, Time};
use netsim_core::{Context, WorldBuilder};

use super::budget::{FARTHEST, Geometry, Strength};
use super::sweep::Sweep;
use crate::alarm::Wake;
use crate::setup::{Port, Setup, Tuning};

/// A survey looks beyond radio range by this share of it, and by at least the distance below.
const MARGIN_SHARE: f64 = 0.25;
const LEAST_MARGIN: Metres = Metres(100.0);

/// A signal as it reaches a radio.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arrival {
    pub at: Port,
    /// Or else it has leaked from another channel.
    pub on_channel: bool,
    pub power: Milliwatts,
    pub delay: Time,
}

/// What never changes.
#[derive(Debug)]
struct Fixed {
    /// The fixed access points that each sender reaches, and where each sender's share begins.
    arrivals: Vec<Arrival>,
    offsets: Vec<u32>,
    access_points: Sweep,
    /// Stations, and access points that move.
    others: Vec<Port>,
    survey_radius: Metres,
    survey_period: Time,
}

/// The path between two radios, the same in both directions.
#[derive(Debug, Clone, Copy)]
struct Link {
    ends: [Port; 2],
    range: Metres,
    gain: f64,
    delay: Time,
    /// The gain holds on this channel, up to and including this instant.
    tuning: Tuning,
    good_until: Time,
}

#[derive(Debug, Clone)]
pub(super) struct Links {
    fixed: Arc<Fixed>,
    /// In order of their ends.
    links: Vec<Link>,
    /// Each radio's peers with the index of the link, and where each radio's share begins.
    peers: Vec<(Port, u32)>,
    offsets: Vec<u32>,
}

#[inline]
fn share(offsets: &[u32], port: Port) -> Range<usize> {
    offsets[port.index()] as usize..offsets[port.index() + 1] as usize
}

fn can_meet(setup: &Setup, a: Port, b: Port) -> bool {
    let coupled =
        |&sent| setup.of(b).channels.iter().any(|&heard| setup.plan.coupling(sent, heard) > 0.0);
    a != b && setup.of(a).channels.iter().any(coupled)
}

/// The linear gain and the delay of a path.
pub(super) fn measure(
    setup: &Setup,
    ends: [Port; 2],
    tuning: Tuning,
    cx: &Context<'_>,
) -> (f64, Time) {
    let mut link = Link::new(setup, ends);
    link.renew(setup, tuning, cx);
    (link.gain, link.delay)
}

impl Link {
    fn new(setup: &Setup, ends: [Port; 2]) -> Self {
        let [a, b] = ends.map(|port| Strength::of([setup.of(port)]));
        let range = a.range_with(b, setup);
        Self {
            ends,
            range,
            gain: 0.0,
            delay: Time::ZERO,
            tuning: Tuning::NONE,
            good_until: Time::ZERO,
        }
    }

    #[inline(never)]
    fn renew(&mut self, setup: &Setup, tuning: Tuning, cx: &Context<'_>) {
        let [a, b] = self.ends;
        let (here, there) = (cx.pose(setup.of(a).node), cx.pose(setup.of(b).node));
        let geometry = Geometry::new(cx.topology().space(), [(a, &here), (b, &there)]);
        let distance = geometry.distance;
        let slack = if distance > self.range {
            distance - self.range
        } else {
            Metres(setup.shortcuts.link_tolerance * distance.0)
        };
        let closing = Speed(setup.of(a).top_speed.0 + setup.of(b).top_speed.0);
        self.good_until =
            cx.now() + if setup.shortcuts.exhaustive { Time::ZERO } else { slack / closing };
        (self.tuning, self.delay) = (tuning, distance / Speed::LIGHT);
        self.gain = if distance > self.range {
            0.0
        } else {
            geometry.budget(setup, setup.plan.frequency(tuning)).gain().ratio()
        };
    }
}

impl Links {
    pub fn new(setup: &Setup, net: &WorldBuilder) -> Self {
        let space = net.topology().space();
        let pose = |port| -> Pose { net.pose(setup.of(port).node) };
        let (access_points, others): (Vec<_>, Vec<_>) = setup
            .ports()
            .partition(|&port| setup.of(port).is_access_point && setup.of(port).top_speed.0 == 0.0);
        let sweep =
            Sweep::new(space, access_points.iter().map(|&port| (port, pose(port).position)));
        let strongest = Strength::of(&setup.installations);
        let range = strongest.range_with(strongest, setup);

        let (mut arrivals, mut offsets) = (Vec::new(), Vec::new());
        for &from in &access_points {
            offsets.resize(from.index() + 1, arrivals.len() as u32);
            let (sender, here) = (setup.of(from), pose(from));
            let mut peers: Vec<_> = sweep
                .within(here.position, range)
                .filter(|&to| can_meet(setup, from, to))
                .collect();
            peers.sort_unstable();
            for at in peers {
                let sent = sender.channels[0];
                let budget = Geometry::new(space, [(from, &here), (at, &pose(at))])
                    .budget(setup, setup.plan.frequency(sent));
                let coupling = setup.plan.coupling(sent, setup.of(at).channels[0]);
                let power = sender.tx_milliwatts * budget.gain().ratio() * coupling;
                if power >= setup.levels.ignore && budget.distance <= FARTHEST {
                    arrivals.push(Arrival {
                        at,
                        on_channel: setup.of(at).channels[0] == sent,
                        power,
                        delay: budget.distance / Speed::LIGHT,
                    });
                }
            }
        }

        offsets.resize(setup.installations.len() + 1, arrivals.len() as u32);

        let margin = Metres((MARGIN_SHARE * range.0).max(LEAST_MARGIN.0));
        let fastest = setup.installations.iter().map(|radio| radio.top_speed.0).fold(0.0, f64::max);
        let fixed = Fixed {
            arrivals,
            offsets,
            access_points: sweep,
            others,
            survey_radius: range + margin,
            survey_period: margin / Speed(2.0 * fastest),
        };
        let offsets = vec![0; setup.installations.len() + 1];
        Self { fixed: Arc::new(fixed), links: Vec::new(), peers: Vec::new(), offsets }
    }

    /// Renews the lists of radios in range, keeps the gains already known, and sets the next survey.
    pub fn survey(&mut self, setup: &Setup, cx: &mut Context<'_>) {
        let fixed = &self.fixed;
        let places = fixed.others.iter().map(|&port| (port, cx.pose(setup.of(port).node).position));
        let others = Sweep::new(cx.topology().space(), places);
        let mut pairs = Vec::with_capacity(self.links.len() + 8);
        for (port, &place) in others.radios() {
            let near = fixed.access_points.within(place, fixed.survey_radius);
            let near =
                near.chain(others.within(place, fixed.survey_radius).filter(|&peer| peer > port));
            pairs.extend(
                near.filter(|&peer| can_meet(setup, port, peer))
                    .map(|peer| [port.min(peer), port.max(peer)]),
            );
        }
        pairs.sort_unstable();
        if fixed.survey_period < Time::NEVER {
            cx.set_timer(cx.now() + fixed.survey_period, Wake::Survey.timer(Port(0), 0));
        }

        let known = |ends| {
            self.links.binary_search_by_key(&ends, |link| link.ends).ok().map(|i| self.links[i])
        };
        self.links = pairs
            .into_iter()
            .map(|ends| known(ends).unwrap_or_else(|| Link::new(setup, ends)))
            .collect();
        self.index_peers();
    }

    /// A counting sort of the links by each of their ends.
    fn index_peers(&mut self) {
        self.offsets.fill(0);
        for port in self.links.iter().flat_map(|link| link.ends) {
            self.offsets[port.index()] += 1;
        }
        for port in 1..self.offsets.len() {
            self.offsets[port] += self.offsets[port - 1];
        }
        self.peers.resize(2 * self.links.len(), (Port::BROADCAST, 0));
        for (index, link) in self.links.iter().enumerate().rev() {
            let [a, b] = link.ends;
            for (port, peer) in [(a, b), (b, a)] {
                self.offsets[port.index()] -= 1;
                self.peers[self.offsets[port.index()] as usize] = (peer, index as u32);
            }
        }
    }

    /// Shows `reach` each radio that may hear what `from` sends now; `tunings` is by port.
    #[inline(always)]
    pub fn for_each_arrival(
        &mut self,
        from: Port,
        tunings: &[Tuning],
        setup: &Setup,
        cx: &mut Context<'_>,
        mut reach: impl FnMut(Arrival, &mut Context<'_>),
    ) {
        for &arrival in &self.fixed.arrivals[share(&self.fixed.offsets, from)] {
            if tunings[arrival.at.index()] != Tuning::NONE {
                reach(arrival, cx);
            }
        }
        let (sent, power) = (tunings[from.index()], setup.of(from).tx_milliwatts);
        for &(at, index) in &self.peers[share(&self.offsets, from)] {
            let coupling = setup.plan.coupling(sent, tunings[at.index()]);
            if coupling > 0.0 {
                let link = &mut self.links[index as usize];
                if cx.now() > link.good_until || link.tuning != sent {
                    link.renew(setup, sent, cx);
                }
                if link.gain > 0.0 {
                    reach(
                        Arrival {
                            at,
                            on_channel: tunings[at.index()] == sent,
                            power: power * link.gain * coupling,
                            delay: link.delay,
                        },
                        cx,
                    );
                }
            }
        }
    }
}
