//! When a station may next be away on a scan, if it follows the built-in policy.

use netsim_core::link::ScanTimes;
use netsim_core::units::Time;

use super::{State, Station};
use crate::port::Port;
use crate::roaming::HandoverMode;
use crate::setup::Setup;

impl Station {
    pub fn scan_times(&self, port: Port, setup: &Setup, now: Time) -> Option<ScanTimes> {
        let (own, settings) = (self.link()?.access_point, &setup.profile(port).handover);
        if settings.mode() != HandoverMode::BreakBeforeMake || settings.power_save == Some(true) {
            return None;
        }
        let beacon_interval = setup.profile(own.port).radio.beacon_interval;
        // It scans its own channel first.
        let leaves = settings.longest_dwell(beacon_interval);
        let back = (self.scan_duration + settings.retune_time).max(leaves * 2);
        let (under_way, ended) = match self.state {
            State::Connected { since, .. } => (None, since),
            _ => {
                let began = self.departure.map_or(now, |(_, departure)| departure.left_at);
                (Some(began), now.max(began + back))
            }
        };
        let pause = settings.pause_after(self.scan_duration);
        let from = now.max(ended + pause);
        let wait = (-(from + own.clock).as_nanos()).rem_euclid(beacon_interval.as_nanos());
        let next_beacon = from + Time::from_nanos(wait);
        Some(ScanTimes { under_way, next_beacon, beacon_interval, absence: [leaves, back], pause })
    }
}
