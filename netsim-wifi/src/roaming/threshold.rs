//! The built-in policy: scan when the level is low or frames are lost, and join the strongest.

use std::sync::Arc;

use netsim_core::NodeId;
use netsim_core::units::{Db, Dbm, Time};

use super::{Handover, RoamingPolicy, Trigger};
use crate::report::{Scan, Sighting};

#[derive(Debug, Clone)]
pub(crate) struct ThresholdPolicy {
    /// Shared by all stations.
    settings: Arc<Handover>,
    average: Dbm,
    lost_in_a_row: u32,
    quiet_until: Time,
}

impl ThresholdPolicy {
    pub fn new(settings: &Handover) -> Self {
        Self {
            settings: Arc::new(settings.clone()),
            average: Dbm(0.0),
            lost_in_a_row: 0,
            quiet_until: Time::ZERO,
        }
    }

    /// The level that another access point needs to replace the current one, heard at `own`.
    fn bar(&self, cause: Option<Trigger>, own: Option<Dbm>) -> Option<Dbm> {
        match cause? {
            Trigger::WeakSignal => Some(own.unwrap_or(self.average) + self.settings.hysteresis),
            // A failing link gets no hysteresis, and loses even to a weaker one that is sound.
            Trigger::LostFrames => {
                let sound = self.settings.threshold.on().unwrap_or(own? - self.settings.hysteresis);
                Some(Dbm(sound.0.min(own?.0)))
            }
            Trigger::MissedBeacons | Trigger::Disowned => own,
        }
    }
}

impl RoamingPolicy for ThresholdPolicy {
    fn on_joined(&mut self, now: Time, level: Dbm) {
        self.average = level;
        self.lost_in_a_row = 0;
        self.quiet_until = now + self.settings.hold_off;
    }

    fn on_beacon(&mut self, now: Time, level: Dbm) -> bool {
        self.average = self.average + Db(self.settings.beacon_weight * (level - self.average).0);
        now >= self.quiet_until
            && self.settings.threshold.on().is_some_and(|limit| self.average < limit)
    }

    fn on_frame(&mut self, now: Time, acknowledged: bool) -> bool {
        self.lost_in_a_row = if acknowledged { 0 } else { self.lost_in_a_row.saturating_add(1) };
        let limit = self.settings.lost_frame_limit().on();
        now >= self.quiet_until && limit.is_some_and(|limit| self.lost_in_a_row >= limit)
    }

    fn missed_beacon_limit(&self) -> Option<u32> {
        self.settings.missed_beacons.on()
    }

    /// Its own channel first, then outwards on both sides; the list is a ring, as the reuse plan is.
    fn channels_to_scan(&self, current: u8, channels: &[u8]) -> Vec<u8> {
        let own = channels.iter().position(|&channel| channel == current).unwrap_or(0);
        let mut scanned = vec![current];
        for step in 1..=(self.settings.neighbours as usize).min(channels.len()) {
            for index in [own + step, own + channels.len() - step] {
                let channel = channels[index % channels.len()];
                if !scanned.contains(&channel) {
                    scanned.push(channel);
                }
            }
        }
        scanned
    }

    fn choose(&mut self, now: Time, scan: &Scan, current: Option<NodeId>) -> Option<NodeId> {
        self.lost_in_a_row = 0;
        self.quiet_until = now + self.settings.pause_after(scan.duration);
        let is_current = |seen: &&Sighting| Some(seen.node) == current;
        let own = scan.found.iter().find(is_current);
        let bar = self.bar(scan.cause, own.map(|seen| seen.level));
        let others = scan.found.iter().filter(|seen| !is_current(seen));
        let best = others.max_by(|a, b| a.level.0.total_cmp(&b.level.0));
        best.filter(|best| bar.is_none_or(|bar| best.level >= bar)).or(own).map(|seen| seen.node)
    }
}
