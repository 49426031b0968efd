//! `cbtcsim sweep`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::{Args, value_parser};

use super::caller::Caller;
use super::cluster::Cluster;
use super::options::{self, Outlet, Status, Subject};
use crate::present::sweep as present;
use crate::scenario::vary::Grid;
use crate::studies::sweep::{self, Row, SweepResult};
use crate::{Error, Scenario};

#[derive(Args)]
pub(super) struct Sweep {
    #[command(flatten)]
    subject: Subject,

    /// A key and its values, as in trackside.spacing=200m,250m or 200m..400m:50m; may be repeated
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,

    /// The independent runs at each point
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    runs: u32,

    /// The campaign's folder. The same command resumes it, and more values or runs extend it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    cluster: Cluster,
}

impl Sweep {
    pub fn execute(self, caller: &Caller) -> Result<Status, Error> {
        let (input, grid) = (self.subject.input(caller)?, Grid::parse(&self.vary)?);
        let outlet = || Outlet::to(caller, "sweep", input.name(), Some(&self.out));
        let check_room = || outlet()?.check_room(&[present::RUNS_TABLE, "points.csv"]);
        let campaign = sweep::open(&self.out, (&input, &grid), self.runs, check_room)?;
        input.scenario(&grid.settings(0)).iter().for_each(|first| options::announce(first, caller));
        let console = Cluster::begin(&campaign, caller)?;
        let work = |scenario: &Scenario, seed| sweep::run_once(scenario, seed, &console.control);
        let threads = (self.subject.jobs, rayon::current_num_threads());
        let mut runs =
            match self.cluster.gather(&campaign, threads, (caller, &console), &work, Row::new)? {
                Ok(runs) => runs,
                Err(status) => return caller.end_early().map(|()| status),
            };

        let (summary, mut outlet) = (SweepResult::new(&campaign, &mut runs), outlet()?);
        if let Some(folder) = &mut outlet.folder {
            present::write_tables(folder, &campaign, &runs, &summary)?;
        }
        let page = present::page(&grid, &summary).with_warnings(&campaign.warnings);
        let status = outlet.strict(self.subject.strict).conclude(&summary, &page)?;
        let errors: BTreeSet<_> =
            summary.points.iter().filter_map(|point| point.error.as_ref()).collect();
        errors.iter().take(10).for_each(|error| caller.fail(error));
        Ok(if summary.failed > 0 { Status::Failed } else { status })
    }
}
