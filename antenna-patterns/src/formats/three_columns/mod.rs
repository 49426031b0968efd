//! Files with one row per direction: azimuth, elevation and gain.

mod grid;
mod header;

use self::grid::Sample;
use self::header::Header;
use super::checks::{self, DEEPEST_NULL_DB, PEAK_LIMIT_DB};
use super::text::{Line, number, quote};
use super::unsupported::SUPPORTED;
use crate::antenna::Antenna;
use crate::reading::{ElevationSense, GainUnit, ParseError, ReadOptions, Reading};
use crate::units::NULL_DBI;

pub(super) fn read(lines: &[Line], options: &ReadOptions) -> Result<Reading, ParseError> {
    let start = lines.iter().position(starts_data).ok_or_else(|| {
        lines[lines.len() - 1].error(format!("the file ends with no rows of numbers; {SUPPORTED}"))
    })?;
    let (preamble, rows) = lines.split_at(start);
    let columns = rows[0].cells().len();
    if columns != 3 {
        return Err(rows[0].error(format!("this row has {columns} columns; {SUPPORTED}")));
    }

    let mut warnings = Vec::new();
    let header = Header::read(preamble, options, &mut warnings)?;
    let mut samples = Vec::new();
    for line in rows {
        match line.cells()[..] {
            [] => {}
            [a, b, c] => samples.push(sample(line, [a, b, c], &header, options.elevation)?),
            _ => {
                let found = quote(line.text);
                return Err(line.error(format!("expected three numbers, found {found}")));
            }
        }
    }
    let table = grid::tabulate(&samples, options, &mut warnings)?;
    if table.peak_dbi() < -PEAK_LIMIT_DB {
        let cause = format!("no gain reaches -{PEAK_LIMIT_DB} dBi, which is not credible");
        return Err(rows[0].error(cause));
    }
    warnings.extend(doubt_about_level(table.peak_dbi(), table.mean_dbi()));
    Ok(Reading {
        antenna: Antenna::from_table(table),
        frequency_mhz: header.frequency_mhz,
        warnings,
    })
}

/// Whether a line is a row of numbers, perhaps with one damaged, rather than a title.
fn starts_data(line: &Line) -> bool {
    let cells = line.cells();
    let numbers = cells.iter().copied().filter_map(number).count();
    numbers >= 2 && numbers + 1 >= cells.len() && number(cells[0]).is_some()
}

fn sample(
    line: &Line,
    cells: [&str; 3],
    header: &Header,
    sense: ElevationSense,
) -> Result<Sample, ParseError> {
    let [azimuth, elevation, gain] = header.columns.map(|column| cells[column]);
    let azimuth = checks::angle(line, azimuth, "azimuth")?;
    let elevation = line.finite(elevation, "elevation")?;
    let (range, hint) = match sense {
        ElevationSense::FromZenith => (0.0..=180.0, "as elevation_sense = \"from-zenith\" needs"),
        _ => (
            -90.0..=90.0,
            "so set elevation_sense = \"from-zenith\" if it runs from 0 to 180, or name the \
             columns in a header if they are in another order",
        ),
    };
    if !range.contains(&elevation) {
        let (low, high) = range.into_inner();
        let cause = format!("the elevation {elevation:?} is not within {low} to {high}, {hint}");
        return Err(line.error(cause));
    }

    let gain = line.finite(gain, "gain")?;
    if header.unit == GainUnit::Linear && gain < 0.0 {
        return Err(line.error(format!(
            "the linear gain {gain:?} is negative; for decibels set gain_unit = \"dBi\""
        )));
    }
    let gain_dbi = checks::to_dbi(gain, header.unit);
    if !(-DEEPEST_NULL_DB..=PEAK_LIMIT_DB).contains(&gain_dbi) {
        return Err(line.error(format!("a gain of {gain_dbi:?} dBi is not credible")));
    }
    Ok(Sample { line: line.number, azimuth, elevation, gain_dbi: gain_dbi.max(NULL_DBI) })
}

/// The mean gain over the sphere is the antenna's efficiency, so it shows up a wrong unit.
fn doubt_about_level(peak_dbi: f64, mean_dbi: f64) -> Option<String> {
    if mean_dbi > 1.0 {
        Some(format!(
            "the gain averages {mean_dbi:.1} dBi over the sphere, but a passive antenna cannot \
             exceed 0; if the values are power ratios, set gain_unit = \"linear\""
        ))
    } else if peak_dbi.abs() < 0.05 && mean_dbi < -1.0 {
        Some("the peak is 0 dBi, so the values may be relative to the peak and not gains".into())
    } else {
        None
    }
}
