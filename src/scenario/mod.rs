//! From a scenario file and its overrides to something that builds simulations.

mod clearance;
mod messages;
mod names;
mod overrides;
mod plan;
mod source;
mod tables;
mod warnings;

use std::path::Path;

use netsim_cbtc::Simulation;
use netsim_cbtc::control::Protocol;
use netsim_core::Seed;
use netsim_core::units::Time;

pub(crate) use names::matching_nodes;
use plan::Plan;
use source::Source;
use tables::{Document, Files};

use crate::Error;
use crate::error::Place;

/// What `cbtcsim init` writes.
pub(crate) const TEMPLATE: &str = include_str!("template.toml");

/// A scenario that has been read and checked.
pub struct Scenario {
    source: Source,
    /// With its defaults filled in.
    document: Document,
    plan: Plan,
    warnings: Vec<Error>,
}

impl Scenario {
    /// Reads a scenario file. Each override has the form `key.path=value`.
    pub fn load(path: impl AsRef<Path>, overrides: &[impl AsRef<str>]) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = text_input::read_text(path).map_err(|error| {
            Place::file(path).blame(format_args!("cannot read the scenario: {error}"))
        })?;
        Self::read(Source::new(Some(path), text, overrides))
    }

    /// Reads a scenario from its text. Its paths are relative to the working folder.
    pub fn parse(text: &str, overrides: &[impl AsRef<str>]) -> Result<Self, Error> {
        Self::read(Source::new(None, text.into(), overrides))
    }

    fn read(mut source: Source) -> Result<Self, Error> {
        let mut document: Document = source.deserialize()?;
        let mut files = Files::new(&source);
        let locate = |fault: source::Fault| fault.locate(&source);
        let mut plan = Plan::new(&mut document, &mut files).map_err(locate)?;
        // Only the plan knows the channel, by which a pattern is chosen from a file of several.
        if files.tune(plan.first_channel()) {
            plan = Plan::new(&mut document, &mut files).map_err(locate)?;
        }
        // Much can only be checked by putting the world together.
        let trial = plan.build(Seed(document.seed)).map_err(|invalid| source.blame(&invalid))?;
        clearance::check(&plan, trial.world(), trial.layout())
            .map_err(|invalid| source.blame(&invalid))?;
        let mut warnings = files.into_warnings(plan.first_channel());
        warnings.extend(
            warnings::find(&document, &plan, &trial).iter().map(|doubt| source.blame(doubt)),
        );
        document.output.settle(document.duration, trial.summary().stations.len());
        Ok(Self { source, document, plan, warnings })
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
        self.plan.build(seed).map_err(|invalid| self.source.blame(&invalid))
    }

    /// The same scenario as a file, with its overrides and defaults written out and absolute paths.
    pub fn resolved(&self) -> Result<String, Error> {
        toml::to_string(&self.document).map_err(|error| {
            Error::new(format_args!("cannot write the resolved scenario: {error}"))
        })
    }

    pub(crate) fn warmup(&self) -> Time {
        self.document.warmup
    }

    /// Train control, if there is a line.
    pub(crate) fn protocol(&self) -> Option<&Protocol> {
        self.plan.line.as_ref().map(|line| &line.protocol)
    }

    /// The time between the rows of `signal.csv`.
    pub(crate) fn signal_interval(&self) -> Time {
        self.document.output.signal_interval.unwrap_or(Time::NEVER)
    }
}
