//! The text form of quantities: a number and a unit.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use serde::de::{self, Visitor};

/// Keeps other crates from implementing [`Quantity`], so that it can grow.
pub trait Sealed {}

/// A value with a unit, which can be read from text and drawn from a range.
pub trait Quantity: Sealed + Copy + PartialOrd + fmt::Display + FromStr<Err = UnitError> {
    /// What it measures, with an example: `a length such as "250 m"`.
    const EXPECTED: &'static str;

    /// The value that lies the share `t` of the way from `self` to `other`.
    #[must_use]
    fn towards(self, other: Self, t: f64) -> Self;
}

/// Text that is not the quantity asked for.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnitError(pub(super) String);

/// One unit of a quantity: `number * times / per` is in the base unit.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    /// The first spelling is the one that is written.
    pub spellings: &'static [&'static str],
    pub times: f64,
    pub per: f64,
}

impl Unit {
    pub const fn new(spellings: &'static [&'static str], times: f64, per: f64) -> Self {
        Self { spellings, times, per }
    }

    fn in_base(&self, number: f64) -> f64 {
        number * self.times / self.per
    }
}

/// Splits `"80 km/h"` into its number and its unit.
pub(super) fn split<'a>(text: &'a str, expected: &str) -> Result<(f64, &'a str), UnitError> {
    let text = text.trim();
    let chars: Vec<(usize, char)> = text.char_indices().collect();
    let numeric = |c: char| c.is_ascii_digit() || "+-\u{2212}.,_".contains(c);
    let exponent = |i: usize| {
        matches!(chars[i].1, 'e' | 'E') && chars.get(i + 1).is_some_and(|next| numeric(next.1))
    };
    let end = (0..chars.len())
        .find(|&i| !numeric(chars[i].1) && !exponent(i))
        .map_or(text.len(), |i| chars[i].0);
    let digits = text[..end].replace('\u{2212}', "-").replace('_', "");
    if let Some((whole, rest)) = digits.split_once(',')
        && rest.len() == 3
        && !matches!(whole.trim_start_matches(['+', '-']), "" | "0")
    {
        return Err(UnitError(format!(
            "{text:?} is ambiguous: write {whole}{rest} or {whole}.{rest}"
        )));
    }
    match digits.replace(',', ".").parse::<f64>() {
        Ok(number) if number.is_finite() => Ok((number, text[end..].trim())),
        _ => Err(UnitError(format!("expected {expected}, found {text:?}"))),
    }
}

/// Reads `text` into the base unit of `units`.
pub(super) fn parse(text: &str, expected: &str, units: &[Unit]) -> Result<f64, UnitError> {
    let (number, name) = split(text, expected)?;
    let exact = units.iter().find(|unit| unit.spellings.contains(&name));
    // Letter case is forgiven, except where it tells bits from bytes.
    let bytes = |name: &str| name.ends_with('B') || name.ends_with("B/s") || name.ends_with("Bps");
    let counts_bits = matches!(units[0].spellings[0], "B" | "b/s");
    let alike = |spelling: &&str| {
        spelling.eq_ignore_ascii_case(name) && !(counts_bits && bytes(spelling) != bytes(name))
    };
    let unit = exact.or_else(|| units.iter().find(|unit| unit.spellings.iter().any(alike)));
    match unit.map(|unit| unit.in_base(number)) {
        Some(value) if value.is_finite() => Ok(value),
        Some(_) => Err(UnitError(format!("{text:?} is too large"))),
        None => {
            let known: Vec<_> = units.iter().map(|unit| unit.spellings[0]).collect();
            let fault = if name.is_empty() { "has no unit" } else { "has the wrong unit" };
            Err(UnitError(format!(
                "{text:?} {fault}: expected {expected} (units: {})",
                known.join(", ")
            )))
        }
    }
}

/// Writes `value` in the unit that gives the shortest number and reads back exactly.
///
/// `units[0]` must be the base unit; `exact` rounds as the parser of the quantity does.
pub(super) fn write(
    f: &mut fmt::Formatter<'_>,
    value: f64,
    units: &[Unit],
    exact: fn(f64) -> f64,
) -> fmt::Result {
    let in_unit = |unit: &Unit| {
        let number: f64 = format!("{:.11e}", value * unit.per / unit.times).parse().ok()?;
        (exact(unit.in_base(number)) == value).then(|| (number.to_string(), unit.spellings[0]))
    };
    let (number, unit) = units
        .iter()
        // A larger unit must leave at least 1, so that 200 ms is not written as 0.2 s.
        .filter(|unit| unit.in_base(1.0) <= value.abs().max(1.0))
        .filter_map(in_unit)
        .min_by_key(|(number, _)| number.len())
        .unwrap_or_else(|| (value.to_string(), units[0].spellings[0]));
    f.pad(&format!("{number} {unit}"))
}

/// Reads a quantity from a string, and explains what a bare number lacks.
pub(super) struct QuantityVisitor<T>(pub PhantomData<T>);

impl<T: Quantity> Visitor<'_> for QuantityVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(T::EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<T, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<T, E> {
        Err(E::custom(format!("{number} has no unit: expected {}", T::EXPECTED)))
    }
}

/// The pattern of a number and a unit, for a JSON Schema.
pub(super) const PATTERN: &str = r"^\s*[-+−]?[0-9.,_]+([eE][-+]?[0-9]+)?\s*[^0-9\s.,_]";

/// Gives a quantity its serde form, which is its text form, and the schema of that.
macro_rules! serde_as_text {
    ($name:ident) => {
        impl super::text::Sealed for $name {}

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                from.deserialize_any(super::text::QuantityVisitor(std::marker::PhantomData))
            }
        }

        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                let (title, pattern) = (<$name as super::Quantity>::EXPECTED, super::text::PATTERN);
                schemars::json_schema!({ "title": title, "type": "string", "pattern": pattern })
            }
        }
    };
}

/// Defines a quantity that wraps an `f64` in the first of its units.
macro_rules! quantity {
    ($(#[$doc:meta])* $name:ident, $expected:literal, $units:expr) => {
        super::text::quantity!($(#[$doc])* $name, $expected, $units, super::text::parse);
    };
    ($(#[$doc:meta])* $name:ident, $expected:literal, $units:expr, $parse:path) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Default)]
        pub struct $name(pub f64);

        impl $name {
            const UNITS: &[super::text::Unit] = &$units;
        }

        impl super::Quantity for $name {
            const EXPECTED: &'static str = $expected;

            fn towards(self, other: Self, t: f64) -> Self {
                Self(self.0 + (other.0 - self.0) * t)
            }
        }

        impl std::str::FromStr for $name {
            type Err = super::UnitError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $parse(text, $expected, Self::UNITS).map(Self)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                super::text::write(f, self.0, Self::UNITS, |value| value)
            }
        }

        super::text::serde_as_text!($name);
    };
}

/// Implements one binary operator between wrappers of a number.
macro_rules! operator {
    ($trait:ident $method:ident: $left:ident $op:tt $right:ident = $out:ident) => {
        impl std::ops::$trait<$right> for $left {
            type Output = $out;

            #[inline]
            fn $method(self, other: $right) -> $out {
                $out(self.0 $op other.0)
            }
        }
    };
}

pub(super) use {operator, quantity, serde_as_text};
