//! A file and its overrides, read once and given further overrides many times.

use std::path::{Path, PathBuf};

use netsim_core::Invalid;
use serde::de::DeserializeOwned;

use super::Scenario;
use super::source::Source;
use crate::Error;
use crate::error::Place;

#[derive(Debug, Clone, Default)]
pub(crate) struct Input {
    path: Option<PathBuf>,
    /// What messages call it, if not by its path.
    alias: Option<String>,
    text: String,
    settings: Vec<String>,
}

impl Input {
    /// No path stands for an empty file.
    pub fn read(path: Option<&Path>, settings: &[impl AsRef<str>]) -> Result<Self, Error> {
        let read = |path| {
            text_input::read_text(path).map_err(|error| {
                Place::file(path).blame(format_args!("cannot read the scenario: {error}"))
            })
        };
        let text = path.map(read).transpose()?.unwrap_or_default();
        Ok(Self { path: path.map(Path::to_owned), ..Self::from_text(&text, settings) })
    }

    pub fn from_text(text: &str, settings: &[impl AsRef<str>]) -> Self {
        let settings = settings.iter().map(|setting| setting.as_ref().into()).collect();
        Self { path: None, alias: None, text: text.into(), settings }
    }

    /// For a scratch copy of the file that the user knows as `name`.
    pub fn known_as(self, name: &str) -> Self {
        Self { alias: Some(name.into()), ..self }
    }

    /// Puts settings before the overrides, which so take precedence.
    pub fn preset(&mut self, settings: Vec<String>) {
        self.settings.splice(..0, settings);
    }

    /// For a report.
    pub fn name(&self) -> String {
        let file = self.path.as_deref().and_then(Path::file_name);
        let file = file.map_or("defaults".into(), |name| name.to_string_lossy());
        [&*file]
            .into_iter()
            .chain(self.settings.iter().map(|s| &**s))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn source(&self, varied: &[String]) -> Source {
        let set = self.settings.iter().map(|setting| ("--set", setting.clone()));
        let varied = varied.iter().map(|setting| ("--vary", setting.clone()));
        let path = self.path.as_ref().map(|path| path.display().to_string());
        let name = self.alias.clone().or(path).unwrap_or_else(|| "scenario".into());
        Source::new(self.path.clone(), name, self.text.clone(), set.chain(varied).collect())
    }

    pub fn scenario(&self, varied: &[String]) -> Result<Scenario, Error> {
        Scenario::read(self.source(varied))
    }

    /// Reads it as a `T` and applies `work`, whose refusal is traced to its line.
    pub fn apply<T: DeserializeOwned, R>(
        &self,
        varied: &[String],
        work: impl FnOnce(T) -> Result<R, Invalid>,
    ) -> Result<R, Error> {
        let mut source = self.source(varied);
        work(source.deserialize()?).map_err(|invalid| source.blame(&invalid))
    }

    /// What the user has stated, apart from order, layout and comments.
    pub fn statements(&self) -> Result<serde_json::Value, Error> {
        serde_json::to_value(self.apply::<toml::Table, _>(&[], Ok)?).map_err(Error::new)
    }
}
