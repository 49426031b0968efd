//! A file and its overrides, read once and given further overrides many times.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use netsim_core::Invalid;
use serde::de::DeserializeOwned;

use super::source::Source;
use super::{Models, Scenario};
use crate::Error;
use crate::error::Location;

#[derive(Debug, Clone, Default)]
pub(crate) struct Input {
    path: Option<PathBuf>,
    /// What messages call it, if not by its path.
    alias: Option<String>,
    text: String,
    /// Each with the flag that gave it.
    settings: Vec<(&'static str, String)>,
    pub(super) models: Models,
    /// Holds its files, if it has no others.
    _scratch: Option<Arc<tempfile::TempDir>>,
}

impl Input {
    /// No path stands for an empty file.
    pub fn read(path: Option<&Path>, settings: &[impl AsRef<str>]) -> Result<Self, Error> {
        let read = |path| {
            text_input::read_text(path).map_err(|error| {
                Location::file(path).blame(format_args!("cannot read the scenario: {error}"))
            })
        };
        let text = path.map(read).transpose()?.unwrap_or_default();
        Ok(Self { path: path.map(Path::to_owned), ..Self::from_text(&text, settings) })
    }

    pub fn from_text(text: &str, settings: &[impl AsRef<str>]) -> Self {
        let settings = settings.iter().map(|setting| ("--set", setting.as_ref().into())).collect();
        Self { text: text.into(), settings, ..Self::default() }
    }

    /// Another scenario with the same models. Both it and the table that it reads are a name and a text.
    pub fn replaced_by(
        &self,
        (name, text): (&str, &str),
        table: (&str, &str),
        settings: &[String],
    ) -> Result<Self, Error> {
        let scratch = tempfile::tempdir().map_err(Error::writing(&std::env::temp_dir()))?;
        let path = scratch.path().join(table.0);
        std::fs::write(&path, table.1).map_err(Error::writing(&path))?;
        Ok(Self {
            path: Some(scratch.path().join(name)),
            alias: Some(name.into()),
            models: self.models.clone(),
            _scratch: Some(Arc::new(scratch)),
            ..Self::from_text(text, settings)
        })
    }

    /// Its file, if it has one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn has_models(&self) -> bool {
        !self.models.is_empty()
    }

    /// Puts settings before the overrides, which so take precedence.
    pub fn preset(&mut self, settings: Vec<String>) {
        self.settings.splice(..0, settings.into_iter().map(|setting| ("--set", setting)));
    }

    /// For a report.
    pub fn name(&self) -> String {
        let unnamed = if self.text.is_empty() { "defaults" } else { "scenario" };
        let file = self.path.as_deref().and_then(Path::file_name);
        let file = file.map_or(unnamed.into(), |name| name.to_string_lossy());
        [&*file]
            .into_iter()
            .chain(self.settings.iter().map(|setting| &*setting.1))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn with(&self, varied: &[String]) -> Self {
        let mut input = self.clone();
        input.settings.extend(varied.iter().map(|setting| ("--vary", setting.clone())));
        input
    }

    pub(super) fn source(&self) -> Source {
        let path = self.path.as_ref().map(|path| path.display().to_string());
        let name = self.alias.clone().or(path).unwrap_or_else(|| "scenario".into());
        Source::new(self.path.clone(), name, self.text.clone(), self.settings.clone())
    }

    pub fn scenario(&self, varied: &[String]) -> Result<Scenario, Error> {
        Scenario::read(self.with(varied))
    }

    /// Reads it as a `T` and applies `work`, whose refusal is traced to its line.
    pub fn apply<T: DeserializeOwned, R>(
        &self,
        varied: &[String],
        work: impl FnOnce(T) -> Result<R, Invalid>,
    ) -> Result<R, Error> {
        let mut source = self.with(varied).source();
        work(source.deserialize()?).map_err(|invalid| source.blame(&invalid))
    }

    /// What the user has stated, apart from order, layout and comments.
    pub fn statements(&self) -> Result<serde_json::Value, Error> {
        serde_json::to_value(self.apply::<toml::Table, _>(&[], Ok)?).map_err(Error::new)
    }
}
