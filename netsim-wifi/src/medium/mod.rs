//! The medium: the frames in the air, and what each radio makes of them.

mod budget;
mod decoding;
mod links;
mod receiver;
mod sweep;

use std::collections::VecDeque;

use netsim_core::units::{Milliwatts, Speed, Time};
use netsim_core::{Context, WorldBuilder};

pub(crate) use budget::link_budget;
use links::{Arrival, Links};
use receiver::{Meaning, Receiver, Signal};

use crate::access::Contention;
use crate::alarm::Wake;
use crate::frame::{Body, Frame, Management, Transmission, write_captured};
use crate::phy::ModeId;
use crate::report::FrameCounts;
use crate::setup::{Port, Setup, Tuning};

/// The broadcast frames of its own network that a radio wants.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interest {
    Nothing,
    Probes,
    Beacons,
    BeaconsOf(Port),
}

/// A frame that a radio has decoded and wants.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reception {
    pub serial: u32,
    pub power: Milliwatts,
    pub sinr: f64,
}

/// Who has the packet of a data frame in the air. The sender keeps its copy until the ACK, so
/// this is what stops the ledger from counting the packet twice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Custody {
    Sender,
    /// The receiver of this transmission may take it.
    Offered(u32),
    Receiver,
}

/// What the medium knows of one radio.
#[derive(Debug, Clone)]
pub(crate) struct Listener {
    receiver: Receiver,
    /// Waits here for the timer at the end of the frame.
    inbox: Option<Reception>,
    pub interest: Interest,
    pub custody: Custody,
    /// The weakest beacon of its own access point, decoded or not.
    pub weakest_beacon: Option<Milliwatts>,
}

/// The latest transmissions, in order of their serial numbers.
#[derive(Debug, Clone, Default)]
struct Recent {
    first_serial: u32,
    transmissions: VecDeque<Transmission>,
}

impl Recent {
    #[inline]
    fn get(&self, serial: u32) -> Option<&Transmission> {
        self.transmissions.get(serial.wrapping_sub(self.first_serial) as usize)
    }

    /// Adds a transmission, forgets those that have passed the farthest radio, and gives its serial.
    #[inline]
    fn push(&mut self, transmission: Transmission, now: Time) -> u32 {
        let gone = now - budget::FARTHEST / Speed::LIGHT;
        while self.transmissions.front().is_some_and(|oldest| oldest.end < gone) {
            self.transmissions.pop_front();
            self.first_serial = self.first_serial.wrapping_add(1);
        }
        self.transmissions.push_back(transmission);
        self.first_serial.wrapping_add(self.transmissions.len() as u32 - 1)
    }
}

impl Listener {
    #[inline]
    fn catch_up(&mut self, port: Port, recent: &Recent, setup: &Setup, cx: &mut Context<'_>) {
        let inbox = &mut self.inbox;
        self.receiver.catch_up(setup, cx, |signal, sinr, cx| {
            if signal.meaning == Meaning::Wanted {
                *inbox = Some(Reception { serial: signal.serial, power: signal.power, sinr });
            }
            let device = setup.of(port).device;
            if cx.is_tapped(device)
                && let Some(sent) = recent.get(signal.serial)
            {
                let received = Some((signal.start, signal.power.to_dbm()));
                cx.capture(device, signal.end, |net, out| {
                    write_captured(sent, received, setup, net, out)
                });
            }
        });
    }

    #[inline]
    fn meaning(&mut self, frame: &Frame, arrival: &Arrival, setup: &Setup) -> Meaning {
        let same_network = || setup.of(frame.from).network == setup.of(arrival.at).network;
        let wanted = match (&frame.body, self.interest) {
            _ if frame.to != Port::BROADCAST => frame.to == arrival.at,
            (Body::Management(Management::Beacon { .. }), Interest::BeaconsOf(own))
                if own == frame.from =>
            {
                if self.weakest_beacon.is_none_or(|weakest| arrival.power < weakest) {
                    self.weakest_beacon = Some(arrival.power);
                }
                true
            }
            (Body::Management(Management::Beacon { .. }), Interest::Beacons)
            | (Body::Management(Management::ProbeRequest), Interest::Probes) => same_network(),
            _ => false,
        };
        match frame.body {
            _ if wanted => Meaning::Wanted,
            Body::Rts => Meaning::OverheardRts,
            _ => Meaning::Overheard,
        }
    }

    /// Lists the signal of `sent`, and sets a timer for its end if someone will want to know.
    #[inline]
    fn hear(
        &mut self,
        (sent, serial): (&Transmission, u32),
        arrival: Arrival,
        tuning: Tuning,
        setup: &Setup,
        cx: &mut Context<'_>,
    ) {
        let meaning = if tuning == sent.tuning {
            self.meaning(&sent.frame, &arrival, setup)
        } else {
            Meaning::Foreign
        };
        if arrival.power < setup.levels.ignore {
            return;
        }
        let end = sent.end + arrival.delay;
        self.receiver.add(Signal {
            start: sent.start + arrival.delay,
            end,
            power: arrival.power,
            serial,
            duration_micros: sent.frame.duration.as_micros() as u16,
            mode: sent.mode,
            meaning,
        });
        let readable = arrival.power >= setup.levels.lock;
        if readable && meaning == Meaning::Wanted {
            cx.set_timer(end, Wake::FrameEnd.timer(arrival.at, 0));
        } else if setup.shortcuts.exhaustive
            || (readable && cx.is_tapped(setup.of(arrival.at).device))
        {
            cx.set_timer(end, Wake::Settle.timer(arrival.at, 0));
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Medium {
    /// By port. Apart from the listeners, because every frame reads it for every radio in range.
    tunings: Vec<Tuning>,
    listeners: Vec<Listener>,
    links: Links,
    recent: Recent,
    pub frames: FrameCounts,
}

impl Medium {
    pub fn new(setup: &Setup, net: &WorldBuilder) -> Self {
        let listener = |port| Listener {
            receiver: Receiver::new(setup.of(port).decoding),
            inbox: None,
            interest: Interest::Nothing,
            custody: Custody::Sender,
            weakest_beacon: None,
        };
        Self {
            tunings: vec![Tuning::NONE; setup.installations.len()],
            listeners: setup.ports().map(listener).collect(),
            links: Links::new(setup, net),
            recent: Recent::default(),
            frames: FrameCounts::default(),
        }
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
        self.listeners[port.index()].catch_up(port, &self.recent, setup, cx);
    }

    /// Takes the frame that a radio has just decoded, if it has.
    #[inline]
    pub fn take_reception(&mut self, port: Port) -> Option<(Reception, Transmission)> {
        let reception = self.listener_mut(port).inbox.take()?;
        Some((reception, *self.recent.get(reception.serial)?))
    }

    /// Puts a frame on the air at `start`: now, or a SIFS from now. Gives its end and its serial.
    pub fn transmit(
        &mut self,
        frame: Frame,
        mode: ModeId,
        start: Time,
        setup: &Setup,
        cx: &mut Context<'_>,
    ) -> (Time, u32) {
        let (from, now) = (frame.from, cx.now());
        let end = start + setup.phy.airtime_in(mode, frame.body.size(from, setup));
        let sent = Transmission { frame, mode, tuning: self.tuning(from), start, end };
        let serial = self.recent.push(sent, now);
        self.frames.count(&frame);
        tracing::trace!(t = ?start, node = cx.topology().name(setup.of(from).node), ?frame, "send");
        cx.capture(setup.of(from).device, start, |net, out| {
            write_captured(&sent, None, setup, net, out)
        });

        let own = &mut self.listeners[from.index()].receiver;
        own.deafen(end);
        own.contention.busy(now, end, &setup.access);
        let Self { tunings, listeners, links, recent, .. } = self;
        links.for_each_arrival(from, tunings, setup, cx, |arrival, cx| {
            let listener = &mut listeners[arrival.at.index()];
            listener.catch_up(arrival.at, recent, setup, cx);
            listener.hear((&sent, serial), arrival, tunings[arrival.at.index()], setup, cx);
        });
        (end, serial)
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
        for (age, sent) in (0..).zip(&self.recent.transmissions) {
            let (from, coupling) = (sent.frame.from, setup.plan.coupling(sent.tuning, tuning));
            if from == port || coupling == 0.0 {
                continue;
            }
            let (gain, delay) = links::measure(setup, [from, port], sent.tuning, cx);
            if gain > 0.0 && sent.end + delay > now {
                let arrival = Arrival {
                    at: port,
                    power: setup.of(from).tx_milliwatts * gain * coupling,
                    delay,
                };
                listener.hear(
                    (sent, self.recent.first_serial.wrapping_add(age)),
                    arrival,
                    tuning,
                    setup,
                    cx,
                );
            }
        }
        self.catch_up(port, setup, cx);
    }
}
