//! The arguments that several commands share, and the way that all of them end.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, value_parser};
use netsim_core::units::Time;
use serde::Serialize;

use super::caller::{Answer, Caller, lock};
use super::terminal;
use crate::present::output::Folder;
use crate::present::report::Page;
use crate::scenario::Input;
use crate::studies::verdicts::Verdict;
use crate::{Error, Scenario};

/// How a command has ended. Each is its exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Done = 0,
    RequirementMissed = 1,
    /// Bad input, or any other error. It is also what `clap` exits with.
    Failed = 2,
    /// What shells report for a command that Ctrl-C has ended.
    Interrupted = 130,
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        (status as u8).into()
    }
}

#[derive(Args)]
pub(super) struct Overrides {
    /// Override a key, as in train.speed="80 km/h" or, for a model, period=0.5s; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub settings: Vec<String>,
}

#[derive(Args)]
pub(super) struct Subject {
    /// The scenario file; without one, the default line of five sites and one train
    scenario: Option<PathBuf>,

    /// The scenario itself, for Python's texts and dicts. As an argument it reaches a cluster's jobs
    #[arg(long, hide = true, conflicts_with = "scenario")]
    scenario_text: Option<String>,

    #[command(flatten)]
    overrides: Overrides,

    /// The seed of the random streams, in place of the scenario's
    #[arg(long, value_parser = value_parser!(i64).range(0..))]
    seed: Option<i64>,

    /// Use this many threads; by default, all cores
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Exit with 1 unless every stated requirement is met
    #[arg(long)]
    pub strict: bool,
}

impl Subject {
    /// Reads the file, and sets the number of threads, unless a program has given the study its own.
    pub fn input(&self, caller: &Caller) -> Result<Input, Error> {
        if let Some(jobs) = self.jobs.filter(|_| caller.mailbox.is_none()) {
            rayon::ThreadPoolBuilder::new()
                .num_threads(jobs.into())
                .build_global()
                .map_err(Error::new)?;
        }
        let seed = self.seed.map(|seed| format!("seed={seed}"));
        let settings: Vec<_> = self.overrides.settings.iter().cloned().chain(seed).collect();
        match &self.scenario_text {
            Some(text) => Ok(Input::from_text(text, &settings)),
            None => Input::read(self.scenario.as_deref(), &settings),
        }
    }
}

/// Reads a scenario, and prints what it has read and its warnings.
pub(super) fn load(input: &Input, caller: &Caller) -> Result<Scenario, Error> {
    let scenario = input.scenario(&[])?;
    announce(&scenario, caller);
    caller.warn(scenario.warnings());
    Ok(scenario)
}

/// Says which line it has taken from the user's files.
pub(super) fn announce(scenario: &Scenario, caller: &Caller) {
    if let Some(inventory) = scenario.inventory() {
        caller.note(format_args!("Read {}", crate::error::printable(&inventory)));
    }
}

pub(super) fn budget(text: &str) -> Result<Duration, String> {
    let seconds = text.parse::<f64>().or_else(|_| text.parse().map(Time::as_seconds));
    match seconds.map_err(|error| error.to_string())? {
        seconds @ 0.001..=1e8 => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("must be between 1 ms and three years".into()),
    }
}

/// Where the result of a command goes.
pub(super) struct Outlet {
    caller: Caller,
    /// Names the input in the report.
    subject: String,
    pub folder: Option<Folder>,
    /// The report, if it is not the page that the terminal shows.
    pub report: Option<Page>,
    /// The best verdict that ends with [`Status::RequirementMissed`].
    failing: Verdict,
}

impl Outlet {
    /// That of a command which only a terminal can give.
    pub fn new(
        command: &str,
        subject: String,
        out: Option<&Path>,
        json: bool,
    ) -> Result<Self, Error> {
        Self::to(&Caller { json, ..Caller::default() }, command, subject, out)
    }

    /// Opens the folder before the work, so that no work is done for one that cannot be written.
    pub fn to(
        caller: &Caller,
        command: &str,
        subject: String,
        out: Option<&Path>,
    ) -> Result<Self, Error> {
        let mut folder = out.map(|out| Folder::open(out, command)).transpose()?;
        for name in ["summary.json", "report.html"] {
            folder.as_mut().map(|folder| folder.write(name, "")).transpose()?;
        }
        Ok(Self { caller: caller.clone(), subject, folder, report: None, failing: Verdict::Missed })
    }

    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { failing: if strict { Verdict::NotJudged } else { Verdict::Missed }, ..self }
    }

    /// Checks that no file of the user's is in the way of these, and writes nothing.
    pub fn check_room(&self, names: &[&str]) -> Result<(), Error> {
        let Some(folder) = &self.folder else { return Ok(()) };
        names.iter().try_for_each(|name| folder.check_room(name))
    }

    /// Writes the summary and the report, puts the folder in place, and hands over the result.
    pub fn conclude(self, summary: &impl Serialize, page: &Page) -> Result<Status, Error> {
        let mut document = serde_json::to_value(summary).map_err(Error::new)?;
        if let Some(keys) = document.as_object_mut().filter(|_| !page.warnings().is_empty()) {
            keys.entry("warnings").or_insert_with(|| page.warnings().into());
        }
        let (json, text) = (terminal::to_json(&document)?, page.to_string());
        let mut answer = Answer { json, text, ..Answer::default() };
        let report = self.report.as_ref().unwrap_or(page);
        if self.folder.is_some() || self.caller.mailbox.is_some() {
            answer.html = report.html(&self.subject);
        }
        if let Some(mut folder) = self.folder {
            folder.write("summary.json", &answer.json)?;
            folder.write("report.html", &answer.html)?;
            report
                .figures()
                .try_for_each(|(name, svg)| folder.write(&format!("figures/{name}.svg"), &svg))?;
            answer.tables = folder.tables();
            answer.folder = Some(folder.commit()?);
        }
        match &self.caller.mailbox {
            Some(mailbox) => *lock(&mailbox.answer) = Some(answer),
            None => {
                if let Some(report) = answer.folder.map(|folder| folder.join("report.html")) {
                    terminal::note(format_args!("Wrote the results. Open {}", report.display()));
                }
                terminal::print(if self.caller.json { &answer.json } else { &answer.text })?;
            }
        }
        Ok(if page.verdict() >= Some(self.failing) {
            Status::RequirementMissed
        } else {
            Status::Done
        })
    }
}
