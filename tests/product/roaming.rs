//! Scanning, joining and faults, with the ways in which other simulators are known to fail.

use crate::support::{
    BEACON, Captured, PROBE_REQUEST, QOS_DATA, Run, assert_within, radio_node, scenario,
};
use netsim_core::DropCause;
use netsim_core::units::{Time, micros, millis, seconds};
use netsim_wifi::roaming::Trigger;

const FIVE_CHANNELS: &str = "channels = [36, 40, 44, 48, 52]";

/// Two access points on one switch with a server, and a station between them at `x`.
fn two_cells(x: f64, station: &str) -> String {
    let nodes = [
        radio_node("a", [0.0, 0.0], "ap", "net", "channel = 36"),
        radio_node("b", [60.0, 0.0], "ap", "net", "channel = 44"),
        radio_node("sta", [x, 0.0], "station", "net", FIVE_CHANNELS) + station,
    ];
    nodes.concat()
        + "\n[[node]]\nname = 'server'\n[[link]]\nkind = 'ethernet'\nnodes = ['server', 'a', 'b']\n"
}

fn flow(from: &str, to: &str) -> String {
    format!(
        "[[flow]]\nname = 'data'\nfrom = '{from}'\nto = '{to}'\nrate = '800 kb/s'\npayload = '100 B'\nstart = '0.5 s'\n"
    )
}

fn fault(node: &str, at: f64, duration: f64) -> String {
    format!("[[fault]]\nnode = '{node}'\nat = '{at} s'\nduration = '{duration} s'\n")
}

/// Each access point that the station joined, with the cause of leaving the one before.
fn history(run: &Run) -> Vec<(&str, Option<Trigger>)> {
    run.log
        .associations
        .iter()
        .map(|(_, joined)| (run.name(joined.to.node), joined.replaces.map(|old| old.cause)))
        .collect()
}

fn sent(run: &Run, kind: u8) -> Vec<&Captured> {
    run.log.frames.iter().filter(|frame| frame.was_sent() && frame.kind() == kind).collect()
}

#[test]
fn a_scan_lasts_its_retunes_and_probes_and_three_short_and_two_long_dwells() {
    let settings = [
        "duration=1 s",
        "handover.retune_time=2 ms",
        "handover.min_dwell=5 ms",
        "handover.max_dwell=30 ms",
    ];
    let run = Run::capturing(&scenario(&two_cells(25.0, ""), &settings), &["sta"]);
    let (scan, probes) = (&run.log.scans[0].1, sent(&run, PROBE_REQUEST));
    assert_eq!((probes.len(), scan.found.len()), (5, 2));
    // Each probe takes 84 µs, and waits for an AIFS of 34 µs and up to three slots.
    let (probe, access) = (micros(84.0), micros(34.0)..=micros(61.0));
    assert!(access.contains(&probes[0].at));
    for (pair, dwell) in probes.windows(2).zip([30.0, 5.0, 30.0, 5.0]) {
        assert!(
            access.contains(&(pair[1].at - pair[0].at - probe - millis(dwell + 2.0))),
            "{:?}",
            pair[1].at - pair[0].at
        );
    }
    assert_eq!(scan.duration, probes[4].at + probe + millis(5.0));
}

#[test]
fn a_passive_scan_sends_nothing_and_dwells_for_a_beacon_interval() {
    let run = Run::capturing(
        &scenario(&two_cells(25.0, ""), &["duration=1 s", "handover.scan=passive"]),
        &["sta"],
    );
    assert_eq!((sent(&run, PROBE_REQUEST).len(), run.log.scans[0].1.found.len()), (0, 2));
    assert_eq!(run.log.scans[0].1.duration, millis(5.0 * 112.4 + 4.0));
}

#[test]
fn the_dwell_starts_once_the_probe_is_sent_and_a_busy_medium_cannot_hold_a_scan() {
    // Sixteen senders that cannot hear each other keep the channel busy at the station, always.
    let mut text = radio_node("sta", [0.0, 0.0], "station", "net", "tx_power = '-50 dBm'")
        + &fault("sta", 0.0, 1.0);
    for i in 0..16 {
        let angle = f64::from(i) * std::f64::consts::TAU / 16.0;
        let place = [4000.0 * angle.cos(), 4000.0 * angle.sin()];
        let beam = "antenna = { gain = '-30 dBi' }, tx_power = '60 dBm'";
        text += &radio_node(&format!("ap{i}"), place, "ap", &format!("n{i}"), beam);
        text += &radio_node(
            &format!("jam{i}"),
            [place[0], place[1] + 1.0],
            "station",
            &format!("n{i}"),
            beam,
        );
        text += &format!("[[flow]]\nkind = 'saturated'\nfrom = 'jam{i}'\nto = 'ap{i}'\n");
    }
    let scans = |busy| {
        let settings = [
            "duration=1.5 s",
            "radio.data_rate=6 Mb/s",
            "radio.ignore_below=-110 dBm",
            "handover.max_dwell=20 ms",
            busy,
        ];
        let run = Run::capturing(&scenario(&text, &settings), &["sta"]);
        let own = run.log.scans.iter().filter(|(_, scan)| run.name(scan.station) == "sta");
        (
            own.map(|(at, scan)| (*at, scan.duration)).collect::<Vec<_>>(),
            sent(&run, PROBE_REQUEST).iter().map(|probe| probe.at).collect::<Vec<_>>(),
        )
    };
    let (jammed, probes) = scans("radio.busy_threshold=-105 dBm");
    assert!(
        probes.is_empty() && jammed.len() > 10 && jammed.iter().all(|scan| scan.1 == millis(20.0))
    );

    // With a higher threshold the medium clears now and then, and a probe waits for that.
    let (delayed, probes) = scans("radio.busy_threshold=-91.5 dBm");
    let late =
        delayed.iter().filter(|(end, _)| probes.contains(&(*end - millis(20.0) - micros(84.0))));
    assert!(late.filter(|scan| scan.1 > millis(20.5)).count() >= 2, "{delayed:?} {probes:?}");
}

#[test]
fn a_station_leaves_a_failing_access_point_for_a_better_one() {
    let dead =
        Run::of(&scenario(&(two_cells(20.0, "") + &fault("a", 2.0, 100.0)), &["duration=3 s"]));
    assert_eq!(history(&dead), [("a", None), ("b", Some(Trigger::MissedBeacons))]);
    assert!(dead.log.associations[1].0 < seconds(2.4));

    // Beacons still come, and above the threshold, when data at 54 Mb/s no longer gets through.
    let walker = two_cells(10.0, "velocity = [2.0, 0.0, 0.0]") + &flow("sta", "server");
    let settings = [
        "duration=30 s",
        "radio.data_rate=54 Mb/s",
        "handover.threshold=-79 dBm",
        "handover.hysteresis=40 dB",
    ];
    let fading = Run::of(&scenario(&walker, &settings));
    assert_eq!(history(&fading), [("a", None), ("b", Some(Trigger::LostFrames))]);
    let stuck =
        Run::of(&scenario(&walker, &[&settings[..], &["handover.lost_frames=off"]].concat()));
    assert!(fading.delivered_share("data") > stuck.delivered_share("data") + 0.02);
}

#[test]
fn scans_in_a_poorly_covered_stretch_leave_traffic_most_of_the_time() {
    for scan in ["handover.scan=active", "handover.scan=passive"] {
        let settings = [
            "duration=60 s",
            "handover.threshold=-50 dBm",
            "handover.hold_off=0 s",
            "radio.queue=1000",
            "radio.queue_lifetime=off",
            scan,
        ];
        let run = Run::of(&scenario(&(two_cells(29.0, "") + &flow("sta", "server")), &settings));
        assert!(run.summary.wifi.scans > 15 && run.handovers() == 0);
        assert!(run.summary.stations[0].connected > seconds(0.78 * 60.0));
        assert!(run.delivered_share("data") > 0.98);
    }
}

#[test]
fn hysteresis_moves_the_handover_and_hold_off_spaces_the_scans() {
    let place = |hysteresis| {
        let settings =
            ["duration=45 s", "handover.threshold=-40 dBm", "handover.hold_off=1 s", hysteresis];
        let run = Run::of(&scenario(&two_cells(10.0, "velocity = [1.0, 0.0, 0.0]"), &settings));
        assert!(
            run.log.scans[1..]
                .windows(2)
                .all(|pair| pair[1].0 - pair[1].1.duration - pair[0].0 >= seconds(1.0))
        );
        assert_eq!(history(&run), [("a", None), ("b", Some(Trigger::WeakSignal))]);
        run.log.associations[1].1.pose.position.x
    };
    // 24 log₁₀(x / (60 − x)) is 0 dB at 30 m, and 6 dB at 38.4 m.
    assert!((30.0..31.3).contains(&place("handover.hysteresis=0 dB")));
    assert!((38.4..39.7).contains(&place("handover.hysteresis=6 dB")));
}

#[test]
fn after_a_hundred_laps_a_train_hands_over_as_in_its_second() {
    let run = Run::of(&scenario("duration = '6375 s'", &[]));
    let lap = |number: f64| {
        let during = |at: &Time| (62.5 * (number - 1.0)..62.5 * number).contains(&at.as_seconds());
        run.log
            .associations
            .iter()
            .filter(|(at, _)| during(at))
            .map(|(at, joined)| (*at, joined))
            .collect::<Vec<_>>()
    };
    assert_eq!((lap(2.0).len(), lap(102.0).len()), (10, 10));
    for ((_, early), (at, late)) in lap(2.0).into_iter().zip(lap(102.0)) {
        assert_eq!((early.station, early.to.node), (late.station, late.to.node));
        assert!((early.pose.position - late.pose.position).norm() < 5.0);
        assert!(at - late.replaces.unwrap().left_at < millis(60.0));
    }
}

#[test]
fn downlink_traffic_follows_a_silent_station_at_once_or_after_the_reroute_delay() {
    for delay in [0.0, 80.0] {
        let text = two_cells(10.0, "velocity = [5.0, 0.0, 0.0]") + &flow("server", "sta");
        let settings = [
            "duration=9 s",
            "handover.threshold=-65 dBm",
            &format!("handover.reroute_delay={delay} ms"),
        ];
        let run = Run::capturing(&scenario(&text, &settings), &["b"]);
        let wait = sent(&run, QOS_DATA)[0].at - run.log.associations[1].0;
        assert!((millis(delay)..millis(delay + 1.5)).contains(&wait), "{wait:?}");
    }
}

#[test]
fn a_late_notice_does_not_undo_a_newer_route() {
    // The station goes from a to b and back before the ground has heard of the first move.
    let text =
        [two_cells(20.0, ""), flow("server", "sta"), fault("a", 4.0, 0.6), fault("b", 4.7, 100.0)]
            .concat();
    let settings = ["duration=12 s", "warmup=8.5 s", "handover.reroute_delay=3 s"];
    let run = Run::of(&scenario(&text, &settings));
    assert_eq!(history(&run).iter().map(|step| step.0).collect::<Vec<_>>(), ["a", "b", "a"]);
    assert!(run.log.associations[2].0 < run.log.associations[1].0 + seconds(3.0));
    assert_within(run.goodput("data"), 0.8, 0.001);
}

#[test]
fn queued_frames_are_kept_or_dropped_across_a_handover() {
    let cases = [
        ("sta", "server", "keep"),
        ("sta", "server", "drop"),
        ("server", "sta", "keep"),
        ("server", "sta", "drop"),
    ];
    let [up_kept, up_dropped, down_kept, down_dropped] = cases.map(|(from, to, choice)| {
        let text = two_cells(10.0, "velocity = [5.0, 0.0, 0.0]") + &flow(from, to);
        let run = Run::of(&scenario(
            &text,
            &[
                "duration=9 s",
                "handover.threshold=-68 dBm",
                &format!("handover.queued_frames={choice}"),
            ],
        ));
        assert_eq!(run.handovers(), 1);
        let flow = run.flows("data")[0];
        (
            flow.dropped_by(DropCause::Handover) as f64,
            flow.lost(),
            run.summary.wifi.handover_outages.max().unwrap().as_millis(),
        )
    });
    assert_eq!((up_kept.1, down_kept.0), (0, 0.0));
    // One packet comes each millisecond.
    assert!((up_dropped.0 - up_dropped.2).abs() <= 1.0);
    assert!(down_dropped.0 > 10.0 && down_kept.1 + 10 < down_dropped.1);
}

#[test]
fn each_kind_of_security_puts_its_frames_on_the_air() {
    let join = |security| {
        let text = two_cells(10.0, "velocity = [5.0, 0.0, 0.0]");
        let run = Run::capturing(
            &scenario(&text, &["duration=9 s", "handover.threshold=-68 dBm", security]),
            &["sta"],
        );
        let (scanned, joined) = (run.log.scans[1].0, run.log.associations[1].0);
        let own = run.log.frames.iter().filter(|frame| {
            (scanned..=joined).contains(&frame.at) && ![BEACON, 0xd4].contains(&frame.kind())
        });
        (own.map(Captured::kind).collect::<Vec<_>>(), joined - scanned)
    };
    let [open, psk, fast] =
        ["handover.security=open", "handover.security=wpa2-psk", "handover.security=802.11r"]
            .map(join);
    // Two authentication frames, the reassociation request and response, and four data frames.
    assert_eq!((&open.0[..], &fast.0[..]), (&[0xb0, 0xb0, 0x20, 0x30][..], &open.0[..]));
    assert_eq!(psk.0, [0xb0, 0xb0, 0x20, 0x30, 0x08, 0x08, 0x08, 0x08]);
    assert!(open.1 < fast.1 && fast.1 + millis(8.0) < psk.1);
}

#[test]
fn access_points_that_start_together_do_not_beacon_together() {
    // They are too far apart to defer to each other.
    let names: Vec<_> = (0..40).map(|i| format!("ap{i}")).collect();
    let text: String = (0..)
        .zip(&names)
        .map(|(i, name)| radio_node(name, [f64::from(i) * 5000.0, 0.0], "ap", "net", ""))
        .collect();
    let run = Run::capturing(
        &scenario(&text, &["duration=102.4 ms"]),
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
    );
    let phases: Vec<_> =
        sent(&run, BEACON).iter().map(|beacon| beacon.at.as_millis() / 102.4).collect();
    assert_eq!(phases.len(), 40);
    // The Kolmogorov–Smirnov test of a uniform distribution, at the 1 % level.
    assert!(
        (0..).zip(&phases).all(|(i, phase)| (phase - (f64::from(i) + 0.5) / 40.0).abs() < 0.24)
    );
}

#[test]
fn a_clean_line_has_no_brake_with_one_colour_failed_from_end_to_end() {
    for (failed, working) in [("blue", "red"), ("red", "blue")] {
        let run = Run::of(&scenario(
            &format!("[[train]]\ncount = 2\n[[fault]]\nnetwork = '{failed}'"),
            &[],
        ));
        assert_eq!(
            (run.summary.control.emergency_brakes, run.delivered_share(&format!("loc.{failed}"))),
            (0, 0.0)
        );
        assert!(run.delivered_share(&format!("loc.{working}")) > 0.99);
    }
}

#[test]
fn traffic_returns_after_any_part_has_failed_and_come_back() {
    // The shortest fault is over before a beacon is missed, but the access point has forgotten the
    // station. A station that only listens learns that from the restarted timer in the beacons.
    for (node, duration) in
        [("a", 0.01), ("a", 2.0), ("sta", 0.0001), ("sta", 2.0), ("server", 2.0)]
    {
        for (from, to) in [("sta", "server"), ("server", "sta")] {
            let text = [two_cells(-20.0, ""), flow(from, to), fault(node, 1.0, duration)].concat();
            let run = Run::of(&scenario(
                &text,
                &["duration=6 s", "warmup=4 s", "radio.lock_threshold=-75 dBm"],
            ));
            assert_within(run.goodput("data"), 0.8, 0.001);
            assert!(
                run.flows("data")[0].lost() as f64 >= 1000.0 * duration - 600.0,
                "{node} {duration} {from}"
            );
        }
    }
}
