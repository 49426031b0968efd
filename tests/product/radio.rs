//! The PHY and MAC against arithmetic from the standard.

use crate::support::{Captured, QOS_DATA, Run, assert_within, radio_node, scenario};
use netsim_core::DropCause;
use netsim_core::units::{Time, micros, millis};

const FIXED: &str =
    "duration = '11 s'\nwarmup = '1 s'\n[handover]\nthreshold = 'off'\nmissed_beacons = 'off'\n";

/// An access point and a station `distance` apart, `y` to the side, with a saturated uplink.
fn link(name: &str, y: f64, distance: f64, channel: u8) -> String {
    let channel = format!("channel = {channel}");
    radio_node(&format!("{name}.ap"), [0.0, y], "ap", name, &channel)
        + &radio_node(&format!("{name}.sta"), [distance, y], "station", name, &channel)
        + &format!(
            "[[flow]]\nname = '{name}'\nkind = 'saturated'\nfrom = '{name}.sta'\nto = '{name}.ap'\n"
        )
}

fn run(nodes: &str, overrides: &[&str]) -> Run {
    Run::capturing(&scenario(&format!("{FIXED}{nodes}"), overrides), &["a.sta"])
}

#[test]
fn each_standard_carries_what_its_timing_allows() {
    // AIFS, 7.5 slots, the frame, SIFS and the ACK, in µs. Beacons take about 0.2 % more.
    for (settings, channel, cycle) in [
        (
            &["radio.standard=802.11a", "radio.data_rate=54 Mb/s"][..],
            36,
            43.0 + 67.5 + 252.0 + 16.0 + 28.0,
        ),
        (
            &["radio.standard=802.11g", "radio.data_rate=54 Mb/s"],
            6,
            37.0 + 67.5 + 258.0 + 10.0 + 34.0,
        ),
        (
            &["radio.standard=802.11p", "radio.data_rate=6 Mb/s"],
            178,
            71.0 + 97.5 + 2096.0 + 32.0 + 64.0,
        ),
        (
            &["radio.standard=802.11n", "radio.data_rate=65 Mb/s"],
            36,
            43.0 + 67.5 + 228.0 + 16.0 + 28.0,
        ),
        (
            &["radio.standard=802.11n", "radio.data_rate=7.2 Mb/s", "radio.short_guard=true"],
            1,
            37.0 + 67.5 + 1754.0 + 10.0 + 50.0,
        ),
    ] {
        assert_within(
            run(&link("a", 0.0, 5.0, channel), settings).goodput("a"),
            1472.0 * 8.0 / cycle,
            0.006,
        );
    }
}

#[test]
fn a_txop_holds_as_many_exchanges_as_fit_its_limit() {
    // An exchange takes 536 + 16 + 28 µs, and a SIFS parts two.
    for (class, txop, longest) in
        [("voice", true, 3), ("video", true, 6), ("best-effort", true, 1), ("video", false, 1)]
    {
        let run = run(
            &link("a", 0.0, 5.0, 36),
            &[&format!("flow.class={class}"), &format!("radio.txop={txop}"), "flow.payload=1472 B"],
        );
        let data: Vec<_> = run.log.frames.iter().filter(|frame| frame.kind() == QOS_DATA).collect();
        let bursts = data.chunk_by(|a, b| b.at - a.at < micros(597.0));
        assert_eq!(bursts.map(<[_]>::len).max(), Some(longest), "{class}");
    }
}

#[test]
fn categories_of_one_radio_collide_inside_it_and_never_on_the_air() {
    let second = "[[flow]]\nname = 'voice'\nkind = 'saturated'\nfrom = 'a.sta'\nto = 'a.ap'\nclass = 'voice'\n";
    let run = run(
        &(link("a", 0.0, 5.0, 36) + second),
        &[
            "flow.0.class=video",
            "radio.txop=false",
            "radio.retry_limit=1",
            "radio.beacon_interval=10240 ms",
        ],
    );
    // With one attempt, each tie costs the lower category a frame that was never sent.
    let (video, voice) = (run.flows("a")[0], run.flows("voice")[0]);
    assert!(video.dropped_by(DropCause::RetryLimit) > 1000 && voice.lost() == 0);
    assert!(run.summary.frames.data - video.delivered - voice.delivered <= 1);
}

#[test]
fn a_frame_gets_its_attempts_and_is_delivered_once_however_many_acks_are_lost() {
    // The access point is so quiet that many of its ACKs at 24 Mb/s fail, but not its frames at 6.
    let nodes = link("a", 0.0, 10.0, 36).replacen("channel = 36", "tx_power = '-12.2 dBm'", 1);
    let run = run(&nodes, &["radio.lock_threshold=-90 dBm"]);
    let (flow, frames) = (run.flows("a")[0], run.summary.frames);
    assert!(frames.retry > 1000 && flow.lost() == 0);
    assert!((frames.data - frames.retry).abs_diff(flow.delivered) <= 1);
    assert!(run.summary.wifi.duplicates >= frames.retry * 99 / 100);
    let data: Vec<_> = run.log.frames.iter().filter(|frame| frame.kind() == QOS_DATA).collect();
    let sequence = |frame: &Captured| [frame.psdu()[22], frame.psdu()[23]];
    assert_eq!(data.chunk_by(|a, b| sequence(a) == sequence(b)).map(<[_]>::len).max(), Some(7));
}

#[test]
fn a_queue_has_a_size_and_a_lifetime() {
    let overload = |queue| {
        run(
            &link("a", 0.0, 5.0, 36),
            &["flow.kind=constant", "flow.rate=23 Mb/s", "radio.queue_lifetime=100 ms", queue],
        )
    };
    let (short, long) = (overload("radio.queue=10"), overload("radio.queue=1000"));
    let (short, long) = (short.flows("a")[0], long.flows("a")[0]);
    assert!(short.dropped_by(DropCause::QueueFull) == short.lost() && short.lost() > 4000);
    assert!(long.dropped_by(DropCause::Expired) == long.lost() && long.lost() > 4000);
    assert!((millis(99.0)..millis(101.0)).contains(&long.delays.max().unwrap()));
}

#[test]
fn adaptive_rate_controls_come_near_the_best_constant_rate() {
    for distance in [10.0, 65.0, 100.0] {
        let goodput = |setting: &str| run(&link("a", 0.0, distance, 36), &[setting]).goodput("a");
        let best = [6, 9, 12, 18, 24, 36, 48, 54]
            .map(|rate| goodput(&format!("radio.data_rate={rate} Mb/s")))
            .into_iter()
            .fold(0.0, f64::max);
        for (control, least) in [("ideal", 0.99), ("minstrel", 0.85), ("arf", 0.85)] {
            let share = goodput(&format!("radio.rate_control={control}")) / best;
            assert!((least..1.02).contains(&share), "{control} at {distance} m: {share}");
        }
    }
}

#[test]
fn a_data_sheet_sensitivity_is_where_one_frame_in_ten_is_lost() {
    for (rate, level) in [("36 Mb/s", -79.0), ("6 Mb/s", -88.0)] {
        // A frame of 1000 bytes, 100 dB from a sender whose power gives that level.
        let settings = [
            "radio.error_model=sensitivity",
            "radio.sensitivity={ '36 Mb/s' = '-79 dBm', '6 Mb/s' = '-88 dBm' }",
            "radio.lock_threshold=-92 dBm",
            "propagation.reference_loss=100 dB",
            "flow.payload=934 B",
            "duration=30 s",
            &format!("radio.data_rate={rate}"),
            &format!("radio.tx_power={} dBm", level + 100.0),
        ];
        let frames = run(&link("a", 0.0, 1.0, 36), &settings).summary.frames;
        assert_within(frames.retry as f64 / frames.data as f64, 0.1, 0.07);
    }
}

#[test]
fn a_neighbouring_channel_leaks_by_its_stated_rejection() {
    // The two senders hear each other at −47.5 dBm, less the rejection. Energy is busy from −62 dBm.
    let pair = |channels: [u8; 2], settings: &[&str]| {
        run(&(link("a", 0.0, 1.0, channels[0]) + &link("b", 5.0, 1.0, channels[1])), settings)
            .goodput("a")
    };
    let alone = pair([36, 40], &[]);
    assert_within(pair([36, 40], &["radio.adjacent_rejection=15 dB"]), alone, 0.01);
    assert!(pair([36, 40], &["radio.adjacent_rejection=14 dB"]) < 0.65 * alone);
    assert_eq!(pair([36, 44], &["radio.adjacent_rejection=0 dB"]), alone);
    assert!(pair([36, 44], &["radio.alternate_rejection=14 dB"]) < 0.65 * alone);
    // At 2.4 GHz channels overlap, whatever the rejection.
    assert!(
        pair([1, 3], &["radio.standard=802.11g"])
            < 0.65 * pair([1, 6], &["radio.standard=802.11g"])
    );
}

#[test]
fn signals_too_weak_to_matter_alone_add_up_as_interference() {
    // The wanted signal has 16.2 dB of SNR, and each interferer is as strong as the noise.
    let goodput = |interferers: u8| {
        let mut nodes = link("a", 0.0, 91.0, 36);
        for i in 0..interferers {
            let (name, angle) = (format!("i{i}"), 2.2 + f64::from(i) * 0.9);
            let [x, y] = [430.0 * angle.cos(), 430.0 * angle.sin()];
            nodes += &link(&name, y, x, 36)
                .replace(&format!("[0.0, {y:?}"), &format!("[{:?}, {y:?}", x - 1.0));
        }
        run(&nodes, &["radio.busy_threshold=-80 dBm", "radio.tx_power=16 dBm"]).goodput("a")
    };
    let (none, three) = (goodput(0), goodput(3));
    assert!(none > 16.5 && goodput(1) > 5.0 && three < 1.0, "{none} {} {three}", goodput(1));
}

#[test]
fn a_radio_that_tunes_in_during_a_frame_defers_to_it() {
    // A station that finds no access point hops between a busy channel and an empty one.
    let hopper = radio_node("hopper", [3.0, 3.0], "station", "none", "channels = [36, 40]");
    let scenario = scenario(
        &format!("{FIXED}{}{hopper}", link("a", 0.0, 5.0, 36)),
        &["radio.data_rate=6 Mb/s"],
    );
    let run = Run::capturing(&scenario, &["a.sta", "hopper"]);
    let on_36 =
        |frame: &&Captured| frame.was_sent() && frame.bytes[18..20] == 5180u16.to_le_bytes();
    let (mut data_start, mut probes) = (Time::ZERO - Time::LIMIT, 0);
    for frame in run.log.frames.iter().filter(on_36) {
        match frame.kind() {
            QOS_DATA => data_start = frame.at,
            crate::support::PROBE_REQUEST => {
                assert!(
                    !(micros(5.0)..micros(2076.0)).contains(&(frame.at - data_start)),
                    "{:?}",
                    frame.at
                );
                probes += 1;
            }
            _ => {}
        }
    }
    assert!(probes > 200);
}
