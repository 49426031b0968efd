//! Idle radios are not told of the frames that they would merely overhear.
//!
//! In a tunnel every radio hears the whole line, and with fading each of those signals is costly.
//! So a radio with no backoff sleeps until it is served or addressed, and then reads from the
//! medium's memory the few frames that can still matter. It takes their gains as they are when it
//! wakes, which is the only thing that is not exact.

use std::collections::BTreeMap;

use netsim_core::Context;
use netsim_core::units::Time;

use super::Medium;
use super::budget::LONGEST_DELAY;
use super::listener::{Broadcast, Interest, Listener};
use crate::frame::{Body, Management, Transmission};
use crate::setup::{Port, Setup, Tuning};

/// A chain of overlapping frames is followed back for this long.
pub(super) const MEMORY: Time = Time::from_millis(10);

/// So few frames are quicker read than sifted.
const FEW: u32 = 4;

#[derive(Debug, Clone, Copy)]
struct Sleep {
    tuning: Tuning,
    interest: Interest,
    /// The first transmission that it has not been told of.
    since: u32,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Sleepers {
    /// By port. Empty if no radio may sleep.
    radios: Vec<Option<Sleep>>,
    /// Of any frame so far, from its start to the end of its NAV.
    longest: Time,
    /// Stand-ins that hear for the sleepers whose frames are captured, and change nothing else.
    witnesses: BTreeMap<u32, Listener>,
}

impl Sleepers {
    /// Steady links are so cheap that sleep would gain nothing.
    pub fn new(setup: &Setup) -> Self {
        let is_exact = setup.shortcuts.exhaustive || setup.shortcuts.link_tolerance == 0.0;
        let count = if is_exact || setup.is_steady() { 0 } else { setup.installations.len() };
        Self { radios: vec![None; count], ..Self::default() }
    }

    #[inline]
    pub fn are_allowed(&self) -> bool {
        !self.radios.is_empty()
    }

    #[inline]
    pub fn has(&self, port: Port) -> bool {
        self.radios.get(port.index()).is_some_and(Option::is_some)
    }
}

impl Medium {
    /// Lets a radio that has just been served sleep, if it can.
    #[inline]
    pub fn rest(&mut self, port: Port, setup: &Setup, cx: &Context<'_>) {
        if self.sleepers.are_allowed() {
            self.put_to_sleep(port, setup, cx);
        }
    }

    #[inline(never)]
    fn put_to_sleep(&mut self, port: Port, setup: &Setup, cx: &Context<'_>) {
        let (listener, tuning) = (&self.listeners[port.index()], self.tunings[port.index()]);
        let interest = listener.interest;
        if tuning == Tuning::NONE
            || interest == Interest::Beacons
            || !listener.receiver.contention.is_at_rest()
        {
            return;
        }
        self.sleepers.radios[port.index()] =
            Some(Sleep { tuning, interest, since: self.recent.next_serial() });
        self.tunings[port.index()] = Tuning::NONE;
        if cx.has_taps() && cx.is_tapped(setup.of(port).device) {
            self.sleepers.witnesses.insert(port.0, listener.clone());
        }
    }

    /// Captures what a radio has decoded by now, without waking it.
    pub fn settle(&mut self, port: Port, setup: &Setup, cx: &mut Context<'_>) {
        if let Some(witness) = self.sleepers.witnesses.get_mut(&port.0) {
            witness.catch_up(port, &self.recent, setup, cx);
        } else if !self.sleepers.has(port) {
            self.listeners[port.index()].catch_up(port, &self.recent, setup, cx);
        }
    }

    /// Before a transmission is radiated: wakes those whom it is for.
    #[inline(never)]
    pub(super) fn wake_audience(&mut self, serial: u32, setup: &Setup, cx: &mut Context<'_>) {
        let Some(sent) = self.recent.get(serial) else { return };
        let (from, to, tuning) = (sent.frame.from, sent.frame.to, sent.tuning);
        self.sleepers.longest =
            self.sleepers.longest.max(sent.end + sent.frame.duration - sent.start);
        let wanted = match sent.frame.body {
            Body::Management(Management::Beacon { .. }) => Some(Interest::BeaconsOf(from)),
            Body::Management(Management::ProbeRequest) => Some(Interest::Probes),
            _ => None,
        };
        if let Some(interest) = wanted {
            let mut next = 0;
            let wants = |sleep: Sleep| sleep.interest == interest && sleep.tuning == tuning;
            while let Some(skipped) = (self.links.peers_of(from)[next..].iter())
                .position(|(peer, _)| self.sleepers.radios[peer.index()].is_some_and(wants))
            {
                self.wake(self.links.peers_of(from)[next + skipped].0, serial, setup, cx);
                next += skipped + 1;
            }
        } else if self.sleepers.has(to) {
            self.wake(to, serial, setup, cx);
        }
        if !self.sleepers.witnesses.is_empty() {
            self.tell_witnesses(serial, setup, cx);
        }
    }

    #[cold]
    fn tell_witnesses(&mut self, serial: u32, setup: &Setup, cx: &mut Context<'_>) {
        let Some(sent) = self.recent.get(serial) else { return };
        let broadcast = Broadcast::new(sent, serial, setup, cx);
        for (&port, witness) in &mut self.sleepers.witnesses {
            let heard =
                self.sleepers.radios[port as usize].map_or(Tuning::NONE, |sleep| sleep.tuning);
            let link = self.links.between(Port(port), sent.frame.from).copied();
            let arrival =
                link.and_then(|mut link| link.arrival(sent, (Port(port), heard), setup, cx));
            if let Some(arrival) = arrival {
                witness.hear(&broadcast, arrival, &self.recent, setup, cx);
            }
        }
    }

    /// The oldest transmission before `until` that can still matter to a radio: one whose NAV may
    /// delay it, or one that overlaps such a one.
    fn oldest_that_matters(
        &mut self,
        (port, tuning): (Port, Tuning),
        until: u32,
        setup: &Setup,
        now: Time,
    ) -> u32 {
        let (long_ago, coupled) = (now - setup.access.longest_wait, setup.plan.coupled(tuning));
        let (mut oldest, mut earliest) = (until, now);
        for (serial, sent) in self.recent.back_from(until) {
            // The second delay covers answers, which are listed a SIFS before they start.
            if sent.start + self.sleepers.longest + LONGEST_DELAY * 2 < long_ago.min(earliest) {
                break;
            }
            let matters = |delay: Time| {
                sent.end + delay > earliest || sent.end + delay + sent.frame.duration >= long_ago
            };
            if !coupled.contains(sent.tuning)
                || !is_remembered(sent, now)
                || !matters(LONGEST_DELAY)
            {
                continue;
            }
            let delay = self.links.between(port, sent.frame.from).map(|link| link.longest_delay());
            if delay.is_some_and(matters) {
                (oldest, earliest) = (serial, earliest.min(sent.start));
            }
        }
        oldest
    }

    /// Tells a sleeper of the transmissions before `until`.
    #[inline(never)]
    pub(super) fn wake(&mut self, port: Port, until: u32, setup: &Setup, cx: &mut Context<'_>) {
        let Some(Sleep { tuning, since, .. }) = self.sleepers.radios[port.index()].take() else {
            return;
        };
        self.tunings[port.index()] = tuning;
        if let Some(mut witness) = self.sleepers.witnesses.remove(&port.0) {
            witness.catch_up(port, &self.recent, setup, cx);
            self.listeners[port.index()].captured_until = cx.now();
        }
        let (mut missed, coupled) = (until.wrapping_sub(since), setup.plan.coupled(tuning));
        if missed > FEW {
            let oldest = self.oldest_that_matters((port, tuning), until, setup, cx.now());
            missed = missed.min(until.wrapping_sub(oldest));
        }
        for serial in (1..=missed).rev().map(|age| until.wrapping_sub(age)) {
            let Some(sent) = self.recent.get(serial) else { continue };
            if !coupled.contains(sent.tuning) || !is_remembered(sent, cx.now()) {
                continue;
            }
            let link = self.links.between(port, sent.frame.from);
            if let Some(arrival) =
                link.and_then(|link| link.arrival(sent, (port, tuning), setup, cx))
            {
                self.listeners[port.index()].recall(
                    &Broadcast::new(sent, serial, setup, cx),
                    arrival,
                    setup,
                );
            }
        }
    }
}

/// When the memory is cleared depends on its capacity, which a clone does not keep.
#[inline]
fn is_remembered(sent: &Transmission, now: Time) -> bool {
    sent.end + MEMORY >= now
}
