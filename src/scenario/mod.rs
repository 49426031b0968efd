//! From a scenario file and its overrides to something that builds simulations.

mod chainage;
mod clearance;
mod defaults;
mod eirp;
pub(crate) mod examples;
mod excerpt;
mod input;
mod messages;
mod models;
mod names;
mod overrides;
pub(crate) mod pattern;
mod plan;
mod schedule;
#[cfg(test)]
mod schema;
mod sheet;
mod source;
mod spelling;
pub(crate) mod survey;
mod tables;
mod tree;
pub(crate) mod vary;
mod view;
mod warnings;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use netsim_cbtc::{Layout, Simulation};
use netsim_core::Seed;
use netsim_core::units::{Metres, Time};

pub(crate) use eirp::Eirp;
pub(crate) use input::Input;
pub use models::Models;
pub(crate) use names::matching_nodes;
use plan::Plan;
pub(crate) use schedule::{Episode, Roster, Schedule, access_point_named};
use source::Source;
pub use tables::Requirement;
use tables::{Document, Files};
pub(crate) use tables::{Mounting, PathLoss, Project, Requirements, Siting, Unit, start_chainage};

use crate::Error;

/// What `cbtcsim init` writes.
pub(crate) const TEMPLATE: &str = include_str!("template.toml");

/// What `cbtcsim schema` prints. A test makes it from the tables, which would be slow to compile.
pub(crate) const SCHEMA: &str = include_str!("../../docs/scenario.schema.json");

/// A scenario that has been read and checked.
pub struct Scenario {
    input: Input,
    source: Source,
    /// With its defaults filled in.
    document: Document,
    plan: Plan,
    layout: Option<Layout>,
    inputs: Vec<PathBuf>,
    /// The track as it was read from its file.
    geography: Option<track_files::Alignment>,
    warnings: Vec<Error>,
    /// The keys that its text gives, but that count as defaults.
    inherited: BTreeSet<&'static str>,
    /// The level, the share covered and the overlap, with all faults. They are kept once they are
    /// known, if no seed changes them.
    pub(crate) budget_figures: OnceLock<[f64; 3]>,
    eirp: OnceLock<Eirp>,
}

impl Scenario {
    /// `document` is its own, or one made from that.
    fn to_text(&self, document: &Document) -> Result<String, Error> {
        let unwritable =
            |error| Error::new(format_args!("cannot write the resolved scenario: {error}"));
        let mut text = toml::to_string(document).map_err(unwritable)?;
        if !document.overrides.written.is_empty() {
            text += "\n";
            text += &toml::to_string(&document.overrides.written).map_err(unwritable)?;
        }
        Ok(text + &defaults::footer(document, |key| self.states(key)))
    }
    /// Reads a scenario file. Each override has the form `key.path=value`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        Input::read(Some(path.as_ref()), overrides)?.scenario(&[])
    }

    /// Reads a scenario from its text. Its paths are relative to the working folder.
    pub fn parse(text: &str, overrides: &[&str]) -> Result<Self, Error> {
        Input::from_text(text, overrides).scenario(&[])
    }

    /// The same scenario with models of your own, which every study of it then uses.
    pub fn with_models(&self, models: Models) -> Result<Self, Error> {
        let mut input = self.input.clone();
        input.models = models;
        Self::read(input)
    }

    /// A scenario that was laid out on a noisy track file may need all the length that the noise adds.
    fn read(input: Input) -> Result<Self, Error> {
        Self::read_once(input.clone(), false)
            .or_else(|error| Self::read_once(input, true).map_err(|_| error))
    }

    /// Positions that are written as chainage take a second reading, once the track is known.
    fn read_document(source: &mut Source) -> Result<Document, Error> {
        let read = |source: &mut Source, start| {
            source.deserialize_with(|reader, mut root| {
                let has_chainage = chainage::to_positions("", &mut root, start);
                Ok((Document::read(reader, root)?, has_chainage))
            })
        };
        let (mut document, has_chainage) = read(source, Metres(0.0))?;
        if !has_chainage {
            return Ok(document);
        }
        let line = document.bare_line(&mut Files::new(source)).map_err(|f| f.locate(source))?;
        let start = line.and_then(|line| line.start_chainage);
        Ok(read(source, start.unwrap_or_default())?.0)
    }

    fn read_once(input: Input, as_drawn: bool) -> Result<Self, Error> {
        let mut source = input.source();
        let mut document = Self::read_document(&mut source)?;
        let mut files = Files::new(&source);
        files.as_drawn = as_drawn;
        let locate = |fault: source::Fault| fault.locate(&source);
        let mut plan = Plan::new(&mut document, &input.models, &mut files).map_err(locate)?;
        // Only the plan knows the channel, by which a pattern is chosen from a file of several.
        if files.tune(plan.first_channels().first().copied()) {
            plan = Plan::new(&mut document, &input.models, &mut files).map_err(locate)?;
        }
        // Much can only be checked by putting the world together.
        let seed = Seed(document.seed);
        let trial = plan.build(seed, seed).map_err(|invalid| source.blame(&invalid))?;
        clearance::check(&plan, trial.world(), trial.layout())
            .map_err(|invalid| source.blame(&invalid))?;
        let (inputs, geography) = (files.inputs(), files.geography.take());
        let mut warnings = files.into_warnings(&plan.first_channels());
        warnings.extend(
            warnings::find(&document, &plan, &trial, &source)
                .iter()
                .map(|doubt| source.blame(doubt)),
        );
        document.output.settle(document.duration, trial.summary().stations.len());
        let layout = trial.layout().cloned();
        if let Some((siting, layout)) = plan.siting.as_ref().zip(layout.as_ref()) {
            siting.check_on(layout.length).map_err(|invalid| source.blame(&invalid))?;
        }
        let inherited = defaults::inherited(&source, &document);
        Ok(Self {
            input,
            source,
            document,
            plan,
            layout,
            inputs,
            geography,
            warnings,
            inherited,
            budget_figures: OnceLock::new(),
            eirp: OnceLock::new(),
        })
    }

    /// How long to simulate.
    pub fn duration(&self) -> Time {
        self.document.duration
    }

    /// The seed that it names.
    pub fn seed(&self) -> Seed {
        Seed(self.document.seed)
    }

    /// Settings that are allowed, but likely to be mistakes.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// A simulation at time zero.
    pub fn build(&self, seed: Seed) -> Result<Simulation, Error> {
        self.plan.build(seed, seed).map_err(|invalid| self.source.blame(&invalid))
    }

    /// The same scenario as a file, with its overrides and defaults written out and absolute paths.
    /// Your own models are no part of it.
    pub fn resolved(&self) -> Result<String, Error> {
        self.to_text(&self.document)
    }
}
