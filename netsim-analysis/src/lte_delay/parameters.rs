//! The settings of the model, and their limits.

use netsim_core::Invalid;
use netsim_core::units::{Db, Dbm, Hertz, Metres, Speed, Time, km, metres, millis, seconds};
use num_integer::Integer;
use serde::{Deserialize, Serialize};

use super::{Bits, Fading, Period, RateModel, RiceFactor};

/// The fading is drawn anew for each slot.
const SLOT: Time = Time::from_millis(1);

/// The work grows with the square of the zones, and in proportion to the other two.
const MOST_ZONES: f64 = 3000.0;
const LONGEST_PERIOD: i64 = 20_000;
const LONGEST_CYCLE: usize = 500_000;

/// Who sends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// The base station, with its two neighbours as interferers.
    Downlink,
    /// The train, with a train somewhere in each neighbouring cell as interferer.
    Uplink,
}

/// The traffic and the line. The defaults are the paper's (Table II), except `rice_k`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Parameters {
    /// The size of a burst, σ. Default 4000 bit.
    pub burst: Bits,
    /// Between two bursts, τ. Default 6 s.
    pub period: Period,
    /// The share of time for which the delay may exceed its bound, ε. Default 1e-7.
    pub epsilon: f64,
    /// The Rice factor K, which the paper does not state. Default 7 dB.
    pub rice_k: RiceFactor,
    /// How SINR becomes bits. Default AMC.
    pub rate_model: RateModel,
    /// Who sends. Default downlink.
    pub direction: Direction,
    /// The fading of the simulation and of the exact delay; the bounds are always for Nakagami
    /// fading. Default Rice.
    pub fading: Fading,
    /// The train's speed, v. Default 100 m/s.
    pub speed: Speed,
    /// The time in one zone, t_z: a whole number of 1 ms slots. Default 50 ms.
    pub time_unit: Time,
    /// Between two base stations: a whole number of zones. Default 3 km.
    pub site_spacing: Metres,
    /// From a base station to the track. Default 50 m.
    pub site_offset: Metres,
    /// The height of a base station's antenna, h_eNB, for the break point only. Default 45 m.
    pub site_height: Metres,
    /// The height of the train's antenna, h_VS, for the break point only. Default 5 m.
    pub train_height: Metres,
    /// A base station's transmit power, P_eNB. Default 43 dBm.
    pub site_power: Dbm,
    /// The train's transmit power, P_VS. Default 23 dBm.
    pub train_power: Dbm,
    /// The carrier frequency, f_c. Default 1.9 GHz.
    pub carrier: Hertz,
    /// The width W over which noise is gathered. The traffic has 180 kHz of it. Default 3 MHz.
    pub bandwidth: Hertz,
    /// The noise in one hertz, N_0. Default −174 dBm.
    pub noise_per_hertz: Dbm,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            burst: Bits(4000),
            period: Period::Time(seconds(6.0)),
            epsilon: 1e-7,
            rice_k: RiceFactor::Db(Db(7.0)),
            rate_model: RateModel::Amc,
            direction: Direction::Downlink,
            fading: Fading::Rice,
            speed: Speed(100.0),
            time_unit: millis(50.0),
            site_spacing: km(3.0),
            site_offset: metres(50.0),
            site_height: metres(45.0),
            train_height: metres(5.0),
            site_power: Dbm(43.0),
            train_power: Dbm(23.0),
            carrier: Hertz(1.9e9),
            bandwidth: Hertz(3e6),
            noise_per_hertz: Dbm(-174.0),
        }
    }
}

/// The whole numbers behind checked parameters.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    /// Slots in a time unit, t_z.
    pub slots: usize,
    /// Zones in a cell, Z.
    pub zones: usize,
    /// Time units between two bursts, τ.
    pub period: usize,
    /// Bits in a burst, σ.
    pub burst: f64,
}

impl Counts {
    /// The time units after which zones and bursts repeat together.
    pub fn cycle(self) -> usize {
        self.zones.lcm(&self.period)
    }

    /// The offsets between zones and bursts that never turn into one another.
    pub fn phases(self) -> usize {
        self.zones.gcd(&self.period)
    }

    /// Bits that arrive in a time unit, on average.
    pub fn offered(self) -> f64 {
        self.burst / self.period as f64
    }
}

impl Parameters {
    pub(super) fn check(&self) -> Result<Counts, Invalid> {
        self.check_ranges()?;
        let reason =
            format_args!("must be a whole number of 1 ms slots, but is {}", self.time_unit);
        Invalid::unless(self.time_unit % SLOT == Time::ZERO, "time_unit", reason)?;
        let counts = Counts {
            slots: (self.time_unit / SLOT) as usize,
            zones: self.zone_count()?,
            period: self.period_units()?,
            burst: self.burst.0.into(),
        };
        Invalid::unless(
            counts.cycle() <= LONGEST_CYCLE,
            "period",
            format_args!(
                "{} time units and {} zones repeat together only after {} units, and the limit is \
                 {LONGEST_CYCLE}: choose a period with a larger common factor",
                counts.period,
                counts.zones,
                counts.cycle()
            ),
        )?;
        Ok(counts)
    }

    fn check_ranges(&self) -> Result<(), Invalid> {
        let (epsilon, k) = (self.epsilon, self.rice_k.ratio());
        let reason = format_args!("must be at least 1e-300 and below 1, but is {epsilon:?}");
        Invalid::unless((1e-300..1.0).contains(&epsilon), "epsilon", reason)?;
        // 30 dB comes to a hair over 1000.
        let reason = format_args!("must be between 0 and 1000 (30 dB), but is {k:?}");
        Invalid::unless((0.0..1000.001).contains(&k), "rice_k", reason)?;
        Invalid::outside("burst", self.burst, Bits(1)..=Bits(1_000_000_000))?;
        Invalid::outside("speed", self.speed, Speed(0.1)..=Speed(1000.0))?;
        Invalid::outside("time_unit", self.time_unit, SLOT..=seconds(1.0))?;
        Invalid::outside("site_spacing", self.site_spacing, metres(10.0)..=km(100.0))?;
        Invalid::outside("site_offset", self.site_offset, metres(1.0)..=km(10.0))?;
        Invalid::outside("site_height", self.site_height, metres(0.1)..=km(1.0))?;
        Invalid::outside("train_height", self.train_height, metres(0.1)..=km(1.0))?;
        Invalid::outside("site_power", self.site_power, Dbm(-30.0)..=Dbm(80.0))?;
        Invalid::outside("train_power", self.train_power, Dbm(-30.0)..=Dbm(80.0))?;
        Invalid::outside("carrier", self.carrier, Hertz(1e8)..=Hertz(1e11))?;
        Invalid::outside("bandwidth", self.bandwidth, Hertz(180e3)..=Hertz(1e9))?;
        Invalid::outside("noise_per_hertz", self.noise_per_hertz, Dbm(-200.0)..=Dbm(-100.0))
    }

    fn zone_count(&self) -> Result<usize, Invalid> {
        let zone = self.speed * self.time_unit;
        let (zones, whole) = (self.site_spacing.0 / zone.0, (self.site_spacing.0 / zone.0).round());
        let reason = format_args!(
            "cuts a cell into {whole} zones, and the limit is {MOST_ZONES}: lengthen time_unit"
        );
        Invalid::unless(whole <= MOST_ZONES, "speed", reason)?;
        // Loose enough for the rounded speed that the message offers.
        Invalid::unless(
            (zones - whole).abs() <= 1e-5 * zones,
            "speed",
            format_args!(
                "must cross site_spacing in a whole number of time units, but takes {zones:.3}; \
                 the nearest speed that does is {:.6} m/s",
                self.speed.0 * zones / whole.max(1.0)
            ),
        )?;
        Ok(whole as usize)
    }

    fn period_units(&self) -> Result<usize, Invalid> {
        let unit = self.time_unit;
        let units = match self.period {
            Period::Units(units) => units.into(),
            Period::Time(time) => {
                let reason =
                    format_args!("must be a whole number of time units of {unit}, but is {time}");
                Invalid::unless(time % unit == Time::ZERO, "period", reason)?;
                time / unit
            }
        };
        let reason = format_args!(
            "must be between 1 and {LONGEST_PERIOD} time units of {unit}, but is {units}"
        );
        Invalid::unless((1..=LONGEST_PERIOD).contains(&units), "period", reason)?;
        Ok(units as usize)
    }
}
