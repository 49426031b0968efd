//! Chooses the ZC's phase and the start of one handover, preferring those that do most harm.
//!
//! The choice is a table over both, filled by trying a few patterns of outage in each cell. It
//! decides only the variance: every cell keeps a chance, and a sample is weighted by its inverse.

use std::ops::Range;

use netsim_core::Stream;
use netsim_core::units::{Quantity, Spread, Time};
use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use super::Risk;
use crate::brakes::Colour;
use crate::brakes::outages::{OutageView, Outages};
use crate::brakes::phases::Phases;

/// The phases are cut into this many equal rows, and again at up to this many kinks.
const ROWS: usize = 24;
const COLUMNS: i64 = 192;
/// The weight of the even choice, beside 1 for each pattern that does harm.
const EVEN_WEIGHT: f64 = 0.5;

#[derive(Debug, Clone)]
pub(super) struct Placement {
    phases: Phases,
    /// The numbers of the phases in each row.
    rows: Vec<Range<i64>>,
    /// A handover that starts outside this touches no exchange.
    pub starts: Spread<Time>,
    column_width: Time,
    /// For each row, the chance of its cells before each column and before its end, over the true
    /// chance of its phases.
    sums: Vec<[f64; COLUMNS as usize + 1]>,
    chooser: WeightedIndex<f64>,
}

/// One choice.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub phase: Time,
    pub start: Time,
    row: usize,
}

impl Placement {
    pub fn new(risk: &Risk, handover_time: Spread<Time>) -> Self {
        let exchanges = &risk.exchanges;
        let (phases, kinks) = (exchanges.phases, exchanges.kinks());
        let period = exchanges.protocol.zc_period;
        let even = (0..ROWS).map(|row| Time::ZERO.towards(period, row as f64 / ROWS as f64));
        let rows =
            phases.split(even.chain(kinks.iter().copied().step_by(kinks.len().div_ceil(ROWS))));

        let first = exchanges.on_link(0).low - handover_time.high;
        let last = exchanges.on_link(exchanges.timing.most_exchanges).high;
        let column_width = Time::from_nanos((last - first).as_nanos() / COLUMNS + 1);

        // One modem away, both away, and both away for as long as any start in the cell covers.
        let (typical, middle) = (handover_time.low.towards(handover_time.high, 0.5), 0.5);
        let patterns = [
            (&Colour::BOTH[..1], middle, typical),
            (&Colour::BOTH[..], middle, typical),
            (&Colour::BOTH[..], 0.0, handover_time.high + column_width),
        ];
        let size = |row: &Range<i64>| (row.end - row.start) as f64;
        let mut chances: Vec<f64> =
            rows.iter().flat_map(|row| [size(row); COLUMNS as usize]).collect();
        rescale(&mut chances, EVEN_WEIGHT);
        let mut outages = Outages::default();
        for (colours, into_column, length) in patterns {
            let mut harms = Vec::with_capacity(chances.len());
            for row in &rows {
                let phase = phases.at(row.start.midpoint(row.end));
                let clear = risk.brakes_per_hour(phase, OutageView::default());
                for column in 0..COLUMNS {
                    let edge = first + column_width * column;
                    let start = edge.towards(edge + column_width, into_column);
                    outages.clear();
                    colours.iter().for_each(|&colour| outages.add(colour, start, length));
                    harms.push(
                        size(row) * (risk.brakes_per_hour(phase, outages.view()) - clear).abs(),
                    );
                }
            }
            rescale(&mut harms, 1.0);
            chances.iter_mut().zip(harms).for_each(|(chance, harm)| *chance += harm);
        }
        rescale(&mut chances, 1.0);

        let chooser = WeightedIndex::new(&chances).expect("every cell has a positive chance");
        let starts = Spread::between(first, first + column_width * COLUMNS);
        let sums = rows.iter().zip(chances.chunks(COLUMNS as usize)).map(|(row, chances)| {
            let mut sums = [0.0; COLUMNS as usize + 1];
            for (column, chance) in chances.iter().enumerate() {
                sums[column + 1] = sums[column] + chance * phases.count() as f64 / size(row);
            }
            sums
        });
        Self { phases, sums: sums.collect(), rows, starts, column_width, chooser }
    }

    pub fn draw(&self, stream: &mut Stream) -> Place {
        let cell = self.chooser.sample(stream);
        let (row, column) = (cell / COLUMNS as usize, cell as i64 % COLUMNS);
        let phase = self.phases.at(stream.random_range(self.rows[row].clone()));
        let into_column = Time::from_nanos(stream.random_range(0..self.column_width.as_nanos()));
        Place { phase, start: self.starts.low + self.column_width * column + into_column, row }
    }

    /// The density per second of choosing `start` with the phase of `place`, over the true chance
    /// of that phase. Nothing if a handover at `start` touches no exchange.
    pub fn density(&self, place: Place, start: Time) -> Option<f64> {
        (self.starts.low..self.starts.high).contains(&start).then(|| {
            let column = ((start - self.starts.low) / self.column_width) as usize;
            let sums = &self.sums[place.row];
            (sums[column + 1] - sums[column]) / self.column_width.as_seconds()
        })
    }

    /// The integral of [`density`](Self::density) up to `start`.
    pub fn mass_before(&self, place: Place, start: Time) -> f64 {
        let columns = (start - self.starts.low).as_seconds() / self.column_width.as_seconds();
        let columns = columns.clamp(0.0, COLUMNS as f64);
        let (column, sums) = ((columns as usize).min(COLUMNS as usize - 1), &self.sums[place.row]);
        sums[column] + (columns - column as f64) * (sums[column + 1] - sums[column])
    }

    /// The inverse of [`mass_before`](Self::mass_before).
    pub fn start_after(&self, place: Place, mass: f64) -> Time {
        let sums = &self.sums[place.row];
        let column = sums[1..COLUMNS as usize].partition_point(|&sum| sum <= mass);
        let edge = self.starts.low + self.column_width * column as i64;
        edge.towards(
            edge + self.column_width,
            (mass - sums[column]) / (sums[column + 1] - sums[column]),
        )
    }
}

/// Makes `values` add up to `total`, unless they are all zero.
fn rescale(values: &mut [f64], total: f64) {
    let sum: f64 = values.iter().sum();
    if sum > 0.0 {
        values.iter_mut().for_each(|value| *value = *value / sum * total);
    }
}
