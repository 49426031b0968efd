//! `cbtcsim run`.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};

use super::caller::Caller;
use super::options::{self, Outlet, Status, Subject};
use super::terminal::{self, Console};
use crate::Error;
use crate::present::output::Recorder;
use crate::present::{self, sweep};
use crate::studies::run::{self, RunOptions};

/// Where captures go if no folder is named.
const DEFAULT_OUT: &str = "cbtcsim-out";

#[derive(Args)]
pub(super) struct Run {
    #[command(flatten)]
    subject: Subject,

    /// Write report.html, summary.json, the resolved scenario and CSV tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Capture every device of these nodes, as in train1.blue,zc or 'site*'
    #[arg(long, value_name = "NODES", value_delimiter = ',')]
    pcap: Vec<String>,

    /// Capture every device of these nodes in one run.pcapng, with comments at handovers and brakes
    #[arg(long, value_name = "NODES", value_delimiter = ',')]
    pcapng: Vec<String>,

    /// Run this many independent replications, and pool them
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=10_000))]
    runs: u32,
}

impl Run {
    pub fn execute(self, caller: &Caller) -> Result<Status, Error> {
        let input = self.subject.input(caller)?;
        let scenario = options::load(&input, caller)?;
        let options = RunOptions { runs: self.runs };
        options.check(&scenario)?;
        let mut simulation = scenario.build(scenario.seed())?;
        let Console { control, bar, .. } = caller.console(|| terminal::progress_bar(0))?;
        let captures = !self.pcap.is_empty() || !self.pcapng.is_empty();
        let out = self.out.as_deref().or(captures.then_some(Path::new(DEFAULT_OUT)));
        let tapped = Recorder::select(&simulation, &self.pcap)?;
        let mut outlet = Outlet::to(caller, "run", input.name(), out)?.strict(self.subject.strict);
        if self.runs > 1 {
            outlet.check_room(&[sweep::RUNS_TABLE])?;
        }
        let mut recorder = (outlet.folder.as_mut())
            .map(|folder| {
                let recorder = Recorder::new(folder, &scenario, &simulation, &tapped)?;
                recorder.with_pcapng(folder, &simulation, &self.pcapng)
            })
            .transpose()?;

        let sampler: &mut dyn run::Sampler = match &mut recorder {
            Some(recorder) => recorder,
            None => &mut (),
        };
        let result = run::run_recorded(&scenario, &mut simulation, &options, sampler, &control)?;
        let summary = result.summary;
        bar.finish_and_clear();
        let mut page = present::run::page(&summary);
        if let Some(recorder) = recorder {
            present::run::add_charts(
                &mut page,
                &scenario,
                &simulation,
                &recorder.finish(&summary)?,
            );
        }
        if let Some(folder) = outlet.folder.as_mut().filter(|_| self.runs > 1) {
            sweep::write_replications(folder, &summary.runs)?;
        }
        let status = outlet.conclude(&summary, &page.about(&scenario)?)?;
        Ok(if summary.partial { Status::Interrupted } else { status })
    }
}
