//! Standards, channels, rates, airtime and error models.

mod errors;
mod mode;
mod nist;
mod standard;

use netsim_core::Invalid;
use netsim_core::units::{BitRate, Bytes, Db, Dbm, Time};

pub(crate) use errors::Curve;
pub use errors::ErrorModel;
pub(crate) use mode::Mode;
use mode::{CodeRate, Modulation};
pub(crate) use standard::Timing;
pub use standard::{Band, Standard};

use crate::RadioSettings;

/// The bit error rate that [`Phy::required_snr`] allows.
const TOLERATED_BIT_ERRORS: f64 = 1e-6;

/// One of the eight data rates of a PHY. Slower rates sort first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rate(u8);

impl Rate {
    /// Every rate, slowest first.
    #[doc(hidden)]
    pub const ALL: [Self; 8] =
        [Self(0), Self(1), Self(2), Self(3), Self(4), Self(5), Self(6), Self(7)];
    /// The slowest rate.
    pub const SLOWEST: Self = Self(0);

    /// Its place in [`Self::ALL`], which for 802.11n is the MCS index.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// The next faster rate, or itself at the top.
    #[must_use]
    pub fn faster(self) -> Self {
        Self((self.0 + 1).min(7))
    }

    /// The next slower rate, or itself at the bottom.
    #[must_use]
    pub fn slower(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

/// Names a mode of a [`Phy`]: the eight legacy modes, then those of HT.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ModeId(u8);

impl ModeId {
    /// The mode of SIGNAL fields, RTS, CTS and management frames.
    pub const BASE: Self = Self(0);
}

/// The rates of one standard in one band, with their airtime and their errors.
#[derive(Debug, Clone)]
pub struct Phy {
    pub(crate) timing: Timing,
    modes: Vec<(Mode, Curve)>,
    first_data_mode: u8,
    required_snr: [Db; 8],
    data_rate: Rate,
}

impl Phy {
    /// The PHY that `radio` describes.
    pub fn new(radio: &RadioSettings, band: Band) -> Result<Self, Invalid> {
        radio.check()?;
        let mut modes = Mode::legacy(radio.standard).to_vec();
        if radio.standard == Standard::N {
            modes.extend(Mode::for_data(radio.standard, radio.short_guard));
        }
        let sheet = data_sheet(radio)?;
        let curve = |mode: &Mode| {
            // A rate that the sheet lacks is as much better than NIST as its nearest neighbour.
            let gap = |other: &Mode| (other.bit_rate.0 - mode.bit_rate.0).abs();
            let nearest = sheet.iter().min_by(|a, b| gap(&a.0).total_cmp(&gap(&b.0)));
            let advantage = nearest.map_or(Db(0.0), |(listed, level)| {
                errors::sensitivity_snr(listed.scheme) - (*level - radio.noise_floor())
            });
            Curve::new(mode.scheme, advantage)
        };
        let modes: Vec<_> = modes.into_iter().map(|mode| (mode, curve(&mode))).collect();
        let first = modes.len() - Rate::ALL.len();
        Ok(Self {
            timing: Timing::new(radio.standard, band),
            required_snr: std::array::from_fn(|i| {
                modes[first + i].1.sinr_for(TOLERATED_BIT_ERRORS)
            }),
            first_data_mode: first as u8,
            data_rate: data_rate(radio)?,
            modes,
        })
    }

    /// The rate that the settings name for data.
    pub fn data_rate(&self) -> Rate {
        self.data_rate
    }

    /// The bits per second of a rate.
    pub fn bit_rate(&self, rate: Rate) -> BitRate {
        self.mode(self.data_mode(rate)).bit_rate
    }

    /// How long a frame is on the air. `psdu` counts the MAC header and check sequence.
    pub fn airtime(&self, rate: Rate, psdu: Bytes) -> Time {
        self.airtime_in(self.data_mode(rate), psdu)
    }

    /// The chance that all the bits of `psdu` survive at `snr`.
    pub fn success(&self, rate: Rate, psdu: Bytes, snr: Db) -> f64 {
        libm::exp(-psdu.bits() * self.curve(self.data_mode(rate)).hazard(snr.ratio()))
    }

    /// The SNR at which one bit in a million is wrong.
    pub fn required_snr(&self, rate: Rate) -> Db {
        self.required_snr[rate.index()]
    }

    #[inline]
    pub(crate) fn data_mode(&self, rate: Rate) -> ModeId {
        ModeId(self.first_data_mode + rate.0)
    }

    /// The fastest mandatory mode that is no faster than `mode` (10.6.6.5): that of its ACK.
    #[inline]
    pub(crate) fn answer_mode(&self, mode: ModeId) -> ModeId {
        match self.mode(mode).scheme.0 {
            Modulation::Bpsk => ModeId(0),
            Modulation::Qpsk => ModeId(2),
            Modulation::Qam16 | Modulation::Qam64 => ModeId(4),
        }
    }

    #[inline]
    pub(crate) fn mode(&self, mode: ModeId) -> &Mode {
        &self.modes[usize::from(mode.0)].0
    }

    #[inline]
    pub(crate) fn curve(&self, mode: ModeId) -> &Curve {
        &self.modes[usize::from(mode.0)].1
    }

    #[inline]
    pub(crate) fn airtime_in(&self, mode: ModeId, psdu: Bytes) -> Time {
        self.mode(mode).airtime(psdu) + self.timing.extension
    }
}

/// Checks every rate that `radio` names.
pub(crate) fn check_rates(radio: &RadioSettings) -> Result<(), Invalid> {
    data_rate(radio).and(data_sheet(radio)).map(drop)
}

fn data_rate(radio: &RadioSettings) -> Result<Rate, Invalid> {
    let modes = Mode::for_data(radio.standard, radio.short_guard);
    let index = match radio.data_rate {
        Some(wanted) => find_rate(radio.standard, &modes, "data_rate", wanted)?,
        None => modes.partition_point(|mode| mode.scheme < (Modulation::Qam16, CodeRate::Half)),
    };
    Ok(Rate::ALL[index])
}

fn find_rate(
    standard: Standard,
    modes: &[Mode],
    key: &str,
    wanted: BitRate,
) -> Result<usize, Invalid> {
    // Data sheets round short-guard rates to one decimal.
    modes.iter().position(|mode| (mode.bit_rate.0 - wanted.0).abs() <= 50e3).ok_or_else(|| {
        let rates = modes.iter().map(|mode| ((mode.bit_rate.0 / 1e5).round() / 10.0).to_string());
        let rates = rates.collect::<Vec<_>>().join(", ");
        Invalid::new(key, format!("{standard} has no rate of {wanted}; its rates are {rates} Mb/s"))
    })
}

/// The rows of the `sensitivity` table.
fn data_sheet(radio: &RadioSettings) -> Result<Vec<(Mode, Dbm)>, Invalid> {
    match (radio.error_model, radio.sensitivity.is_empty()) {
        (ErrorModel::Sensitivity, true) => {
            let example = "sensitivity = { \"36 Mb/s\" = \"-79 dBm\" }";
            return Err(Invalid::new("error_model", format!("needs a table such as {example}")));
        }
        (ErrorModel::Nist, false) => {
            return Err(Invalid::new("sensitivity", "needs error_model = \"sensitivity\""));
        }
        _ => {}
    }
    let mut modes = Mode::for_data(radio.standard, radio.short_guard).to_vec();
    if radio.standard == Standard::N {
        modes.extend(Mode::legacy(radio.standard));
    }
    let mut rows: Vec<(Mode, Dbm)> = Vec::new();
    for (rate, &level) in &radio.sensitivity {
        let rate = rate.parse().map_err(|error| Invalid::new("sensitivity", format!("{error}")))?;
        let mode = modes[find_rate(radio.standard, &modes, "sensitivity", rate)?];
        Invalid::outside("sensitivity", level, Dbm(-120.0)..=Dbm(-30.0))?;
        let is_new = rows.iter().all(|row| row.0.bit_rate != mode.bit_rate);
        Invalid::unless(is_new, "sensitivity", format_args!("{rate} is given twice"))?;
        rows.push((mode, level));
    }
    Ok(rows)
}
