//! `cbtcsim reproduce`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde_json::json;

use super::options::{Outlet, Status};
use super::terminal;
use crate::Error;
use crate::present::reproduce as present;
use crate::studies::parallel;
use crate::studies::reproduce::{Paper, reproduce};

#[derive(Args)]
pub(super) struct Reproduce {
    /// One paper; by default all five
    #[arg(value_enum, ignore_case = true)]
    paper: Option<Paper>,

    /// Write report.html with the figures, summary.json and comparisons.csv to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Reproduce {
    pub fn execute(self, json: bool) -> Result<Status, Error> {
        let papers = self.paper.map_or(Paper::value_variants().into(), |paper| vec![paper]);
        let subject = self.paper.map_or("five papers".into(), Paper::name);
        let outlet = || Outlet::new("reproduce", subject.clone(), self.out.as_deref(), json);
        outlet()?.check_room(&["comparisons.csv"])?;
        // There is nothing worth keeping of half a paper, so Ctrl-C is left to end the process.
        let bar = terminal::spinner();
        let control = terminal::control_of(&bar);
        let rebuild = |paper: Paper| reproduce(paper, &control).map(|result| (paper, result));
        let results = parallel::try_map(papers.len(), |index| rebuild(papers[index]))?;
        bar.finish_and_clear();

        let mut outlet = outlet()?;
        if let Some(folder) = &mut outlet.folder {
            present::write_table(folder, &results)?;
        }
        let entry = |(paper, found): &(Paper, netsim_analysis::published::Reproduction)| json!({ "paper": paper.name(), "citation": found.citation, "comparisons": found.comparisons });
        let document = json!({ "papers": results.iter().map(entry).collect::<Vec<_>>() });
        outlet.conclude(&document, &present::page(&results))
    }
}
