//! The error for a setting that cannot be used.

use std::fmt::Display;
use std::ops::RangeInclusive;

/// A setting that cannot be used: which one, and why.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {reason}")]
#[non_exhaustive]
pub struct Invalid {
    /// The dotted path of the setting, as a scenario file spells it.
    pub key: String,
    /// What is wrong with its value.
    pub reason: String,
}

impl Invalid {
    /// Blames the setting `key`.
    pub fn new(key: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { key: key.into(), reason: reason.into() }
    }

    /// Fails with `reason` unless `holds`.
    pub fn unless(holds: bool, key: &str, reason: impl Display) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::new(key, reason.to_string())) }
    }

    /// Fails unless `value` lies in `range`. NaN lies in no range.
    pub fn outside<T: PartialOrd + Display>(
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<(), Self> {
        let (low, high) = (range.start(), range.end());
        Self::unless(
            range.contains(&value),
            key,
            format_args!("must be between {low} and {high}, but is {value}"),
        )
    }

    /// The same error for a setting that sits in `table`.
    #[must_use]
    pub fn within(self, table: impl Display) -> Self {
        Self { key: format!("{table}.{}", self.key), ..self }
    }
}
