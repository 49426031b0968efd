//! Follows each copy of a train's LOCs and EOAs, to tell how near the train is to a brake.

mod forecast;

use std::any::Any;
use std::collections::VecDeque;
use std::ops::Range;

use netsim_core::link::FailureCause;
use netsim_core::units::{Metres, Time};
use netsim_core::{DropCause, Loss, NodeId, Observer};

use forecast::Timetable;
pub use forecast::{Forecast, LossChances};

use crate::control::{Brake, Event, Leg, Message, Protocol, Step};
use crate::{Colour, Simulation};

/// A copy that has been under way for this long counts as dead until it arrives. A queue notices
/// that a frame has expired only when it is next served, which may be never.
const OVERDUE: Time = Time::from_millis(200);

/// Why a copy died.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// The network failed it.
    Network(FailureCause),
    /// `message_loss` took it.
    MessageLoss,
    /// None died: the timer is too short for the protocol's own delays.
    Timing,
}

impl Cause {
    /// Its name in tables and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Network(cause) => cause.name(),
            Self::MessageLoss => "message_loss",
            Self::Timing => "timing",
        }
    }
}

/// A cause, and where the modem was.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Blame {
    /// Why the copy died.
    pub cause: Cause,
    /// Along the line.
    pub position: Metres,
}

#[derive(Debug, Clone, Copy)]
enum Fate {
    Unsent,
    UnderWay(Time),
    /// When it was sent, and the drop unless it is only overdue. The world has yet to be asked why.
    Dying(Time, Option<DropCause>),
    Dead(Blame),
}

#[derive(Debug, Clone, Copy)]
struct Open {
    sequence: u32,
    generated: Time,
    /// The message that has yet to arrive, if one has.
    awaits: Option<Leg>,
    /// When that message is ready to go, once that is known.
    due: Time,
    /// When the message before it arrived.
    arrived: Time,
    copies: [Fate; 2],
}

/// What a watch has counted.
#[derive(Debug, Clone, Copy, Default)]
pub struct Counts {
    /// The copies of each colour that were sent, and those that were dropped.
    pub sent: [u32; 2],
    /// See `sent`.
    pub dropped: [u32; 2],
    /// The timers of its window that have run out.
    pub timeouts: u32,
}

/// How near one train is to an emergency brake. Clone it with its simulation.
#[derive(Debug, Clone)]
pub struct Watch {
    /// As its messages name it.
    train: u16,
    modems: [NodeId; 2],
    /// Only the timers of the LOCs generated in it count.
    window: Range<Time>,
    validity: Time,
    shortest_round_trip: Time,
    /// The longest time from the arrival of an EOA to its processing, and the period of that.
    processing: [Time; 2],
    /// From the oldest exchange whose timer may still run out.
    open: VecDeque<Open>,
    /// A timeout now would only prolong a brake.
    is_braked: bool,
    brake: Option<Vec<Blame>>,
    changed: bool,
    pauses_often: bool,
    counts: Counts,
    timetable: Timetable,
}

impl Watch {
    /// Watches train number `train`, counting from 1, of a simulation at time zero.
    pub fn new(
        simulation: &Simulation,
        protocol: &Protocol,
        train: u16,
        window: Range<Time>,
    ) -> Option<Self> {
        let modem = |colour| simulation.modem(train.into(), colour);
        Some(Self {
            train: simulation.line.as_ref()?.place_of(train.into())? as u16 + 1,
            modems: [modem(Colour::Blue)?, modem(Colour::Red)?],
            window,
            validity: protocol.validity,
            shortest_round_trip: protocol.shortest_round_trip(train),
            processing: [protocol.cc_input_delay.high + protocol.cc_period * 2, protocol.cc_period],
            open: VecDeque::new(),
            is_braked: false,
            brake: None,
            changed: false,
            pauses_often: false,
            counts: Counts::default(),
            timetable: Timetable::new(protocol, train),
        })
    }

    /// The same, which also pauses at each tick of the train's clock, and when a message has
    /// arrived or become due.
    #[must_use]
    pub fn pausing_often(self) -> Self {
        Self { pauses_often: true, ..self }
    }

    /// What it has counted so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Whether every timer that counts has been decided.
    pub fn is_over(&self, now: Time) -> bool {
        now >= self.window.end
            && self.open.front().is_none_or(|open| open.generated >= self.window.end)
    }

    /// Whether a timer that counts is the next to be decided, and would begin a brake.
    pub fn is_at_risk(&self, now: Time) -> bool {
        !self.is_braked
            && self.window.contains(&self.open.front().map_or(now, |open| open.generated))
    }

    /// The next instant at which a message that has a copy left comes to be at stake, or ceases to be.
    pub fn next_stake(&self, now: Time) -> Time {
        let awaited = self.open.iter().filter(|open| open.due < Time::NEVER && !open.is_lost());
        let changes = awaited.flat_map(|open| self.timetable.at_stake(open.due));
        changes.filter(|&change| change > now).fold(Time::NEVER, Time::min)
    }

    /// When the last timer that counts has been decided.
    pub fn end(&self) -> Time {
        self.window.end + self.validity + Time::from_nanos(1)
    }

    /// The importance function of splitting: the dead copies of the exchanges that could still stop
    /// the oldest running timer. A LOC that arrives leaves none, since its EOA gets two new ones.
    pub fn importance(&self) -> usize {
        if self.is_braked { 0 } else { self.dead().count() }
    }

    /// The same in whole exchanges: two for each that is lost, and one more if another has lost a
    /// copy. A loss on a network that `is_down` is no news, and does not count for that one.
    pub fn stage(&self, is_down: [bool; 2]) -> usize {
        let dead = |open: &Open| open.copies.map(|fate| matches!(fate, Fate::Dead(_)));
        let in_time = || self.in_time().filter(|_| !self.is_braked).map(dead);
        let is_half_lost = |[blue, red]: [bool; 2]| blue != red && !is_down[usize::from(red)];
        2 * in_time().filter(|&dead| dead == [true; 2]).count()
            + usize::from(in_time().any(is_half_lost))
    }

    /// Takes the brake that has happened since the last call, with the dead copies that made it.
    pub fn take_brake(&mut self) -> Option<Vec<Blame>> {
        self.brake.take()
    }

    /// The exchanges that could still stop the oldest running timer, if that counts.
    fn in_time(&self) -> impl Iterator<Item = &Open> {
        let oldest = self.open.front().map(|open| open.generated);
        let last = oldest
            .filter(|generated| self.window.contains(generated))
            .map(|generated| generated + self.validity - self.shortest_round_trip);
        self.open.iter().take_while(move |open| Some(open.generated) <= last)
    }

    fn dead(&self) -> impl Iterator<Item = Blame> {
        self.in_time().flat_map(|open| open.copies).filter_map(|fate| match fate {
            Fate::Dead(blame) => Some(blame),
            _ => None,
        })
    }

    /// Runs until `end`, or to the end of an event that may have changed the importance of a train.
    pub fn advance(watches: &mut [Self], simulation: &mut Simulation, end: Time) {
        simulation.world_mut().run_until(end, &mut Lookout { watches, pauses: false });
        for watch in watches.iter_mut().filter(|watch| watch.changed) {
            watch.changed = false;
            watch.diagnose(simulation);
        }
    }

    fn diagnose(&mut self, simulation: &Simulation) {
        let world = simulation.world();
        for (fate, colour) in
            self.open.iter_mut().flat_map(|open| open.copies.iter_mut().zip(Colour::BOTH))
        {
            let Fate::Dying(sent, drop) = *fate else { continue };
            let modem = self.modems[colour as usize];
            let cause = match drop {
                Some(DropCause::MessageLoss) => Cause::MessageLoss,
                Some(DropCause::NodeDown | DropCause::CableCut) => {
                    Cause::Network(FailureCause::Fault)
                }
                _ => {
                    let tried = drop == Some(DropCause::RetryLimit);
                    Cause::Network(
                        simulation.bearer(colour).failure_cause(world, modem, sent, tried),
                    )
                }
            };
            *fate = Fate::Dead(Blame { cause, position: world.pose(modem).along() });
        }
    }

    fn awaiting(&mut self, sequence: u32, leg: Leg) -> Option<&mut Open> {
        self.open.iter_mut().find(|open| open.sequence == sequence && open.awaits == Some(leg))
    }

    /// Forgets the exchanges up to `sequence`, whose timers have been decided.
    fn close(&mut self, sequence: u32, expired: bool) {
        self.changed |= self.open.iter().any(|open| open.has_dead_copy());
        self.open.retain(|open| open.sequence > sequence);
        self.is_braked = expired;
    }

    fn follow(&mut self, now: Time, Step { sequence, event, .. }: Step) {
        self.changed |=
            self.pauses_often && matches!(event, Event::Tick | Event::Due(..) | Event::Arrived(_));
        match event {
            Event::Tick => {
                for fate in self.open.iter_mut().flat_map(|open| &mut open.copies) {
                    if let Fate::UnderWay(sent) = *fate
                        && now - sent >= OVERDUE
                    {
                        *fate = Fate::Dying(sent, None);
                        self.changed = true;
                    }
                }
            }
            Event::Generated => {
                self.timetable.last_loc = now;
                self.open.push_back(Open::new(sequence, now));
            }
            Event::Due(leg, due) => {
                if leg == Leg::Eoa {
                    self.timetable.known_due = due;
                }
                if let Some(open) = self.awaiting(sequence, leg) {
                    open.due = due;
                }
            }
            Event::Sent(leg, colour) => {
                self.counts.sent[colour as usize] += 1;
                if let Some(open) = self.awaiting(sequence, leg) {
                    open.copies[colour as usize] = Fate::UnderWay(now);
                }
            }
            Event::Arrived(leg) => self.arrive(now, sequence, leg),
            Event::Processed => self.close(sequence, false),
            Event::TimedOut => {
                self.counts.timeouts += u32::from(self.window.contains(&(now - self.validity)));
                self.close(sequence, true);
            }
        }
    }

    fn arrive(&mut self, now: Time, sequence: u32, leg: Leg) {
        let Some(open) = self.awaiting(sequence, leg) else { return };
        let (had_dead_copy, generated) = (open.has_dead_copy(), open.generated);
        open.awaits = (leg == Leg::Loc).then_some(Leg::Eoa);
        open.due = Time::NEVER;
        open.arrived = now;
        open.copies = [Fate::Unsent; 2];
        self.changed |= had_dead_copy;
        // An EOA that could yet be put off past the timer must keep the danger in view.
        let [wait, period] = self.processing;
        let deadline = self.open[0].generated.min(generated - period) + self.validity;
        if leg == Leg::Eoa && now + wait <= deadline {
            self.close(sequence, false);
        }
    }

    fn lose(&mut self, (message, colour): (Message, Colour), cause: DropCause) {
        self.counts.dropped[colour as usize] += 1;
        if let Some(open) = self.awaiting(message.sequence, message.leg())
            && let Fate::UnderWay(sent) = open.copies[colour as usize]
        {
            open.copies[colour as usize] = Fate::Dying(sent, Some(cause));
            self.changed = true;
        }
    }

    /// It comes before the step that closes its exchange.
    fn note_brake(&mut self, now: Time, brake: &Brake) {
        if self.window.contains(&(now - self.validity)) {
            let mut blames: Vec<_> = self.dead().collect();
            if blames.is_empty() {
                blames.push(Blame { cause: Cause::Timing, position: brake.position });
            }
            self.brake = Some(blames);
            self.changed = true;
        }
    }
}

impl Open {
    fn new(sequence: u32, generated: Time) -> Self {
        let (awaits, copies) = (Some(Leg::Loc), [Fate::Unsent; 2]);
        Self { sequence, generated, awaits, due: Time::NEVER, arrived: generated, copies }
    }

    fn is_lost(&self) -> bool {
        self.copies.iter().all(|fate| matches!(fate, Fate::Dead(_)))
    }

    fn has_dead_copy(&self) -> bool {
        self.copies.iter().any(|fate| matches!(fate, Fate::Dead(_)))
    }
}

struct Lookout<'a> {
    watches: &'a mut [Watch],
    pauses: bool,
}

impl Lookout<'_> {
    fn tell(&mut self, train: u16, tell: impl FnOnce(&mut Watch)) {
        if let Some(watch) = self.watches.iter_mut().find(|watch| watch.train == train) {
            tell(watch);
            self.pauses |= watch.changed;
        }
    }
}

impl Observer for Lookout<'_> {
    fn record(&mut self, now: Time, record: &dyn Any) {
        if let Some(&step) = record.downcast_ref::<Step>() {
            self.tell(step.train, |watch| watch.follow(now, step));
        } else if let Some(Loss { packet, cause, .. }) = record.downcast_ref() {
            if let Some(copy) = Message::recognise(packet.payload()) {
                self.tell(copy.0.train, |watch| watch.lose(copy, *cause));
            }
        } else if let Some(brake) = record.downcast_ref::<Brake>() {
            self.tell(brake.train, |watch| watch.note_brake(now, brake));
        }
    }

    fn pauses(&self) -> bool {
        self.pauses
    }
}
