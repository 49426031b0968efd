//! The standards, their channels and their timing.

use std::fmt;

use netsim_core::Invalid;
use netsim_core::units::{Hertz, Metres, Speed, Time};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Band, Format, Width};

/// An OFDM PHY of IEEE 802.11.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub enum Standard {
    /// 5 GHz, 20 MHz (clause 17).
    #[serde(rename = "802.11a")]
    A,
    /// 2.4 GHz, OFDM rates only, short slot (clause 18).
    #[serde(rename = "802.11g")]
    G,
    /// 5.9 GHz, 10 MHz (clause 17 at half clock).
    #[serde(rename = "802.11p")]
    P,
    /// Either band, up to 40 MHz, HT-mixed (clause 19).
    #[serde(rename = "802.11n")]
    N,
    /// 5 GHz, up to 80 MHz and 256-QAM, single-user (clause 21).
    #[serde(rename = "802.11ac")]
    Ac,
    /// Either band, up to 80 MHz and 1024-QAM, single-user (clause 27).
    #[serde(rename = "802.11ax")]
    Ax,
}

impl Standard {
    /// Every channel number that it has.
    pub fn channels(self) -> Vec<u8> {
        let low = 1..=13;
        let high = [36..=64, 100..=144, 149..=177].into_iter().flat_map(|run| run.step_by(4));
        match self {
            Self::A | Self::Ac => high.collect(),
            Self::G => low.collect(),
            Self::P => (172..=184).step_by(2).collect(),
            Self::N | Self::Ax => low.chain(high).collect(),
        }
    }

    /// Channels that do not overlap at its least width: five, or the three that 2.4 GHz has.
    pub fn default_channels(self) -> &'static [u8] {
        match self {
            Self::A | Self::N | Self::Ac | Self::Ax => &[36, 40, 44, 48, 52],
            Self::G => &[1, 6, 11],
            Self::P => &[172, 174, 176, 178, 180],
        }
    }

    /// The least width of a channel.
    pub fn channel_width(self) -> Hertz {
        self.width().hertz()
    }

    /// Checks that it has `channel`.
    #[doc(hidden)]
    pub fn check_channel(self, key: &str, channel: u8) -> Result<(), Invalid> {
        let valid = self.channels();
        let list = std::fmt::from_fn(|f| {
            f.write_str(&Vec::from_iter(valid.iter().map(u8::to_string)).join(", "))
        });
        Invalid::unless(
            valid.contains(&channel),
            key,
            format_args!("{self} has no channel {channel}; its channels are {list}"),
        )
    }

    /// The distance beyond which an ACK misses its timeout, which allows one slot for the way there
    /// and back.
    #[doc(hidden)]
    pub fn ack_reach(self) -> Metres {
        let timing = Timing::new(self, Band::High);
        let spare = timing.answer_timeout() - timing.sifs - timing.start_delay;
        Metres(Speed::LIGHT.0 * spare.as_seconds() / 2.0)
    }

    pub(crate) fn width(self) -> Width {
        self.widths()[0]
    }

    pub(crate) fn widths(self) -> &'static [Width] {
        match self {
            Self::P => &[Width::Mhz10],
            Self::A | Self::G => &[Width::Mhz20],
            Self::N => &[Width::Mhz20, Width::Mhz40],
            Self::Ac | Self::Ax => &[Width::Mhz20, Width::Mhz40, Width::Mhz80],
        }
    }

    /// That of its data frames.
    pub(crate) fn format(self) -> Format {
        match self {
            Self::A | Self::G | Self::P => Format::NonHt,
            Self::N => Format::Ht,
            Self::Ac => Format::Vht,
            Self::Ax => Format::He,
        }
    }
}

impl fmt::Display for Standard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::A => "802.11a",
            Self::G => "802.11g",
            Self::P => "802.11p",
            Self::N => "802.11n",
            Self::Ac => "802.11ac",
            Self::Ax => "802.11ax",
        })
    }
}

/// The intervals of a PHY (Table 17-21 and its kin).
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timing {
    pub slot: Time,
    pub sifs: Time,
    /// From the arrival of a signal until the radio has noticed it (aCCATime).
    pub detection: Time,
    /// The training fields, up to the SIGNAL field.
    pub training: Time,
    /// From the arrival of a frame until the PHY reports it: the end of the SIGNAL field.
    pub start_delay: Time,
    /// The silence that ends every OFDM frame at 2.4 GHz.
    pub extension: Time,
}

impl Timing {
    pub fn new(standard: Standard, band: Band) -> Self {
        let stretched = |micros| Time::from_micros(micros * standard.width().stretch());
        let extension = Time::from_micros(if band == Band::Low { 6 } else { 0 });
        Self {
            slot: Time::from_micros(if standard == Standard::P { 13 } else { 9 }),
            sifs: stretched(16) - extension,
            detection: stretched(4),
            training: stretched(16),
            start_delay: stretched(20),
            extension,
        }
    }

    /// How long after the end of a frame its ACK or CTS must have been reported.
    #[doc(hidden)]
    pub fn answer_timeout(&self) -> Time {
        self.sifs + self.slot + self.start_delay
    }
}
