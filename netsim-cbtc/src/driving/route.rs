//! What one train meets on a trip along the line, by the run of its head.

use netsim_core::units::Metres;

use super::HAIR;
use crate::line::Track;
use crate::{AtEnd, Direction, SpeedLimit, Station, Train};

/// Where a train stops.
#[derive(Debug, Clone, Copy)]
pub(super) struct Call {
    pub run: f64,
    /// None at a terminus that has no station.
    pub station: Option<usize>,
}

/// A speed limit, from where the head enters it to where the tail leaves it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub from: f64,
    pub to: f64,
    pub speed: f64,
}

#[derive(Debug)]
pub(super) struct Route {
    /// In order.
    pub calls: Vec<Call>,
    /// On a ring, those of the laps before and after too.
    pub limits: Vec<Limit>,
    /// Where headways are measured, in order.
    pub timing_points: Vec<f64>,
    /// Where a leg must end, in order. The last is the end of the line.
    marks: Vec<f64>,
}

impl Route {
    pub fn new(
        (train, Metres(length)): (&Train, Metres),
        direction: Direction,
        track: &Track,
        stations: &[Station],
        speed_limits: &[SpeedLimit],
    ) -> Self {
        let (line, wraps) = (track.length.0, train.at_end == AtEnd::Wrap);
        let run = |position| track.run(direction, position).0;

        let stop = |(index, station): (usize, &Station)| {
            let run = run(station.position) + length / 2.0;
            let run = if wraps && run > line { run - line } else { run.min(line) };
            // A trip takes in its end, but not its start.
            Call { run: if wraps && run < 1e-3 { line } else { run }, station: Some(index) }
        };
        let mut calls: Vec<_> =
            stations.iter().enumerate().map(stop).filter(|_| train.dwell.is_some()).collect();
        calls.sort_by(|a, b| a.run.total_cmp(&b.run));
        if train.dwell.is_some() && train.at_end == AtEnd::Reverse {
            calls.push(Call { run: line, station: None });
        }
        // The two ends of a line that wraps are one station.
        let apart = if wraps { (length / 2.0).max(HAIR) } else { HAIR };
        calls.dedup_by(|next, first| next.run - first.run < apart);
        if wraps && calls.len() > 1 && calls[0].run + line - calls[calls.len() - 1].run < apart {
            calls.pop();
        }

        let mut limits = Vec::new();
        for limit in speed_limits {
            let [a, b] = [limit.from.0, limit.to.0.min(line)].map(|position| run(Metres(position)));
            let laps: &[f64] = if wraps { &[-line, 0.0, line] } else { &[0.0] };
            let (from, to, speed) = (a.min(b), a.max(b) + length, limit.speed.0);
            limits.extend(laps.iter().map(|lap| Limit { from: from + lap, to: to + lap, speed }));
        }

        let mut timing_points: Vec<_> =
            stations.iter().map(|station| run(station.position)).collect();
        timing_points.retain(|&run| run > 0.0);
        timing_points.extend(timing_points.is_empty().then_some(line / 2.0));
        timing_points.sort_by(f64::total_cmp);

        let mut marks: Vec<_> = limits.iter().flat_map(|limit| [limit.from, limit.to]).collect();
        marks.extend(&timing_points);
        marks.retain(|&run| run < line);
        marks.sort_by(f64::total_cmp);
        marks.push(line);
        Self { calls, limits, timing_points, marks }
    }

    /// The first mark beyond `run`, or the end of the line.
    pub fn next_mark(&self, run: f64) -> f64 {
        self.marks[self.marks.partition_point(|&mark| mark <= run).min(self.marks.len() - 1)]
    }

    /// The place in `calls` of the first beyond `run`.
    pub fn next_call(&self, run: f64) -> usize {
        self.calls.partition_point(|call| call.run <= run + HAIR)
    }
}
