//! From rows in any order to a full grid over the sphere.
//!
//! Angles stay as the file wrote them until the last step, so that messages can quote them.

use std::collections::BTreeMap;

use crate::direction::{SAME_ANGLE, distinct, wrap_node};
use crate::formats::checks;
use crate::reading::{ElevationSense, ParseError, ReadOptions};
use crate::table::Table;
use crate::units::{to_db, to_ratio};

/// A grid of cell centres stops short of the poles, but by no more than this.
const MAX_POLAR_GAP_DEG: f64 = 10.0;

pub(super) struct Sample {
    pub line: usize,
    pub azimuth: f64,
    pub elevation: f64,
    pub gain_dbi: f64,
}

/// The table of one or more `samples`.
pub(super) fn tabulate(
    samples: &[Sample],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Table, ParseError> {
    let grid = Grid::gather(samples, options.elevation)?;
    let last_line = samples[samples.len() - 1].line;
    grid.check_complete(last_line)?;
    if let Some(gap) = grid.uncovered() {
        let cause = format!("the rows cover only part of the sphere: {gap}");
        return Err(ParseError::at(last_line, cause));
    }

    let peak = samples.iter().map(|sample| sample.gain_dbi).fold(f64::MIN, f64::max);
    let clockwise = |azimuth| wrap_node(checks::clockwise(azimuth, options.azimuth));
    let azimuths = distinct(grid.azimuths.iter().map(|&azimuth| clockwise(azimuth)));
    let targets: Vec<_> = grid.azimuths.iter().map(|&a| index(&azimuths, clockwise(a))).collect();
    let mut rings = Vec::new();
    for (row, &elevation) in grid.elevations.iter().enumerate() {
        rings.push((grid.upwards(elevation), grid.ring(row, &targets, azimuths.len(), peak)?));
    }
    rings.sort_by(|a, b| a.0.total_cmp(&b.0));
    close_poles(&mut rings, peak, warnings);

    let elevations: Vec<f64> = rings.iter().map(|ring| ring.0).collect();
    Ok(Table::new(&azimuths, &elevations, |column, row| rings[row].1[column]))
}

/// The place of `angle` in a list that [`distinct`] made from it and others.
fn index(nodes: &[f64], angle: f64) -> usize {
    nodes.partition_point(|node| node.total_cmp(&angle).is_le()) - 1
}

fn is_pole(elevation: f64) -> bool {
    elevation.abs() > 90.0 - SAME_ANGLE
}

struct Grid<'a> {
    azimuths: Vec<f64>,
    elevations: Vec<f64>,
    sense: ElevationSense,
    /// By (row, column). A map, because scattered points would make a dense grid enormous.
    cells: BTreeMap<(usize, usize), &'a Sample>,
}

impl<'a> Grid<'a> {
    fn gather(samples: &'a [Sample], sense: ElevationSense) -> Result<Self, ParseError> {
        let azimuths = distinct(samples.iter().map(|sample| sample.azimuth));
        let elevations = distinct(samples.iter().map(|sample| sample.elevation));
        let mut cells = BTreeMap::new();
        for sample in samples {
            let place = (index(&elevations, sample.elevation), index(&azimuths, sample.azimuth));
            let first = *cells.entry(place).or_insert(sample);
            if first.gain_dbi != sample.gain_dbi {
                return Err(conflict(first, sample));
            }
        }
        Ok(Self { azimuths, elevations, sense, cells })
    }

    fn upwards(&self, elevation: f64) -> f64 {
        match self.sense {
            ElevationSense::Up => elevation,
            ElevationSense::Down => -elevation,
            ElevationSense::FromZenith => 90.0 - elevation,
        }
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, &'a Sample)> {
        self.cells.range((row, 0)..(row + 1, 0)).map(|(place, sample)| (place.1, *sample))
    }

    fn check_complete(&self, last_line: usize) -> Result<(), ParseError> {
        for (row, &elevation) in self.elevations.iter().enumerate() {
            // A pole is one direction, so one row will do for it.
            if is_pole(self.upwards(elevation)) && self.row(row).count() == 1 {
                continue;
            }
            let is_missing = |&column: &usize| !self.cells.contains_key(&(row, column));
            if let Some(column) = (0..self.azimuths.len()).find(is_missing) {
                let azimuth = self.azimuths[column];
                let cause = format!(
                    "there is no row for azimuth {azimuth}, elevation {elevation}; every azimuth \
                     needs every elevation"
                );
                return Err(ParseError::at(
                    self.line_near(row, column).unwrap_or(last_line),
                    cause,
                ));
            }
        }
        Ok(())
    }

    /// The line beside which a missing cell belongs: next to whichever neighbour ends a run.
    fn line_near(&self, row: usize, column: usize) -> Option<usize> {
        let before = [(row.wrapping_sub(1), column), (row, column.wrapping_sub(1))];
        let after = [(row + 1, column), (row, column + 1)];
        let line = |place: &(usize, usize)| self.cells.get(place).map(|sample| sample.line);
        before.iter().filter_map(line).max().or_else(|| after.iter().filter_map(line).min())
    }

    /// What part of the sphere has no samples, in words.
    fn uncovered(&self) -> Option<String> {
        let circle = distinct(self.azimuths.iter().map(|&azimuth| wrap_node(azimuth)));
        if let Some((from, to)) = checks::hole_in_circle(&circle) {
            let from_file = self.azimuths.iter().find(|&&a| wrap_node(a) == from).unwrap_or(&from);
            return Some(format!(
                "{:.1} degrees of azimuth are missing after {from_file}",
                to - from
            ));
        }
        if let Some((from, to)) = checks::hole(&self.elevations) {
            return Some(format!("there is no elevation between {from} and {to}"));
        }
        let (first, last) = (self.elevations[0], self.elevations[self.elevations.len() - 1]);
        let step = (last - first) / (self.elevations.len() as f64 - 1.0).max(1.0);
        let [a, b] = [first, last].map(|end| 90.0 - self.upwards(end).abs());
        // A whole step missing at one end only is a file cut short; at both, it is a choice.
        let slack = if (a - b).abs() < SAME_ANGLE { SAME_ANGLE } else { -SAME_ANGLE };
        let covered = last - first > 90.0 && a.max(b) <= (step + slack).min(MAX_POLAR_GAP_DEG);
        (!covered).then(|| format!("elevation runs from {first} to {last}, not from pole to pole"))
    }

    /// A row's gains by table column; `targets` gives that column for each of the file's azimuths.
    fn ring(
        &self,
        row: usize,
        targets: &[usize],
        columns: usize,
        peak: f64,
    ) -> Result<Vec<f64>, ParseError> {
        let mut ring: Vec<Option<(&Sample, f64)>> = vec![None; columns];
        let mut any_gain = 0.0;
        for (column, sample) in self.row(row) {
            any_gain = sample.gain_dbi;
            match &mut ring[targets[column]] {
                Some((first, gain)) if checks::seam_agrees(*gain, sample.gain_dbi, peak) => {
                    *gain = (first.gain_dbi + sample.gain_dbi) / 2.0;
                }
                Some((first, _)) => return Err(conflict(first, sample)),
                empty => *empty = Some((sample, sample.gain_dbi)),
            }
        }
        // Only a pole that was given once has empty cells.
        Ok(ring.into_iter().map(|cell| cell.map_or(any_gain, |(_, gain)| gain)).collect())
    }
}

fn conflict(a: &Sample, b: &Sample) -> ParseError {
    let (first, second) = if a.line < b.line { (a, b) } else { (b, a) };
    let cause = format!(
        "azimuth {}, elevation {} has {:.3} dBi, but line {} gives {:.3} dBi for the same direction",
        second.azimuth, second.elevation, second.gain_dbi, first.line, first.gain_dbi
    );
    ParseError::at(second.line, cause)
}

/// Gives each pole a single gain: the mean power of its own ring, or else of the nearest.
fn close_poles(rings: &mut Vec<(f64, Vec<f64>)>, peak: f64, warnings: &mut Vec<String>) {
    for (pole, name) in [(90.0, "zenith"), (-90.0, "nadir")] {
        let end = if pole > 0.0 { rings.len() - 1 } else { 0 };
        let (elevation, gains) = &rings[end];
        let low = gains.iter().copied().fold(f64::MAX, f64::min);
        let high = gains.iter().copied().fold(f64::MIN, f64::max);
        let mean = gains.iter().map(|&gain| to_ratio(gain)).sum::<f64>() / gains.len() as f64;
        let ring = (pole, vec![to_db(mean).clamp(low, high); gains.len()]);
        if !is_pole(*elevation) {
            rings.insert(end + usize::from(pole > 0.0), ring);
            continue;
        }
        if !checks::seam_agrees(low, high, peak) {
            warnings.push(format!(
                "the {name} is one direction, but its gain runs from {low:.1} to {high:.1} dBi \
                 with azimuth; the mean was used"
            ));
        }
        rings[end] = ring;
    }
}
