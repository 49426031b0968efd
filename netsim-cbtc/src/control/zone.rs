//! The zone controller: it answers the first copy of each LOC with an EOA.

use std::sync::Arc;

use netsim_core::units::{Metres, Spread, Time, seconds};
use netsim_core::{Application, Context, Packet, StreamId, Timer};

use super::Protocol;
use super::message::Message;
use super::outbox::{FIRST_FREE_TIMER, Outbox, Route};
use crate::line::Track;

const TICK: u8 = FIRST_FREE_TIMER;

/// Which of a train's latest 128 LOCs have arrived.
#[derive(Debug, Clone, Copy, Default)]
struct Arrivals {
    newest: u32,
    /// Bit n stands for LOC `newest − n`.
    seen: u128,
}

impl Arrivals {
    /// Notes a LOC, and says whether it is new. One too old to tell is taken for a copy.
    fn note(&mut self, sequence: u32) -> bool {
        if sequence > self.newest {
            self.seen = self.seen.checked_shl(sequence - self.newest).unwrap_or(0);
            self.newest = sequence;
        }
        let bit = 1u128.checked_shl(self.newest - sequence).unwrap_or(0);
        let is_new = bit & !self.seen != 0;
        self.seen |= bit;
        is_new
    }
}

#[derive(Debug, Clone)]
struct Known {
    length: Metres,
    route: Route,
    arrivals: Arrivals,
    /// The newest LOC that has been through a tick.
    latest: Option<Message>,
}

#[derive(Debug, Clone)]
pub(super) struct ZoneController {
    protocol: Arc<Protocol>,
    track: Track,
    clock: StreamId,
    /// Its ticks are at `phase + n · period`. Only those that have a LOC to process are simulated.
    phase: Time,
    period: Time,
    trains: Vec<Known>,
    /// Each LOC with the tick that it waits for.
    inbox: Vec<(Time, Message)>,
    outbox: Outbox,
}

impl ZoneController {
    pub fn new(protocol: Arc<Protocol>, track: Track, clock: StreamId) -> Self {
        let period =
            seconds(protocol.zc_period.as_seconds() * (1.0 + protocol.clock_drift.0 * 1e-6));
        let (trains, inbox) = (Vec::new(), Vec::new());
        Self {
            protocol,
            track,
            clock,
            phase: Time::ZERO,
            period,
            trains,
            inbox,
            outbox: Outbox::default(),
        }
    }

    pub fn add_train(&mut self, length: Metres, route: Route) {
        self.trains.push(Known { length, route, arrivals: Arrivals::default(), latest: None });
    }

    fn known(&mut self, message: &Message) -> &mut Known {
        &mut self.trains[usize::from(message.train) - 1]
    }

    /// Rules 5 and 6: computes an EOA for each LOC of this tick, to go out in the next cycle.
    fn tick(&mut self, cx: &mut Context<'_>) {
        let (now, mut inbox) = (cx.now(), std::mem::take(&mut self.inbox));
        for (_, loc) in inbox.iter().filter(|(tick, _)| *tick <= now) {
            let latest = &mut self.known(loc).latest;
            *latest = latest.filter(|latest| latest.sequence > loc.sequence).or(Some(*loc));
        }
        for (_, loc) in inbox.extract_if(.., |(tick, _)| *tick <= now) {
            let eoa = Message { authority: Some(self.authority(&loc)), ..loc };
            let ready =
                now + self.protocol.zc_processing_time() + self.protocol.offset_of(loc.train);
            let route = self.known(&loc).route;
            self.outbox.post(eoa, route, ready, cx);
        }
        self.inbox = inbox;
    }

    /// The reported tail of the nearest train ahead that runs the same way, or the end of the
    /// line. On an endless track, a lone train follows its own tail.
    fn authority(&self, loc: &Message) -> Metres {
        let (track, head, way) = (&self.track, loc.progress.head, loc.progress.direction);
        let free = self.trains.iter().filter_map(|train| {
            let other = train.latest.filter(|other| other.progress.direction == way)?;
            if other.train == loc.train {
                return track.endless.then(|| track.length - train.length);
            }
            let ahead = track.wrap(way.distance(head, other.progress.head));
            (ahead.0 >= 0.0).then(|| ahead - train.length)
        });
        let end = if track.endless { track.length } else { way.distance(head, track.end(way)) };
        let free = free.fold(end.0, |least, free| least.min(free.0)).max(0.0);
        track.wrap(way.advance(head, Metres(free)))
    }
}

impl Application for ZoneController {
    fn start(&mut self, cx: &mut Context<'_>) {
        self.phase =
            Spread::between(Time::ZERO, self.period).draw(cx.stream(self.clock)) - self.period;
    }

    fn on_timer(&mut self, timer: Timer, cx: &mut Context<'_>) {
        match timer.kind() {
            TICK => self.tick(cx),
            _ => self.outbox.on_timer(timer, self.protocol.zc_output_delay, &self.protocol, cx),
        }
    }

    /// Rule 4: the first copy of a LOC waits for the next tick.
    fn on_packet(&mut self, packet: &Packet, cx: &mut Context<'_>) {
        let (loc, _) = Message::decode(packet.payload());
        let train = self.known(&loc);
        if train.arrivals.note(loc.sequence) {
            let stream = train.route.stream;
            let usable = cx.now() + self.protocol.zc_input_delay.draw(cx.stream(stream));
            let tick = self.phase + self.period * ((usable - self.phase) / self.period + 1);
            if self.inbox.iter().all(|waiting| waiting.0 != tick) {
                cx.set_timer(tick, Timer::new(TICK, 0, 0));
            }
            self.inbox.push((tick, loc));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_loc_is_new_once_in_whatever_order_its_copies_come() {
        let mut arrivals = Arrivals::default();
        let verdicts = [0, 0, 2, 1, 2, 1, 500, 499, 3].map(|sequence| arrivals.note(sequence));
        assert_eq!(verdicts, [true, false, true, true, false, false, true, true, false]);
    }
}
