//! The settings that all radios of a world share.

use std::collections::BTreeMap;
use std::sync::Arc;

use netsim_core::Invalid;
use netsim_core::propagation::{Fading, LogDistance, Propagation, Shadowing};
use netsim_core::units::{BitRate, Db, Dbm, Metres, OrOff, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::phy::{ErrorModel, Standard};
use crate::rate::{RateAlgorithm, RateControl};
use crate::roaming::{Handover, RoamingPolicy};

/// The time unit (TU) in which beacon intervals are counted.
pub(crate) const TIME_UNIT: Time = Time::from_micros(1024);

/// Every setting and model of the air.
#[derive(Clone)]
#[non_exhaustive]
pub struct Wifi {
    /// The PHY and MAC.
    pub radio: RadioSettings,
    /// Scanning and roaming.
    pub handover: Handover,
    /// The path loss.
    pub propagation: Arc<dyn Propagation>,
    /// Shadowing, which is drawn from the seed.
    pub shadowing: Shadowing,
    /// Fast fading, if there is any.
    pub fading: Option<Arc<Fading>>,
    /// Your own rate control, in place of `radio.rate_control`. Each link gets a clone.
    pub rate_control: Option<Box<dyn RateControl>>,
    /// Your own roaming policy, in place of the one that `handover` describes.
    pub roaming_policy: Option<Box<dyn RoamingPolicy>>,
    /// What the simulator may skip.
    pub shortcuts: Shortcuts,
}

impl Wifi {
    /// The exponent of the default log-distance loss.
    #[doc(hidden)]
    pub const DEFAULT_EXPONENT: f64 = 2.4;
}

impl Default for Wifi {
    fn default() -> Self {
        let loss = LogDistance::new(Self::DEFAULT_EXPONENT, Metres(1.0));
        Self {
            radio: RadioSettings::default(),
            handover: Handover::default(),
            propagation: Arc::new(loss.expect("the default loss model is valid")),
            shadowing: Shadowing::default(),
            fading: None,
            rate_control: None,
            roaming_policy: None,
            shortcuts: Shortcuts::default(),
        }
    }
}

/// What the simulator may skip to go faster: the `[simulation]` table of a scenario.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Shortcuts {
    /// Turns every shortcut off, whatever `link_tolerance` says.
    pub exhaustive: bool,
    /// A link's gain is kept until its ends may have moved by this share of their distance,
    /// or of a shorter scale that the propagation has. With 0, every shortcut is exact.
    pub link_tolerance: f64,
}

impl Default for Shortcuts {
    fn default() -> Self {
        Self { exhaustive: false, link_tolerance: 0.005 }
    }
}

impl Shortcuts {
    /// Checks that every setting can be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::outside("link_tolerance", self.link_tolerance, 0.0..=0.05)
    }
}

/// The PHY and MAC: the `[radio]` table of a scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RadioSettings {
    /// The PHY.
    pub standard: Standard,
    /// The rate of data frames under constant rate control; by default 24 Mb/s, but 12 Mb/s
    /// for 802.11p and 26 Mb/s for 802.11n.
    pub data_rate: Option<BitRate>,
    /// Whether 802.11n uses the 400 ns guard interval.
    pub short_guard: bool,
    /// How the rate of data frames is chosen.
    pub rate_control: RateAlgorithm,
    /// The power into the antenna.
    pub tx_power: Dbm,
    /// What the receiver adds to thermal noise.
    pub noise_figure: Db,
    /// How the chance of an error follows from the SINR.
    pub error_model: ErrorModel,
    /// The weakest frame that a radio locks on.
    pub lock_threshold: Dbm,
    /// The medium is busy while the frames on the channel add up to this.
    pub busy_threshold: Dbm,
    /// The medium is busy while energy that is no frame on the channel adds up to this.
    pub energy_threshold: Dbm,
    /// Weaker signals are not even interference.
    pub ignore_below: Dbm,
    /// How much weaker a signal is one channel width away.
    pub adjacent_rejection: OrOff<Db>,
    /// How much weaker a signal is two channel widths away.
    pub alternate_rejection: OrOff<Db>,
    /// EDCA with four access categories, or else DCF with one queue.
    pub qos: bool,
    /// Whether voice and video may send bursts, up to their TXOP limits.
    pub txop: bool,
    /// Whether RTS and CTS come before data frames.
    pub rts_cts: bool,
    /// The attempts that a frame, or its RTS, gets.
    pub retry_limit: u8,
    /// The frames that each queue holds.
    pub queue: u32,
    /// How long a frame may wait in its queue.
    pub queue_lifetime: OrOff<Time>,
    /// The time between beacons: a multiple of 1.024 ms.
    pub beacon_interval: Time,
    /// For the `sensitivity` error model: the data sheet's level for each rate, as in
    /// `"36 Mb/s" = "-79 dBm"`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sensitivity: BTreeMap<String, Dbm>,
}

impl Default for RadioSettings {
    fn default() -> Self {
        Self {
            standard: Standard::A,
            data_rate: None,
            short_guard: false,
            rate_control: RateAlgorithm::Constant,
            tx_power: Dbm(16.0),
            noise_figure: Db(7.0),
            error_model: ErrorModel::Nist,
            lock_threshold: Dbm(-80.0),
            busy_threshold: Dbm(-90.0),
            energy_threshold: Dbm(-62.0),
            ignore_below: Dbm(-101.0),
            adjacent_rejection: OrOff::Off,
            alternate_rejection: OrOff::Off,
            qos: true,
            txop: true,
            rts_cts: false,
            retry_limit: 7,
            queue: 500,
            queue_lifetime: OrOff::On(Time::from_millis(500)),
            beacon_interval: TIME_UNIT * 100,
            sensitivity: BTreeMap::new(),
        }
    }
}

impl RadioSettings {
    /// Checks that every setting can be used.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Invalid> {
        crate::Fitting::check_power("tx_power", self.tx_power)?;
        Invalid::outside("noise_figure", self.noise_figure, Db(0.0)..=Db(50.0))?;
        for (key, level) in [
            ("lock_threshold", self.lock_threshold),
            ("busy_threshold", self.busy_threshold),
            ("energy_threshold", self.energy_threshold),
            ("ignore_below", self.ignore_below),
        ] {
            Invalid::outside(key, level, Dbm(-200.0)..=Dbm(0.0))?;
        }
        self.adjacent_rejection.check("adjacent_rejection", Db(0.0)..=Db(200.0))?;
        self.alternate_rejection.check("alternate_rejection", Db(0.0)..=Db(200.0))?;
        Invalid::outside("retry_limit", self.retry_limit, 1..=100)?;
        Invalid::outside("queue", self.queue, 1..=100_000)?;
        self.queue_lifetime.check("queue_lifetime", Time::from_millis(1)..=Time::LIMIT)?;

        let interval = self.beacon_interval;
        Invalid::outside("beacon_interval", interval, TIME_UNIT * 5..=TIME_UNIT * 65_535)?;
        let below = TIME_UNIT * (interval / TIME_UNIT);
        Invalid::unless(
            below == interval,
            "beacon_interval",
            format_args!(
                "must be a multiple of {TIME_UNIT}, such as {below} or {}",
                below + TIME_UNIT
            ),
        )?;

        let ht = self.standard == Standard::N;
        Invalid::unless(ht || !self.short_guard, "short_guard", "only 802.11n has one")?;
        Invalid::unless(!ht || self.qos, "qos", "802.11n always has QoS")?;
        crate::phy::check_rates(self)
    }

    /// Thermal noise at 290 K over the channel, plus the noise figure.
    pub fn noise_floor(&self) -> Dbm {
        const BOLTZMANN: f64 = 1.380_649e-23;
        let thermal = BOLTZMANN * 290.0 * self.standard.channel_width().0;
        netsim_core::units::Milliwatts(thermal * 1e3).to_dbm() + self.noise_figure
    }
}
