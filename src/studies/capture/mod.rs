//! The joins, scans and handovers in a real capture, and the settings of a modem that is like it.
//!
//! | Module | Job |
//! |---|---|
//! | `events` | What is listed |
//! | `beacons`, `link`, `scan`, `join` | The parts of what is known of a station |
//! | `station`, `tracker` | Follow one station, and all |
//! | `passive` | Dates the scans that send nothing |
//! | `modem` | The lines for a scenario |
//! | `doubts` | The warnings |

mod beacons;
mod doubts;
mod events;
mod join;
mod link;
mod modem;
mod passive;
mod scan;
mod station;
mod tracker;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;

pub(crate) use events::{Counts, Handover, Join, Scan};
use events::{Log, Onset};
use tracker::Tracker;

use crate::Error;
use crate::capture::{self, Address, Contents};
use crate::error::Location;
use crate::studies::{Control, Progress};

/// The options of [`capture()`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// The MAC address of the one station to list; by default all are.
    pub station: Option<String>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct FrameCounts {
    pub total: u64,
    pub wifi: u64,
    /// Those of them that were left out.
    pub bad_fcs: u64,
    pub unreadable: u64,
    /// Those of the others that the radio's timer has timed.
    pub with_tsft: u64,
}

/// The mean and the greatest of some times. Each is null if there was none.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Times {
    pub mean: Option<f64>,
    pub max: Option<f64>,
}

impl Times {
    fn of(times: impl Iterator<Item = f64>) -> Self {
        let times = Vec::from_iter(times);
        let mean = (times.iter().sum::<f64>() / times.len() as f64 * 1e3).round() / 1e3;
        let max = times.into_iter().reduce(f64::max);
        Self { mean: max.map(|_| mean), max }
    }
}

/// What is listed of one station that has joined an access point.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct StationSummary {
    pub station: Address,
    pub joins: usize,
    pub scans: usize,
    pub handovers: usize,
    pub join_ms: Times,
    pub keys_ms: Times,
    pub outage_ms: Times,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Settings {
    /// The one with the most handovers, or else with the most joins.
    pub station: Address,
    pub toml: String,
}

/// What [`capture()`] has found.
#[derive(Debug, Clone, Serialize)]
pub struct CaptureResult {
    pub(crate) partial: bool,
    /// The timestamp from which all times count.
    pub(crate) origin_s: f64,
    pub(crate) duration_s: f64,
    pub(crate) frames: FrameCounts,
    pub(crate) counts: Counts,
    pub(crate) stations: Vec<StationSummary>,
    pub(crate) joins: Vec<Join>,
    pub(crate) scans: Vec<Scan>,
    pub(crate) handovers: Vec<Handover>,
    pub(crate) settings: Option<Settings>,
    #[serde(skip)]
    warnings: Vec<Error>,
}

impl CaptureResult {
    /// The `[handover]` and `[radio]` tables that give a simulated modem the timings of the station
    /// with the most handovers. There are none unless the capture has a whole join.
    pub fn scenario_lines(&self) -> Option<&str> {
        self.settings.as_ref().map(|settings| &*settings.toml)
    }

    /// What was left out, and what is less exact than it looks.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}

/// Reports the bytes that are read.
struct Metered<'a>(File, &'a Control);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1.report(Progress::Advanced(count as u64)))
    }
}

/// Finds each station's joins, scans and handovers in a pcap or pcapng file of 802.11 frames.
///
/// The file is streamed. Progress is in bytes, and a cancelled study gives what it has read.
pub fn capture(
    path: impl AsRef<Path>,
    options: &CaptureOptions,
    control: &Control,
) -> Result<CaptureResult, Error> {
    let path = path.as_ref();
    let only = options.station.as_deref().map(str::parse).transpose();
    let only = only.map_err(|cause| Location::Named("--station".into()).blame(cause))?;
    let size = path.metadata().ok().filter(|file| file.is_file()).map(|file| file.len());
    let mut total = 0;
    let mut open = || {
        let file = File::open(path).map_err(|error| format!("cannot read: {error}"))?;
        total += size.unwrap_or(0);
        control.report(Progress::Began(total));
        Ok(Box::new(Metered(file, control)) as Box<dyn Read>)
    };
    analyse(&mut open, size.is_some(), &Location::file(path), only, control)
}

/// `open` gives the bytes of the file at `location`, a second time only if it `can_reopen`.
pub(crate) fn analyse<'a>(
    open: &mut dyn FnMut() -> Result<Box<dyn Read + 'a>, String>,
    can_reopen: bool,
    location: &Location,
    only: Option<Address>,
    control: &Control,
) -> Result<CaptureResult, Error> {
    let blame = |cause: String| location.clone().blame(cause);
    let mut follow = |checks_fcs| {
        let (mut tracker, goes_on) = (Tracker::new(Log::of(only)), || !control.is_cancelled());
        let contents =
            capture::read(open()?, checks_fcs, &goes_on, &mut |frame| tracker.take(frame))?;
        tracker.finish();
        Ok((contents, tracker))
    };
    let (mut contents, mut tracker) = follow(true).map_err(blame)?;
    // Tools that replace addresses leave the FCS as it was, and some drivers write a constant.
    let is_fcs_false = contents.fcs_wrong > 0 && contents.fcs_right == 0;
    let ignores_fcs = is_fcs_false && can_reopen && !control.is_cancelled();
    if ignores_fcs {
        (contents, tracker) = follow(false).map_err(blame)?;
    }
    if let Some(cause) = doubts::refusal(&contents, &tracker) {
        control.check()?;
        return Err(blame(cause));
    }
    complete(&mut tracker);
    let (stations, settings) = sum_up(&tracker);
    tracker.log.handovers.iter_mut().for_each(|handover| handover.search = None);
    let warnings =
        doubts::warnings(&contents, &tracker, ignores_fcs).into_iter().map(blame).collect();
    let Log { counts, joins, scans, handovers, .. } = tracker.log;
    Ok(CaptureResult {
        partial: control.is_cancelled(),
        origin_s: contents.origin.unwrap_or_default().as_seconds(),
        duration_s: contents.span.map_or(0.0, |[first, last]| events::millis(last - first) / 1e3),
        frames: frame_counts(&contents),
        counts,
        stations,
        joins,
        scans,
        handovers,
        settings,
        warnings,
    })
}

fn frame_counts(contents: &Contents) -> FrameCounts {
    FrameCounts {
        total: contents.frames,
        wifi: contents.wifi_frames,
        bad_fcs: contents.marked_bad + contents.fcs_wrong,
        unreadable: contents.unreadable,
        with_tsft: contents.timers.timed_frames,
    }
}

/// Settles what only all handovers of a station together show, and puts the lists in order of time.
fn complete(tracker: &mut Tracker) {
    let log = &mut tracker.log;
    let mut by_station = BTreeMap::<Address, Vec<&mut Handover>>::new();
    log.handovers.iter_mut().for_each(|h| by_station.entry(h.station).or_default().push(h));
    for (station, mut handovers) in by_station {
        // Only its later handovers have shown where its first one came from.
        let is_twin = tracker.twins.contains(&station);
        for first in handovers.iter_mut().filter(|h| is_twin && h.onset == Onset::Unseen) {
            first.onset = Onset::SecondRadio;
            first.outage_ms = Some(0.0);
        }
        passive::date_scans(&mut handovers);
    }
    for scan in Vec::from_iter(log.handovers.iter().filter_map(passive::scan_before)) {
        log.add_scan(scan, false);
    }
    log.joins.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    log.scans.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    log.handovers.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
    log.counts.overheard_stations = tracker.overheard.len();
}

/// The stations that have joined, those with the most handovers first.
fn sum_up(Tracker { log, twins, .. }: &Tracker) -> (Vec<StationSummary>, Option<Settings>) {
    #[derive(Default)]
    struct Events<'a> {
        joins: Vec<&'a Join>,
        scans: usize,
        handovers: Vec<&'a Handover>,
    }
    let mut all = BTreeMap::<Address, Events<'_>>::new();
    log.joins.iter().for_each(|join| all.entry(join.station).or_default().joins.push(join));
    log.handovers.iter().for_each(|h| all.entry(h.station).or_default().handovers.push(h));
    for scan in &log.scans {
        all.entry(scan.station).and_modify(|events| events.scans += 1);
    }
    let mut all = Vec::from_iter(all);
    all.sort_by_key(|(_, events)| std::cmp::Reverse((events.handovers.len(), events.joins.len())));
    let settings = all.iter().find_map(|&(station, ref events)| {
        let toml =
            modem::scenario_lines(&events.joins, &events.handovers, twins.contains(&station))?;
        Some(Settings { station, toml })
    });
    let summary = |(station, Events { joins, scans, handovers })| StationSummary {
        station,
        joins: joins.len(),
        scans,
        handovers: handovers.len(),
        join_ms: Times::of(joins.iter().filter_map(|join| join.join_ms)),
        keys_ms: Times::of(joins.iter().filter_map(|join| join.keys_ms)),
        outage_ms: Times::of(handovers.iter().filter_map(|handover| handover.outage_ms)),
    };
    (all.into_iter().map(summary).collect(), settings)
}
