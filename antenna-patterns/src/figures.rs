//! A pattern in a few numbers: peak, beamwidths and front-to-back ratio.

use crate::cuts::Cut;
use crate::direction::{Angles, SAME_ANGLE, fold, is_pole, pointing, unit_vector, wrap};
use crate::table::Table;
use crate::units::{Dbi, Degrees, LossDb, NULL_DBI};

/// Beamwidths are taken this far below the peak.
const EDGE_DB: f64 = 3.0;
/// Levels this close are one flat top.
const SAME_LEVEL_DB: f64 = 1e-6;
/// A cut is searched for the beam's edges in this many steps to the circle.
const STEPS: u32 = 7200;

/// The figures of a data sheet, in the frame of the file.
///
/// A file of two cuts is measured on those cuts. A table of the whole sphere is measured on two
/// perpendicular great circles through the peak, one of which passes through the zenith.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The peak gain; `None` if neither the file nor the options give one.
    pub peak: Option<Dbi>,
    /// The azimuth of the peak. A flat top counts at its middle, and of several equal tops the
    /// one nearest to x counts.
    pub azimuth: Degrees,
    /// The elevation of the peak.
    pub elevation: Degrees,
    /// The width of the horizontal cut 3 dB below its maximum; 360° if it never falls so far.
    pub horizontal_beamwidth: Degrees,
    /// The same for the vertical cut; `None` if the file has none.
    pub vertical_beamwidth: Option<Degrees>,
    /// The fall from the peak of the horizontal cut to the opposite direction; `None` if nothing
    /// is radiated there.
    pub front_to_back: Option<LossDb>,
}

impl Figures {
    /// `vertical` runs up from the horizon and over the zenith.
    pub(crate) fn of_cuts(horizontal: &Cut, vertical: Option<&Cut>, peak: Option<Dbi>) -> Self {
        let top = |cut: &Cut| {
            let (angles, levels): (Vec<_>, Vec<_>) = cut.points().unzip();
            let peak = cut.peak();
            let is_top = |index: usize| levels[index] > peak - SAME_LEVEL_DB;
            let tops = (0..angles.len()).filter(|&index| is_top(index));
            let nearest = tops.min_by(|&a, &b| angles[a].abs().total_cmp(&angles[b].abs()));
            middle_on_circle(&angles, nearest.unwrap_or(0), is_top).unwrap_or(0.0)
        };
        let width = |cut: &Cut, top: f64| beamwidth(|angle| cut.at(top + angle));
        let azimuth = top(horizontal);
        let vertical = vertical.map(|cut| (cut, top(cut)));
        Self {
            peak,
            azimuth: Degrees(azimuth),
            elevation: Degrees(vertical.map_or(0.0, |(_, top)| fold(top))),
            horizontal_beamwidth: width(horizontal, azimuth),
            vertical_beamwidth: vertical.map(|(cut, top)| width(cut, top)),
            front_to_back: front_to_back(horizontal.peak(), horizontal.at(azimuth + 180.0)),
        }
    }

    pub(crate) fn of_table(table: &Table, peak: Option<Dbi>) -> Self {
        let (azimuth, elevation) = peak_direction(table);
        let to_beam = pointing(azimuth, elevation);
        let off_beam = |across, up| table.gain(Angles::of(&(to_beam * unit_vector(across, up))));
        Self {
            peak,
            azimuth: Degrees(azimuth),
            elevation: Degrees(elevation),
            horizontal_beamwidth: beamwidth(|angle| off_beam(angle, 0.0)),
            vertical_beamwidth: Some(beamwidth(|angle| off_beam(0.0, angle))),
            front_to_back: front_to_back(table.peak_dbi(), off_beam(180.0, 0.0)),
        }
    }
}

fn front_to_back(front: f64, back: f64) -> Option<LossDb> {
    (back > NULL_DBI + SAME_LEVEL_DB).then_some(LossDb(front - back))
}

/// The width of the lobe that has its top at angle 0.
fn beamwidth(cut: impl Fn(f64) -> f64) -> Degrees {
    let (edge, step) = (cut(0.0) - EDGE_DB, 360.0 / f64::from(STEPS));
    let reach = |sign: f64| {
        let at = |steps: u32| cut(sign * f64::from(steps) * step);
        let outside = (1..STEPS).find(|&steps| at(steps) < edge)?;
        let overshoot = (edge - at(outside)) / (at(outside - 1) - at(outside));
        Some((f64::from(outside) - overshoot) * step)
    };
    Degrees(reach(1.0).zip(reach(-1.0)).map_or(360.0, |(one, other)| one + other))
}

/// The middle of the run of tops around `angles[start]`; `None` if it goes right round.
fn middle_on_circle(angles: &[f64], start: usize, is_top: impl Fn(usize) -> bool) -> Option<f64> {
    let count = angles.len();
    let ahead = (1..count).find(|steps| !is_top((start + steps) % count))? - 1;
    let behind = (1..count).find(|steps| !is_top((start + count - steps) % count))? - 1;
    let (from, to) = (angles[(start + count - behind) % count], angles[(start + ahead) % count]);
    Some(wrap(from + (to - from).rem_euclid(360.0) / 2.0))
}

/// The (azimuth, elevation) of the middle of the top that is nearest to x.
fn peak_direction(table: &Table) -> (f64, f64) {
    let (azimuths, elevations) = table.nodes();
    let is_top = |column, row| table.cell(column, row) > table.peak_dbi() - SAME_LEVEL_DB;
    let cells = (0..elevations.len()).flat_map(|row| (0..azimuths.len()).map(move |c| (c, row)));
    let tops = cells.filter(|&(column, row)| is_top(column, row));
    let ahead = tops.map(|(c, row)| (unit_vector(azimuths[c], elevations[row]).x, (c, row)));
    let (column, row) = ahead.max_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 0), |top| top.1);

    let run_of_rows = |column| {
        let lowest = (0..row).rev().take_while(|&r| is_top(column, r)).last().unwrap_or(row);
        let highest = (row..elevations.len()).take_while(|&r| is_top(column, r)).last();
        (lowest, highest.unwrap_or(row))
    };
    let (lowest, highest) = run_of_rows(column);
    let (low, high) = (elevations[lowest], elevations[highest]);
    let Some(azimuth) = middle_on_circle(azimuths, column, |c| is_top(c, (lowest + highest) / 2))
    else {
        // A top that goes right round is a cap if it reaches one pole, and otherwise a ring.
        return match (is_pole(low), is_pole(high)) {
            (true, false) => (0.0, low),
            (false, true) => (0.0, high),
            _ => (0.0, (low + high) / 2.0),
        };
    };
    let middle = azimuths.partition_point(|&node| node < azimuth - SAME_ANGLE) % azimuths.len();
    let (lowest, highest) = run_of_rows(if is_top(middle, row) { middle } else { column });
    (azimuth, (elevations[lowest] + elevations[highest]) / 2.0)
}
