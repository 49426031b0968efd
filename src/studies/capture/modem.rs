//! The `[handover]` and `[radio]` lines that give a simulated modem the timings of one station.

use std::collections::BTreeSet;

use super::events::{Handover, Join, Onset, Search, Security, Visit};
use crate::capture::{Channel, Phy};

// All times here are in milliseconds. The first five are what the simulator's own frames and
// backoffs take at 6 Mb/s, beside the delays that the settings add.
const JOIN_AIRTIME: f64 = 0.28;
const FAST_JOIN_AIRTIME: f64 = 0.77;
const HANDSHAKE_AIRTIME: f64 = 0.9;
const EAP_AIRTIME: f64 = 0.3;
const PROBE_AIRTIME: f64 = 0.13;
/// The defaults of a scenario. No capture tells the time to retune from the dwell before it.
const RETUNE: f64 = 1.0;
const MIN_DWELL: f64 = 3.0;
const BEACON_INTERVAL: f64 = 102.4;
/// A dwell must outlast the delay of a probe response by this much.
const ANSWER_MARGIN: f64 = 0.6;
/// On a channel that may have a radar, a station listens for a beacon interval and this long.
const RADAR_MARGIN: f64 = 10.0;

fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get((share * values.len() as f64) as usize).copied()
}

/// The mean without the highest and the lowest tenth, since a simulation adds retries of its own.
fn typical(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    let kept = &values[values.len() / 10..values.len() - values.len() / 10];
    (!kept.is_empty()).then(|| kept.iter().sum::<f64>() / kept.len() as f64)
}

fn is_most<T>(items: &[T], test: impl Fn(&T) -> bool) -> bool {
    2 * items.iter().filter(|item| test(item)).count() > items.len()
}

fn time(key: &str, millis: f64) -> String {
    format!("{key} = \"{} ms\"", (millis.clamp(0.0, 60_000.0) * 100.0).round() / 100.0)
}

/// What the station's joins take.
struct Joining {
    security: Security,
    /// What the hosts take of the join, without its frames.
    join: f64,
    /// The handshake without 802.1X, and 802.1X.
    keys: Option<f64>,
    eap: f64,
}

impl Joining {
    fn of(joins: &[&Join]) -> Option<Self> {
        let count = |security| joins.iter().filter(|join| join.security == security).count();
        let usual = [Security::Open, Security::Handshake, Security::FastTransition];
        let most = usual.into_iter().max_by_key(|&security| count(security))?;
        // Where only some joins find their keys cached, all share the cost of the others.
        let eap = joins.iter().filter_map(|join| join.eap_ms).sum::<f64>() / joins.len() as f64;
        let has_eap =
            eap > 0.0 && (most == Security::Handshake || count(Security::Dot1x) > count(most));
        let security = if has_eap { Security::Dot1x } else { most };
        let keys = joins.iter().filter_map(|join| Some(join.keys_ms? - join.eap_ms.unwrap_or(0.0)));
        let airtime =
            if security == Security::FastTransition { FAST_JOIN_AIRTIME } else { JOIN_AIRTIME };
        Some(Self {
            security,
            join: (typical(joins.iter().filter_map(|join| join.join_ms))? - airtime).max(0.0),
            keys: typical(keys).filter(|_| has_eap || most == Security::Handshake),
            eap: if has_eap { eap } else { 0.0 },
        })
    }

    /// Three frames of a join answer another.
    fn answer_delay(&self) -> f64 {
        (self.join / 3.0).min(100.0)
    }

    /// The lines with this `answer_delay`, and the time by which they fall short of the station's.
    fn lines(&self, answer_delay: f64) -> (Vec<String>, f64) {
        let security = format!("security = \"{}\"", <&str>::from(self.security));
        let mut lines = vec![security, time("answer_delay", answer_delay)];
        let mut short = self.join - 3.0 * answer_delay;
        // The first EAP frame answers the association, and the second answers that.
        let eap_answer = if self.eap > 0.0 { answer_delay + EAP_AIRTIME / 2.0 } else { 0.0 };
        if let Some(keys) = self.keys {
            let key_delay = (keys - eap_answer - HANDSHAKE_AIRTIME) / 4.0 - answer_delay;
            lines.push(time("key_delay", key_delay));
            short += 4.0 * key_delay.min(0.0);
        }
        if self.eap > 0.0 {
            let authentication = (self.eap - eap_answer).clamp(0.01, 5000.0);
            lines.push(time("authentication_time", authentication));
            short += self.eap - eap_answer - authentication;
        }
        (lines, short)
    }
}

/// A simulated scan.
struct Scanning {
    is_passive: bool,
    channels: usize,
    /// `min_dwell` and `max_dwell`.
    dwells: [f64; 2],
    /// How many dwells of its mean scan are the one and the other. The rest are on radar channels.
    visits: [f64; 2],
    /// It only listens on channels that may have radars.
    heeds_radar: bool,
}

/// What the capture shows of a station's surroundings.
struct Network {
    channels: BTreeSet<Channel>,
    beacon_interval: Option<f64>,
}

impl Network {
    fn is_low_band(&self) -> bool {
        self.channels.last().is_some_and(|channel| channel.0 < 2500)
    }

    /// The channels of a simulated scan that stands for one of `scanned`. That has its own and as many
    /// on each side, and no more than its line has: those in the capture, or the usual three or five.
    fn simulated_channels(&self, scanned: usize, is_sure: bool) -> usize {
        let most = self.channels.len().max(if self.is_low_band() { 3 } else { 5 });
        match scanned.min(most) {
            1 if self.channels.len() == 1 && is_sure => 1,
            2 if self.channels.len() == 2 && is_sure => 2,
            count => (count.max(3) - 1) | 1,
        }
    }

    fn standard(&self, phy: Phy) -> &'static str {
        let is_vehicular =
            self.channels.iter().any(|c| (5860..=5920).contains(&c.0) && c.0 % 10 == 0);
        match (phy, self.is_low_band()) {
            (Phy::He, _) => "802.11ax",
            (Phy::Vht, false) => "802.11ac",
            (Phy::Vht | Phy::Ht, _) => "802.11n",
            (Phy::NonHt, true) => "802.11g",
            (Phy::NonHt, false) if is_vehicular => "802.11p",
            (Phy::NonHt, false) => "802.11a",
        }
    }
}

fn may_have_radar(channel: Channel) -> bool {
    (5260..=5720).contains(&channel.0)
}

impl Scanning {
    fn of(searches: &[(&Search, &Handover)], network: &Network) -> Option<Self> {
        let is_active = is_most(searches, |(search, _)| !search.visits.is_empty());
        let alike = |(search, _): &&(&Search, &Handover)| search.visits.is_empty() != is_active;
        let searches: Vec<_> = searches.iter().filter(alike).copied().collect();
        let lengths = || searches.iter().map(|(search, _)| search.length.as_millis());
        let interval = network.beacon_interval.unwrap_or(BEACON_INTERVAL);
        let is_sure = is_most(&searches, |(_, handover)| handover.is_first_hand);
        let even = |is_passive, scanned, length: f64| {
            let channels = network.simulated_channels(scanned, is_sure);
            let dwell =
                length / channels as f64 - RETUNE - if is_passive { 0.0 } else { PROBE_AIRTIME };
            let visits = [0.0, channels as f64];
            Self { is_passive, channels, dwells: [dwell; 2], visits, heeds_radar: false }
        };
        if !is_active {
            let length = quantile(lengths(), 0.25)?;
            let is_passive = length > 2.0 * interval;
            let heard = searches.iter().filter_map(|(_, handover)| handover.absence.as_ref());
            let beacons = typical(heard.map(|absence| absence.new_beacons as f64));
            let dwell = interval * beacons.unwrap_or(1.0).floor().max(1.0);
            return Some(match is_passive {
                true => even(true, (length / dwell) as usize, length),
                false => even(false, 3, typical(lengths())?),
            });
        }
        let probed = quantile(searches.iter().map(|(search, _)| search.visits.len() as f64), 0.5)?;
        let mean = lengths().sum::<f64>() / searches.len() as f64;
        let found = Self::with_two_dwells(&searches, network);
        let fits =
            |found: &Self| network.simulated_channels(found.channels, is_sure) == found.channels;
        found.filter(fits).or(Some(even(false, probed as usize, mean)))
    }

    /// Sorts the visits into short ones, long ones and those that a radar channel has followed. Gives
    /// none unless that accounts for the length of the scans.
    fn with_two_dwells(searches: &[(&Search, &Handover)], network: &Network) -> Option<Self> {
        const BETWEEN: f64 = RETUNE + PROBE_AIRTIME;
        // A station that joins on the last channel of its scan need not retune.
        let dwell = |visit: &Visit, is_last: bool, handover: &Handover| {
            let stays = is_last && visit.channel.map(Channel::number) == handover.to_channel;
            visit.length.as_millis() - BETWEEN + if stays { RETUNE } else { 0.0 }
        };
        let visits: Vec<_> = (searches.iter())
            .flat_map(|&(search, handover)| {
                let numbered = (1..).zip(&search.visits);
                numbered.map(move |(n, visit)| {
                    (dwell(visit, n == search.visits.len(), handover), visit)
                })
            })
            .collect();
        let answered = visits.iter().filter(|(_, visit)| visit.is_answered);
        let long = quantile(answered.map(|visit| visit.0), 0.25).filter(|&long| long > 0.0)?;
        let short = quantile(visits.iter().map(|visit| visit.0), 0.1)?;
        let short = if (0.0..0.8 * long).contains(&short) { short } else { long };

        let mut away = searches.iter().flat_map(|(search, _)| search.visits.iter().skip(1));
        let heeds_radar = network.channels.iter().copied().any(may_have_radar)
            && !away.any(|visit| visit.channel.is_some_and(may_have_radar));
        let radar =
            RETUNE + long.max(network.beacon_interval.unwrap_or(BEACON_INTERVAL) + RADAR_MARGIN);
        let (mut counts, mut silent) = ([0.0; 2], 0.0);
        for &(dwell, _) in &visits {
            let listened =
                if heeds_radar { ((dwell - 0.9 * short) / radar).floor().max(0.0) } else { 0.0 };
            counts[usize::from(dwell - listened * radar > (short + long) / 2.0)] += 1.0;
            silent += listened;
        }
        let scans = searches.len() as f64;
        let total: f64 = searches.iter().map(|(search, _)| search.length.as_millis()).sum();
        let stays = |(search, handover): &&(&Search, &Handover)| {
            search.visits.last().and_then(|visit| visit.channel).map(Channel::number)
                == handover.to_channel
        };
        let between =
            visits.len() as f64 * BETWEEN - searches.iter().filter(stays).count() as f64 * RETUNE;
        let scale = (total - between - silent * radar) / (counts[0] * short + counts[1] * long);
        (0.8..1.25).contains(&scale).then(|| Self {
            is_passive: false,
            channels: ((visits.len() as f64 + silent) / scans).round() as usize,
            dwells: [short * scale, long * scale],
            visits: counts.map(|count| count / scans),
            heeds_radar: silent > 0.0,
        })
    }

    /// Makes the mean scan longer by `extra`, and no dwell shorter than `least`. Gives the time that
    /// it then takes too much.
    fn lengthen(&mut self, extra: f64, least: f64) -> f64 {
        let step = extra / (self.visits[0] + self.visits[1]);
        let wanted = self.dwells.map(|dwell| dwell + step);
        self.dwells = wanted.map(|dwell| dwell.max(least));
        (0..2).map(|kind| self.visits[kind] * (self.dwells[kind] - wanted[kind])).sum()
    }

    fn lines(&self) -> Vec<String> {
        let mode = if self.is_passive { "passive" } else { "active" };
        let (neighbours, channels) = (self.channels / 2, self.channels);
        let needs = match channels {
            1 | 2 => format!("on a line of {}", crate::numbers::counted(channels, "channel")),
            _ => format!("on a line of {channels} channels or more"),
        };
        let mut lines =
            vec![format!("scan = \"{mode}\""), format!("neighbours = {neighbours}  # {needs}")];
        lines.push(time("retune_time", RETUNE));
        lines.extend((!self.is_passive).then(|| time("min_dwell", self.dwells[0])));
        lines.push(time("max_dwell", self.dwells[1]));
        lines
    }
}

/// The lines of a station that waits until its beacons stop, if it does.
fn trigger_lines(searches: &[(&Search, &Handover)], interval: f64) -> Option<[String; 2]> {
    let silent = searches.iter().filter(|(_, handover)| handover.onset == Onset::SilentLink);
    let silences: Vec<_> = silent.map(|(search, _)| search.silence.as_millis()).collect();
    let is_always = silences.len() >= 3 && 10 * silences.len() >= 9 * searches.len();
    let missed = (quantile(silences, 0.25)? / interval).floor();
    (is_always && missed >= 1.0).then(|| {
        let reason = "it scans only once the beacons have stopped";
        [
            format!("threshold = \"off\"  # {reason}"),
            format!("missed_beacons = {}", missed.min(1e6)),
        ]
    })
}

/// Says how much of the mean outage no time of the modem's explains, if that matters.
fn failure_note(searches: &[(&Search, &Handover)], is_twin: bool) -> Option<String> {
    let outages: f64 = searches.iter().filter_map(|(_, handover)| handover.outage_ms).sum();
    let before: f64 = searches.iter().map(|(search, _)| search.silence.as_millis()).sum();
    (!is_twin && before > 0.05 * outages).then(|| {
        format!(
            "# Of the mean outage, {:.1} ms passed on a failing link before the scan.\n\
             # That part depends on your coverage, data rate and threshold.",
            before / searches.len() as f64
        )
    })
}

/// None, unless the capture has one whole join of the station.
pub(super) fn scenario_lines(
    joins: &[&Join],
    handovers: &[&Handover],
    is_twin: bool,
) -> Option<String> {
    let is_whole = |join: &&Join| {
        let has_keys = matches!(join.security, Security::Handshake | Security::Dot1x);
        join.is_handover && join.join_ms.is_some() && has_keys == join.keys_ms.is_some()
    };
    let of_handovers: Vec<_> = joins.iter().copied().filter(is_whole).collect();
    let joining = Joining::of(if of_handovers.is_empty() { joins } else { &of_handovers })?;
    let intervals = joins.iter().filter_map(|join| Some(join.beacon_interval?.as_millis()));
    let network = Network {
        channels: joins.iter().filter_map(|join| join.tuning).collect(),
        beacon_interval: quantile(intervals, 0.5).filter(|&interval| interval > 5.0),
    };
    let is_seen = |handover: &&&Handover| !matches!(handover.onset, Onset::Unseen | Onset::Join);
    let searches: Vec<_> =
        handovers.iter().filter(is_seen).filter_map(|&h| Some((h.search.as_ref()?, h))).collect();

    let mut lines = vec!["[handover]".to_owned()];
    let mode = if is_twin { "make-before-break" } else { "break-before-make" };
    lines.extend((!searches.is_empty()).then(|| format!("mode = \"{mode}\"")));
    let mut scanning = Scanning::of(&searches, &network);
    let mut answer_delay = joining.answer_delay();
    if let Some(scanning) = scanning.as_ref().filter(|scanning| !scanning.is_passive) {
        // An access point that answers after the dwell is never found.
        answer_delay = answer_delay.min(scanning.dwells[0] - ANSWER_MARGIN).max(0.0);
    }
    let (join_lines, short) = joining.lines(answer_delay);
    lines.extend(join_lines);
    if let Some(scanning) = &mut scanning {
        let excess = scanning.lengthen(short, answer_delay + ANSWER_MARGIN);
        lines.extend(scanning.lines());
        lines.push(format!(
            "power_save = {}",
            is_most(&searches, |(search, _)| search.was_announced)
        ));
        let interval = network.beacon_interval.unwrap_or(BEACON_INTERVAL);
        match trigger_lines(&searches, interval) {
            Some(trigger) => lines.extend(trigger),
            None => lines.extend(failure_note(&searches, is_twin)),
        }
        if excess > 0.5 {
            lines.push(format!(
                "# A simulated modem always scans, so its outage is {excess:.1} ms longer."
            ));
        }
    } else {
        lines.push(
            "# The capture shows no scan for a handover, so the times of a scan are not known."
                .into(),
        );
        if answer_delay + ANSWER_MARGIN > MIN_DWELL {
            lines.push(time("min_dwell", answer_delay + ANSWER_MARGIN) + "  # to hear an answer");
        }
    }

    lines.extend(["".into(), "[radio]".into()]);
    let phy = joins.iter().map(|join| join.phy).max()?;
    lines.extend(
        (!network.channels.is_empty()).then(|| format!("standard = \"{}\"", network.standard(phy))),
    );
    lines.extend(
        network.beacon_interval.map(|interval| format!("beacon_interval = \"{interval:.3} ms\"")),
    );
    if scanning.is_some_and(|scanning| scanning.heeds_radar) {
        lines.push(
            "region = \"fcc\"  # or \"etsi\": it sends no probe where there may be a radar".into(),
        );
    }
    Some(lines.join("\n") + "\n")
}
