//! A station's link to its access point, and the instant at which that stopped working.
//!
//! The rules are those by which a simulated station times its own outages, as far as frames show them.

use netsim_core::units::Time;

use super::beacons::Heard;
use super::events::{Absence, Onset, Search};
use crate::capture::{Address, Channel, Frame, Instant, Kind};

/// So many beacons missed or frames lost in a row are an outage.
const IN_A_ROW: u32 = 3;
/// The attempts that a frame gets, until the capture shows another number.
const USUAL_ATTEMPTS: u32 = 7;
/// A frame that has had fewer is more likely to have had its ACK missed by the capture.
const FEWEST_ATTEMPTS: u32 = 4;
/// A link that has worked for this long after its last beacon has them filtered from the capture.
const LONGEST_WITHOUT_BEACONS: Time = Time::from_millis(5000);
/// A scan that follows a beacon this soon was started by it, and has only waited for the medium.
const LONGEST_ACCESS: Time = Time::from_millis(12);

/// The attempts since the last acknowledgement.
#[derive(Debug, Clone, Copy, Default)]
struct Attempts {
    count: u32,
    retries: u32,
    /// Those of the present frame.
    of_frame: u32,
    latest: Option<Instant>,
    /// When the first frame was given up.
    first_loss: Option<Instant>,
}

/// How a station has left its link.
#[derive(Debug, Clone)]
pub(super) struct Departure {
    pub onset: Onset,
    /// When the outage began.
    pub since: Instant,
    /// When the station left, and its latest frame since then that was not part of a join.
    pub left: Instant,
    pub last_seen: Instant,
    pub was_announced: bool,
    pub has_probed: bool,
    /// It has begun a join since.
    has_tried: bool,
    pub level_dbm: Option<i8>,
    pub absence: Option<Absence>,
}

impl Departure {
    /// The search that ends with a join at `now`, of an access point that was `heard` so. A second
    /// attempt to join has no search of its own.
    pub fn search(
        &mut self,
        scanned: Option<Search>,
        now: Instant,
        heard: Option<&Heard>,
    ) -> Option<Search> {
        let is_first = !std::mem::replace(&mut self.has_tried, true);
        if let Some(absence) = self.absence.as_mut().filter(|_| is_first) {
            let beacons = heard.into_iter().flat_map(Heard::instants);
            absence.new_beacons = beacons.filter(|beacon| beacon.is_after(self.left)).count();
        }
        let silent = Search { length: now.since(self.left), ..Search::default() };
        let search = scanned.or((is_first && !self.has_probed).then_some(silent))?;
        let silence = self.left.since(self.since);
        Some(Search { was_announced: self.was_announced, silence, ..search })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Link {
    pub access_point: Address,
    pub channel: Option<Channel>,
    began: Instant,
    /// The latest proof, other than a beacon, that it works.
    pub contact: Instant,
    /// The latest data frame that was acknowledged.
    pub last_data: Option<Instant>,
    attempts: Attempts,
    attempts_per_frame: Option<u32>,
    pub departure: Option<Departure>,
    /// The listed handover that made it, and the last data before that, until data flows again.
    pub handover: Option<(usize, Instant)>,
}

impl Link {
    /// It has been set up, or first seen, at `contact`.
    pub fn new(access_point: Address, channel: Option<Channel>, contact: Instant) -> Self {
        Self {
            access_point,
            channel,
            began: contact,
            contact,
            last_data: None,
            attempts: Attempts::default(),
            attempts_per_frame: None,
            departure: None,
            handover: None,
        }
    }

    /// The station sends data, an RTS or a Block Ack request.
    pub fn on_attempt(&mut self, frame: &Frame) {
        let attempts = &mut self.attempts;
        // The frames of an A-MPDU are one attempt.
        if attempts.latest.is_some_and(|latest| !frame.at.is_after(latest)) {
            return;
        }
        if matches!(frame.mpdu.kind, Kind::Data) && !frame.mpdu.is_retry {
            if attempts.of_frame >= FEWEST_ATTEMPTS {
                self.attempts_per_frame = self.attempts_per_frame.max(Some(attempts.of_frame));
                attempts.first_loss = attempts.first_loss.or(attempts.latest);
            }
            attempts.of_frame = 0;
        }
        let is_poll = matches!(frame.mpdu.kind, Kind::Poll);
        attempts.count = attempts.count.saturating_add(1);
        attempts.retries = attempts.retries.saturating_add((frame.mpdu.is_retry || is_poll).into());
        attempts.of_frame = attempts.of_frame.saturating_add((!is_poll).into());
        attempts.latest = Some(frame.at);
        if attempts.count == self.attempts_per_frame.unwrap_or(USUAL_ATTEMPTS) {
            attempts.first_loss.get_or_insert(frame.at);
        }
    }

    /// An RTS or a Block Ack request that is answered is no failure. It goes at the slowest rate, so it
    /// does not show that data gets through either.
    pub fn on_poll_answered(&mut self) {
        let attempts = &mut self.attempts;
        attempts.count = attempts.count.saturating_sub(1);
        attempts.retries = attempts.retries.saturating_sub(1);
        attempts.first_loss = attempts.first_loss.filter(|&loss| Some(loss) != attempts.latest);
    }

    pub fn on_acknowledgement(&mut self, at: Instant) {
        self.contact = at;
        self.attempts = Attempts::default();
    }

    /// When the first of several frames in a row was lost. Attempts that were not repeated have
    /// only had their ACKs missed by the capture.
    fn failing_since(&self) -> Option<Instant> {
        let Attempts { count, retries, first_loss, .. } = self.attempts;
        let frames = count / self.attempts_per_frame.unwrap_or(USUAL_ATTEMPTS);
        first_loss.filter(|_| frames >= IN_A_ROW && retries >= count / 2)
    }

    pub fn last_sign_of_life(&self, beacons: Option<&Heard>) -> Instant {
        let beacon = beacons.map(|heard| heard.latest);
        beacon.filter(|beacon| beacon.is_after(self.contact)).unwrap_or(self.contact)
    }

    /// When and how it has stopped working, if it has by `now`, with so many beacons to miss.
    fn failure(
        &self,
        beacons: Option<&Heard>,
        missed: u32,
        now: Instant,
    ) -> Option<(Instant, Onset)> {
        let sign = self.last_sign_of_life(beacons);
        if let Some(loss) = self.failing_since() {
            return Some((if loss.is_after(sign) { sign } else { loss }, Onset::LostFrames));
        }
        // The last beacon gets a tenth of an interval to be late by.
        let patience = |heard: &Heard, beacons: u32| {
            heard.interval * beacons.into() + Time::from_nanos(heard.interval.as_nanos() / 10)
        };
        let is_silent = beacons.is_some_and(|heard| {
            // A station counts the beacons that it misses, even while its frames are acknowledged.
            let last = if heard.latest.is_after(self.began) { heard.latest } else { self.began };
            let are_missed = missed < IN_A_ROW && now.since(last) > patience(heard, IN_A_ROW);
            let are_captured = sign.since(last) < LONGEST_WITHOUT_BEACONS;
            are_captured && (are_missed || now.since(sign) > patience(heard, missed))
        });
        is_silent.then_some((sign, Onset::SilentLink))
    }

    /// The same for a link that its modem keeps while another radio joins.
    pub fn failure_while_kept(
        &self,
        beacons: Option<&Heard>,
        now: Instant,
    ) -> Option<(Instant, Onset)> {
        self.failure(beacons, IN_A_ROW, now)
    }

    /// The station shows at `now`, by the sign `onset`, that it has left. If it has made the capture
    /// itself, the `beacons` are those that it has heard.
    pub fn leave(
        &mut self,
        now: Instant,
        onset: Onset,
        beacons: Option<&Heard>,
        is_first_hand: bool,
    ) {
        let sign = self.last_sign_of_life(beacons);
        let missed = if is_first_hand { 1 } else { IN_A_ROW };
        let is_prompted =
            is_first_hand && onset == Onset::Scan && now.since(sign) <= LONGEST_ACCESS;
        let (since, found) = (self.failure(beacons, missed, now))
            .unwrap_or((if is_prompted { sign } else { now }, onset));
        let has_left_silently = is_first_hand && onset == Onset::Join;
        let last_sent = self.attempts.latest.unwrap_or(self.contact);
        let absence = beacons.filter(|_| has_left_silently && found == Onset::SilentLink);
        let absence = absence.map(|heard| Absence {
            beacon_interval: heard.interval,
            beacons: heard.instants().map(|beacon| sign.since(beacon)).collect(),
            quiet: sign.since(last_sent),
            new_beacons: 0,
        });
        let left = match found {
            Onset::SilentLink if has_left_silently => sign,
            Onset::LostFrames if has_left_silently => last_sent,
            _ => now,
        };
        self.departure = Some(Departure {
            onset: found,
            since,
            left,
            last_seen: now,
            was_announced: false,
            has_probed: false,
            has_tried: false,
            level_dbm: beacons.and_then(|heard| heard.level_dbm),
            absence,
        });
    }
}
