//! Gathers a station's probe requests into one scan.

use netsim_core::units::Time;

use super::events::{self, Visit, millis, seconds};
use crate::capture::{Address, Frame, Instant};

/// Probe requests on one channel belong to one visit unless they are further apart.
pub(super) const LONGEST_VISIT: Time = Time::from_millis(100);
/// The longest silence within a scan, which only listens on channels that may have radars.
pub(super) const LONGEST_PAUSE: Time = Time::from_millis(1000);
const MOST_VISITS: usize = 64;
const MOST_FOUND: usize = 64;

#[derive(Debug, Clone)]
pub(super) struct Scan {
    frame: u64,
    pub first_probe: Instant,
    /// The first probe request of the last visit, whose length is not known yet.
    arrived: Instant,
    pub last_probe: Instant,
    last_frame: Instant,
    visits: Vec<Visit>,
    pub found: Vec<Address>,
}

fn visit(probe: &Frame) -> Visit {
    Visit { channel: probe.channel, length: Time::ZERO, is_answered: false }
}

impl Scan {
    pub fn start(probe: &Frame) -> Self {
        Self {
            frame: probe.number,
            first_probe: probe.at,
            arrived: probe.at,
            last_probe: probe.at,
            last_frame: probe.at,
            visits: vec![visit(probe)],
            found: Vec::new(),
        }
    }

    /// Takes a probe request, unless that opens another scan: a scan visits each channel once.
    pub fn take_probe(&mut self, probe: &Frame) -> bool {
        let pause = probe.at.since(self.last_probe);
        match self.visits.iter().position(|visit| visit.channel == probe.channel) {
            Some(index) if index + 1 == self.visits.len() && pause <= LONGEST_VISIT => {}
            None if pause <= LONGEST_PAUSE && self.visits.len() < MOST_VISITS => {
                self.leave_channel(probe.at);
                self.visits.push(visit(probe));
                self.arrived = probe.at;
            }
            _ => return false,
        }
        self.last_probe = probe.at;
        self.last_frame = probe.at;
        true
    }

    pub fn take_response(&mut self, response: &Frame) {
        if response.at.since(self.last_probe) > LONGEST_VISIT {
            return;
        }
        self.last_frame = response.at;
        let on_channel = self.visits.iter_mut().filter(|visit| visit.channel == response.channel);
        on_channel.for_each(|visit| visit.is_answered = true);
        if self.found.len() < MOST_FOUND && !self.found.contains(&response.mpdu.from) {
            self.found.push(response.mpdu.from);
        }
    }

    fn leave_channel(&mut self, at: Instant) {
        if let Some(last) = self.visits.last_mut() {
            last.length = at.since(self.arrived);
        }
    }

    /// When it will have left its last channel, going by the others.
    pub fn likely_end(&self) -> Instant {
        let Some((last, others)) = self.visits.split_last() else { return self.last_frame };
        let alike = others.iter().filter(|visit| visit.is_answered == last.is_answered);
        let length = alike.map(|visit| visit.length).min();
        length.map_or(self.last_frame, |length| self.arrived.plus(length))
    }

    /// Ends it, with the join that begins at `join` or else with its last frame.
    pub fn finish(mut self, station: Address, join: Option<Instant>) -> (events::Scan, Vec<Visit>) {
        let end = join.unwrap_or(self.last_frame);
        self.leave_channel(end);
        let listed = events::Scan {
            station,
            time_s: seconds(self.first_probe),
            duration_ms: millis(end.since(self.first_probe)),
            channels: Some(self.visits.len()),
            found: Some(self.found.len()),
            joined: join.is_some(),
            frame: self.frame,
        };
        (listed, self.visits)
    }
}
