//! `cbtcsim brakes`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum, value_parser};
use netsim_core::Invalid;
use netsim_core::units::Time;
use serde_json::{Value, json};

use super::caller::Caller;
use super::cluster::Cluster;
use super::options::{self, Outlet, Status, Subject};
use super::terminal::{self, Console};
use crate::error::printable;
use crate::present::brakes as present;
use crate::scenario::Input;
use crate::scenario::vary::Grid;
use crate::studies::brakes::{self, BrakeSummary, Finding, Recipe};
use crate::studies::campaign::{Campaign, Outcome};
use crate::studies::verdicts::Overall;
use crate::studies::{self, BrakesOptions, Method, Progress};
use crate::{Error, Scenario};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Lateness {
    /// The exact chance that an EOA is late
    Exact,
    /// The paper's upper bound on it
    Bound,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Clocks {
    /// They pass through every relative phase
    Drifting,
    /// They keep step, at --phase
    Locked,
}

#[derive(Args)]
pub(super) struct Brakes {
    #[command(flatten)]
    subject: Subject,

    /// How to find the rate
    #[arg(long, value_enum, default_value_t)]
    method: Method,

    /// Stop when the half-width of the 95 % interval is this share of the estimate
    #[arg(long, value_name = "SHARE", default_value_t = 0.1)]
    precision: f64,

    /// Or stop after this time, for each point
    #[arg(long, value_name = "TIME", default_value = "4 min", value_parser = options::budget)]
    budget: Duration,

    /// A key and its values, as in cbtc.message_loss=0.1..0.5:0.1; may be repeated
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,

    /// Write report.html, summary.json and CSV tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Fit the link model to a packet-level run, even if the scenario has [link_model]
    #[arg(long)]
    fit: bool,

    /// For the conditional method
    #[arg(long, value_enum, default_value = "exact")]
    lateness: Lateness,

    /// The clocks of the two controllers, for the first three methods
    #[arg(long, value_enum, default_value = "drifting")]
    clocks: Clocks,

    /// For locked clocks: from the generation of a LOC to a tick of the zone controller [default: 0 ms]
    #[arg(long, value_name = "TIME")]
    phase: Option<Time>,

    /// On a cluster: the independent parts that each point is cut into
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = value_parser!(u32).range(1..))]
    parts: u32,

    #[command(flatten)]
    cluster: Cluster,
}

impl Brakes {
    fn options(&self) -> Result<BrakesOptions, Invalid> {
        let locked = self.clocks == Clocks::Locked;
        let options = BrakesOptions {
            method: self.method,
            precision: self.precision,
            budget: self.budget,
            fit: self.fit,
            lateness_bound: self.lateness == Lateness::Bound,
            locked_phase: locked.then_some(self.phase.unwrap_or_default()),
        };
        options.recipe()?;
        Invalid::unless(locked || self.phase.is_none(), "--phase", "needs --clocks locked")?;
        Ok(options)
    }

    /// The points in order, up to an interrupt or a failure, with the status that this gives.
    fn find_here(
        &self,
        (input, grid): (&Input, &Grid),
        options: &BrakesOptions,
        caller: &Caller,
    ) -> Result<(Vec<BrakeSummary>, Status), Error> {
        let mut warnings = std::collections::BTreeSet::new();
        for point in 0..grid.len() {
            warnings.extend(
                input.scenario(&grid.settings(point))?.warnings().iter().map(Error::to_string),
            );
        }
        caller.warn(warnings.iter().take(20));
        let Console { control, bar, .. } = caller.console(terminal::spinner)?;
        let mut findings = Vec::new();
        for settings in (0..grid.len()).map(|point| grid.settings(point)) {
            control.report(Progress::Subject(&settings.join(" ")));
            let scenario = input.scenario(&settings)?;
            match studies::brakes(&scenario, options, &control) {
                Err(_) if control.is_cancelled() && !findings.is_empty() => break,
                Err(error) if !findings.is_empty() => {
                    bar.finish_and_clear();
                    let point = settings.join(" ");
                    caller.fail(format_args!(
                        "{error}\nThe results end before {}",
                        printable(&point)
                    ));
                    return Ok((findings, Status::Failed));
                }
                found => findings.push(found?.summary),
            }
        }
        bar.finish_and_clear();
        Ok((findings, if control.is_cancelled() { Status::Interrupted } else { Status::Done }))
    }

    fn find_on_cluster(
        &self,
        (input, grid): (&Input, &Grid),
        options: &BrakesOptions,
        out: &Path,
        caller: &Caller,
    ) -> Result<Result<Vec<BrakeSummary>, Status>, Error> {
        let (recipe, effort) = (options.recipe().map_err(Error::new)?, options.effort(self.parts));
        let study = json!({
            "command": "brakes",
            "method": recipe.method,
            "lateness_bound": recipe.lateness_bound,
            "locked_phase": recipe.locked_phase,
            "fit": recipe.refit,
            "precision_of_a_part": effort.precision,
        });
        let check =
            || Outlet::to(caller, "brakes", String::new(), Some(out))?.check_room(&present::TABLES);
        let campaign = Campaign::open(out, study, (input, grid), self.parts, check)?;
        campaign
            .points
            .iter()
            .try_for_each(|point| point.as_ref().map(drop).map_err(Error::clone))?;
        // Parts add up only with their own kind, and those of format 1 may be of the whole line.
        let keep = |outcome: Outcome| serde_json::from_str::<Finding>(&outcome.detail);
        let stored =
            campaign.results(|outcome| keep(outcome).is_ok_and(|part| part.is_of_whole_line()))?;
        let is_of_whole_line = stored.tasks.into_iter().any(|part| part == Some(Ok(true)));
        let of_parts =
            if is_of_whole_line { Recipe { method: Method::WholeLine, ..recipe } } else { recipe };
        let console = Cluster::begin(&campaign, caller)?;
        let control = &console.control;
        let work = |scenario: &Scenario, seed| {
            let found = brakes::find(scenario, of_parts, seed, effort, control);
            let store = |found| serde_json::to_string(&found).map_err(Error::new);
            let detail = (!control.is_cancelled()).then(|| found.and_then(store)).transpose()?;
            Ok(detail.map(|detail| Outcome { detail, ..Outcome::default() }))
        };
        let parts = match self.cluster.gather(
            &campaign,
            (self.subject.jobs, 1),
            (caller, &console),
            &work,
            keep,
        )? {
            Ok(parts) => parts,
            Err(status) => return Ok(Err(status)),
        };
        let mut findings: Vec<Finding> = Vec::new();
        for (task, part) in parts.into_iter().enumerate() {
            let part = part.map_err(Error::new)?.map_err(Error::new)?;
            match findings.get_mut(task / self.parts as usize) {
                Some(whole) => whole.merge(&part),
                None => findings.push(part),
            }
        }
        let summarise =
            |(point, finding)| Ok(BrakeSummary::new(&campaign.scenario(point)?, recipe, finding));
        findings.iter().enumerate().map(summarise).collect::<Result<_, Error>>().map(Ok)
    }

    pub fn execute(self, caller: &Caller) -> Result<Status, Error> {
        let options = self.options().map_err(Error::new)?;
        let (input, grid) = (self.subject.input(caller)?, Grid::parse(&self.vary)?);
        let outlet = || Outlet::to(caller, "brakes", input.name(), self.out.as_deref());
        options::announce(&input.scenario(&grid.settings(0))?, caller);
        let (points, ending) = match self.out.as_deref().filter(|_| self.cluster.is_used()) {
            Some(out) => match self.find_on_cluster((&input, &grid), &options, out, caller)? {
                Ok(points) => (points, Status::Done),
                Err(status) => return caller.end_early().map(|()| status),
            },
            None => {
                outlet()?.check_room(&present::TABLES)?;
                self.find_here((&input, &grid), &options, caller)?
            }
        };

        let mut outlet = outlet()?.strict(self.subject.strict);
        if let Some(folder) = &mut outlet.folder {
            present::write_points(folder, &grid, &points)?;
            if !grid.varies() {
                present::write_risk(folder, &points[0])?;
                present::write_states(folder, &points[0])?;
            }
        }
        let first = input.scenario(&grid.settings(0))?;
        let status = if grid.varies() {
            let point = |(index, summary)| {
                let mut point = json!(summary);
                point["values"] = grid.object(index);
                point
            };
            let all: Value = points.iter().enumerate().map(point).collect();
            let assessments = points.iter().map(|point| &point.assessment);
            let overall = Overall::new(assessments, points.len() == grid.len());
            let page =
                present::curve_page(&grid, &points, &overall).with_warnings(first.warnings());
            let Overall { verdict, assumptions } = overall;
            let document = json!({
                "method": self.method, "verdict": verdict, "assumptions": assumptions, "points": all,
            });
            outlet.conclude(&document, &page)
        } else {
            let page = present::page(&first, &points[0]).about(&first)?;
            outlet.conclude(&points[0], &page)
        }?;
        Ok(status.max(ending))
    }
}
