//! One radio's receiver: it locks on frames, senses the carrier and decodes.
//!
//! Signals are only listed when they are sent. The receiver works through them in order of time
//! when someone next needs its state, so a frame that it merely overhears costs no event.

use netsim_core::units::{Milliwatts, Time};
use netsim_core::{Context, StreamId};
use rand::RngExt;
use rand_distr::Exp1;

use super::decoding::{Attempt, Verdict};
use crate::access::Contention;
use crate::phy::ModeId;
use crate::setup::Setup;

/// What a signal means to the radio that it reaches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// Energy from another channel.
    Foreign,
    /// A frame of which only the Duration field matters.
    Overheard,
    /// The same, but an RTS, whose reservation may lapse.
    OverheardRts,
    /// A frame for the MAC.
    Wanted,
}

/// A transmission as one radio receives it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Signal {
    pub start: Time,
    pub end: Time,
    pub power: Milliwatts,
    /// Names the transmission.
    pub serial: u32,
    /// The Duration field.
    pub duration_micros: u16,
    pub mode: ModeId,
    pub meaning: Meaning,
}

/// The frame that the receiver follows.
#[derive(Debug, Clone, Copy)]
struct Lock {
    signal: Signal,
    /// The hazard that it survives.
    resilience: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Receiver {
    /// In order of arrival.
    signals: Vec<Signal>,
    /// How many of them the radio has noticed.
    noticed: usize,
    lock: Option<Lock>,
    /// Frames that begin earlier are missed, because the radio was sending or retuning.
    deaf_until: Time,
    stream: StreamId,
    pub contention: Contention,
}

impl Receiver {
    pub fn new(stream: StreamId) -> Self {
        let contention = Contention::default();
        Self {
            signals: Vec::new(),
            noticed: 0,
            lock: None,
            deaf_until: Time::ZERO,
            stream,
            contention,
        }
    }

    /// Lists a signal. Those already noticed must not have begun after it.
    #[inline]
    pub fn add(&mut self, signal: Signal) {
        let mut place = self.signals.len();
        self.signals.push(signal);
        while place > self.noticed && self.signals[place - 1].start > signal.start {
            self.signals.swap(place - 1, place);
            place -= 1;
        }
    }

    /// Gives up the frame being received, and misses all that begin before `until`.
    #[inline]
    pub fn deafen(&mut self, until: Time) {
        self.lock = None;
        self.deaf_until = self.deaf_until.max(until);
    }

    /// The end of the radio's own latest frame.
    pub fn deaf_until(&self) -> Time {
        self.deaf_until
    }

    /// Forgets all that was heard on the channel.
    pub fn reset(&mut self) {
        self.signals.clear();
        (self.noticed, self.lock, self.contention) = (0, None, Contention::default());
    }

    /// The start and end of the frame being received.
    pub fn receiving(&self) -> Option<[Time; 2]> {
        self.lock.map(|lock| [lock.signal.start, lock.signal.end])
    }

    /// Works through all that has happened by now, and shows `read` each frame that was decoded,
    /// with its lowest SINR.
    #[inline]
    pub fn catch_up(
        &mut self,
        setup: &Setup,
        cx: &mut Context<'_>,
        mut read: impl FnMut(&Signal, f64, &mut Context<'_>),
    ) {
        if self.signals.is_empty() {
            return;
        }
        let now = cx.now();
        loop {
            let next = self
                .signals
                .get(self.noticed)
                .map_or(Time::NEVER, |signal| signal.start + setup.phy.timing.detection);
            if let Some(lock) = self.lock
                && lock.signal.end <= now.min(next)
            {
                self.lock = None;
                if let Some(sinr) = self.finish(&lock, setup) {
                    read(&lock.signal, sinr, cx);
                }
                // Until here the radio was occupied, so a preamble that has begun is lost.
                self.deaf_until = self.deaf_until.max(lock.signal.end);
            } else if next <= now {
                self.notice(next, setup, cx);
            } else {
                break;
            }
        }
        // Whatever overlaps the frame being received is still needed to decode it.
        let horizon = self.lock.map_or(now, |lock| lock.signal.start);
        let before = self.signals.len();
        self.signals.retain(|signal| signal.end > horizon);
        self.noticed -= before - self.signals.len();
    }

    /// Notices the next signal at `at`: locks on it if it can, and senses the carrier.
    #[inline]
    fn notice(&mut self, at: Time, setup: &Setup, cx: &mut Context<'_>) {
        let signal = self.signals[self.noticed];
        self.noticed += 1;
        let mut busy_until = self.energy_ends(at, setup);
        if signal.power >= setup.levels.lock
            && signal.meaning != Meaning::Foreign
            && signal.start >= self.deaf_until
            && self.is_free(signal.start, setup)
            && self.attempt(&signal, setup).sinr_at(at).0 >= setup.levels.lock_sinr
        {
            self.lock = Some(Lock { signal, resilience: cx.stream(self.stream).sample(Exp1) });
            busy_until = busy_until.max(signal.end);
            self.contention.busy(at, busy_until, &setup.access);
            self.contention.frame_began(at);
        } else if busy_until > at {
            self.contention.busy(at, busy_until, &setup.access);
        }
    }

    /// Whether the receiver is searching at `at`. It is again once a header has failed.
    #[inline]
    fn is_free(&self, at: Time, setup: &Setup) -> bool {
        self.lock.is_none_or(|Lock { signal, resilience }| {
            at >= signal.start + setup.phy.mode(signal.mode).header_end
                && self.attempt(&signal, setup).header_fails(resilience)
        })
    }

    /// When the signals noticed by `at` no longer add up to a busy medium.
    #[inline]
    fn energy_ends(&self, at: Time, setup: &Setup) -> Time {
        let noticed = &self.signals[..self.noticed];
        let sensed = |signal: &Signal| match signal.meaning {
            Meaning::Foreign => signal.power.0 * setup.levels.foreign_weight,
            _ => signal.power.0,
        };
        noticed.iter().fold(at, |latest, last| {
            let lasting = noticed.iter().filter(|signal| signal.end >= last.end);
            let extends =
                last.end > latest && lasting.map(sensed).sum::<f64>() >= setup.levels.busy.0;
            if extends { last.end } else { latest }
        })
    }

    /// Decodes the locked frame at its end. Gives its lowest SINR if it was read.
    #[inline]
    fn finish(&mut self, lock: &Lock, setup: &Setup) -> Option<f64> {
        let signal = &lock.signal;
        match self.attempt(signal, setup).judge(lock.resilience) {
            Verdict::HeaderLost => None,
            Verdict::Garbled => {
                self.contention.frame_garbled(signal.end, &setup.access);
                None
            }
            Verdict::Read { sinr } => {
                self.contention.frame_read();
                let until = signal.end + Time::from_micros(signal.duration_micros.into());
                match signal.meaning {
                    Meaning::Overheard => self.contention.reserve(until),
                    Meaning::OverheardRts => {
                        self.contention.reserve_if_answered(signal.end, until, &setup.access)
                    }
                    Meaning::Wanted | Meaning::Foreign => {}
                }
                Some(sinr)
            }
        }
    }

    #[inline]
    fn attempt<'a>(&'a self, signal: &'a Signal, setup: &'a Setup) -> Attempt<'a> {
        Attempt { signal, all: &self.signals, setup }
    }
}
