//! Interpolation in a grid of gains.

use std::fmt;

use crate::direction::Angles;
use crate::units::{to_db, to_ratio};

/// Rising angles, two or more, and the means to find the interval that holds another.
#[derive(Clone)]
pub(crate) struct Axis {
    nodes: Vec<f64>,
    steps_per_degree: f64,
}

impl Axis {
    pub fn new(nodes: Vec<f64>) -> Self {
        // The end intervals are left out: padding to a pole or past the seam may shorten them.
        let inner = &nodes[1..nodes.len() - 1];
        let steps_per_degree = match inner {
            [first, .., last] => (inner.len() - 1) as f64 / (last - first),
            _ => 0.0,
        };
        Self { nodes, steps_per_degree }
    }

    /// An axis over a full turn: `nodes`, in -180..180, with one more at each end past the seam.
    pub fn circular(nodes: &[f64]) -> Self {
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        Self::new([&[last - 360.0], nodes, &[first + 360.0]].concat())
    }

    /// The interval that holds `angle`, and the fraction of it that lies below `angle`.
    pub fn locate(&self, angle: f64) -> (usize, f64) {
        let nodes = &self.nodes;
        let last = nodes.len() - 2;
        // Right on an even grid; the slack keeps it so for an angle that sits on a node.
        let mut index = (((angle - nodes[1]) * self.steps_per_degree + 1.0) as usize).min(last);
        if angle < nodes[index] - 1e-11 || angle > nodes[index + 1] + 1e-11 {
            index = nodes[1..=last].partition_point(|&node| node <= angle);
        }
        let fraction = (angle - nodes[index]) / (nodes[index + 1] - nodes[index]);
        (index, fraction.clamp(0.0, 1.0))
    }
}

pub(crate) fn lerp(from: f64, to: f64, fraction: f64) -> f64 {
    from + (to - from) * fraction
}

/// Gains in dBi over the whole sphere, interpolated bilinearly in decibels.
pub(crate) struct Table {
    azimuths: Axis,
    elevations: Axis,
    /// One row per elevation, with a value for each node of the padded azimuth axis.
    gains: Vec<f64>,
    peak_dbi: f64,
}

impl Table {
    /// Tabulates `gain(azimuth index, elevation index)`.
    ///
    /// `azimuths` rise within -180..180; `elevations` rise from -90 to 90.
    pub fn new(azimuths: &[f64], elevations: &[f64], gain: impl Fn(usize, usize) -> f64) -> Self {
        let count = azimuths.len();
        let mut gains = Vec::with_capacity((count + 2) * elevations.len());
        for row in 0..elevations.len() {
            let columns = [count - 1].into_iter().chain(0..count).chain([0]);
            gains.extend(columns.map(|column| gain(column, row)));
        }
        Self {
            azimuths: Axis::circular(azimuths),
            elevations: Axis::new(elevations.to_vec()),
            peak_dbi: gains.iter().copied().fold(f64::MIN, f64::max),
            gains,
        }
    }

    pub fn peak_dbi(&self) -> f64 {
        self.peak_dbi
    }

    /// The azimuths and the elevations that the table was made from.
    pub fn nodes(&self) -> (&[f64], &[f64]) {
        let padded = &self.azimuths.nodes;
        (&padded[1..padded.len() - 1], &self.elevations.nodes)
    }

    /// The gain at the azimuth and the elevation with these places among the [`nodes`](Self::nodes).
    pub fn cell(&self, column: usize, row: usize) -> f64 {
        self.gains[row * self.azimuths.nodes.len() + column + 1]
    }

    /// The power gain averaged over the sphere, sampled every degree.
    pub fn mean_dbi(&self) -> f64 {
        let (mut power, mut area) = (0.0, 0.0);
        for elevation in (-89..90).map(f64::from) {
            let weight = libm::cos(elevation.to_radians());
            for azimuth in (-180..180).map(f64::from) {
                power += weight * to_ratio(self.gain(Angles { azimuth, elevation }));
                area += weight;
            }
        }
        to_db(power / area)
    }

    pub fn gain(&self, angles: Angles) -> f64 {
        let (column, across) = self.azimuths.locate(angles.azimuth);
        let (row, up) = self.elevations.locate(angles.elevation);
        let along_row = |row: usize| {
            let cell = row * self.azimuths.nodes.len() + column;
            lerp(self.gains[cell], self.gains[cell + 1], across)
        };
        lerp(along_row(row), along_row(row + 1), up).min(self.peak_dbi)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("azimuths", &(self.azimuths.nodes.len() - 2))
            .field("elevations", &self.elevations.nodes.len())
            .field("peak_dbi", &self.peak_dbi)
            .finish_non_exhaustive()
    }
}
