//! The settings of scanning and roaming.

use netsim_core::Invalid;
use netsim_core::units::{Db, Dbm, OrOff, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const USUAL_DWELL: Time = Time::from_millis(10);
/// That of EAP-TLS in a public capture.
const USUAL_AUTHENTICATION: Time = Time::from_millis(1100);

/// After a scan that found nothing better, the station stays this many times as long as the scan
/// took, so that traffic keeps four fifths of the time.
const STAY_PER_SCAN: i64 = 4;

/// Whether a station leaves its access point before it has the next.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum HandoverMode {
    /// Its one radio stops its traffic to scan and to join.
    #[default]
    BreakBeforeMake,
    /// A second radio scans and joins while the first carries the traffic. Then they change roles.
    MakeBeforeBreak,
}

/// How a station finds access points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ScanMode {
    /// It sends a probe request on each channel.
    Active,
    /// It listens for beacons on each channel.
    Passive,
}

/// What joining costs. The frames are on the air, but nothing is encrypted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum Security {
    /// Authentication and association: four frames.
    #[serde(rename = "open")]
    Open,
    /// The same, then the four-way handshake.
    #[serde(rename = "wpa2-psk")]
    Wpa2Psk,
    /// 802.11r over the air: the handshake once, then four longer frames for each handover.
    #[serde(rename = "802.11r", alias = "fast-transition")]
    FastTransition,
    /// WPA2-Enterprise: before each handshake, a server authenticates the station.
    #[serde(rename = "802.1x", alias = "802.1X")]
    Dot1x,
}

/// What becomes of frames that wait for a station, or at it, when it changes access point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum QueuedFrames {
    /// The station holds them, and the old access point forwards its own to the new one.
    Keep,
    /// They are dropped, as is all that the station is offered while it scans and joins.
    Drop,
}

/// Scanning and roaming: the `[handover]` table of a scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Handover {
    /// Whether it has the next access point before it leaves the last; by default not.
    pub mode: Option<HandoverMode>,
    /// Whether it has its access point hold its frames while it scans; by default not.
    pub power_save: Option<bool>,
    /// The station scans when its averaged beacon level is below this.
    pub threshold: OrOff<Dbm>,
    /// The weight of the newest beacon in that average.
    pub beacon_weight: f64,
    /// It scans after this many beacons missed in a row.
    pub missed_beacons: OrOff<u32>,
    /// It scans after this many data frames given up in a row; by default 3, or off if
    /// `threshold` is.
    pub lost_frames: Option<OrOff<u32>>,
    /// How much stronger another access point must be to replace a weak one.
    pub hysteresis: Db,
    /// The least time after a scan until a weak level or lost frames start the next.
    pub hold_off: Time,
    /// Active or passive scanning.
    pub scan: ScanMode,
    /// It scans its own channel, and this many on each side of it in its list.
    pub neighbours: u32,
    /// The time to change channel, in which it neither sends nor hears.
    pub retune_time: Time,
    /// How long it waits after a probe request on a channel that stays idle.
    pub min_dwell: Time,
    /// How long it waits on any other channel; by default 10 ms, or for a passive scan a beacon
    /// interval and 10 ms.
    pub max_dwell: Option<Time>,
    /// How long it waits for each answer while joining.
    pub join_timeout: Time,
    /// What joining costs.
    pub security: Security,
    /// The time to compute each message of the four-way handshake.
    pub key_delay: Time,
    /// The time that a host takes over each management frame that answers another; by default none.
    pub answer_delay: Option<Time>,
    /// The time that 802.1X takes; by default 1.1 s. With 0 s the keys are cached.
    pub authentication_time: Option<Time>,
    /// What becomes of queued frames.
    pub queued_frames: QueuedFrames,
    /// The time from an association until the ground network routes by it.
    pub reroute_delay: Time,
}

impl Default for Handover {
    fn default() -> Self {
        Self {
            mode: None,
            power_save: None,
            answer_delay: None,
            authentication_time: None,
            threshold: OrOff::On(Dbm(-72.0)),
            beacon_weight: 0.3,
            missed_beacons: OrOff::On(3),
            lost_frames: None,
            hysteresis: Db(3.0),
            hold_off: Time::from_millis(500),
            scan: ScanMode::Active,
            neighbours: 2,
            retune_time: Time::from_millis(1),
            min_dwell: Time::from_millis(3),
            max_dwell: None,
            join_timeout: Time::from_millis(100),
            security: Security::Open,
            key_delay: Time::from_millis(2),
            queued_frames: QueuedFrames::Keep,
            reroute_delay: Time::ZERO,
        }
    }
}

impl Handover {
    /// Checks that every setting can be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        let (minute, instant) = (Time::from_millis(60_000), Time::from_micros(100));
        self.threshold.check("threshold", Dbm(-120.0)..=Dbm(0.0))?;
        Invalid::outside("beacon_weight", self.beacon_weight, 0.001..=1.0)?;
        self.missed_beacons.check("missed_beacons", 1..=1_000_000)?;
        self.lost_frame_limit().check("lost_frames", 1..=1_000_000)?;
        Invalid::outside("hysteresis", self.hysteresis, Db(0.0)..=Db(100.0))?;
        Invalid::outside("hold_off", self.hold_off, Time::ZERO..=Time::LIMIT)?;
        Invalid::outside("retune_time", self.retune_time, Time::ZERO..=minute)?;
        Invalid::outside("min_dwell", self.min_dwell, instant..=minute)?;
        if let Some(max_dwell) = self.max_dwell {
            let least = if self.scan == ScanMode::Active { self.min_dwell } else { instant };
            Invalid::outside("max_dwell", max_dwell, least..=minute)?;
        }
        Invalid::outside("join_timeout", self.join_timeout, Time::from_millis(1)..=minute)?;
        Invalid::outside("key_delay", self.key_delay, Time::ZERO..=minute)?;
        Invalid::outside("answer_delay", self.answer_delay(), Time::ZERO..=Time::from_millis(100))?;
        let authentication = self.authentication_time.unwrap_or_default();
        Invalid::outside(
            "authentication_time",
            authentication,
            Time::ZERO..=Time::from_millis(5000),
        )?;
        Invalid::outside("reroute_delay", self.reroute_delay, Time::ZERO..=minute)
    }

    /// `mode`, or its default.
    #[doc(hidden)]
    pub fn mode(&self) -> HandoverMode {
        self.mode.unwrap_or_default()
    }

    /// `answer_delay`, or its default.
    #[doc(hidden)]
    pub fn answer_delay(&self) -> Time {
        self.answer_delay.unwrap_or_default()
    }

    /// The least time from the end of a scan that took `duration` to the start of the next.
    pub(crate) fn pause_after(&self, duration: Time) -> Time {
        let stops_traffic = self.mode() == HandoverMode::BreakBeforeMake;
        self.hold_off.max(if stops_traffic { duration * STAY_PER_SCAN } else { Time::ZERO })
    }

    /// How long it waits for the answer to a frame that it has yet to make.
    pub(crate) fn patience(&self) -> Time {
        self.join_timeout + self.answer_delay() * 2
    }

    /// The time for each message of the four-way handshake.
    #[doc(hidden)]
    pub fn key_time(&self) -> Time {
        self.key_delay + self.answer_delay()
    }

    /// The time of 802.1X, if each join has to wait for that.
    #[doc(hidden)]
    pub fn authentication(&self) -> Option<Time> {
        let time = self.authentication_time.unwrap_or(USUAL_AUTHENTICATION);
        (self.security == Security::Dot1x && time > Time::ZERO).then_some(time)
    }

    /// `lost_frames`, or its default.
    #[doc(hidden)]
    pub fn lost_frame_limit(&self) -> OrOff<u32> {
        self.lost_frames.unwrap_or(if self.threshold == OrOff::Off {
            OrOff::Off
        } else {
            OrOff::On(3)
        })
    }

    /// `max_dwell`, or its default.
    #[doc(hidden)]
    pub fn longest_dwell(&self, beacon_interval: Time) -> Time {
        self.max_dwell.unwrap_or(match self.scan {
            ScanMode::Active => USUAL_DWELL.max(self.min_dwell),
            ScanMode::Passive => USUAL_DWELL + beacon_interval,
        })
    }

    /// The dwell on a channel where radar rules forbid a probe request.
    #[doc(hidden)]
    pub fn radar_dwell(&self, beacon_interval: Time) -> Time {
        let least =
            if self.scan == ScanMode::Active { USUAL_DWELL + beacon_interval } else { Time::ZERO };
        self.longest_dwell(beacon_interval).max(least)
    }
}
