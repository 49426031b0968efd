//! `cbtcsim model`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;
use netsim_analysis::critical_event::Cause;
use netsim_core::units::Time;
use netsim_core::{Invalid, Seed};
use serde::Deserialize;
use serde::de::IntoDeserializer;
use serde_json::json;

use super::options::{Outlet, Overrides, Status};
use super::terminal;
use crate::Error;
use crate::present::model as present;
use crate::scenario::Input;
use crate::scenario::vary::Grid;
use crate::studies::model::{self, Extras};
use crate::studies::parallel;

#[derive(Args)]
pub(super) struct Model {
    /// Which model
    #[arg(value_enum)]
    model: model::Model,

    /// A TOML file of parameters; without one, the paper's
    file: Option<PathBuf>,

    #[command(flatten)]
    overrides: Overrides,

    /// A parameter and its values, as in distance=4.5km..7km:0.5km; may be repeated
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,

    /// Check the formulas by a simulation
    #[arg(long)]
    simulate: bool,

    /// The length of that simulation, as a multiple of the usual half second
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, requires = "simulate")]
    effort: f64,

    /// Its seed
    #[arg(long, default_value_t = 1, requires = "simulate")]
    seed: u64,

    /// Find the least headway (etcs) or the least silence (critical-event) with this probability
    #[arg(long, value_name = "PROBABILITY")]
    target: Option<f64>,

    /// The silences to try are the multiples of this
    #[arg(long, value_name = "TIME", default_value = "100 ms", requires = "target")]
    step: Time,

    /// The probability that a silence must bring down: total-full, total-paper, lost-messages,
    /// handover, connection-loss, hybrid-full or hybrid-paper
    #[arg(long, default_value = "total-full", requires = "target", value_parser = cause)]
    cause: Cause,

    /// Take loss, delay and handovers from the summary.json of a run (critical-event)
    #[arg(long, value_name = "FILE")]
    from_run: Option<PathBuf>,

    /// Also find the true distribution of the delay, by convolution (lte-delay)
    #[arg(long)]
    exact: bool,

    /// Write report.html, summary.json and points.csv to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

fn cause(word: &str) -> Result<Cause, serde::de::value::Error> {
    Cause::deserialize(word.into_deserializer())
}

impl Model {
    fn extras(&self) -> Result<Extras, Invalid> {
        use model::Model::{CriticalEvent, LteDelay};
        let is = |model| self.model == model;
        Invalid::unless(
            self.target.is_none() || !is(LteDelay),
            "--target",
            "lte-delay has epsilon for that",
        )?;
        Invalid::unless(
            self.from_run.is_none() || is(CriticalEvent),
            "--from-run",
            "is for critical-event",
        )?;
        Invalid::unless(!self.exact || is(LteDelay), "--exact", "is for lte-delay")?;
        Invalid::outside("--effort", self.effort, 1e-3..=1e3)?;
        let simulate = self.simulate.then_some((Seed(self.seed), self.effort));
        Ok(Extras {
            simulate,
            target: self.target,
            step: self.step,
            cause: self.cause,
            exact: self.exact,
        })
    }

    pub fn execute(self, json: bool) -> Result<Status, Error> {
        let (extras, grid) = (self.extras().map_err(Error::new)?, Grid::parse(&self.vary)?);
        let mut input = Input::read(self.file.as_deref(), &self.overrides.settings)?;
        input.preset(
            self.from_run.as_deref().map(model::settings_from_run).transpose()?.unwrap_or_default(),
        );
        let progress = terminal::progress_bar(grid.len() as u64);
        let solve = |point| {
            self.model.solve(&input, &grid.settings(point), extras).inspect(|_| progress.inc(1))
        };
        let points = parallel::try_map(grid.len(), solve);
        progress.finish_and_clear();
        let mut points = points?;
        let warnings = points.iter().filter_map(|point| point["warnings"].as_array()).flatten();
        let warnings: BTreeSet<_> = warnings.filter_map(|warning| warning.as_str()).collect();
        warnings.iter().take(20).for_each(terminal::warn);

        let is_drawn = self.out.is_some() && !grid.varies();
        let chart = if is_drawn { present::delay_chart(&input, &points[0])? } else { None };
        let mut page = present::page(self.model, &grid, &points, chart);
        let mut outlet = Outlet::new("model", input.name(), self.out.as_deref(), json)?;
        if let Some(folder) = &mut outlet.folder {
            present::write_points(folder, &grid, &points)?;
            page = page.with_warnings(&warnings.iter().take(20).collect::<Vec<_>>());
        }
        if !grid.varies() {
            return outlet.conclude(&points[0], &page);
        }
        points
            .iter_mut()
            .enumerate()
            .for_each(|(index, point)| point["values"] = grid.object(index));
        outlet.conclude(&json!({ "points": points }), &page)
    }
}
