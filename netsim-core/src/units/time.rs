//! Simulated time in whole nanoseconds.

use std::fmt;
use std::ops::{AddAssign, Div, Mul};
use std::str::FromStr;

use super::text::{self, Unit, operator, serde_as_text};
use super::{Quantity, UnitError};

/// An instant since the start of the run, or a span, in whole nanoseconds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Time(i64);

const UNITS: &[Unit] = &[
    Unit::new(&["ns"], 1.0, 1.0),
    Unit::new(&["s", "sec", "second", "seconds"], 1e9, 1.0),
    Unit::new(&["ms", "msec"], 1e6, 1.0),
    Unit::new(&["us", "\u{b5}s", "\u{3bc}s", "usec"], 1e3, 1.0),
    Unit::new(&["min", "minute", "minutes"], 60e9, 1.0),
    Unit::new(&["h", "hr", "hour", "hours"], 3600e9, 1.0),
];

impl Time {
    /// The start of the run, or no time at all.
    pub const ZERO: Self = Self(0);
    /// The longest time that a setting may have: 100,000 hours. Sums of a few cannot overflow.
    pub const LIMIT: Self = Self(100_000 * 3_600_000_000_000);
    /// Later than every event, with room to add a setting.
    pub const NEVER: Self = Self(i64::MAX / 2);

    /// That many nanoseconds.
    pub const fn from_nanos(nanos: i64) -> Self {
        Self(nanos)
    }

    /// That many microseconds.
    pub const fn from_micros(micros: i64) -> Self {
        Self(micros * 1000)
    }

    /// That many milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis * 1_000_000)
    }

    /// In nanoseconds.
    pub const fn as_nanos(self) -> i64 {
        self.0
    }

    /// In whole microseconds, rounded towards zero.
    #[doc(hidden)]
    pub const fn as_micros(self) -> i64 {
        self.0 / 1000
    }

    /// In milliseconds.
    pub fn as_millis(self) -> f64 {
        self.0 as f64 / 1e6
    }

    /// In seconds.
    #[inline]
    pub fn as_seconds(self) -> f64 {
        self.0 as f64 / 1e9
    }

    /// In hours.
    pub fn as_hours(self) -> f64 {
        self.0 as f64 / 3600e9
    }

    /// The nearest nanosecond, kept within [`Time::NEVER`] of zero.
    #[inline]
    fn nearest(nanos: f64) -> Self {
        Self(((nanos + 0.5f64.copysign(nanos)) as i64).clamp(-Self::NEVER.0, Self::NEVER.0))
    }
}

/// That many hours.
pub fn hours(hours: f64) -> Time {
    Time::nearest(hours * 3600e9)
}

/// That many seconds.
#[inline]
pub fn seconds(seconds: f64) -> Time {
    Time::nearest(seconds * 1e9)
}

/// That many milliseconds.
pub fn millis(millis: f64) -> Time {
    Time::nearest(millis * 1e6)
}

/// That many microseconds.
pub fn micros(micros: f64) -> Time {
    Time::nearest(micros * 1e3)
}

operator!(Add add: Time + Time = Time);
operator!(Sub sub: Time - Time = Time);
operator!(Rem rem: Time % Time = Time);

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, span: Self) {
        self.0 += span.0;
    }
}

impl Mul<i64> for Time {
    type Output = Self;

    #[inline]
    fn mul(self, times: i64) -> Self {
        Self(self.0 * times)
    }
}

/// How many whole times `span` fits.
impl Div for Time {
    type Output = i64;

    #[inline]
    fn div(self, span: Self) -> i64 {
        self.0 / span.0
    }
}

impl Quantity for Time {
    const EXPECTED: &'static str = "a time such as \"200 ms\"";

    #[inline]
    fn towards(self, other: Self, t: f64) -> Self {
        self + Self::nearest((other - self).0 as f64 * t)
    }
}

impl FromStr for Time {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        let time = Self::nearest(text::parse(text, Self::EXPECTED, UNITS)?);
        if time.0.abs() > Self::LIMIT.0 {
            return Err(UnitError(format!("{text:?} is beyond the limit of {}", Self::LIMIT)));
        }
        Ok(time)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0 => f.pad("0 s"),
            nanos => text::write(f, nanos as f64, UNITS, f64::round),
        }
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let nanos = self.0.unsigned_abs();
        write!(f, "{sign}{}.{:09}s", nanos / 1_000_000_000, nanos % 1_000_000_000)
    }
}

serde_as_text!(Time);
