//! The event queue. Events run in order of time, then in the order they were scheduled.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::units::Time;

/// What an application or channel asks to be reminded of. Its owner gives the fields meaning.
///
/// Timers cannot be cancelled: an owner that has changed its mind ignores the one that fires.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Timer {
    /// Which of the owner's timers this is.
    pub kind: u8,
    /// What it concerns: a port, a train.
    pub index: u32,
    /// Anything more: a sequence number.
    pub value: u32,
}

impl Timer {
    /// A timer with these fields.
    #[inline]
    pub const fn new(kind: u8, index: u32, value: u32) -> Self {
        Self { kind, index, value }
    }
}

/// Most events are due within one frame exchange; few of those are pending at once.
const NEAR_HORIZON: Time = Time::from_millis(2);
const NEAR_CAPACITY: usize = 32;

#[derive(Debug, Clone, Copy)]
struct Entry<E> {
    at: Time,
    sequence: u64,
    event: E,
}

impl<E> Entry<E> {
    #[inline]
    fn key(&self) -> u128 {
        (self.at.as_nanos() as u128) << 64 | u128::from(self.sequence)
    }
}

impl<E> PartialEq for Entry<E> {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl<E> Eq for Entry<E> {}

impl<E> PartialOrd for Entry<E> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The earliest entry is the greatest, as `BinaryHeap` wants.
impl<E> Ord for Entry<E> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.key().cmp(&self.key())
    }
}

/// A short sorted list for the near future in front of a heap for the rest.
#[derive(Debug, Clone)]
pub(crate) struct Scheduler<E> {
    now: Time,
    scheduled: u64,
    /// Latest first.
    near: Vec<Entry<E>>,
    far: BinaryHeap<Entry<E>>,
}

impl<E: Copy> Scheduler<E> {
    pub fn new() -> Self {
        Self { now: Time::ZERO, scheduled: 0, near: Vec::new(), far: BinaryHeap::new() }
    }

    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// An instant in the past means now.
    #[inline]
    pub fn schedule(&mut self, at: Time, event: E) {
        let entry = Entry { at: at.max(self.now), sequence: self.scheduled, event };
        self.scheduled += 1;
        if entry.at - self.now > NEAR_HORIZON || self.near.len() == NEAR_CAPACITY {
            self.far.push(entry);
            return;
        }
        let mut place = self.near.len();
        self.near.push(entry);
        while place > 0 && self.near[place - 1].at <= entry.at {
            self.near[place] = self.near[place - 1];
            place -= 1;
        }
        self.near[place] = entry;
    }

    /// The next event before `end`, with the clock moved to it; or none, with the clock at `end`.
    #[inline]
    pub fn next_before(&mut self, end: Time) -> Option<E> {
        let entry = match (self.near.last(), self.far.peek()) {
            (Some(near), far) if near.at < end && far.is_none_or(|far| near > far) => {
                self.near.pop()
            }
            (_, Some(far)) if far.at < end => self.far.pop(),
            _ => None,
        };
        self.now = entry.map_or(end.max(self.now), |entry| entry.at);
        entry.map(|entry| entry.event)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;

    use super::*;
    use crate::Seed;

    #[test]
    fn agrees_with_an_ordered_set() {
        let mut stream = Seed(1).stream("scheduler", "test");
        let mut scheduler = Scheduler::new();
        let mut model = BTreeSet::new();
        let mut ran = 0;
        for number in 0..200_000u32 {
            // Coarse steps make ties, within each tier and across the two.
            let step = [0, 1_000, 500_000, 40_000_000][stream.random_range(0..4)];
            let at = scheduler.now() + Time::from_nanos(step * stream.random_range(0..8));
            scheduler.schedule(at, number);
            model.insert((at, number));
            if number % 50 == 49 {
                let end = scheduler.now() + Time::from_micros(500 * stream.random_range(0..6));
                while let Some(event) = scheduler.next_before(end) {
                    assert_eq!(model.pop_first(), Some((scheduler.now(), event)));
                    ran += 1;
                }
                assert_eq!(scheduler.now(), end);
                assert!(model.first().is_none_or(|(at, _)| *at >= end));
            }
        }
        assert!(ran > 190_000);
    }
}
