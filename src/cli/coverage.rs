//! `cbtcsim coverage`.

use std::path::PathBuf;

use clap::Args;
use netsim_core::units::Metres;

use super::caller::Caller;
use super::options::{self, Outlet, Status, Subject};
use super::terminal::{self, Console};
use crate::Error;
use crate::present::coverage;
use crate::studies::{self, CoverageOptions, CoverageResult};

#[derive(Args)]
pub(super) struct Coverage {
    #[command(flatten)]
    subject: Subject,

    /// The distance between samples; by default 1 m, and more on a line of over 25 km
    #[arg(long, value_name = "LENGTH")]
    step: Option<Metres>,

    /// Write report.html, summary.json and CSV tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Coverage {
    pub fn execute(self, caller: &Caller) -> Result<Status, Error> {
        let input = self.subject.input(caller)?;
        let scenario = options::load(&input, caller)?;
        let options = CoverageOptions { step: self.step };
        // There is nothing worth keeping of half a line, so on a terminal Ctrl-C ends the process.
        let Console { control, bar, .. } = match &caller.mailbox {
            Some(mailbox) => mailbox.console.clone(),
            None => Console::without_signals(terminal::progress_bar(0)),
        };
        let CoverageResult { coverage: found, summary } =
            studies::coverage(&scenario, &options, &control)?;
        bar.finish_and_clear();
        let mut outlet = Outlet::to(caller, "coverage", input.name(), self.out.as_deref())?;
        if let Some(folder) = &mut outlet.folder {
            coverage::write_tables(folder, &found, &summary)?;
        }
        let page = coverage::page(&scenario, &found, &summary)?.about(&scenario)?;
        outlet.strict(self.subject.strict).conclude(&summary, &page)
    }
}
