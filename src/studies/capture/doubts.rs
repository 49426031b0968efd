//! What the reader of a result must be told: why there is none, what is missing, and what is inexact.

use super::events::{Handover, MOST_LISTED, Onset};
use super::tracker::{MOST_STATIONS, Tracker};
use crate::capture::Contents;
use crate::numbers::counted;

fn left_out(contents: &Contents) -> u64 {
    contents.marked_bad + contents.fcs_wrong + contents.unreadable
}

/// Why the capture cannot show any handover, if it cannot.
pub(super) fn refusal(contents: &Contents, tracker: &Tracker) -> Option<String> {
    Some(match (contents.wifi_frames, contents.other_link_type) {
        (0, None) => "holds no whole frame".into(),
        (0, Some(link_type)) => {
            let name = match link_type {
                1 => "Ethernet".into(),
                9 => "PPP".into(),
                113 | 276 => "Linux cooked".into(),
                119 => "Prism".into(),
                163 => "AVS".into(),
                192 => "PPI".into(),
                other => format!("number {other}"),
            };
            format!(
                "has the link type {name}, and handovers need 802.11 frames, bare or behind \
                 radiotap: capture with a radio in monitor mode"
            )
        }
        (frames, _) if frames == left_out(contents) => {
            format!("each of its {frames} 802.11 frames has a bad FCS or cannot be read")
        }
        _ => {
            let station = tracker.log.only.filter(|_| !tracker.has_seen_wanted)?;
            format!("has no frame of a station {station}")
        }
    })
}

pub(super) fn warnings(contents: &Contents, tracker: &Tracker, ignores_fcs: bool) -> Vec<String> {
    let (log, mut all) = (&tracker.log, Vec::new());
    let mut warn = |applies: bool, text: String| all.extend(applies.then_some(text));
    let times = |count: u64| counted(count as usize, "time");

    let last = contents.frames;
    warn(
        contents.is_cut_short,
        format!("is cut short after frame {last}, and was read up to there"),
    );
    warn(ignores_fcs, "no frame has the right FCS, so that was not checked".into());
    let (bad, wifi) = (left_out(contents), contents.wifi_frames);
    warn(
        10 * bad > wifi,
        format!(
            "{bad} of its {wifi} 802.11 frames have a bad FCS or cannot be read, and were left out"
        ),
    );
    let untimed = wifi - bad.min(wifi) - contents.timers.timed_frames.min(wifi - bad.min(wifi));
    warn(
        1000 * untimed > wifi,
        format!(
            "{untimed} of its {wifi} 802.11 frames have no TSFT, and are timed by the host's \
             timestamps, which may be milliseconds late"
        ),
    );
    warn(
        contents.timers.breaks > 0,
        format!(
            "the TSFT starts anew or jumps {}; a span across such a place is only as exact as the \
             host's timestamps",
            times(contents.timers.breaks)
        ),
    );
    warn(
        contents.steps_back > 0,
        format!(
            "its time steps back {}, and no handover is followed across such a place; if it is \
             several captures of the same time, sort it with `reordercap`",
            times(contents.steps_back)
        ),
    );

    let counts = log.counts;
    for (kind, listed, count) in [
        ("joins", log.joins.len(), counts.joins),
        ("scans", log.scans.len(), counts.scans),
        ("handovers", log.handovers.len(), counts.handovers),
    ] {
        warn(
            listed < count,
            format!(
                "only {listed} of its {count} {kind} are listed and summed up, since a list holds \
                 {MOST_LISTED}: choose a --station, or split the file with `editcap`"
            ),
        );
    }
    warn(
        tracker.forgotten > 0,
        format!(
            "it has more than {MOST_STATIONS} stations, so those longest unheard were forgotten: \
             choose a --station"
        ),
    );
    warn(
        counts.missed_joins > 0,
        format!(
            "data frames show {} whose join is not in the capture",
            counted(counts.missed_joins, "further handover")
        ),
    );

    let mut about = |test: fn(&Handover) -> bool, text: &str| {
        let count = log.handovers.iter().filter(|handover| test(handover)).count();
        warn(count > 0, format!("in {}, {text}", counted(count, "handover")));
    };
    about(
        |handover| handover.outage_ms.is_none(),
        "the old link or the end of the join is not in the capture, so the outage is not known",
    );
    about(
        |handover| handover.onset == Onset::Join,
        "no scan shows, so the outage counts from the join; a passive scan would add to it, up to \
         the data gap",
    );
    about(
        |handover| handover.onset == Onset::PassiveScan,
        "the scan is passive, and is taken to begin on the station's own channel; if it does not, \
         the outage is a beacon interval shorter",
    );
    about(
        |handover| handover.onset == Onset::SilentLink && !handover.is_first_hand,
        "the outage counts from the last that the sniffer heard of the old link, which the station \
         may have heard for longer",
    );
    about(
        |handover| handover.onset == Onset::SecondRadio && handover.from_channel.is_none(),
        "the old link is on a second radio that is not in the capture, and is taken to have lasted; \
         that radio's own handovers are missing",
    );
    all
}
