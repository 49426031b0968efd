//! The chance that a timer runs out, from the clocks and from what each link is likely to lose.
//!
//! It only steers splitting, so it may be rough: it takes all losses as independent.

use netsim_core::units::{Spread, Time};

use super::{Fate, Open, Watch};
use crate::Colour;
use crate::control::{Leg, Protocol};

/// Of the exchanges that are sure to be in time, so many are forecast, and so many are counted.
const FORECAST: usize = 2;
const COUNTED: usize = 6;
/// A message is at stake from so long before it is ready until so long after its copies have gone.
/// The fading that they meet is drawn before it is ready, and their delays after.
const AT_STAKE: [Time; 2] = [Time::from_millis(60), Time::from_millis(20)];
/// Rounding must not make an exchange certain.
const LEAST_FAILURE: f64 = 1e-9;

/// The chance that the link of a colour loses a copy that is sent at some instant of a span.
#[doc(hidden)]
pub trait LossChances {
    /// Of a LOC.
    fn up(&self, colour: Colour, sent: [Time; 2]) -> f64;
    /// Of an EOA.
    fn down(&self, colour: Colour, sent: [Time; 2]) -> f64;
}

/// What lies ahead of a timer.
#[derive(Debug, Clone, Copy)]
#[doc(hidden)]
pub struct Forecast {
    /// The chance that the next two exchanges fail, and any that may be too late. A message that is
    /// at stake counts with the root of its chance, since a trial that is soon decided is cheap.
    pub importance: f64,
    /// The exchanges that are not lost, and that the clocks alone cannot make late: six at most.
    pub exchanges_left: usize,
}

/// When the messages of one train go.
#[derive(Debug, Clone, Copy)]
pub(super) struct Timetable {
    cc_period: Time,
    between_locs: Time,
    loc_processing: Time,
    cc_output: Spread<Time>,
    zc_input: Time,
    zc_period: Time,
    /// From a tick of the zone controller until the EOA is ready.
    eoa_processing: Time,
    zc_output: Spread<Time>,
    cc_input: Time,
    defer_probability: f64,
    /// Until the EOA is in the queue, if nothing is lost.
    longest_round_trip: Time,
    /// The phases of the two clocks: when the latest LOC was generated, and when some EOA was due.
    pub last_loc: Time,
    pub known_due: Time,
}

impl Timetable {
    pub fn new(protocol: &Protocol, train: u16) -> Self {
        let middle =
            |delay: Spread<Time>| Time::from_nanos((delay.low + delay.high).as_nanos() / 2);
        Self {
            cc_period: protocol.cc_period,
            between_locs: protocol.cc_period * protocol.loc_every.into(),
            loc_processing: protocol.loc_processing_time(),
            cc_output: protocol.cc_output_delay,
            zc_input: middle(protocol.zc_input_delay),
            zc_period: protocol.zc_period,
            eoa_processing: protocol.zc_processing_time() + protocol.offset_of(train),
            zc_output: protocol.zc_output_delay,
            cc_input: middle(protocol.cc_input_delay),
            defer_probability: protocol.defer_probability,
            longest_round_trip: protocol.longest_round_trip(train) + protocol.cc_input_delay.high,
            last_loc: Time::ZERO,
            known_due: Time::ZERO,
        }
    }

    /// When a message that is ready at `due` comes to be at stake, wholly so, and ceases to be.
    pub fn at_stake(&self, due: Time) -> [Time; 3] {
        [due - AT_STAKE[0], due, due + self.cc_output.high.max(self.zc_output.high) + AT_STAKE[1]]
    }

    /// The tick of the zone controller that takes a LOC which arrives then.
    fn tick_after(&self, arrival: Time) -> Time {
        let (usable, tick) = (arrival + self.zc_input, self.known_due - self.eoa_processing);
        usable + Time::from_nanos((tick - usable).as_nanos().rem_euclid(self.zc_period.as_nanos()))
    }

    /// The chance that an EOA is processed by the tick `deadline`, from that of its arrival by an instant.
    fn is_processed(&self, deadline: Time, arrives_by: impl Fn(Time) -> f64) -> f64 {
        let last = deadline - self.cc_input;
        (1.0 - self.defer_probability) * arrives_by(last)
            + self.defer_probability * arrives_by(last - self.cc_period)
    }
}

/// The two copies of a message: when each may be sent, and the chance that it then gets through.
struct Copies([([Time; 2], f64); 2]);

impl Copies {
    fn arrive_by(&self, deadline: Time) -> f64 {
        let misses = self.0.map(|([from, to], passes)| {
            let sent = match deadline {
                _ if deadline >= to => 1.0,
                _ if deadline <= from => 0.0,
                _ => (deadline - from).as_seconds() / (to - from).as_seconds(),
            };
            1.0 - sent * passes
        });
        1.0 - misses[0] * misses[1]
    }
}

struct Forecaster<'a> {
    timetable: &'a Timetable,
    links: &'a dyn LossChances,
    now: Time,
}

impl Forecaster<'_> {
    fn copies(&self, leg: Leg, ready: Time, fates: [Fate; 2]) -> Copies {
        let Timetable { cc_output, zc_output, .. } = *self.timetable;
        let delay = if leg == Leg::Loc { cc_output } else { zc_output };
        Copies(Colour::BOTH.map(|colour| {
            let sent = match fates[colour as usize] {
                Fate::Unsent => [delay.low, delay.high].map(|delay| (ready + delay).max(self.now)),
                Fate::UnderWay(_) => [self.now; 2],
                Fate::Dying(..) | Fate::Dead(_) => return ([self.now; 2], 0.0),
            };
            match leg {
                Leg::Loc => (sent, 1.0 - self.links.up(colour, sent)),
                Leg::Eoa => (sent, 1.0 - self.links.down(colour, sent)),
            }
        }))
    }

    /// The chance that an exchange is not processed by `deadline`, and that its present message fails.
    fn failure(&self, exchange: &Open, deadline: Time) -> [f64; 2] {
        let timetable = self.timetable;
        let answered = |ready: Time, fates: [Fate; 2]| {
            let copies = self.copies(Leg::Eoa, ready, fates);
            timetable.is_processed(deadline, |instant| copies.arrive_by(instant))
        };
        let successes = match exchange.awaits {
            None => {
                let has_arrived = |instant| f64::from(u8::from(exchange.arrived <= instant));
                [timetable.is_processed(deadline, has_arrived); 2]
            }
            Some(Leg::Eoa) => {
                let expected = timetable.tick_after(exchange.arrived) + timetable.eoa_processing;
                let ready = if exchange.due < Time::NEVER { exchange.due } else { expected };
                [answered(ready, exchange.copies); 2]
            }
            Some(Leg::Loc) => {
                let ready = exchange.generated + timetable.loc_processing;
                let copies = self.copies(Leg::Loc, ready, exchange.copies);
                let tick = timetable.tick_after((ready + timetable.cc_output.low).max(self.now));
                let [first, any] =
                    [tick - timetable.zc_input, Time::NEVER].map(|by| copies.arrive_by(by));
                let by_tick = |(tick, chance): (Time, f64)| match chance > 0.0 {
                    true => chance * answered(tick + timetable.eoa_processing, [Fate::Unsent; 2]),
                    false => 0.0,
                };
                [by_tick((tick, first)) + by_tick((tick + timetable.zc_period, any - first)), any]
            }
        };
        successes.map(|success| (1.0 - success).max(LEAST_FAILURE))
    }
}

impl Watch {
    /// That of the oldest timer or, while no copy is dead, of the one after it if that is worse.
    #[doc(hidden)]
    pub fn forecast(&self, now: Time, links: &dyn LossChances) -> Forecast {
        let forecaster = Forecaster { timetable: &self.timetable, links, now };
        let oldest = self.forecast_from(0, &forecaster);
        if self.open.iter().any(Open::has_dead_copy) {
            return oldest;
        }
        let next = self.forecast_from(1, &forecaster);
        if next.importance > oldest.importance { next } else { oldest }
    }

    /// The exchange at that place among the open ones, which may be yet to come.
    fn exchange(&self, index: usize) -> Open {
        let Timetable { last_loc, between_locs, .. } = self.timetable;
        let ahead = || Open::new(0, last_loc + between_locs * (index + 1 - self.open.len()) as i64);
        self.open.get(index).copied().unwrap_or_else(ahead)
    }

    fn forecast_from(&self, first: usize, forecaster: &Forecaster<'_>) -> Forecast {
        let Timetable { cc_period, between_locs, .. } = self.timetable;
        let lifetime = cc_period * (self.validity / cc_period);
        let deadline = self.exchange(first).generated + lifetime;
        let within = |trip: Time| ((lifetime - trip + between_locs) / between_locs).max(0) as usize;
        let [sure, all] = [self.timetable.longest_round_trip, self.shortest_round_trip].map(within);
        let unlost = (0..sure).filter(|index| !self.exchange(first + index).is_lost());
        let (mut chance, mut stake) = (1.0, 1f64);
        for index in unlost.clone().take(FORECAST).chain((sure..all).take(FORECAST)) {
            let exchange = self.exchange(first + index);
            let own_deadline = exchange.generated + lifetime - cc_period;
            let [fails, message_fails] = forecaster.failure(&exchange, deadline.min(own_deadline));
            chance *= fails;
            if exchange.due < Time::NEVER {
                let [from, ready, to] = self.timetable.at_stake(exchange.due);
                if (from..to).contains(&forecaster.now) {
                    let whole = message_fails.sqrt() / fails;
                    stake = stake.max(if forecaster.now < ready { whole.sqrt() } else { whole });
                }
            }
        }
        Forecast { importance: chance * stake, exchanges_left: unlost.take(COUNTED).count() }
    }
}
