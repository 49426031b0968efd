//! One direction of a cable.

use std::collections::VecDeque;

use super::Wire;
use crate::units::{Bytes, Time};
use crate::{Context, DropCause, Packet, Timer};

/// A packet in the queue or on the cable.
#[derive(Debug, Clone, Copy)]
pub(super) struct Carried {
    pub packet: Packet,
    /// The ports at which it enters and leaves the channel.
    pub ports: [u32; 2],
    /// When its first bit is sent.
    pub start: Time,
}

/// A first-in, first-out sender. Service times are known, so only arrivals need an event.
#[derive(Debug, Clone, Default)]
pub(super) struct Lane {
    carried: VecDeque<Carried>,
    free_at: Time,
}

impl Lane {
    /// Queues a packet that takes `on_wire` with its framing; `arrival` fires when it is across.
    #[inline]
    pub fn send(
        &mut self,
        wire: &Wire,
        (mut packet, ports): (Packet, [u32; 2]),
        on_wire: Bytes,
        arrival: Timer,
        cx: &mut Context<'_>,
    ) -> Option<Carried> {
        let now = cx.now();
        if self.carried.is_empty() {
            // Starts again at the front of its memory, which is then still in the cache.
            self.carried.clear();
        }
        let oldest_that_fills = self.carried.len().checked_sub(wire.queue as usize);
        if oldest_that_fills.is_some_and(|place| self.carried[place].start > now) {
            cx.drop_packet(packet, DropCause::QueueFull);
            return None;
        }
        let start = self.free_at.max(now);
        self.free_at = start + on_wire / wire.rate;
        cx.depart(&mut packet, start);
        cx.set_timer(self.free_at + wire.delay, arrival);
        let carried = Carried { packet, ports, start };
        self.carried.push_back(carried);
        Some(carried)
    }

    /// The packet whose arrival timer has fired.
    #[inline]
    pub fn arrive(&mut self) -> Carried {
        self.carried.pop_front().expect("each arrival timer has its packet")
    }

    pub fn packets(&self) -> impl Iterator<Item = &Packet> {
        self.carried.iter().map(|carried| &carried.packet)
    }
}
