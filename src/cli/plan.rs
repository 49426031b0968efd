//! `cbtcsim plan`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::caller::Caller;
use super::options::{self, Outlet, Status, Subject};
use super::terminal::{self, Console};
use crate::Error;
use crate::present::plan as present;
use crate::studies::plan::{self, PlanOptions};

#[derive(Args)]
pub(super) struct Plan {
    #[command(flatten)]
    subject: Subject,

    /// Compare these antennas for the sites: pattern files or built-in names; may be repeated.
    /// FILE#NAME takes a pattern of a library, and "FILE=12 dBi" gives the gain that a file lacks
    #[arg(long, value_name = "PATTERNS", value_delimiter = ',')]
    antenna: Vec<String>,

    /// Compare the values of any key, as in radio.tx_power=16dBm,20dBm; may be repeated
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,

    /// Begin no further placement or longer trial after this time, for each candidate
    #[arg(long, value_name = "TIME", default_value = "3 min", value_parser = options::budget)]
    budget: Duration,

    /// Write report.html, plan.xlsx, the sites as tables and maps, and planned.toml to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Plan {
    pub fn execute(self, caller: &Caller) -> Result<Status, Error> {
        let input = self.subject.input(caller)?;
        let options = PlanOptions { budget: self.budget, antennas: self.antenna, vary: self.vary };
        let candidates = plan::candidates(&input, &options)?;
        options::announce(&candidates[0].1, caller);
        let mut outlet = Outlet::to(caller, "plan", input.name(), self.out.as_deref())?;
        outlet.check_room(&present::FILES)?;
        self.out.as_deref().map_or(Ok(()), present::check_unedited)?;

        let Console { control, bar, .. } = caller.console(terminal::spinner)?;
        let result = match plan::best_of(candidates, options.budget, &control) {
            Err(_) if control.is_cancelled() => {
                return caller.end_early().map(|()| Status::Interrupted);
            }
            result => result?,
        };
        bar.finish_and_clear();

        // Those of the sites that it came with no longer hold.
        let planned = result.scenario().unwrap_or(&result.given);
        caller.warn(planned.warnings());
        let (plan, given) = (&result.plan, &result.given);
        if let Some(folder) = &mut outlet.folder {
            present::write_files(folder, plan, given)?;
            outlet.report = Some(present::document(plan, given)?);
        }
        let page = present::page(plan, planned.line_with_trains("plan")?.1)
            .with_warnings(planned.warnings());
        outlet.strict(self.subject.strict).conclude(&result, &page)
    }
}
