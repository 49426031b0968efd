//! One direction of a cable.

use std::collections::VecDeque;

use super::Wire;
use crate::units::{Bytes, Time};

/// A first-in, first-out sender. Service times are known, so only arrivals need an event.
#[derive(Debug, Clone, Default)]
pub(super) struct Lane {
    free_at: Time,
    /// When each packet that had to wait starts.
    waiting: VecDeque<Time>,
}

/// A packet's way over a cable.
#[derive(Debug, Clone, Copy)]
pub(super) struct Passage {
    /// When its first bit is sent.
    pub start: Time,
    /// When its last bit has arrived.
    pub end: Time,
}

impl Lane {
    /// Takes a packet that is `on_wire` long with its framing, unless the queue is full.
    #[inline]
    pub fn admit(&mut self, wire: &Wire, on_wire: Bytes, now: Time) -> Option<Passage> {
        if self.free_at > now && !self.join_queue(wire, now) {
            return None;
        }
        let start = self.free_at.max(now);
        self.free_at = start + on_wire / wire.rate;
        Some(Passage { start, end: self.free_at + wire.delay })
    }

    /// Empties the queue. A packet that has started is sent whole.
    pub fn flush(&mut self, now: Time) {
        self.free_at = self.waiting.drain(..).find(|&start| start > now).unwrap_or(self.free_at);
    }

    #[inline(never)]
    fn join_queue(&mut self, wire: &Wire, now: Time) -> bool {
        while self.waiting.front().is_some_and(|&start| start <= now) {
            self.waiting.pop_front();
        }
        let has_room = self.waiting.len() < wire.queue as usize;
        self.waiting.extend(has_room.then_some(self.free_at));
        has_room
    }
}
