//! The text of a scenario and its overrides, and the way back from a key to its line.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use netsim_core::Invalid;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::tree::{self, Refusal, Tree};
use super::{messages, overrides, spelling};
use crate::Error;
use crate::error::Location;

/// In bytes. The TOML reader needs a hundred times as much memory.
const LARGEST: usize = 1 << 20;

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

/// Reads parts of the tree of a [`Source`], and traces what is wrong with them to its line.
pub(super) struct Reader<'a> {
    source: &'a Source,
    spans: &'a BTreeMap<String, Range<usize>>,
}

impl Reader<'_> {
    pub fn read_root<T: DeserializeOwned>(&self, root: DeValue<'_>) -> Result<T, Error> {
        self.read(Spanned::new(0..self.source.text.len(), root))
    }

    pub fn read<T: DeserializeOwned>(&self, mut tree: Tree<'_>) -> Result<T, Error> {
        loop {
            let error = match tree::read(&tree) {
                Ok(value) => return Ok(value),
                Err(error) => error,
            };
            let slip = error.span().zip(messages::same_but_for_case(error.message()));
            if !slip.is_some_and(|(span, right)| spelling::respell(tree.get_mut(), span, right)) {
                return Err(self.source.explain(&error, self.spans));
            }
        }
    }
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
        self.deserialize_with(|reader, root| reader.read_root(root))
    }

    /// The same for a `T` that `read` makes of the tree.
    pub fn deserialize_with<T>(
        &mut self,
        read: impl FnOnce(&Reader<'_>, DeValue<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.text.len() > LARGEST {
            let cause = format_args!("it is larger than the limit of {} MiB", LARGEST >> 20);
            return Err(self.whole().blame(cause));
        }
        if DeTable::parse(&self.text).is_err() {
            self.text = spelling::mend(&self.text);
        }
        let root = self.tree()?;
        let mut spans = BTreeMap::new();
        for (key, value) in root.as_table().into_iter().flatten() {
            note_spans(key.get_ref().to_string(), value, &mut spans);
        }
        let document = read(&Reader { source: self, spans: &spans }, root);
        self.spans = spans;
        document
    }

    fn tree(&self) -> Result<DeValue<'_>, Error> {
        let table = DeTable::parse(&self.text).map_err(|error| self.explain_syntax(&error))?;
        let mut root = DeValue::Table(table.into_inner());
        let twice = |key: Spanned<String>| {
            self.location(key.span().start).blame(format_args!("`{key}` is given twice"))
        };
        spelling::fold_keys(&mut root).map_err(twice)?;
        for (index, (_, setting)) in self.overrides.iter().enumerate() {
            let offset = self.text.len() + 1 + index;
            let DeValue::Table(table) = &mut root else { unreachable!("the root stays a table") };
            overrides::apply(table, setting, offset..offset)
                .map_err(|cause| self.location(offset).blame(cause))?;
        }
        spelling::fold_keys(&mut root).map_err(twice)?;
        Ok(root)
    }

    fn explain_syntax(&self, error: &toml::de::Error) -> Error {
        let Some(span) = error.span() else { return self.whole().blame(error.message()) };
        let line = self.text.lines().nth(self.line_at(span.start) - 1);
        let advice = line.and_then(spelling::advice).map(|advice| format!(". {advice}"));
        self.location(span.start).blame(format_args!(
            "{}{}",
            error.message(),
            advice.unwrap_or_default()
        ))
    }

    fn explain(&self, error: &Refusal, spans: &BTreeMap<String, Range<usize>>) -> Error {
        let cause = messages::reword(error.message());
        let Some(span) = error.span() else { return self.whole().blame(cause) };
        let key = spans.iter().find(|(_, known)| **known == span && span.start <= self.text.len());
        self.location(span.start)
            .blame(key.map_or(cause.clone(), |(key, _)| format!("{key}: {cause}")))
    }

    fn whole(&self) -> Location {
        Location::Named(self.name.clone())
    }

    fn location(&self, offset: usize) -> Location {
        match offset.checked_sub(self.text.len() + 1) {
            Some(index) => {
                let (flag, setting) = &self.overrides[index];
                Location::Named(format!("{flag} {setting}"))
            }
            None => Location::line(&self.name, &self.text, self.line_at(offset)),
        }
    }

    /// Counting from 1.
    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
    }

    /// Whether the text or an override gives `key`.
    pub fn states(&self, key: &str) -> bool {
        self.spans.contains_key(key)
    }

    /// Whether an override gives `key`.
    pub fn overrides(&self, key: &str) -> bool {
        self.spans.get(key).is_some_and(|span| span.start > self.text.len())
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Points at the setting or, if it was left to its default, at the nearest table around it.
    pub fn blame(&self, invalid: &Invalid) -> Error {
        let mut keys =
            std::iter::successors(Some(invalid.key.as_str()), |key| Some(key.rsplit_once('.')?.0));
        let span = keys.find_map(|key| self.spans.get(key));
        span.map_or(self.whole(), |span| self.location(span.start)).blame(invalid)
    }

    /// The file that the setting `key` names: relative to the scenario or, failing that, for an
    /// override, to the working folder.
    pub fn resolve(&self, key: &str, file: &Path) -> PathBuf {
        let beside =
            self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(file);
        if self.overrides(key) && !beside.exists() { file.to_owned() } else { beside }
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

fn note_spans(key: String, value: &Tree<'_>, spans: &mut BTreeMap<String, Range<usize>>) {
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
