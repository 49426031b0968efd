//! When a frame was on the air.
//!
//! A host stamps frames when they reach it, often in batches. The radio's own timer, radiotap's
//! TSFT, is exact, but has no date and may start again at any time. So a span is taken from the
//! timer wherever one timer has seen both its ends. The host's stamps only place each timer on the
//! common time line, by the frame that reached the host soonest.

use netsim_core::units::Time;

use super::radiotap::{Channel, Radiotap};

/// No frame takes longer than this to reach the host.
pub(super) const LONGEST_LAG: Time = Time::from_millis(2000);
/// A timer may step back by this much, since radios differ in which part of a frame they time.
const LONGEST_STEP_BACK: Time = Time::from_millis(6);
/// A timer whose lag is known counts as having jumped from this much on.
const LEAST_JUMP: Time = Time::from_millis(10);
const SHORTEST_RETUNE: Time = Time::from_millis(1);
const FRAMES_TO_SETTLE: u64 = 16;
/// Two crystals differ by less than one part in so many.
const DRIFT: i64 = 5000;
/// Captures of several radios may have been merged into one interface.
const MOST_TIMERS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Instant {
    /// On the time line of the whole capture.
    pub time: Time,
    /// The number of the timer that has seen it, and its reading.
    timer: Option<(u64, Time)>,
}

impl Instant {
    /// Zero, if `earlier` is in fact later.
    pub fn since(self, earlier: Self) -> Time {
        let span = match (self.timer, earlier.timer) {
            (Some((timer, now)), Some((same, then))) if timer == same => now - then,
            _ => self.time - earlier.time,
        };
        span.max(Time::ZERO)
    }

    pub fn is_after(self, other: Self) -> bool {
        self.since(other) > Time::ZERO
    }

    #[must_use]
    pub fn plus(self, span: Time) -> Self {
        Self { time: self.time + span, timer: self.timer.map(|(timer, at)| (timer, at + span)) }
    }
}

/// One unbroken run of a radio's timer.
#[derive(Debug, Clone, Copy)]
struct Timer {
    number: u64,
    /// Readings count from this TSFT.
    start: u64,
    reading: Time,
    channel: Option<Channel>,
    /// The least that a stamp has exceeded its reading by, and how far the others lie above that.
    offset: Time,
    spread: Time,
    frames: u64,
}

impl Timer {
    /// The reading of `tsft`, if that can be of this timer. Only one that `is_in_use` is believed
    /// to lag more than it ever has.
    fn read(
        &self,
        tsft: u64,
        stamp: Time,
        channel: Option<Channel>,
        is_in_use: bool,
    ) -> Option<Time> {
        let micros = tsft.wrapping_sub(self.start).cast_signed();
        let reading = (micros.unsigned_abs() < 1 << 48).then(|| Time::from_micros(micros))?;
        let (step, lag) = (reading - self.reading, stamp - reading - self.offset);
        let usual = LEAST_JUMP.max(self.spread * 2).min(LONGEST_LAG) + drift(step);
        let is_settled = self.frames >= FRAMES_TO_SETTLE && self.reading > LONGEST_LAG;
        let earliest = Time::ZERO - if is_settled { usual } else { LONGEST_LAG };
        let latest = if is_in_use || self.frames < FRAMES_TO_SETTLE {
            LONGEST_LAG + drift(step)
        } else {
            usual
        };
        // Some radios start from zero on each channel: their TSFT is less than the time since the
        // last frame.
        let has_retuned = !is_in_use || channel != self.channel;
        let is_young = tsft < (step + lag).as_micros().max(0).unsigned_abs();
        let has_restarted = is_young && lag > if has_retuned { SHORTEST_RETUNE } else { usual };
        let fits = (earliest..=latest).contains(&lag) && !has_restarted;
        (fits && step + LONGEST_STEP_BACK >= Time::ZERO).then_some(reading)
    }

    fn advance(&mut self, reading: Time, stamp: Time, channel: Option<Channel>) -> Instant {
        let allowed = self.offset + drift(reading - self.reading);
        let lag = stamp - reading - allowed;
        self.spread = self.spread.max(lag).max(self.spread - lag).min(LONGEST_LAG);
        self.offset = allowed.min(stamp - reading);
        self.reading = reading;
        self.channel = channel;
        self.frames += 1;
        Instant { time: reading + self.offset, timer: Some((self.number, reading)) }
    }
}

fn drift(span: Time) -> Time {
    Time::from_nanos(span.as_nanos().max(0) / DRIFT)
}

/// The timers of one interface, the latest in use last.
#[derive(Debug, Default)]
pub(super) struct Clock {
    timers: Vec<Timer>,
    last_tsft: Option<u64>,
}

/// What the clocks of all interfaces have met.
#[derive(Debug, Default)]
pub(crate) struct TimerCounts {
    pub timed_frames: u64,
    timers: u64,
    /// The timers beyond the first of each interface.
    pub breaks: u64,
}

impl Clock {
    pub fn time(&mut self, stamp: Time, radio: &Radiotap, counts: &mut TimerCounts) -> Instant {
        // Only the frames of one A-MPDU begin together. Any other repetition is a timer that stands still.
        let runs = |tsft: &u64| self.last_tsft != Some(*tsft) || radio.is_in_aggregate;
        let Some(tsft) = radio.tsft.filter(runs) else {
            return Instant { time: stamp, timer: None };
        };
        self.last_tsft = Some(tsft);
        counts.timed_frames += 1;
        let fit = |index: usize| {
            Some((
                index,
                self.timers[index].read(
                    tsft,
                    stamp,
                    radio.channel,
                    index + 1 == self.timers.len(),
                )?,
            ))
        };
        let newest_first = (0..self.timers.len()).rev();
        let on_channel = newest_first.clone().filter(|&i| self.timers[i].channel == radio.channel);
        let (mut timer, reading) = match on_channel.chain(newest_first.take(1)).find_map(fit) {
            Some((index, reading)) => (self.timers.remove(index), reading),
            None => (self.start_timer(tsft, stamp, counts), Time::ZERO),
        };
        let instant = timer.advance(reading, stamp, radio.channel);
        self.timers.push(timer);
        instant
    }

    fn start_timer(&mut self, start: u64, offset: Time, counts: &mut TimerCounts) -> Timer {
        if self.timers.len() == MOST_TIMERS {
            self.timers.remove(0);
        }
        counts.timers += 1;
        counts.breaks += u64::from(!self.timers.is_empty());
        // The host is the same, and so are its batches.
        let spread = self.timers.last().map_or(Time::ZERO, |timer| timer.spread);
        let (number, reading) = (counts.timers, Time::ZERO);
        Timer { number, start, reading, channel: None, offset, spread, frames: 0 }
    }
}
