//! Gives each frame to its station, and makes handovers of the joins.

use std::collections::{BTreeMap, BTreeSet};

use netsim_core::units::Time;

use super::beacons::Beacons;
use super::events::{Handover, Log, Onset, millis, seconds};
use super::link::Link;
use super::station::{Joined, Station};
use crate::capture::{Address, Channel, Direction, Frame, Instant, Kind};

/// When so many are followed, the half that matter least are let go.
pub(super) const MOST_STATIONS: usize = 10_000;
/// An association that names no old access point is no handover once the station has been without
/// a link for this long, or has not used its link for that long.
const LONGEST_ABSENCE: Time = Time::from_millis(10_000);
const LONGEST_IDLENESS: Time = Time::from_millis(600_000);
/// A longer outage is a step of the host's clock, or a pause in the capture.
const LONGEST_OUTAGE: Time = Time::from_millis(3_600_000);

struct Radio {
    first_channel: Option<Channel>,
    /// It has sent on another channel since, and so hears other stations only now and then.
    has_retuned: bool,
}

#[derive(Default)]
pub(super) struct Tracker {
    stations: BTreeMap<Address, Box<Station>>,
    /// The interfaces that are a station's own radio.
    radios: BTreeMap<u32, Radio>,
    /// The stations of which such a radio has had glimpses, and which have none of their own.
    pub overheard: BTreeSet<Address>,
    /// The stations that are one of two radios of a modem.
    pub twins: BTreeSet<Address>,
    beacons: Beacons,
    part: u64,
    pub log: Log,
    /// Stations that were let go although they had an access point.
    pub forgotten: usize,
    pub has_seen_wanted: bool,
}

impl Tracker {
    pub fn new(log: Log) -> Self {
        Self { log, ..Self::default() }
    }

    pub fn take(&mut self, frame: &Frame) {
        if std::mem::replace(&mut self.part, frame.part) != frame.part {
            self.finish();
        }
        let mpdu = &frame.mpdu;
        let direction = match (&mpdu.kind, mpdu.direction) {
            (&Kind::Beacon { interval }, _) => return self.beacons.add(frame, interval),
            (Kind::Ack, _) => Direction::Down,
            (_, Direction::Unknown) => match self.stations.get(&mpdu.from) {
                Some(sender) if sender.uses(mpdu.to) => Direction::Up,
                _ if matches!(mpdu.kind, Kind::Eap | Kind::Key { .. }) => Direction::Down,
                _ => return,
            },
            (Kind::Data | Kind::Null { .. }, Direction::Down) => return,
            (_, direction) => direction,
        };
        let is_up = direction == Direction::Up;
        let address = if is_up { mpdu.from } else { mpdu.to };
        if self.is_glimpse(address, frame, is_up) {
            return;
        }
        if !self.stations.contains_key(&address) {
            if !is_up && !matches!(mpdu.kind, Kind::AssociationResponse { .. }) {
                return;
            }
            self.make_room();
            self.has_seen_wanted |= self.log.wants(address);
            self.stations.insert(address, Box::new(Station::new(address, frame.at)));
        }
        let Some(station) = self.stations.get_mut(&address) else { return };
        if is_up && frame.was_sent {
            station.interface = Some(frame.interface);
        } else if station.interface.is_some_and(|own| own != frame.interface) {
            // Its own radio shows what it has heard, and any other only what it might have.
            return;
        }
        if station.is_settled_by(frame, direction) {
            station.settle(matches!(mpdu.kind, Kind::Data), &mut self.log);
            self.list_join(address);
        }
        let Some(station) = self.stations.get_mut(&address) else { return };
        station.take(frame, direction, &self.beacons, &mut self.log);
        if station.joined.is_some() {
            self.list_join(address);
        }
    }

    /// Whether the radio of another station has heard `frame` in passing. Such frames would give
    /// outages that are only the absence of that radio.
    fn is_glimpse(&mut self, address: Address, frame: &Frame, is_up: bool) -> bool {
        if is_up && frame.was_sent {
            let new = Radio { first_channel: frame.channel, has_retuned: false };
            let radio = self.radios.entry(frame.interface).or_insert(new);
            radio.has_retuned |= radio.first_channel != frame.channel;
            self.overheard.remove(&address);
            return false;
        }
        let roams = self.radios.get(&frame.interface).is_some_and(|radio| radio.has_retuned);
        let has_radio = || self.stations.get(&address).is_some_and(|s| s.interface.is_some());
        let is_glimpse = roams && self.log.only != Some(address) && !has_radio();
        if is_glimpse && is_up && self.log.only.is_none() && self.overheard.len() < MOST_STATIONS {
            self.overheard.insert(address);
        }
        is_glimpse
    }

    /// Lets go of all stations.
    pub fn finish(&mut self) {
        while let Some(&address) = self.stations.keys().next() {
            self.let_go(address);
        }
        self.beacons = Beacons::default();
        self.radios.clear();
    }

    fn let_go(&mut self, address: Address) {
        if let Some(station) = self.stations.get_mut(&address) {
            station.finish(&mut self.log);
        }
        self.list_join(address);
        self.stations.remove(&address);
    }

    fn make_room(&mut self) {
        if self.stations.len() < MOST_STATIONS {
            return;
        }
        let rank = |address: Address, station: &Station| {
            (
                self.log.only == Some(address),
                station.link.is_some(),
                station.last_seen.time,
                address,
            )
        };
        let mut ranked: Vec<_> =
            self.stations.iter().map(|(&address, station)| rank(address, station)).collect();
        ranked.sort_unstable();
        for &(_, has_link, _, address) in &ranked[..MOST_STATIONS / 2] {
            self.forgotten += usize::from(has_link && self.log.wants(address));
            self.let_go(address);
        }
    }

    /// Lists the join that a station has just finished, if any, and the handover that it makes.
    fn list_join(&mut self, address: Address) {
        let Some(station) = self.stations.get_mut(&address) else { return };
        let Some(Joined { mut join, old }) = station.joined.take() else { return };
        let (is_first_hand, (end, frame)) = (station.interface.is_some(), join.last);
        let interval = self.beacons.of(join.access_point, None).map(|heard| heard.interval);
        let mut listed = join.listed(address, interval);

        // A reassociation names the access point that it leaves.
        let named = join.request.as_ref().and_then(|request| request.current);
        let is_recent = |link: &&Link| {
            let left = link.departure.as_ref().map_or(link.contact, |departure| departure.since);
            end.since(left) < LONGEST_ABSENCE && end.since(link.contact) < LONGEST_IDLENESS
        };
        let from = named.or(old.as_ref().filter(is_recent).map(|link| link.access_point));
        let Some(from) = from.filter(|&from| from != join.access_point) else {
            return self.log.add_join(listed);
        };
        listed.is_handover = true;
        let began = (listed.time_s, listed.frame);
        self.log.add_join(listed);

        let mut handover = Handover {
            station: address,
            from,
            to: join.access_point,
            time_s: seconds(end),
            outage_ms: None,
            onset: Onset::Unseen,
            data_gap_ms: None,
            from_channel: None,
            to_channel: join.channel.map(Channel::number),
            from_rssi_dbm: None,
            frame,
            is_first_hand,
            join: began,
            search: join.search.take(),
            absence: None,
        };
        let (mut since, had_link) = (None, old.is_some());
        let mut old = old.filter(|link| link.access_point == from);
        if let Some(departure) = old.as_mut().and_then(|link| link.departure.take()) {
            since = Some(departure.since);
            handover.onset = departure.onset;
            handover.from_rssi_dbm = departure.level_dbm;
            handover.absence = departure.absence;
        } else if is_first_hand && old.is_none() {
            // A radio cannot have missed its own join, so another radio was on that access point.
            old = self.take_over(address, &mut handover, end, &mut since);
            if old.is_none() && had_link {
                handover.onset = Onset::SecondRadio;
                since = Some(end);
            }
            if since.is_some() && self.twins.len() < MOST_STATIONS {
                self.twins.insert(address);
            }
        }
        let outage = since.filter(|_| join.is_complete()).map(|since| end.since(since));
        handover.outage_ms = outage.filter(|&outage| outage < LONGEST_OUTAGE).map(millis);
        handover.from_channel = old.as_ref().and_then(|link| link.channel).map(Channel::number);
        let waiting = self.log.add_handover(handover).zip(old.and_then(|link| link.last_data));
        if let Some(link) = self.stations.get_mut(&address).and_then(|s| s.link.as_mut()) {
            link.handover = waiting;
        }
    }

    /// Gives the old link of a modem's other radio, if that is in the capture too, and notes whether
    /// it has lasted until `end`. The radios of one modem have neighbouring addresses.
    fn take_over(
        &self,
        address: Address,
        handover: &mut Handover,
        end: Instant,
        since: &mut Option<Instant>,
    ) -> Option<Link> {
        let neighbours = [address.0.wrapping_sub(1), address.0 + 1].map(Address);
        let twin = (neighbours.iter().filter_map(|twin| self.stations.get(twin)))
            .filter(|twin| twin.interface.is_some())
            .filter(|twin| {
                twin.link.as_ref().is_some_and(|link| link.access_point == handover.from)
            })
            .max_by_key(|twin| twin.last_seen.time)?;
        let (link, heard) = (twin.link.clone()?, twin.beacons(&self.beacons));
        let (began, onset) =
            link.failure_while_kept(heard, end).unwrap_or((end, Onset::SecondRadio));
        *since = Some(began);
        handover.onset = onset;
        handover.from_rssi_dbm = heard.and_then(|heard| heard.level_dbm);
        Some(link)
    }
}
