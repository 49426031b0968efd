//! Settings that are more than one value: a range to draw from, or a value that can be off.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use rand::RngExt;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Quantity;
use super::text::QuantityVisitor;
use crate::{Invalid, Stream};

/// One value, or a uniform draw between two: `"250 m"` or `["200 m", "300 m"]`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spread<T> {
    /// The least value.
    pub low: T,
    /// The greatest value.
    pub high: T,
}

impl<T: Quantity> Spread<T> {
    /// Uniform between `low` and `high`.
    pub fn between(low: T, high: T) -> Self {
        Self { low, high }
    }

    /// Draws a value. A single value draws nothing from the stream.
    pub fn draw(&self, stream: &mut Stream) -> T {
        if self.low == self.high { self.low } else { self.low.towards(self.high, stream.random()) }
    }

    /// Checks that the ends are in order and lie in `range`.
    #[doc(hidden)]
    pub fn check(&self, key: &str, range: RangeInclusive<T>) -> Result<(), Invalid> {
        Invalid::outside(key, self.low, range.clone())?;
        Invalid::outside(key, self.high, range)?;
        Invalid::unless(self.low <= self.high, key, "the lower end of a pair comes first")
    }
}

impl<T: Quantity> From<T> for Spread<T> {
    fn from(value: T) -> Self {
        Self::between(value, value)
    }
}

impl<T: Quantity + Serialize> Serialize for Spread<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if self.low == self.high {
            self.low.serialize(to)
        } else {
            [self.low, self.high].serialize(to)
        }
    }
}

impl<'de, T: Quantity + Deserialize<'de>> Deserialize<'de> for Spread<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(SpreadVisitor(QuantityVisitor(PhantomData)))
    }
}

impl<T: JsonSchema> JsonSchema for Spread<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("Spread{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let one = generator.subschema_for::<T>();
        let pair = json_schema!({ "type": "array", "items": one, "minItems": 2, "maxItems": 2 });
        json_schema!({ "anyOf": [one, pair] })
    }
}

struct SpreadVisitor<T>(QuantityVisitor<T>);

impl<'de, T: Quantity + Deserialize<'de>> Visitor<'de> for SpreadVisitor<T> {
    type Value = Spread<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, or a pair of them", T::EXPECTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        self.0.visit_str(text).map(Spread::from)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.0.visit_i64(number).map(Spread::from)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        self.0.visit_f64(number).map(Spread::from)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        match (items.next_element()?, items.next_element()?, items.next_element::<T>()?) {
            (Some(low), Some(high), None) => Ok(Spread { low, high }),
            _ => Err(de::Error::custom("a range is a pair: its lower end and its upper end")),
        }
    }
}

/// A setting that may be `"off"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OrOff<T> {
    /// Not used.
    Off,
    /// Used, with this value.
    On(T),
}

impl<T> OrOff<T> {
    /// The value, unless it is off.
    pub fn on(self) -> Option<T> {
        match self {
            Self::Off => None,
            Self::On(value) => Some(value),
        }
    }
}

impl<T: PartialOrd + fmt::Display> OrOff<T> {
    /// Checks that the value, unless it is off, lies in `range`.
    #[doc(hidden)]
    pub fn check(self, key: &str, range: RangeInclusive<T>) -> Result<(), Invalid> {
        self.on().map_or(Ok(()), |value| Invalid::outside(key, value, range))
    }
}

impl<T: Serialize> Serialize for OrOff<T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Off => to.serialize_str("off"),
            Self::On(value) => value.serialize(to),
        }
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OrOff<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(OrOffVisitor(PhantomData))
    }
}

impl<T: JsonSchema> JsonSchema for OrOff<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}OrOff", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        json_schema!({ "anyOf": [generator.subschema_for::<T>(), { "const": "off" }] })
    }
}

struct OrOffVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> OrOffVisitor<T> {
    fn on<E: de::Error>(value: impl IntoDeserializer<'de, E>) -> Result<OrOff<T>, E> {
        T::deserialize(value.into_deserializer())
            .map(OrOff::On)
            .map_err(|error| E::custom(format!("{error}, or \"off\"")))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for OrOffVisitor<T> {
    type Value = OrOff<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value or \"off\"")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
        if text.trim().eq_ignore_ascii_case("off") { Ok(OrOff::Off) } else { Self::on(text) }
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        Self::on(number)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        Self::on(number)
    }
}
