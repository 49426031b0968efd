//! The three settings that may be written as a bare number or with a unit.

use std::fmt;

use netsim_core::units::{BitRate, Bytes, Db, Time};
use serde::{Deserialize, Serialize, Serializer};

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or a number with its unit as text")]
enum Written {
    Number(f64),
    Text(String),
}

impl Written {
    /// The number if it is bare, in quotes or not, and else the text.
    fn bare(self) -> Result<f64, String> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Text(text) => text.trim().parse().map_err(|_| text),
        }
    }
}

fn whole(number: f64, unit: &str) -> Result<u32, String> {
    let nearest = number.round();
    if (number - nearest).abs() < 1e-6 && (0.0..=f64::from(u32::MAX)).contains(&nearest) {
        Ok(nearest as u32)
    } else {
        Err(format!("expected a whole number of {unit} from 1 to {}, found {number}", u32::MAX))
    }
}

/// A size in bits: `14000`, `"14000 bit"`, `"14 kbit"` or `"1750 B"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "Written")]
pub struct Bits(pub u32);

impl TryFrom<Written> for Bits {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        let bits = written.bare().or_else(|text| {
            // `Bytes` refuses bits that fill no whole byte. The bits of one second's rate need not.
            let as_rate = format!("{}/s", text.trim().trim_end_matches('s')).parse::<BitRate>();
            as_rate.map(|rate| rate.0).or_else(|_| text.parse().map(Bytes::bits)).map_err(|_| {
                format!("expected a size such as 14000, \"14 kbit\" or \"1750 B\", found {text:?}")
            })
        })?;
        whole(bits, "bits").map(Self)
    }
}

impl fmt::Display for Bits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} bit", self.0)
    }
}

impl Serialize for Bits {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}

/// The time between two bursts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, try_from = "Written")]
#[non_exhaustive]
pub enum Period {
    /// In time units: `120`.
    Units(u32),
    /// As a time, which must be a whole number of units: `"6 s"`.
    Time(Time),
}

impl TryFrom<Written> for Period {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        match written.bare() {
            Ok(units) => whole(units, "time units").map(Self::Units),
            Err(text) => text
                .parse()
                .map(Self::Time)
                .map_err(|error| format!("{error}, or a bare number of time units")),
        }
    }
}

/// The power of the direct path over that of the scattered ones.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged, try_from = "Written")]
#[non_exhaustive]
pub enum RiceFactor {
    /// As a plain ratio: `5`.
    Linear(f64),
    /// In decibels: `"7 dB"`.
    Db(Db),
}

impl RiceFactor {
    /// As a plain ratio.
    pub fn ratio(self) -> f64 {
        match self {
            Self::Linear(ratio) => ratio,
            Self::Db(level) => level.ratio(),
        }
    }
}

impl TryFrom<Written> for RiceFactor {
    type Error = String;

    fn try_from(written: Written) -> Result<Self, String> {
        written.bare().map(Self::Linear).or_else(|text| {
            text.parse().map(Self::Db).map_err(|error| format!("{error}, or a bare linear ratio"))
        })
    }
}
