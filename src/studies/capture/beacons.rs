//! The last few beacons that each interface has heard of each access point.

use std::collections::BTreeMap;

use netsim_core::units::Time;

use crate::capture::{Address, Frame, Instant};

const KEPT: usize = 4;
const MOST_SOURCES: usize = 20_000;
/// When the table is full, access points that have been silent for this long leave it.
const MEMORY: Time = Time::from_millis(10_000);

#[derive(Debug, Clone, Copy)]
pub(super) struct Heard {
    pub interval: Time,
    pub level_dbm: Option<i8>,
    pub latest: Instant,
    earlier: [Option<Instant>; KEPT - 1],
}

impl Heard {
    /// The latest first.
    pub fn instants(&self) -> impl Iterator<Item = Instant> {
        [self.latest].into_iter().chain(self.earlier.into_iter().flatten())
    }
}

#[derive(Default)]
pub(super) struct Beacons(BTreeMap<(Address, u32), Heard>);

impl Beacons {
    pub fn add(&mut self, frame: &Frame, interval: Time) {
        if self.0.len() > MOST_SOURCES {
            self.0.retain(|_, heard| frame.at.since(heard.latest) < MEMORY);
            if self.0.len() > MOST_SOURCES / 2 {
                self.0.clear();
            }
        }
        let new =
            Heard { interval, level_dbm: frame.level_dbm, latest: frame.at, earlier: [None; _] };
        let renew = |heard: &mut Heard| {
            let earlier = [Some(heard.latest), heard.earlier[0], heard.earlier[1]];
            *heard = Heard { earlier, ..new };
        };
        self.0.entry((frame.mpdu.from, frame.interface)).and_modify(renew).or_insert(new);
    }

    /// As `interface` has heard them or, with none, as the interface has that heard the latest.
    pub fn of(&self, access_point: Address, interface: Option<u32>) -> Option<&Heard> {
        let [first, last] = interface.map_or([0, u32::MAX], |interface| [interface; 2]);
        let all = self.0.range((access_point, first)..=(access_point, last));
        all.map(|entry| entry.1).max_by_key(|heard| heard.latest.time)
    }
}
