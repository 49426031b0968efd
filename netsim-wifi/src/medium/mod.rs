//! The medium: the frames in the air, and what each radio makes of them.

mod budget;
mod decoding;
mod link;
mod links;
mod listener;
mod receiver;
mod recent;
mod sleep;
mod sweep;

use netsim_core::cache::prefetch_at;
use netsim_core::units::{Db, Time};
use netsim_core::{Context, Scene};

pub(crate) use budget::Geometry;
use links::Links;
use listener::Broadcast;
pub(crate) use listener::{Custody, Interest, Listener, Reception};
use receiver::Receiver;
use recent::Recent;
use sleep::Sleepers;

use crate::access::Contention;
use crate::frame::{Body, Frame, Transmission, write_captured};
use crate::phy::ModeId;
use crate::report::FrameCounts;
use crate::setup::{Port, Setup, Tuning};

#[derive(Debug, Clone)]
pub(crate) struct Medium {
    /// By port. Apart from the listeners, because every frame reads it for every radio in range.
    /// That of a sleeper is none.
    tunings: Vec<Tuning>,
    listeners: Vec<Listener>,
    links: Links,
    recent: Recent,
    sleepers: Sleepers,
    pub frames: FrameCounts,
}

impl Medium {
    pub fn new(setup: &Setup, scene: Scene<'_>) -> Result<Self, netsim_core::Invalid> {
        let listener = |port| Listener::new(Receiver::new(setup.of(port).decoding));
        let sleepers = Sleepers::new(setup);
        let memory = if sleepers.are_allowed() { sleep::MEMORY } else { budget::LONGEST_DELAY };
        Ok(Self {
            tunings: vec![Tuning::NONE; setup.installations.len()],
            listeners: setup.ports().map(listener).collect(),
            links: Links::new(setup, scene)?,
            recent: Recent::new(memory),
            sleepers,
            frames: FrameCounts::default(),
        })
    }

    /// Starts to load what a frame of a radio reaches.
    #[inline]
    pub fn prefetch_links(&self, port: Port) {
        self.links.prefetch(port, |peer| prefetch_at(&self.listeners, peer.index()));
        self.listener(port).receiver.prefetch_signals();
    }

    pub fn survey(&mut self, setup: &Setup, cx: &mut Context<'_>) {
        self.links.survey(setup, cx);
    }

    #[inline]
    pub fn listener(&self, port: Port) -> &Listener {
        &self.listeners[port.index()]
    }

    #[inline]
    pub fn listener_mut(&mut self, port: Port) -> &mut Listener {
        &mut self.listeners[port.index()]
    }

    /// A radio's view of the medium. It is up to date after [`Self::catch_up`].
    #[inline]
    pub fn contention(&mut self, port: Port) -> &mut Contention {
        &mut self.listeners[port.index()].receiver.contention
    }

    #[inline]
    pub fn tuning(&self, port: Port) -> Tuning {
        self.tunings[port.index()]
    }

    /// The start and end of the frame that a radio is receiving.
    pub fn receiving(&self, port: Port) -> Option<[Time; 2]> {
        self.listener(port).receiver.receiving()
    }

    /// Brings a radio's receiver up to now.
    #[inline]
    pub fn catch_up(&mut self, port: Port, setup: &Setup, cx: &mut Context<'_>) {
        if self.sleepers.has(port) {
            self.wake(port, self.recent.next_serial(), setup, cx);
        }
        self.listeners[port.index()].catch_up(port, &self.recent, setup, cx);
    }

    /// Takes the frame that a radio has just decoded, if it has.
    #[inline]
    pub fn take_reception(&mut self, port: Port) -> Option<Reception> {
        self.listener_mut(port).inbox.take()
    }

    #[inline]
    pub fn transmission(&self, serial: u32) -> Option<&Transmission> {
        self.recent.get(serial)
    }

    /// Puts a frame on the air at `start`: now, or a SIFS from now. Gives its end and its serial.
    #[inline(always)]
    pub fn transmit(
        &mut self,
        frame: Frame,
        mode: ModeId,
        start: Time,
        setup: &Setup,
        cx: &mut Context<'_>,
    ) -> (Time, u32) {
        let end = start + setup.phy.airtime_in(mode, frame.body.size(frame.from, setup));
        self.frames.count(&frame);
        let tuning = self.tuning(frame.from);
        let serial = self.recent.push(Transmission { frame, mode, tuning, start, end }, cx.now());
        self.radiate(serial, setup, cx);
        (end, serial)
    }

    /// Puts noise on each channel of its source from now until `end`.
    pub fn emit_noise(&mut self, from: Port, end: Time, setup: &Setup, cx: &mut Context<'_>) {
        let frame = Frame::control(from, Port::BROADCAST, Time::ZERO, Body::Noise);
        for &tuning in &setup.of(from).channels {
            let sent = Transmission { frame, mode: ModeId::BASE, tuning, start: cx.now(), end };
            let serial = self.recent.push(sent, cx.now());
            self.radiate(serial, setup, cx);
        }
    }

    /// What fading adds now to a signal between two radios.
    pub fn fading(&self, ends: [Port; 2], tuning: Tuning, setup: &Setup, scene: Scene<'_>) -> Db {
        let fade = |fading| {
            self.links.copy_of(ends, setup).fade(fading, (tuning, scene.now()), setup, scene)
        };
        Db::from_ratio(setup.fading.as_deref().map_or(1.0, fade))
    }

    /// Lists the signal of a new transmission at every radio that it reaches.
    #[inline(never)]
    fn radiate(&mut self, serial: u32, setup: &Setup, cx: &mut Context<'_>) {
        if self.sleepers.are_allowed() {
            self.wake_audience(serial, setup, cx);
        }
        let Self { tunings, listeners, links, recent, .. } = self;
        let Some(sent) = recent.get(serial) else { return };
        let from = sent.frame.from;
        tracing::trace!(t = ?sent.start, node = cx.topology().name(setup.of(from).node), frame = ?sent.frame, "send");
        if cx.has_taps() && !matches!(sent.frame.body, Body::Noise) {
            cx.capture(setup.of(from).device, sent.start, |net, out| {
                write_captured(sent, None, setup, net, out)
            });
        }
        let own = &mut listeners[from.index()].receiver;
        own.deafen(sent.end);
        own.contention.busy(cx.now(), sent.end, &setup.access);
        let broadcast = Broadcast::new(sent, serial, setup, cx);
        links.for_each_arrival(
            sent,
            tunings,
            setup,
            cx,
            #[inline(always)]
            |arrival, cx| {
                listeners[arrival.at.index()].hear(&broadcast, arrival, recent, setup, cx);
            },
        );
    }

    /// Takes a radio off its channel. Gives the instant from which its own last frame is over.
    pub fn detune(&mut self, port: Port, now: Time) -> Time {
        self.tunings[port.index()] = Tuning::NONE;
        let listener = self.listener_mut(port);
        listener.inbox = None;
        listener.receiver.reset();
        listener.receiver.deaf_until().max(now)
    }

    /// Puts a detuned radio on a channel. It senses the frames already in the air there, but has
    /// missed their preambles.
    pub fn tune(&mut self, port: Port, tuning: Tuning, setup: &Setup, cx: &mut Context<'_>) {
        let now = cx.now();
        self.tunings[port.index()] = tuning;
        let listener = &mut self.listeners[port.index()];
        listener.receiver.deafen(now);
        let free_from = listener.receiver.deaf_until();
        listener.receiver.contention.release(free_from);
        for (serial, sent) in self.recent.iter() {
            let (from, coupling) = (sent.frame.from, setup.plan.coupling(sent.tuning, tuning));
            if from == port || coupling == 0.0 || sent.end + budget::LONGEST_DELAY < now {
                continue;
            }
            let arrival = self.links.reach(sent, (port, tuning), setup, cx);
            if let Some(arrival) = arrival.filter(|arrival| sent.end + arrival.delay > now) {
                listener.hear(
                    &Broadcast::new(sent, serial, setup, cx),
                    arrival,
                    &self.recent,
                    setup,
                    cx,
                );
            }
        }
        self.catch_up(port, setup, cx);
    }
}
