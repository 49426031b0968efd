//! Reports exported from HFSS.
//!
//! Theta, phi and the frequency each have a column, or else are fixed for a column of values by
//! its label: `dB(GainTotal) [] - Freq='5.2GHz' Phi='90deg'`.

use super::context::Context;
use super::labels::{self, Role};
use super::sphere::{Quantity, Sample, Scale, Sphere};
use super::text::{self, Line, number, quote};
use super::{Pattern, checks, rows};
use crate::reading::ParseError;

/// The totals that a report can hold, the most useful first.
const TOTALS: [(&str, Quantity); 4] = [
    ("realizedgaintotal", Quantity::Gain),
    ("gaintotal", Quantity::Gain),
    ("dirtotal", Quantity::Directivity),
    ("retotal", Quantity::Field),
];

fn is_header(text: &str) -> bool {
    let parts = ["total", "theta", "phi", "lhcp", "rhcp"];
    let names = |stem| parts.iter().any(|part| text.contains(&format!("{stem}{part}")));
    (["gain", "dir"].into_iter().any(names) || text.contains("retotal"))
        && text::has_word(text, &["theta", "phi"])
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    rows::header(lines, is_header).is_some()
}

/// Where a column of values gets an angle or its frequency from.
#[derive(Clone, Copy)]
enum Source {
    /// A column, and the factor for its unit.
    Column(usize, f64),
    Label(f64),
}

impl Source {
    fn get(self, line: &Line, cells: &[&str], what: &str) -> Result<f64, ParseError> {
        match self {
            Self::Column(column, unit) => Ok(line.finite(cells[column], what)? * unit),
            Self::Label(value) => Ok(value),
        }
    }
}

/// A column of values.
struct Trace {
    column: usize,
    phi: Source,
    theta: Source,
    frequency: Option<Source>,
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let (preamble, rows) = rows::split(lines)?;
    let header = rows::header(lines, is_header).unwrap_or(rows[0]);
    let labels = labels::split(&header, rows[0].cells().len())?;
    let (columns, scale) = totals(&header, &labels)?;
    checks::size(&rows[rows.len() - 1], rows.len().saturating_mul(columns.len()))?;
    let traces = traces(&header, &labels, &columns)?;

    let mut samples = Vec::new();
    for line in rows {
        let cells = rows::cells(line, labels.len())?;
        for trace in traces.iter().filter(|_| !cells.is_empty()) {
            let angle = |source: Source, what| {
                checks::within_turn(line, source.get(line, &cells, what)?, what)
            };
            let sample = Sample {
                line: line.number,
                azimuth: angle(trace.phi, "phi")?,
                elevation: angle(trace.theta, "theta")?,
                value: checks::value(line, cells[trace.column], "gain")?,
            };
            let mhz = trace.frequency.map(|source| source.get(line, &cells, "frequency"));
            samples.push((mhz.transpose()?, sample));
        }
    }
    if traces.iter().all(|trace| trace.frequency.is_none()) {
        let stated = text::frequency_in(preamble);
        samples.iter_mut().for_each(|sample| sample.0 = stated);
    }
    Sphere::from_solver(context.at_frequency(samples), scale).into_pattern(context)
}

/// The columns of the most useful total, and what they hold.
fn totals(header: &Line, labels: &[String]) -> Result<(Vec<usize>, Scale), ParseError> {
    let found = TOTALS.iter().find_map(|&(name, quantity)| {
        labels.iter().find_map(|label| Some((name, quantity, label.split_once(name)?.0)))
    });
    let Some((name, quantity, functions)) = found else {
        return Err(header.error(
            "the report holds only one polarisation; export GainTotal, RealizedGainTotal or DirTotal",
        ));
    };
    let is_field = quantity == Quantity::Field;
    let mut scale = Scale::new(quantity, false);
    for function in functions.split('(').map(str::trim) {
        let plain = function.trim_end_matches("normalize");
        match plain {
            "" | "abs" | "mag" => {}
            "db" => scale = Scale::new(scale.quantity, true),
            "db10" | "10*log10" | "10*log" if !is_field => scale = Scale::new(scale.quantity, true),
            "db20" | "20*log10" | "20*log" if is_field => scale = Scale::new(scale.quantity, true),
            _ => {
                let cause = format!("{} of {name} is not a gain; export dB(...)", quote(function));
                return Err(header.error(cause));
            }
        }
        if plain != function && !is_field {
            scale.quantity = Quantity::Power;
        }
    }
    let start = format!("{functions}{name}");
    Ok(((0..labels.len()).filter(|&column| labels[column].starts_with(&start)).collect(), scale))
}

fn traces(header: &Line, labels: &[String], columns: &[usize]) -> Result<Vec<Trace>, ParseError> {
    let [phi, theta] = [Role::Azimuth, Role::Elevation].map(|r| rows::angle_column(labels, r));
    let frequency = rows::frequency_column(header, labels)?;
    let trace = |&column: &usize| {
        let setting = |name: &str| {
            let (_, rest) = labels[column].split_once(&format!("{name}='"))?;
            rest.split('\'').next()
        };
        let angle = |name: &str, own_column: Option<usize>| {
            let fixed = setting(name).and_then(|text| number(text.trim_end_matches("deg").trim()));
            let source = own_column.map(|column| Source::Column(column, 1.0));
            source.or(fixed.filter(|angle| angle.is_finite()).map(Source::Label)).ok_or_else(|| {
                header.error(format!(
                    "{name} has no column, and {} does not fix it in degrees; export all values \
                     of theta and phi",
                    quote(&labels[column])
                ))
            })
        };
        let fixed = setting("freq").and_then(text::frequency_mhz).map(Source::Label);
        Ok(Trace {
            column,
            phi: angle("phi", phi)?,
            theta: angle("theta", theta)?,
            frequency: frequency.map(|(column, unit)| Source::Column(column, unit)).or(fixed),
        })
    };
    columns.iter().map(trace).collect()
}
