//! The chance that a modem is away on a scan when an EOA comes.
//!
//! A weak link scans at a beacon, and then not again for a while. So scans can be foreseen for a second or two.

use netsim_core::link::ScanTimes;
use netsim_core::units::Time;

/// Scans are foreseen for so many beacons.
const BEACONS: usize = 24;
/// This share of them is taken to come at other times, as after a handover or missed beacons.
const UNFORESEEN: f64 = 0.2;
/// One scan begins and ends so much earlier or later than another.
const BLUR: Time = Time::from_millis(8);

pub(super) struct Absence {
    times: ScanTimes,
    /// The chance that a scan starts at each beacon from the next on.
    starts: [f64; BEACONS],
    /// The share of the time for which it is away in the long run.
    share: f64,
}

impl Absence {
    /// Each beacon that may start a scan does so with the chance `trigger`.
    pub fn new(times: ScanTimes, trigger: f64) -> Self {
        let ScanTimes { beacon_interval, absence: [leaves, back], pause, .. } = times;
        let cycle = ((back + pause) / beacon_interval + 1) as usize;
        let (mut starts, mut is_free) = ([0.0; BEACONS], 1.0);
        for beacon in 0..BEACONS {
            is_free += beacon.checked_sub(cycle).map_or(0.0, |earlier| starts[earlier]);
            starts[beacon] = is_free * trigger;
            is_free -= starts[beacon];
        }
        let per_beacon = trigger / (1.0 + trigger * (cycle - 1) as f64);
        let share = per_beacon * (back - leaves).as_seconds() / beacon_interval.as_seconds();
        Self { times, starts, share }
    }

    /// At an instant that is equally likely anywhere in a span.
    pub fn chance(&self, [from, to]: [Time; 2]) -> f64 {
        let ScanTimes { under_way, next_beacon, beacon_interval, absence, .. } = self.times;
        let [from, to] = [from - BLUR, to + BLUR];
        let overlap = |start: Time| {
            let shared = to.min(start + absence[1]) - from.max(start + absence[0]);
            shared.as_seconds().max(0.0) / (to - from).as_seconds()
        };
        let [first, last] = [from - absence[1], to - absence[0]]
            .map(|start| ((start - next_beacon) / beacon_interval).max(0) as usize);
        if last >= BEACONS {
            return self.share;
        }
        let of_beacon = |index: usize| {
            self.starts[index] * overlap(next_beacon + beacon_interval * index as i64)
        };
        let foreseen = under_way.map_or(0.0, overlap) + (first..=last).map(of_beacon).sum::<f64>();
        (1.0 - UNFORESEEN) * foreseen.min(1.0) + UNFORESEEN * self.share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scans_follow_each_other_at_the_first_beacon_after_the_pause() {
        let ms = Time::from_millis;
        let times = ScanTimes {
            under_way: None,
            next_beacon: ms(1000),
            beacon_interval: ms(100),
            absence: [ms(10), ms(50)],
            pause: ms(500),
        };
        let absence = Absence::new(times, 0.5);
        let foreseen = |from, to| {
            (absence.chance([ms(from) + BLUR, ms(to) - BLUR]) - UNFORESEEN * absence.share)
                / (1.0 - UNFORESEEN)
        };
        // The seventh beacon starts a first scan after six that did not, or a second after the first.
        let seventh = 0.5f64.powi(7) + 0.25;
        for (from, to, chance) in
            [(900, 940, 0.0), (1010, 1050, 0.5), (1130, 1170, 0.125), (1620, 1640, seventh)]
        {
            assert!((foreseen(from, to) - chance).abs() < 1e-9, "from {from}");
        }
        assert!((absence.chance([ms(9000), ms(9040)]) - 40.0 / 700.0).abs() < 1e-9);
    }
}
