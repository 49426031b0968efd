//! When a passive scan began. It sends nothing, so only the handovers of one station together show that.
//!
//! A station that scans its own channel first still hears its access point there, and so has left a
//! beacon or two before the last that it heard.

use netsim_core::units::Time;

use super::events::{Absence, Handover, Onset, Scan, Search, millis};

/// A beacon may have waited this long for the medium.
const LATENESS: Time = Time::from_millis(6);
/// A station that joins sooner after leaving has known where to go.
const SHORTEST_SCAN: Time = Time::from_millis(50);

/// Moves the start of each outage in which one station has left without a word.
pub(super) fn date_scans(handovers: &mut [&mut Handover]) {
    let silent = || handovers.iter().filter_map(|h| h.absence.as_ref().zip(h.search.as_ref()));
    let mut lengths: Vec<_> = silent().map(|(_, search)| search.length).collect();
    lengths.sort_unstable();
    // A lost beacon makes the silence longer, and nothing makes it shorter.
    let Some(&usual) = lengths.get(lengths.len() / 4) else { return };
    let lost = |absence: &Absence, search: &Search| {
        let intervals = (search.length - usual).as_seconds() / absence.beacon_interval.as_seconds();
        intervals.round().max(0.0) as i64
    };
    let whole: Vec<_> = silent().filter(|(absence, search)| lost(absence, search) == 0).collect();
    // It stays on its own channel for as many beacons as on that of its new access point, unless it
    // has sent data in that time.
    let heard = whole.iter().map(|(absence, _)| absence.new_beacons).sum::<usize>() / whole.len();
    let quiet = |absence: &Absence| (absence.quiet + LATENESS) / absence.beacon_interval;
    let beacons =
        whole.iter().map(|(absence, _)| quiet(absence)).fold(heard.max(1) as i64, i64::min);

    for handover in handovers {
        let (Some(absence), Some(search)) = (&handover.absence, &mut handover.search) else {
            continue;
        };
        let earlier = beacons - lost(absence, search);
        if beacons > 0 && earlier >= 0 {
            let due = absence.beacon_interval * earlier;
            let first = absence.beacons.iter().copied().find(|&before| before + LATENESS >= due);
            // With no beacon at the start of its scan, it has left because they had stopped.
            let (shift, onset) = match first {
                Some(before) if before > due + LATENESS => {
                    (before.min(absence.quiet).max(due), Onset::SilentLink)
                }
                _ => (first.unwrap_or(due), Onset::PassiveScan),
            };
            search.length += shift.min(due + LATENESS);
            let longer = |outage: f64| millis(netsim_core::units::millis(outage) + shift);
            handover.outage_ms = handover.outage_ms.map(longer);
            handover.onset = onset;
        }
    }
}

/// The passive scan that has led to `handover`, if its start is known.
pub(super) fn scan_before(handover: &Handover) -> Option<Scan> {
    let search = handover.search.as_ref().filter(|search| search.visits.is_empty())?;
    let is_dated = handover.onset == Onset::PassiveScan
        || (search.was_announced && search.length > SHORTEST_SCAN);
    let ((time_s, frame), duration_ms) = (handover.join, millis(search.length));
    is_dated.then(|| Scan {
        station: handover.station,
        time_s: (time_s * 1e6 - duration_ms * 1e3).round() / 1e6,
        duration_ms,
        channels: None,
        found: None,
        joined: true,
        frame,
    })
}
