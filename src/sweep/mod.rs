//! Sums up the runs of a campaign, point by point.

mod figures;
mod page;
mod tables;

use std::collections::BTreeMap;

use netsim_core::stats::Interval;
use serde::Serialize;

use figures::{FIGURES, Kind};
pub(crate) use figures::{Row, outcome_of};
pub(crate) use page::page;
pub(crate) use tables::{RUNS_TABLE, write_replications, write_tables};

use crate::campaign::Campaign;
use crate::requirements::Check;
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
    if values.iter().any(|value| value.is_infinite()) {
        return None.into();
    }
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
