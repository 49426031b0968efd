//! The text of a scenario and its overrides, and the way back from a key to its line.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use netsim_core::Invalid;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::{messages, overrides};
use crate::Error;
use crate::error::Place;

/// Offsets past the end of the text stand for the overrides, one each.
pub(super) struct Source {
    path: Option<PathBuf>,
    /// What messages call it.
    name: String,
    text: String,
    /// Each with the flag that gave it.
    overrides: Vec<(&'static str, String)>,
    /// The span of the value of each dotted key, such as `train.0.speed`.
    spans: BTreeMap<String, Range<usize>>,
}

/// A fault in a setting, or in a file that a setting names.
pub(super) enum Fault {
    Setting(Invalid),
    Located(Error),
}

impl From<Invalid> for Fault {
    fn from(invalid: Invalid) -> Self {
        Self::Setting(invalid)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Located(error)
    }
}

impl Fault {
    pub fn locate(self, source: &Source) -> Error {
        match self {
            Self::Setting(invalid) => source.blame(&invalid),
            Self::Located(error) => error,
        }
    }
}

impl Source {
    pub fn new(
        path: Option<PathBuf>,
        name: String,
        text: String,
        overrides: Vec<(&'static str, String)>,
    ) -> Self {
        Self { path, name, text, overrides, spans: BTreeMap::new() }
    }

    /// Parses the text, applies the overrides in order, and reads the result as a `T`.
    pub fn deserialize<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        let mut root =
            DeTable::parse(&self.text).map_err(|error| self.explain(&error, &self.spans))?;
        for (index, (_, setting)) in self.overrides.iter().enumerate() {
            let offset = self.text.len() + 1 + index;
            overrides::apply(root.get_mut(), setting, offset..offset)
                .map_err(|cause| self.place(offset).blame(cause))?;
        }
        let mut spans = BTreeMap::new();
        for (key, value) in root.get_ref() {
            note_spans(key.get_ref().to_string(), value, &mut spans);
        }
        let document =
            T::deserialize(Deserializer::from(root)).map_err(|error| self.explain(&error, &spans));
        self.spans = spans;
        document
    }

    fn explain(&self, error: &toml::de::Error, spans: &BTreeMap<String, Range<usize>>) -> Error {
        let cause = messages::reword(error.message());
        let Some(span) = error.span() else { return self.whole().blame(cause) };
        let key = spans.iter().find(|(_, known)| **known == span && span.start <= self.text.len());
        self.place(span.start)
            .blame(key.map_or(cause.clone(), |(key, _)| format!("{key}: {cause}")))
    }

    fn whole(&self) -> Place {
        Place::Named(self.name.clone())
    }

    fn place(&self, offset: usize) -> Place {
        match offset.checked_sub(self.text.len() + 1) {
            Some(index) => {
                let (flag, setting) = &self.overrides[index];
                Place::Named(format!("{flag} {setting}"))
            }
            None => {
                let breaks = self.text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n');
                Place::line(self.name.clone(), &self.text, breaks.count() + 1)
            }
        }
    }

    /// Points at the setting or, if it was left to its default, at the nearest table around it.
    pub fn blame(&self, invalid: &Invalid) -> Error {
        let mut keys =
            std::iter::successors(Some(invalid.key.as_str()), |key| Some(key.rsplit_once('.')?.0));
        let span = keys.find_map(|key| self.spans.get(key));
        span.map_or(self.whole(), |span| self.place(span.start)).blame(invalid)
    }

    /// The file that the setting `key` names: relative to the scenario or, failing that, for an
    /// override, to the working folder.
    pub fn resolve(&self, key: &str, file: &Path) -> PathBuf {
        let beside =
            self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(file);
        let overridden = self.spans.get(key).is_some_and(|span| span.start > self.text.len());
        if overridden && !beside.exists() { file.to_owned() } else { beside }
    }

    /// The same for a file that must be there. The setting itself is made absolute.
    pub fn locate(&self, key: &str, file: &mut PathBuf) -> Result<PathBuf, Invalid> {
        let path = self.resolve(key, file);
        let unreadable =
            |error| Invalid::new(key, format!("cannot read {}: {error}", path.display()));
        *file = path.canonicalize().map_err(unreadable)?;
        Ok(path)
    }
}

fn note_spans(
    key: String,
    value: &Spanned<DeValue<'_>>,
    spans: &mut BTreeMap<String, Range<usize>>,
) {
    match value.get_ref() {
        DeValue::Table(table) => {
            table.iter().for_each(|(name, inner)| {
                note_spans(format!("{key}.{}", name.get_ref()), inner, spans)
            });
        }
        DeValue::Array(items) => {
            items
                .iter()
                .enumerate()
                .for_each(|(index, inner)| note_spans(format!("{key}.{index}"), inner, spans));
        }
        _ => {}
    }
    spans.insert(key, value.span());
}
