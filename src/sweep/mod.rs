//! Sums up the runs of a campaign, point by point.

mod figures;
mod page;

use std::collections::BTreeMap;

use netsim_core::stats::Interval;
use serde::Serialize;

use figures::{FIGURES, Kind};
pub(crate) use figures::{Row, outcome_of};
pub(crate) use page::page;

use crate::Error;
use crate::campaign::Campaign;
use crate::output::{Cell, Folder};
use crate::requirements::{Check, Verdict, verdict_of};
use crate::run::Estimate;

/// The outcome of each task of a campaign.
pub(crate) type Runs = [Result<Row, String>];

/// As it appears in JSON. Its keys are a promise: add, never rename.
#[derive(Serialize)]
pub(crate) struct SweepSummary {
    pub runs: usize,
    pub failed: usize,
    pub points: Vec<PointSummary>,
}

#[derive(Serialize)]
pub(crate) struct PointSummary {
    values: serde_json::Value,
    runs: usize,
    failed: usize,
    /// That of the first run that failed.
    pub error: Option<String>,
    #[serde(serialize_with = "by_name")]
    figures: Vec<Estimate>,
    requirements: Vec<Check>,
}

fn by_name<S: serde::Serializer>(figures: &[Estimate], to: S) -> Result<S::Ok, S::Error> {
    FIGURES.iter().map(|figure| figure.name).zip(figures).collect::<BTreeMap<_, _>>().serialize(to)
}

/// The mean over the runs that have the figure, with Student's interval if there are two.
fn mean(rows: &[&Row], place: usize) -> Estimate {
    let values: Vec<_> = rows.iter().map(|row| row.0[place]).filter(|x| !x.is_nan()).collect();
    let [least, most] = match FIGURES[place].kind {
        Kind::Amount => [0.0, f64::INFINITY],
        Kind::Share => [0.0, 1.0],
        Kind::Level => [f64::NEG_INFINITY, f64::INFINITY],
    };
    match Interval::mean_of(&values) {
        Some(mean) => {
            Some(Interval { low: mean.low.max(least), high: mean.high.min(most), ..mean }).into()
        }
        None => Estimate { estimate: values.first().copied(), low: None, high: None },
    }
}

impl SweepSummary {
    pub fn new(campaign: &Campaign<'_>, runs: &Runs) -> Self {
        let point = |(index, runs): (usize, &Runs)| {
            let rows: Vec<_> = runs.iter().flatten().collect();
            let measures = figures::measures(&rows);
            let mut figures: Vec<_> = (0..FIGURES.len()).map(|place| mean(&rows, place)).collect();
            // Student's interval would be zero to zero for runs without a brake.
            figures[figures::place_of("brakes_per_hour")] = measures.brakes.into();
            let required = campaign.points[index].iter().map(|point| &point.requirements);
            PointSummary {
                values: campaign.grid.object(index),
                runs: rows.len(),
                failed: runs.len() - rows.len(),
                error: runs.iter().find_map(|run| run.as_ref().err().cloned()),
                figures,
                requirements: required.flat_map(|required| required.judge(&measures)).collect(),
            }
        };
        let points: Vec<_> = runs.chunks(campaign.runs as usize).enumerate().map(point).collect();
        let failed = points.iter().map(|point| point.failed).sum();
        Self { runs: runs.len() - failed, failed, points }
    }
}

fn verdict_cell(checks: &[Check]) -> Cell<'static> {
    match verdict_of(checks) {
        Some(Verdict::Met) => Cell::Text("met"),
        Some(Verdict::NotShown) => Cell::Text("not_shown"),
        Some(Verdict::Missed) => Cell::Text("missed"),
        Some(Verdict::NotJudged) | None => Cell::Empty,
    }
}

/// Without the quoted line that may follow.
fn error_cell(error: Option<&String>) -> Cell<'_> {
    error.and_then(|error| error.lines().next()).map_or(Cell::Empty, Cell::Text)
}

pub(crate) fn write_tables(
    folder: &mut Folder,
    campaign: &Campaign<'_>,
    runs: &Runs,
    summary: &SweepSummary,
) -> Result<(), Error> {
    let grid = campaign.grid;
    let columns = |own: [&str; 2], suffixes: &[&str]| -> Vec<String> {
        let figures =
            FIGURES.iter().flat_map(|f| suffixes.iter().map(|end| format!("{}{end}", f.name)));
        // A varied `seed` must not take the name of the column of each run's own.
        let keys = grid.columns().map(|key| if key == "seed" { "base_seed".into() } else { key });
        keys.chain(own.map(String::from))
            .chain(["verdict", "error"].map(String::from))
            .chain(figures)
            .collect()
    };
    let run_row = |(task, run): (usize, &'_ Result<Row, String>)| {
        let (place, number) =
            (task / campaign.runs as usize, (task % campaign.runs as usize) as u64);
        let point = campaign.points[place].as_ref().ok();
        let judged = point.zip(run.as_ref().ok());
        let checks =
            judged.map(|(point, row)| point.requirements.judge(&figures::measures(&[row])));
        let seed = point.map_or(Cell::Empty, |point| Cell::Count(point.seed.run(number).0));
        let mut cells: Vec<_> = grid.cells(place).collect();
        cells.extend([Cell::Count(number + 1), seed, verdict_cell(&checks.unwrap_or_default())]);
        cells.push(error_cell(runs[task].as_ref().err()));
        cells.extend(run.as_ref().map_or([f64::NAN; FIGURES.len()], |row| row.0).map(Cell::number));
        cells
    };
    folder.write_table(
        "runs.csv",
        columns(["run", "seed"], &[""]),
        runs.iter().enumerate().map(run_row),
    )?;

    let points = summary.points.iter().enumerate().map(|(place, point)| {
        let mut cells: Vec<_> = grid.cells(place).collect();
        cells.extend([point.runs, point.failed].map(|count| Cell::Count(count as u64)));
        cells.extend([verdict_cell(&point.requirements), error_cell(point.error.as_ref())]);
        cells.extend(
            point.figures.iter().flat_map(|f| [f.estimate, f.low, f.high].map(Cell::number)),
        );
        cells
    });
    folder.write_table("points.csv", columns(["runs", "failed"], &["", "_low", "_high"]), points)
}
