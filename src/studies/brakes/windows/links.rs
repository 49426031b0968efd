//! Learns how likely a modem is to lose a message and to scan, from the state of its link.

use netsim_cbtc::{Colour, Forecast, LossChances};
use netsim_core::link::{LinkState, ScanTimes};
use netsim_core::units::Time;

use super::absence::Absence;

/// Margins are classed in steps of so many decibels, from one step under zero.
const STEP: f64 = 2.0;
const STEPS: u8 = 20;
/// A link that has carried nothing for so long is not in an ordinary handover.
const LONG_DOWN: Time = Time::from_millis(500);
/// A link that has just gone down is taken to have been down for so long.
const SHORT_DOWN: Time = Time::from_millis(10);
/// A LOC waits about so long for a link that is down, and is still of use.
const PATIENCE: Time = Time::from_millis(200);
/// A link that is seen scanning again within this time is still in the same scan.
const SAME_SCAN: Time = Time::from_millis(300);
/// A scan or a lost copy counts against a link for so long.
const UNREST: Time = Time::from_millis(1300);
/// A scan has begun so long after the beacon that starts it was due.
const BEACON_DELAY: Time = Time::from_millis(4);
/// A trial looks at its link after each beacon that starts a scan with at least this chance.
const LIKELY_SCAN: f64 = 0.05;
/// A class with few observations borrows so many from the class beside it.
const BORROWED: f64 = 5.0;
/// No link counts as safer than this, so that none is left untried.
const LEAST_LOSS: f64 = 1e-3;
/// A forecast counts with this power, since it is rough; with less where more exchanges lie before a brake.
const TRUST: [f64; 2] = [0.3, 0.8];

fn trust(exchanges_left: u8) -> f64 {
    (TRUST[1] * 2.0 / f64::from(exchanges_left.max(2))).max(TRUST[0])
}

/// Links that are about equally likely to lose the next few messages.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LinkClass {
    /// That of its margin, from 1 up, or 0 if it has carried nothing for a while.
    step: u8,
    /// How many of these it has lately done: scanned, scanned again, and lost a copy.
    unrest: u8,
}

impl LinkClass {
    pub fn is_down(self) -> bool {
        self.step == 0
    }
}

/// What a trial remembers of one of its links.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct LinkHistory {
    pub class: LinkClass,
    /// Its class when it last sent a copy, unless it was away at about that time.
    sent_in: Option<LinkClass>,
    /// When it was last looked at, and when it last could carry traffic.
    seen: Time,
    last_up: Time,
    /// The latest scan, and the one before.
    scans: [Time; 2],
    scan_times: Option<ScanTimes>,
    last_loss: Time,
}

impl LinkHistory {
    /// Takes the state of the link and the copies that were sent and dropped since it was last
    /// seen, and enters them in `record`.
    pub fn observe(
        &mut self,
        (state, now): (Option<LinkState>, Time),
        [sent, dropped]: [u32; 2],
        record: &mut ByClass<Tallies>,
    ) {
        let was_away = match state {
            Some(LinkState::To { margin: Some(_), last_scan, .. }) => last_scan > self.seen,
            other => other.is_some(),
        };
        if let Some(times) = self.scan_times.filter(|times| times.next_beacon <= now) {
            let beacons = (now - times.next_beacon) / times.beacon_interval + 1;
            record.at_mut(self.class).scans.add(beacons as u32, was_away.into());
        }
        if sent > 0 {
            self.sent_in = (!was_away).then_some(self.class);
        }
        if let Some(class) = self.sent_in {
            record.at_mut(class).losses.add(sent, dropped);
        }
        if dropped > 0 {
            self.last_loss = now;
        }
        self.classify(state, now);
    }

    /// A link that has just gone down is likely to come back as it was, so it keeps its step. A
    /// bearer that says nothing of its links has them all at one step.
    fn classify(&mut self, state: Option<LinkState>, now: Time) {
        self.seen = now;
        self.scan_times = None;
        match state {
            Some(LinkState::To { margin: Some(margin), last_scan, scans, .. }) => {
                self.class.step = (margin.0 / STEP + 2.0).clamp(1.0, STEPS.into()) as u8;
                self.last_up = now;
                self.scan_times = scans;
                if last_scan > self.scans[0] + SAME_SCAN {
                    self.scans = [last_scan, self.scans[0]];
                }
            }
            Some(_) if now > self.last_up + LONG_DOWN => self.class.step = 0,
            Some(_) => {}
            None => {
                self.class.step = 1;
                self.last_up = now;
            }
        }
        let events = [self.scans[0], self.scans[1], self.last_loss];
        self.class.unrest = events.iter().filter(|&&at| now < at + UNREST).count() as u8;
    }

    /// The chance that it is still down at an instant, if an outage is likely to last as long again as it has.
    fn stays_down(&self, at: Time) -> f64 {
        if self.last_up == self.seen {
            return 0.0;
        }
        let age = (self.seen - self.last_up + SHORT_DOWN).as_seconds();
        age / (age + (at - self.seen).as_seconds())
    }
}

/// How often something was tried, and how often it happened.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    tries: u64,
    events: u64,
}

impl Tally {
    fn add(&mut self, tries: u32, events: u32) {
        self.merge(Self { tries: tries.into(), events: events.into() });
    }

    fn merge(&mut self, other: Self) {
        self.tries += other.tries;
        self.events += other.events;
    }

    /// That of the class `beside` it stands in for what is missing.
    fn chance(self, beside: f64) -> f64 {
        ((self.events as f64 + BORROWED * beside) / (self.tries as f64 + BORROWED)).min(1.0)
    }
}

/// Of one class: its copies, and its beacons that could start a scan.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tallies {
    losses: Tally,
    scans: Tally,
}

/// For one colour: by step, and by unrest.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct ByClass<T>([[T; 4]; STEPS as usize + 1]);

impl<T: Copy> ByClass<T> {
    fn at(&self, class: LinkClass) -> T {
        self.0[usize::from(class.step)][usize::from(class.unrest)]
    }

    fn at_mut(&mut self, class: LinkClass) -> &mut T {
        &mut self.0[usize::from(class.step)][usize::from(class.unrest)]
    }
}

impl ByClass<Tallies> {
    /// A class is no safer than a calmer one. Step 0 is certain: a link that is down drops its copies late, if at all.
    fn chances(mut self, of: fn(Tallies) -> Tally) -> ByClass<f64> {
        self.0[0] = Default::default();
        let mut weaker = 1.0;
        ByClass(self.0.map(|by_unrest| {
            let mut all = Tally::default();
            by_unrest.into_iter().for_each(|tallies| all.merge(of(tallies)));
            weaker = all.chance(weaker);
            let mut calmer = 0.0;
            by_unrest.map(|tallies| {
                calmer = of(tallies).chance(weaker.max(calmer)).max(calmer);
                calmer.max(LEAST_LOSS)
            })
        }))
    }
}

/// By colour.
#[derive(Debug, Clone, Default)]
pub(super) struct LinkRecord(pub [ByClass<Tallies>; 2]);

impl LinkRecord {
    pub fn merge(&mut self, other: &Self) {
        for (own, other) in self.0.iter_mut().zip(&other.0) {
            for (own, more) in own.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
                own.losses.merge(more.losses);
                own.scans.merge(more.scans);
            }
        }
    }

    pub fn risks(&self) -> LinkRisks {
        LinkRisks {
            losses: self.0.map(|classes| classes.chances(|tallies| tallies.losses)),
            scans: self.0.map(|classes| classes.chances(|tallies| tallies.scans)),
        }
    }
}

/// What the importance function knows of a trial, besides its stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Outlook {
    links: [LinkClass; 2],
    exchanges_left: u8,
    /// The doublings that the clocks, the scans and the messages at stake add to those of the classes.
    timing: i8,
}

impl Outlook {
    /// Only exchanges that may be too late are left to stop the timer.
    pub fn is_last(self) -> bool {
        self.exchanges_left == 0
    }
}

/// By colour and class: the chance of losing a copy while not away, and that a beacon starts a scan.
#[derive(Debug, Clone)]
pub(super) struct LinkRisks {
    losses: [ByClass<f64>; 2],
    scans: [ByClass<f64>; 2],
}

impl LinkRisks {
    /// The chance that both copies of a message are lost, by the classes of the links alone.
    pub fn loss(&self, outlook: Outlook) -> f64 {
        self.losses[0].at(outlook.links[0]) * self.losses[1].at(outlook.links[1])
    }

    /// The doublings that an outlook is worth within its stage.
    pub fn danger(&self, outlook: Outlook) -> i32 {
        let power = trust(outlook.exchanges_left) * f64::from(outlook.exchanges_left.min(2));
        let of_classes = (power * libm::log2(self.loss(outlook))).round() as i32;
        // The timing of an earlier round may have been found with lower chances than these.
        (of_classes + i32::from(outlook.timing)).min(0)
    }

    pub fn outlook(&self, links: &[LinkHistory; 2], forecast: Forecast) -> Outlook {
        let exchanges_left = forecast.exchanges_left as u8;
        let untimed = Outlook { links: links.map(|link| link.class), exchanges_left, timing: 0 };
        let danger = (trust(exchanges_left) * libm::log2(forecast.importance)).round() as i32;
        Outlook { timing: (danger - self.danger(untimed)).clamp(-100, 100) as i8, ..untimed }
    }

    pub fn prospects<'a>(&self, links: &'a [LinkHistory; 2]) -> Prospects<'a> {
        let absence = |side: usize| {
            let link = &links[side];
            link.scan_times.map(|times| Absence::new(times, self.scans[side].at(link.class)))
        };
        let losses = [0, 1].map(|side| self.losses[side].at(links[side].class));
        Prospects { links, losses, absences: [0, 1].map(absence) }
    }

    /// The next instant by which a link is likely to have begun a scan.
    pub fn next_look(&self, links: &[LinkHistory; 2]) -> Time {
        let is_restless = |&side: &usize| self.scans[side].at(links[side].class) >= LIKELY_SCAN;
        let times = (0..2).filter(is_restless).filter_map(|side| links[side].scan_times);
        times.map(|times| times.next_beacon + BEACON_DELAY).fold(Time::NEVER, Time::min)
    }
}

/// What the two links of a trial are likely to do.
pub(super) struct Prospects<'a> {
    links: &'a [LinkHistory; 2],
    losses: [f64; 2],
    absences: [Option<Absence>; 2],
}

impl LossChances for Prospects<'_> {
    fn up(&self, colour: Colour, sent: [Time; 2]) -> f64 {
        let side = colour as usize;
        1.0 - (1.0 - self.losses[side]) * (1.0 - self.links[side].stays_down(sent[0] + PATIENCE))
    }

    fn down(&self, colour: Colour, sent: [Time; 2]) -> f64 {
        let side = colour as usize;
        let away = self.absences[side].as_ref().map_or(0.0, |absence| absence.chance(sent));
        1.0 - (1.0 - self.losses[side])
            * (1.0 - away)
            * (1.0 - self.links[side].stays_down(sent[0]))
    }
}
