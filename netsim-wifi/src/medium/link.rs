//! The path between two radios, the same in both directions.

use netsim_core::link::{Estimate, Geometry};
use netsim_core::propagation::{Fade, Fading, Path};
use netsim_core::units::{Metres, Speed, Time, seconds};
use netsim_core::{Context, Scene};

use super::range::{FARTHEST, LONGEST_DELAY, Strength};
use super::signal::{Arrival, Emission, SignalKind};
use crate::phy::{Diversity, Tuning};
use crate::port::Port;
use crate::setup::{Installation, Setup};

/// The gain between the two radios of one station: −60 dB, at which each defers to the other.
const TWIN_GAIN: f64 = 1e-6;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Link {
    /// In order.
    pub ends: [Port; 2],
    range: Metres,
    gain: f64,
    delay: Time,
    /// The gain holds on this channel, up to and including this instant.
    tuning: Tuning,
    good_until: Time,
    fade: Fade,
}

impl Link {
    pub fn new(setup: &Setup, ends: [Port; 2]) -> Self {
        let [a, b] = ends.map(|port| Strength::of([port], setup));
        Self {
            ends,
            range: a.range_with(b, setup),
            gain: 0.0,
            delay: Time::ZERO,
            tuning: Tuning::NONE,
            good_until: Time::ZERO,
            fade: Fade::default(),
        }
    }

    /// A delay that a signal does not exceed, although the ends may have moved since it was known.
    #[inline]
    pub fn longest_delay(&self) -> Time {
        if self.gain > 0.0 { self.delay + Time::from_micros(2) } else { LONGEST_DELAY }
    }

    /// What reaches one end, tuned to `heard`, of what the other sends. A frame keeps the fading
    /// of its start.
    #[inline(always)]
    pub fn arrival(
        &mut self,
        sent: &Emission,
        (at, heard): (Port, Tuning),
        setup: &Setup,
        cx: &Context<'_>,
    ) -> Option<Arrival> {
        let coupling =
            if heard == sent.tuning { 1.0 } else { setup.coupling(sent.tuning, (at, heard)) };
        if coupling == 0.0 {
            return None;
        }
        if cx.now() > self.good_until || self.tuning != sent.tuning {
            self.renew(setup, sent.tuning, cx);
        }
        let mean = sent.signal.power * coupling * self.gain;
        let (profile, instant) = (setup.profile(at), (sent.tuning, sent.signal.start));
        let mut fade = match setup.environment.fading() {
            None if self.gain > 0.0 => 1.0,
            // Fading would give no bound to the range, so it lifts no signal that is ignored.
            Some(fading) if mean >= profile.levels.ignore => {
                self.fade(fading, instant, setup, cx.scene())
            }
            _ => return None,
        };
        // A receiver combines for the frames that are meant for it, unless they need both antennas.
        if profile.diversity != Diversity::Off
            && heard == sent.tuning
            && (sent.to == at || sent.to == Port::BROADCAST)
            && sent.signal.label.kind != SignalKind::Foreign
            && profile.phy.mode(sent.signal.label.tx_vector).vector.family.streams == 1
        {
            fade = self.combine(fade, at, instant, setup, cx.scene());
        }
        // Noise is no frame on any channel.
        let leak = SignalKind::of_leak([sent.tuning, heard], setup)
            .map(|kind| kind.min(sent.signal.label.kind));
        Some(Arrival { at, leak, power: mean * fade, delay: self.delay })
    }

    /// What the end `at` makes of its two antennas, if [`Self::fade`] has just given `first`.
    #[inline(never)]
    pub fn combine(
        &self,
        first: f64,
        at: Port,
        instant: (Tuning, Time),
        setup: &Setup,
        scene: Scene<'_>,
    ) -> f64 {
        let second = |fading: &Fading| {
            let cycles = self.cycles(fading, instant, setup, scene);
            fading.power_at_other_antenna(self.fade, cycles, u32::from(at == self.ends[0]))
        };
        setup.profile(at).diversity.combine([first, setup.environment.fading().map_or(1.0, second)])
    }

    /// The same for an end on another channel.
    #[inline(never)]
    pub fn leak(
        &mut self,
        sent: &Emission,
        (at, heard): (Port, Tuning),
        setup: &Setup,
        cx: &Context<'_>,
    ) -> Option<Arrival> {
        if !setup.plan.coupled(sent.tuning).contains(heard) {
            return None;
        }
        self.arrival(sent, (at, heard), setup, cx)
    }

    /// The same where nothing fades, for an end on the sender's channel. A link that is out of range
    /// gives no power.
    #[inline(always)]
    pub fn steady_arrival(
        &mut self,
        sent: &Emission,
        at: Port,
        now: Time,
        setup: &Setup,
        cx: &Context<'_>,
    ) -> Arrival {
        if now > self.good_until || self.tuning != sent.tuning {
            self.renew(setup, sent.tuning, cx);
        }
        Arrival { at, leak: None, power: sent.signal.power * self.gain, delay: self.delay }
    }

    /// Whether the ends were in range when the gain was last renewed.
    #[inline]
    pub fn is_in_range(&self) -> bool {
        self.gain > 0.0
    }

    /// The factor that fading puts on the power at about this instant.
    #[inline(never)]
    pub fn fade(
        &mut self,
        fading: &Fading,
        instant: (Tuning, Time),
        setup: &Setup,
        scene: Scene<'_>,
    ) -> f64 {
        let [a, b] = [setup.of(self.ends[0]), setup.of(self.ends[1])];
        let cycles = self.cycles(fading, instant, setup, scene);
        // Negative indices are those that no frame has.
        fading.power(&mut self.fade, cycles, |epoch| {
            scene.stream(a.decoding).bits_at(scene.stream(b.decoding).bits_at(!epoch))
        })
    }

    /// How far its fading has run.
    #[inline(always)]
    fn cycles(
        &self,
        fading: &Fading,
        (tuning, at): (Tuning, Time),
        setup: &Setup,
        scene: Scene<'_>,
    ) -> f64 {
        let travelled_by = |radio: &Installation| {
            if radio.top_speed.0 > 0.0 { scene.travelled(radio.node) } else { Metres(0.0) }
        };
        let travelled = travelled_by(setup.of(self.ends[0])) + travelled_by(setup.of(self.ends[1]));
        fading.cycles(travelled, setup.plan.wavelength(tuning), at)
    }

    #[inline(never)]
    fn renew(&mut self, setup: &Setup, tuning: Tuning, cx: &Context<'_>) {
        let (scene, a, b) = (cx.scene(), setup.of(self.ends[0]), setup.of(self.ends[1]));
        if setup.has_twins && a.twin == Some(self.ends[1]) {
            (self.gain, self.tuning, self.good_until) = (TWIN_GAIN, tuning, Time::NEVER);
            return;
        }
        let closing = Speed(a.top_speed.0 + b.top_speed.0);
        let lasts = self
            .renew_in_open_air([a, b], tuning, closing, setup, scene)
            .unwrap_or_else(|| self.renew_by_budget(tuning, closing, setup, scene));
        self.tuning = tuning;
        self.good_until = scene.now() + if setup.shortcuts.exhaustive { Time::ZERO } else { lasts };
    }

    /// Gives the time for which the gain holds, unless more than the distance decides it.
    #[inline(always)]
    fn renew_in_open_air(
        &mut self,
        [a, b]: [&Installation; 2],
        tuning: Tuning,
        closing: Speed,
        setup: &Setup,
        scene: Scene<'_>,
    ) -> Option<Time> {
        // The table is not exact to the last bit, and a link that stands still needs its gain only once.
        let air = setup.open_air.as_ref().filter(|_| closing.0 > 0.0)?;
        let antennas = a.constant_gain? * b.constant_gain?;
        let squared = scene.squared_distance([a.node, b.node]);
        let length = Metres(squared.sqrt());
        if length > self.range {
            return Some(self.leave_range(length, closing));
        }
        self.keep((antennas * air.gain(squared, tuning)?).min(1.0), length);
        Some(Metres(setup.shortcuts.link_tolerance * length.0) / closing)
    }

    /// The same in any surroundings.
    #[inline(never)]
    fn renew_by_budget(
        &mut self,
        tuning: Tuning,
        closing: Speed,
        setup: &Setup,
        scene: Scene<'_>,
    ) -> Time {
        let (here, mut there) =
            (scene.pose(setup.of(self.ends[0]).node), scene.pose(setup.of(self.ends[1]).node));
        scene.topology().space().bring_near(&here, &mut there);
        let path = Path::new(here.position, there.position, setup.plan.frequency(tuning));
        if path.length > self.range {
            return self.leave_range(path.length, closing);
        }
        let terminals = setup.terminals(self.ends);
        let Estimate { budget, scale, time_scale } =
            Geometry::along(&path, &terminals, [&here, &there], scene)
                .estimate(&setup.environment, path.frequency);
        self.keep(budget.gain().ratio(), budget.distance);
        let tolerance = setup.shortcuts.link_tolerance;
        let lasts = Metres(tolerance * scale.0) / closing;
        if time_scale < Time::NEVER {
            lasts.min(seconds(tolerance * time_scale.as_seconds()))
        } else {
            lasts
        }
    }

    /// Gives the time before which the ends cannot be in range.
    #[inline(always)]
    fn leave_range(&mut self, distance: Metres, closing: Speed) -> Time {
        self.gain = 0.0;
        (distance - self.range) / closing
    }

    #[inline(always)]
    fn keep(&mut self, gain: f64, distance: Metres) {
        self.gain = if distance > FARTHEST { 0.0 } else { gain };
        self.delay = distance / Speed::LIGHT;
    }
}
