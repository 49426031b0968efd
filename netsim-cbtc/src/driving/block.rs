//! Moving block: how far a train may run, given where the others are.

use netsim_core::units::Metres;

use super::Progress;
use crate::AtEnd;
use crate::line::{Track, modulo};

/// No authority is longer, so that it fits a message.
const LONGEST_AUTHORITY: Metres = Metres(100_000.0);

#[derive(Debug)]
pub(crate) struct Block {
    pub(super) track: Track,
    /// The length of each train, and what it does at the end of the line.
    pub(super) trains: Vec<(Metres, AtEnd)>,
    /// The safety margin, if trains really keep to their authority.
    pub(super) margin: Option<Metres>,
    /// Whether any train wraps.
    pub(super) is_ring: bool,
}

impl Block {
    /// A train that reverses needs an authority on the other track before it may.
    fn leads_through_terminus(&self, train: usize) -> bool {
        self.margin.is_some() && self.trains[train].1 == AtEnd::Reverse
    }

    /// The nearest train ahead of `train`, with the distance to its tail. On a ring, a lone train
    /// follows itself.
    pub fn leader(
        &self,
        train: usize,
        own: Progress,
        reports: impl Iterator<Item = Progress>,
    ) -> Option<(usize, Metres)> {
        let (line, through) = (self.track.length, self.leads_through_terminus(train));
        let run = |progress: Progress| self.track.run(progress.direction, progress.head);
        let gaps =
            reports.zip(&self.trains).enumerate().filter_map(|(other, (report, &(length, _)))| {
                let ahead = run(report) - run(own);
                let ahead = match report.direction == own.direction {
                    _ if other == train => self.is_ring.then_some(line),
                    true if self.is_ring => Some(modulo(ahead, line)),
                    true => (ahead.0 >= 0.0).then_some(ahead),
                    false => through.then(|| line + ahead),
                };
                Some((other, ahead? - length))
            });
        gaps.min_by(|a, b| a.1.0.total_cmp(&b.1.0))
    }

    /// How far `train` may run from where it has reported to be.
    pub fn free(
        &self,
        train: usize,
        own: Progress,
        reports: impl Iterator<Item = Progress>,
    ) -> Metres {
        let line = self.track.length;
        let to_end = line - self.track.run(own.direction, own.head);
        let most = match self.trains[train].1 {
            AtEnd::Wrap => line,
            _ if self.leads_through_terminus(train) => to_end + line,
            _ => to_end,
        };
        let gap = self
            .leader(train, own, reports)
            .map_or(most, |(_, gap)| gap - self.margin.unwrap_or_default());
        Metres(gap.0.min(most.0).clamp(0.0, LONGEST_AUTHORITY.0))
    }

    /// The end of its authority. Past a terminus, positions count on beyond the end of the line.
    pub fn authority(
        &self,
        train: usize,
        own: Progress,
        reports: impl Iterator<Item = Progress>,
    ) -> Metres {
        let end = own.direction.advance(own.head, self.free(train, own, reports));
        if self.trains[train].1 == AtEnd::Wrap { self.track.wrap(end) } else { end }
    }

    /// The distance that an `authority` in a message grants from the position that it answers.
    pub fn granted(&self, train: usize, own: Progress, authority: Metres) -> Metres {
        // Messages round to the millimetre, which must not turn nothing into a whole lap.
        const ROUNDING: Metres = Metres(0.005);
        let distance = own.direction.distance(own.head, authority) + ROUNDING;
        if self.trains[train].1 == AtEnd::Wrap { self.track.wrap(distance) } else { distance }
    }
}
