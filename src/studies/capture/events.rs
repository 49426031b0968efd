//! The joins, scans and handovers of a capture, as they are listed.

use netsim_core::units::Time;
use serde::Serialize;

use crate::capture::{Address, Channel, Instant, Phy};

/// Of each kind. It bounds the memory, however long the capture is.
pub(crate) const MOST_LISTED: usize = 10_000;

/// To the microsecond, which is what a radio's timer counts.
pub(super) fn millis(span: Time) -> f64 {
    (span.as_nanos() as f64 / 1e3).round() / 1e3
}

pub(super) fn seconds(at: Instant) -> f64 {
    (at.time.as_nanos() as f64 / 1e3).round() / 1e6
}

/// What a join needs beyond authentication and association.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(crate) enum Security {
    Open,
    Handshake,
    FastTransition,
    Dot1x,
}

impl From<Security> for &str {
    /// As in a scenario.
    fn from(security: Security) -> Self {
        match security {
            Security::Open => "open",
            Security::Handshake => "wpa2-psk",
            Security::FastTransition => "802.11r",
            Security::Dot1x => "802.1x",
        }
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Join {
    pub station: Address,
    pub access_point: Address,
    /// Of its first frame, as is `frame`.
    pub time_s: f64,
    /// From the first authentication request to the association response.
    pub join_ms: Option<f64>,
    /// From there to the fourth key message.
    pub keys_ms: Option<f64>,
    /// The part of that from the first EAP frame to the last.
    pub eap_ms: Option<f64>,
    pub security: Security,
    pub ssid: Option<String>,
    pub channel: Option<u16>,
    pub frame: u64,
    #[serde(skip)]
    pub is_handover: bool,
    #[serde(skip)]
    pub tuning: Option<Channel>,
    /// The newest that both ends have.
    #[serde(skip)]
    pub phy: Phy,
    #[serde(skip)]
    pub beacon_interval: Option<Time>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Scan {
    pub station: Address,
    /// Of its first probe request, as is `frame`. A passive scan has the first frame of its join.
    pub time_s: f64,
    /// Until its join begins or, with none, until its last frame.
    pub duration_ms: f64,
    /// Those that it was heard to probe, and the access points that answered. A passive scan has neither.
    pub channels: Option<usize>,
    pub found: Option<usize>,
    pub joined: bool,
    pub frame: u64,
}

/// The sign with which an outage begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(crate) enum Onset {
    /// The station left a working link, with a probe request or a null frame.
    Scan,
    /// It left in silence, at an instant that is inferred.
    PassiveScan,
    /// The old link had given its last sign of life.
    SilentLink,
    LostFrames,
    /// One of the two ends has ended the association.
    Disconnection,
    /// Nothing shows that the station had left before it began to join.
    Join,
    /// Another radio of the same modem has kept the old link.
    SecondRadio,
    /// The old link is not in the capture.
    Unseen,
}

impl From<Onset> for &str {
    fn from(onset: Onset) -> Self {
        match onset {
            Onset::Scan => "scan",
            Onset::PassiveScan => "passive_scan",
            Onset::SilentLink => "silent_link",
            Onset::LostFrames => "lost_frames",
            Onset::Disconnection => "disconnection",
            Onset::Join => "join",
            Onset::SecondRadio => "second_radio",
            Onset::Unseen => "unseen",
        }
    }
}

/// A scan's stay on one channel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    pub channel: Option<Channel>,
    /// From its first probe request to that of the next channel, or to the join.
    pub length: Time,
    pub is_answered: bool,
}

/// How a station has looked for its next access point.
#[derive(Debug, Clone, Default)]
pub(super) struct Search {
    /// From leaving the old access point to the first frame of the join.
    pub length: Time,
    /// None, if it sent no probe request.
    pub visits: Vec<Visit>,
    /// It told its access point that it was leaving.
    pub was_announced: bool,
    /// For how long the old link had been silent by then.
    pub silence: Time,
}

/// What tells when a station has left without a word.
#[derive(Debug, Clone)]
pub(super) struct Absence {
    pub beacon_interval: Time,
    /// How long before the last sign of life each of the last beacons came.
    pub beacons: Vec<Time>,
    /// For how long the station had sent nothing by that sign.
    pub quiet: Time,
    /// The beacons of the new access point that it heard before it joined.
    pub new_beacons: usize,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Handover {
    pub station: Address,
    pub from: Address,
    pub to: Address,
    /// When the station can send again.
    pub time_s: f64,
    pub outage_ms: Option<f64>,
    pub onset: Onset,
    /// From the last data frame that the old access point acknowledged to the first that the new one did.
    pub data_gap_ms: Option<f64>,
    pub from_channel: Option<u16>,
    pub to_channel: Option<u16>,
    /// That of the last beacon before the station left.
    pub from_rssi_dbm: Option<i8>,
    /// The last of its join.
    pub frame: u64,
    /// The station has made the capture itself.
    #[serde(skip)]
    pub is_first_hand: bool,
    /// The time and the number of the first frame of its join.
    #[serde(skip)]
    pub(super) join: (f64, u64),
    #[serde(skip)]
    pub(super) search: Option<Search>,
    #[serde(skip)]
    pub(super) absence: Option<Absence>,
}

/// All that the capture holds, listed or not.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub(crate) struct Counts {
    pub joins: usize,
    /// Attempts that the station gave up, or that were refused.
    pub failed_joins: usize,
    /// Changes of access point that only the data frames show.
    pub missed_joins: usize,
    pub scans: usize,
    pub handovers: usize,
    /// The stations that only the radio of another has heard, and that are left out.
    pub overheard_stations: usize,
}

#[derive(Debug, Default)]
pub(super) struct Log {
    /// The one station to list.
    pub only: Option<Address>,
    pub counts: Counts,
    pub joins: Vec<Join>,
    pub scans: Vec<Scan>,
    pub handovers: Vec<Handover>,
    strangers_scans: usize,
}

impl Log {
    pub fn of(only: Option<Address>) -> Self {
        Self { only, ..Self::default() }
    }

    pub fn wants(&self, station: Address) -> bool {
        self.only.is_none_or(|only| only == station)
    }

    pub fn add_join(&mut self, join: Join) {
        if self.wants(join.station) {
            self.counts.joins += 1;
            self.joins.extend((self.joins.len() < MOST_LISTED).then_some(join));
        }
    }

    /// Passengers' telephones scan all the time, so stations with no access point get half the list at most.
    pub fn add_scan(&mut self, scan: Scan, is_stranger: bool) {
        if self.wants(scan.station) {
            self.counts.scans += 1;
            self.strangers_scans += usize::from(is_stranger);
            let has_room = !is_stranger || self.strangers_scans <= MOST_LISTED / 2;
            self.scans.extend((has_room && self.scans.len() < MOST_LISTED).then_some(scan));
        }
    }

    /// Gives its place in the list.
    pub fn add_handover(&mut self, handover: Handover) -> Option<usize> {
        self.wants(handover.station).then(|| self.counts.handovers += 1)?;
        let index = self.handovers.len();
        (index < MOST_LISTED).then(|| self.handovers.push(handover)).map(|()| index)
    }
}
