//! Follows one station from frame to frame: on its link, scanning, and joining.

use netsim_core::units::Time;

use super::beacons::{Beacons, Heard};
use super::events::{Log, Onset, Search, millis};
use super::join::Join;
use super::link::{Departure, Link};
use super::scan::{LONGEST_PAUSE, LONGEST_VISIT, Scan};
use crate::capture::{Address, Direction, Frame, Instant, Kind};

/// An ACK comes sooner than this after the start of its frame.
const LONGEST_EXCHANGE: Time = Time::from_millis(25);
/// A station that asks to have its frames held, and has not probed by then, is only asleep.
const LONGEST_LEAD: Time = Time::from_millis(150);
/// The same for one that joins another access point after a passive scan.
const LONGEST_PASSIVE_SCAN: Time = Time::from_millis(5000);

/// The station's frame that the next ACK answers.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Awaited {
    Data,
    /// An RTS or a Block Ack request.
    Poll,
    /// A null frame that keeps an idle link alive.
    Presence,
    FourthKey,
}

/// A join that has succeeded, and the link that it replaces.
pub(super) struct Joined {
    pub join: Join,
    pub old: Option<Link>,
}

pub(super) struct Station {
    address: Address,
    /// The interface that is its own radio, if it has made the capture.
    pub interface: Option<u32>,
    pub last_seen: Instant,
    pub link: Option<Link>,
    scan: Option<Scan>,
    join: Option<Join>,
    awaited: Option<(Awaited, Instant)>,
    /// Whether the capture has shown any ACK for it. Without, each first attempt counts as a success.
    has_acks: bool,
    /// Until the tracker has listed it.
    pub joined: Option<Joined>,
}

impl Station {
    pub fn new(address: Address, last_seen: Instant) -> Self {
        Self {
            address,
            interface: None,
            last_seen,
            link: None,
            scan: None,
            join: None,
            awaited: None,
            has_acks: false,
            joined: None,
        }
    }

    /// Whether it is on `access_point`, or is joining that.
    pub fn uses(&self, access_point: Address) -> bool {
        self.link.as_ref().is_some_and(|link| link.access_point == access_point)
            || self.join.as_ref().is_some_and(|join| join.access_point == access_point)
    }

    pub fn beacons<'a>(&self, beacons: &'a Beacons) -> Option<&'a Heard> {
        beacons.of(self.link.as_ref()?.access_point, self.interface)
    }

    /// Whether `frame` shows that a join whose end was not seen is over. [`Self::settle`] must then
    /// come before [`Self::take`].
    pub fn is_settled_by(&self, frame: &Frame, direction: Direction) -> bool {
        let Some(join) = &self.join else { return false };
        let (mpdu, is_up) = (&frame.mpdu, direction == Direction::Up);
        let peer = if is_up { mpdu.to } else { mpdu.from };
        match mpdu.kind {
            Kind::ProbeRequest => true,
            Kind::Authentication | Kind::AssociationRequest(_) => {
                is_up && !join.includes(peer, frame)
            }
            Kind::Parting => peer == join.access_point,
            Kind::Data => is_up && peer == join.access_point,
            _ => false,
        }
    }

    /// Ends the present join. With `has_worked`, it has succeeded whichever of its frames were missed.
    pub fn settle(&mut self, has_worked: bool, log: &mut Log) {
        let Some(join) = self.join.take() else { return };
        let is_unconfirmed =
            join.has_sent_fourth_key() && self.has_acks && self.interface.is_some();
        if has_worked || (join.is_complete() && !is_unconfirmed) {
            let link = Link::new(join.access_point, join.channel, join.last.0);
            self.joined = Some(Joined { old: self.link.replace(link), join });
        } else {
            log.counts.failed_joins += usize::from(log.wants(self.address));
        }
    }

    /// The capture ends, or has lost sight of it.
    pub fn finish(&mut self, log: &mut Log) {
        self.end_scan(None, log);
        if self.join.as_ref().is_some_and(Join::is_associated) {
            self.settle(true, log);
        }
    }

    /// Takes a frame that it has sent, or that is meant for it.
    pub fn take(&mut self, frame: &Frame, direction: Direction, beacons: &Beacons, log: &mut Log) {
        let (mpdu, is_up) = (&frame.mpdu, direction == Direction::Up);
        let peer = if is_up { mpdu.to } else { mpdu.from };
        self.last_seen = frame.at;
        let awaited = self.awaited.take_if(|_| is_up || matches!(mpdu.kind, Kind::Ack));
        let awaited = awaited.filter(|&(_, sent)| frame.at.since(sent) < LONGEST_EXCHANGE);
        match (&mpdu.kind, is_up) {
            (Kind::Data, true) => self.on_data(frame, log),
            (Kind::Poll, true) => self.on_attempt(frame, log),
            (Kind::Ack, _) => self.on_ack(awaited.map(|(what, _)| what), frame.at, log),
            (&Kind::Null { is_away }, true) => self.on_null(frame, is_away, beacons, log),
            (Kind::ProbeRequest, _) => self.on_probe(frame, beacons, log),
            (Kind::ProbeResponse, _) => self.scan.iter_mut().for_each(|s| s.take_response(frame)),
            (Kind::Authentication | Kind::AssociationRequest(_), true)
            | (Kind::AssociationResponse { .. }, false) => {
                self.on_joining(peer, frame, beacons, log)
            }
            (Kind::Eap | Kind::Key { .. }, _) => {
                let Some(join) = self.join.as_mut().filter(|join| join.access_point == peer) else {
                    return;
                };
                join.take(frame);
                if is_up && join.has_sent_fourth_key() {
                    self.awaited = Some((Awaited::FourthKey, frame.at));
                }
            }
            (Kind::Parting, _) if self.uses(peer) && self.departure().is_none() => {
                self.leave(frame.at, Onset::Disconnection, beacons);
            }
            _ => {}
        }
    }

    fn departure(&mut self) -> Option<&mut Departure> {
        self.link.as_mut()?.departure.as_mut()
    }

    fn leave(&mut self, now: Instant, onset: Onset, beacons: &Beacons) {
        let heard = self.beacons(beacons);
        if let Some(link) = &mut self.link {
            link.leave(now, onset, heard, self.interface.is_some());
        }
    }

    fn on_data(&mut self, frame: &Frame, log: &mut Log) {
        if self.link.as_ref().is_none_or(|link| link.access_point != frame.mpdu.to) {
            let is_missed = self.link.is_some() && log.wants(self.address);
            log.counts.missed_joins += usize::from(is_missed);
            self.link = Some(Link::new(frame.mpdu.to, frame.channel, frame.at));
        }
        self.on_attempt(frame, log);
        if !self.has_acks && !frame.mpdu.is_retry {
            self.on_success(frame.at, log);
        }
    }

    fn on_attempt(&mut self, frame: &Frame, log: &mut Log) {
        if self.is_back_with(frame.mpdu.to, log) {
            self.link.iter_mut().for_each(|link| link.on_attempt(frame));
            let is_poll = matches!(frame.mpdu.kind, Kind::Poll);
            self.awaited = Some((if is_poll { Awaited::Poll } else { Awaited::Data }, frame.at));
        }
    }

    /// It has sent a frame to `receiver`. If that is its access point, any scan is over.
    fn is_back_with(&mut self, receiver: Address, log: &mut Log) -> bool {
        let Some(link) = self.link.as_mut().filter(|link| link.access_point == receiver) else {
            return false;
        };
        link.departure.take_if(|departure| departure.onset != Onset::Disconnection);
        self.end_scan(None, log);
        true
    }

    fn on_ack(&mut self, awaited: Option<Awaited>, at: Instant, log: &mut Log) {
        self.has_acks = true;
        match (awaited, &mut self.link) {
            (Some(Awaited::FourthKey), _) => self.settle(true, log),
            (Some(Awaited::Data), _) => self.on_success(at, log),
            (Some(Awaited::Poll), Some(link)) => link.on_poll_answered(),
            (Some(Awaited::Presence), Some(link)) => link.contact = at,
            _ => {}
        }
    }

    /// Its access point has taken a data frame.
    fn on_success(&mut self, at: Instant, log: &mut Log) {
        let Some(link) = &mut self.link else { return };
        link.on_acknowledgement(at);
        link.last_data = Some(at);
        link.departure = None;
        if let Some((index, last_data)) = link.handover.take() {
            log.handovers[index].data_gap_ms = Some(millis(at.since(last_data)));
        }
    }

    fn on_null(&mut self, frame: &Frame, is_away: bool, beacons: &Beacons, log: &mut Log) {
        let was_away = self.departure().is_some();
        let is_repeated = frame.mpdu.is_retry && is_away && was_away;
        if self.link.is_none() && self.join.is_none() {
            self.link = Some(Link::new(frame.mpdu.to, frame.channel, frame.at));
        }
        if is_repeated || !self.is_back_with(frame.mpdu.to, log) {
            return;
        }
        if is_away {
            self.leave(frame.at, Onset::Scan, beacons);
            self.departure().into_iter().for_each(|departure| departure.was_announced = true);
        } else if !was_away && !frame.mpdu.is_retry {
            self.awaited = Some((Awaited::Presence, frame.at));
        }
    }

    fn on_probe(&mut self, probe: &Frame, beacons: &Beacons, log: &mut Log) {
        if !self.scan.as_mut().is_some_and(|scan| scan.take_probe(probe)) {
            self.end_scan(None, log);
            self.scan = Some(Scan::start(probe));
            let heard = self.beacons(beacons);
            let is_still_away = self.link.as_ref().is_some_and(|link| {
                link.departure.as_ref().is_some_and(|departure| {
                    let pause = probe.at.since(departure.last_seen);
                    let has_lived = link.last_sign_of_life(heard).is_after(departure.last_seen);
                    match departure.onset {
                        Onset::Disconnection => true,
                        _ if !departure.has_probed => pause <= LONGEST_LEAD,
                        _ => pause <= LONGEST_VISIT || (heard.is_some() && !has_lived),
                    }
                })
            });
            if !is_still_away {
                self.leave(probe.at, Onset::Scan, beacons);
            }
        }
        if let Some(departure) = self.departure() {
            departure.last_seen = probe.at;
            departure.has_probed = true;
        }
    }

    /// Lists the present scan. Gives what it was like, if it leads to a join that begins at `join`.
    fn end_scan(&mut self, join: Option<Instant>, log: &mut Log) -> Option<Search> {
        let scan = self.scan.take()?;
        let join = join.filter(|join| join.since(scan.last_probe) <= LONGEST_PAUSE);
        // A station that has found its own access point goes back to it.
        let is_found = |link: &&mut Link| join.is_none() && scan.found.contains(&link.access_point);
        if let Some(link) = self.link.as_mut().filter(is_found) {
            link.contact = scan.likely_end();
        }
        let first_probe = scan.first_probe;
        let (listed, visits) = scan.finish(self.address, join);
        log.add_scan(listed, self.link.is_none() && join.is_none());
        let left = self.departure().map(|departure| departure.left);
        let left = left.filter(|&left| first_probe.since(left) <= LONGEST_LEAD);
        Some(Search {
            length: join?.since(left.unwrap_or(first_probe)),
            visits,
            ..Search::default()
        })
    }

    /// Whether the link that it has left has worked since, so that a join at `now` leaves it anew.
    fn has_returned(&self, now: Instant, beacons: &Beacons) -> bool {
        let Some((link, departure)) =
            self.link.as_ref().and_then(|l| Some((l, l.departure.as_ref()?)))
        else {
            return true;
        };
        let (pause, heard) = (now.since(departure.last_seen), self.beacons(beacons));
        let lived_on = link.last_sign_of_life(heard).since(departure.last_seen);
        match departure.onset {
            Onset::Disconnection => false,
            _ if !departure.has_probed => pause > LONGEST_PASSIVE_SCAN,
            _ if self.interface.is_some() && heard.is_some() => lived_on > LONGEST_LEAD,
            _ => pause > LONGEST_PAUSE && (heard.is_none() || lived_on > Time::ZERO),
        }
    }

    /// A frame of authentication or association.
    fn on_joining(
        &mut self,
        access_point: Address,
        frame: &Frame,
        beacons: &Beacons,
        log: &mut Log,
    ) {
        let is_response = matches!(frame.mpdu.kind, Kind::AssociationResponse { .. });
        if self.join.as_ref().is_none_or(|join| join.access_point != access_point) {
            // It is a further copy of a frame whose join is over, or the answer to one given up.
            let is_on_it = self.link.as_ref().is_some_and(|l| l.access_point == access_point);
            let is_copy = is_on_it && (is_response || frame.mpdu.is_retry);
            if is_copy || (is_response && (self.join.is_some() || self.interface.is_some())) {
                return;
            }
            if self.has_returned(frame.at, beacons) {
                self.end_scan(None, log);
                self.leave(frame.at, Onset::Join, beacons);
            }
            let scanned = self.end_scan(Some(frame.at), log);
            let heard = beacons.of(access_point, self.interface);
            let search = match self.departure() {
                Some(departure) => departure.search(scanned, frame.at, heard),
                None => scanned,
            };
            self.join = Some(Join::start(access_point, frame, search));
        } else if self.departure().is_none() {
            // It has gone on using its old link since it authenticated.
            self.leave(frame.at, Onset::Join, beacons);
        }
        let Some(join) = &mut self.join else { return };
        join.take(frame);
        // A request that is missing or cut may have asked for keys.
        if join.is_complete() && join.has_whole_request {
            self.settle(true, log);
        }
    }
}
