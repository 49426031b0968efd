//! Reads typed settings from the tree of a TOML text.
//!
//! The deserializer of `toml` drops the items that a list has too many of, and makes three readers
//! of every table, which are slow to compile.

use std::fmt;
use std::ops::Range;

use serde::de::value::StrDeserializer;
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, MapAccess, SeqAccess,
    Unexpected, Visitor,
};
use toml::Spanned;
use toml::de::{DeValue, ValueDeserializer};

pub(super) type Tree<'i> = Spanned<DeValue<'i>>;

pub(super) fn read<T: DeserializeOwned>(tree: &Tree<'_>) -> Result<T, Refusal> {
    read_node(std::marker::PhantomData, tree)
}

/// Why a tree is not what was expected, and the span of the innermost key or value at fault.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.0)]
pub(super) struct Refusal(Box<(String, Option<Range<usize>>)>);

impl Refusal {
    pub fn message(&self) -> &str {
        &self.0.0
    }

    pub fn span(&self) -> Option<Range<usize>> {
        self.0.1.clone()
    }

    fn at(mut self, span: Range<usize>) -> Self {
        self.0.1.get_or_insert(span);
        self
    }
}

impl de::Error for Refusal {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self(Box::new((message.to_string(), None)))
    }
}

fn too_long(length: usize, most: usize) -> Refusal {
    de::Error::custom(format_args!("found a list of {length} items, expected {most} at most"))
}

#[derive(Clone, Copy)]
struct Node<'a>(&'a Tree<'a>);

enum Content<'a> {
    Text(&'a str),
    Integer(i64),
    Large(u64),
    Float(f64),
    Boolean(bool),
    List(&'a [Tree<'a>]),
    Table(Entries<'a>),
}

impl<'a> Node<'a> {
    fn content(self, expected: &dyn Expected) -> Result<Content<'a>, Refusal> {
        let other = |what| de::Error::invalid_type(Unexpected::Other(what), expected);
        let number = || ValueDeserializer::from(self.0.clone());
        Ok(match self.0.get_ref() {
            DeValue::String(text) => Content::Text(text),
            DeValue::Integer(_) => (de::Deserialize::deserialize(number()).map(Content::Integer))
                .or_else(|_| de::Deserialize::deserialize(number()).map(Content::Large))
                .map_err(|_| other("a number that is too large"))?,
            DeValue::Float(_) => (de::Deserialize::deserialize(number()).map(Content::Float))
                .map_err(|_| other("a number that is too large"))?,
            DeValue::Boolean(value) => Content::Boolean(*value),
            DeValue::Datetime(_) => return Err(other("a date or a time without quotes")),
            DeValue::Array(items) => Content::List(items),
            DeValue::Table(table) => {
                let entries =
                    table.iter().map(|(key, value)| (&**key.get_ref(), key.span(), value));
                Content::Table(Entries::new(entries.collect()))
            }
        })
    }

    fn mismatch(self, expected: &dyn Expected) -> Refusal {
        let found = match self.content(expected) {
            Ok(Content::Text(text)) => Unexpected::Str(text),
            Ok(Content::Integer(value)) => Unexpected::Signed(value),
            Ok(Content::Large(value)) => Unexpected::Unsigned(value),
            Ok(Content::Float(value)) => Unexpected::Float(value),
            Ok(Content::Boolean(value)) => Unexpected::Bool(value),
            Ok(Content::List(_)) => Unexpected::Seq,
            Ok(Content::Table(_)) => Unexpected::Map,
            Err(refusal) => return refusal,
        };
        de::Error::invalid_type(found, expected)
    }

    /// A table may also be written as the list of its values, in the order of its `keys`.
    fn table(self, keys: &[&'a str], expected: &dyn Expected) -> Result<Entries<'a>, Refusal> {
        match self.content(expected)? {
            Content::Table(entries) => Ok(entries),
            Content::List([first, ..]) if first.get_ref().is_table() => Err(de::Error::custom(
                "found a list of tables, expected one table: write its name in [single brackets]",
            )),
            Content::List(items) if items.len() > keys.len() => {
                Err(too_long(items.len(), keys.len()))
            }
            Content::List(items) => {
                let entries = keys.iter().zip(items).map(|(&key, item)| (key, item.span(), item));
                Ok(Entries::new(entries.collect()))
            }
            _ => Err(self.mismatch(expected)),
        }
    }

    /// One of `words`, which may also be the only key of a table and have an empty value.
    fn word(self, words: &[&str]) -> Result<&'a str, Refusal> {
        let is_empty = |value: &DeValue<'_>| {
            value.as_table().is_some_and(|table| table.is_empty())
                || value.as_array().is_some_and(|items| items.is_empty())
        };
        match self.0.get_ref() {
            DeValue::String(word) => return Ok(word),
            DeValue::Table(table) if table.len() == 1 => {
                if let Some((word, _)) = table.iter().find(|(_, value)| is_empty(value.get_ref())) {
                    return Ok(word.get_ref());
                }
            }
            _ => {}
        }
        Err(self.mismatch(&&*format!("one of \"{}\"", words.join("\", \""))))
    }
}

impl<'de> Deserializer<'de> for Node<'_> {
    type Error = Refusal;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        match self.content(&visitor)? {
            Content::Text(text) => visitor.visit_str(text),
            Content::Integer(value) => visitor.visit_i64(value),
            Content::Large(value) => visitor.visit_u64(value),
            Content::Float(value) => visitor.visit_f64(value),
            Content::Boolean(value) => visitor.visit_bool(value),
            Content::Table(entries) => visitor.visit_map(entries),
            Content::List(all) => {
                let mut items = Items(all.iter());
                let value = visitor.visit_seq(&mut items)?;
                match items.0.len() {
                    0 => Ok(value),
                    left => Err(too_long(all.len(), all.len() - left)),
                }
            }
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        let entries = self.table(keys, &visitor)?;
        visitor.visit_map(entries)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        words: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        visitor.visit_enum(StrDeserializer::new(self.word(words)?))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        seq tuple tuple_struct map identifier ignored_any
    }
}

fn read_node<'de, S: DeserializeSeed<'de>>(seed: S, tree: &Tree<'_>) -> Result<S::Value, Refusal> {
    seed.deserialize(Node(tree)).map_err(|refusal| refusal.at(tree.span()))
}

struct Items<'a>(std::slice::Iter<'a, Tree<'a>>);

impl<'de> SeqAccess<'de> for Items<'_> {
    type Error = Refusal;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        self.0.next().map(|item| read_node(seed, item)).transpose()
    }
}

/// A key, its span, and its value.
type Entry<'a> = (&'a str, Range<usize>, &'a Tree<'a>);

struct Entries<'a> {
    all: Vec<Entry<'a>>,
    /// The number of keys that have been read.
    read: usize,
}

impl<'a> Entries<'a> {
    fn new(all: Vec<Entry<'a>>) -> Self {
        Self { all, read: 0 }
    }
}

impl<'de> MapAccess<'de> for Entries<'_> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        let Some((key, span, _)) = self.all.get(self.read) else { return Ok(None) };
        self.read += 1;
        let key = seed.deserialize(StrDeserializer::<Refusal>::new(key));
        key.map(Some).map_err(|refusal| refusal.at(span.clone()))
    }

    // One copy for each type of value, and not one for each key of every table.
    #[inline(never)]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Refusal> {
        read_node(seed, self.all[self.read - 1].2)
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::EXAMPLES;
    use super::super::tables::Document;
    use super::*;

    #[test]
    fn it_reads_each_example_as_the_deserializer_of_toml_does() {
        let scenarios = EXAMPLES.iter().filter(|(name, _)| name.ends_with(".toml"));
        let mut accepted = 0;
        for (name, bytes) in scenarios {
            let text = std::str::from_utf8(bytes).unwrap();
            let table = toml::de::DeTable::parse(text).unwrap();
            let tree = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
            let (ours, theirs) =
                (read::<Document>(&tree).ok(), toml::from_str::<Document>(text).ok());
            assert_eq!(format!("{ours:?}"), format!("{theirs:?}"), "{name}");
            accepted += usize::from(ours.is_some());
        }
        assert!(accepted > 12, "{accepted}");
    }
}
