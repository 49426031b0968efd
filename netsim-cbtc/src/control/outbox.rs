//! Sends a message twice, once on each network, each copy with its own delay and its own loss.
//!
//! Delays and losses are drawn no earlier than they happen, so a reseeded clone has its own.

use netsim_core::units::{Spread, Time};
use netsim_core::{Context, FlowId, StreamId, Timer};
use rand::RngExt;

use super::Protocol;
use super::message::Message;
use super::step::Event;
use crate::Colour;

/// The kinds of timer that an outbox sets. Its owner's own kinds begin at `FIRST_FREE_TIMER`.
const READY: u8 = 0;
const SEND: u8 = 1;
/// A copy's delay has proved to be longer than a slice of its range.
const WAITED: u8 = 2;
pub(super) const FIRST_FREE_TIMER: u8 = 3;

/// A delay that is drawn gradually is drawn in so many slices.
const SLICES: i64 = 32;

/// The way to one controller.
#[derive(Debug, Clone, Copy)]
pub(super) struct Route {
    /// By colour.
    pub flows: [FlowId; 2],
    pub stream: StreamId,
}

#[derive(Debug, Clone, Copy)]
struct Letter {
    message: Message,
    route: Route,
    ready: Time,
    copies_left: u8,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Outbox {
    /// A timer's index names its letter. One with no copy left is a free place.
    letters: Vec<Letter>,
    /// All copies of this train and colour are lost.
    pub silenced: Option<(u16, Colour)>,
    /// The delays of this train's copies are drawn a slice at a time. Their distribution is the same,
    /// and a clone that is made between the two copies of a message sends the second at its own time.
    pub gradual: Option<u16>,
}

impl Outbox {
    /// Takes a message that is ready to go at `ready`.
    pub fn post(&mut self, message: Message, route: Route, ready: Time, cx: &mut Context<'_>) {
        let letter = Letter { message, route, ready, copies_left: 2 };
        let index =
            self.letters.iter().position(|letter| letter.copies_left == 0).unwrap_or_else(|| {
                self.letters.push(letter);
                self.letters.len() - 1
            });
        self.letters[index] = letter;
        cx.set_timer(ready, Timer::new(READY, index as u32, 0));
        cx.record(&message.step(Event::Due(message.leg(), ready)));
    }

    pub fn on_timer(
        &mut self,
        timer: Timer,
        delay: Spread<Time>,
        protocol: &Protocol,
        cx: &mut Context<'_>,
    ) {
        match timer.kind() {
            READY => (0..2).for_each(|side| self.delay(timer.index(), side, delay, cx)),
            WAITED => self.delay(timer.index(), timer.value(), delay, cx),
            _ => self.send(timer, protocol, cx),
        }
    }

    /// Draws when a copy goes, given that it has not gone yet.
    fn delay(&self, letter: u32, side: u32, delay: Spread<Time>, cx: &mut Context<'_>) {
        let Letter { message, route, ready, .. } = self.letters[letter as usize];
        let left = Spread::between(delay.low.max(cx.now() - ready), delay.high);
        let drawn = left.draw(cx.stream(route.stream));
        let slice = Time::from_nanos((delay.high - delay.low).as_nanos() / SLICES + 1);
        if self.gradual == Some(message.train) && drawn > left.low + slice {
            cx.set_timer(ready + left.low + slice, Timer::new(WAITED, letter, side));
        } else {
            cx.set_timer(ready + drawn, Timer::new(SEND, letter, side));
        }
    }

    fn send(&mut self, timer: Timer, protocol: &Protocol, cx: &mut Context<'_>) {
        let Letter { message, route, copies_left, .. } = &mut self.letters[timer.index() as usize];
        *copies_left -= 1;
        let side = timer.value() as usize;
        let payload = message.encode(Colour::BOTH[side], protocol.message_size);
        cx.record(&message.step(Event::Sent(message.leg(), Colour::BOTH[side])));
        let is_silenced = self.silenced == Some((message.train, Colour::BOTH[side]));
        if cx.stream(route.stream).random_bool(protocol.message_loss) || is_silenced {
            cx.send_and_lose(route.flows[side], payload);
        } else {
            cx.send(route.flows[side], payload);
        }
    }
}
