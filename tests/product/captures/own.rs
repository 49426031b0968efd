//! Our own captures, for which the simulator knows each outage.

use serde_json::Value;

use super::{assert_all_near, column, run, true_outages, truth};
use crate::support::{Desk, assert_near, assert_within, number, read_csv};

const DURATION: &str = "duration=5 min";

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Each outage is found within 2 ms, and the printed lines give the mean outage within 10 % with
/// another seed. They replace all that `modem` has set.
#[track_caller]
fn check(line: &[&str], modem: &[&str]) -> Value {
    let line = [&[DURATION], line].concat();
    let desk = run(&[&line, modem].concat(), &["--pcapng=train1.blue"]);
    let (found, outages) = (desk.json(&["capture", "out/run.pcapng"]), true_outages(&desk));
    assert!(outages.len() >= 5, "{modem:?}");
    assert_all_near(&column(&found, "handovers", "outage_ms"), &outages, 2.0);
    let times: Vec<_> = truth(&desk, "handovers").iter().map(|row| number(row, "time_s")).collect();
    assert_all_near(&column(&found, "handovers", "time_s"), &times, 0.002);

    let again = Desk::new();
    again.write("modem.toml", found["settings"]["toml"].as_str().unwrap());
    let mut arguments = vec!["run", "modem.toml", "--seed=7", "--out=out", "--pcapng=train1.blue"];
    arguments.extend(line.iter().flat_map(|setting| ["--set", setting]));
    again.succeed(&arguments);
    assert_within(mean(&true_outages(&again)), mean(&outages), 0.1);
    let repeated = again.json(&["capture", "out/run.pcapng"]);
    let join = |result: &Value| result["stations"][0]["join_ms"]["mean"].as_f64().unwrap();
    assert_near(join(&repeated), join(&found), 0.5);
    found
}

/// The value of a key in the printed lines.
fn setting(found: &Value, table: &str, key: &str) -> toml::Value {
    let lines: toml::Table = found["settings"]["toml"].as_str().unwrap().parse().unwrap();
    lines[table][key].clone()
}

fn millis(found: &Value, key: &str) -> f64 {
    setting(found, "handover", key).as_str().unwrap().strip_suffix(" ms").unwrap().parse().unwrap()
}

#[test]
fn each_kind_of_security_is_found_with_its_delays() {
    for security in ["open", "wpa2-psk", "802.11r", "802.1x"] {
        let modem = [
            &format!("handover.security={security}"),
            "handover.answer_delay=1.5 ms",
            "handover.key_delay=6 ms",
            "handover.authentication_time=300 ms",
        ];
        let found = check(&[], &modem[..if security == "802.1x" { 4 } else { 3 }]);
        assert_eq!(setting(&found, "handover", "security").as_str(), Some(security));
        assert_near(millis(&found, "answer_delay"), 1.5, 0.15);
        if ["wpa2-psk", "802.1x"].contains(&security) {
            assert_near(millis(&found, "key_delay"), 6.0, 0.2);
        }
        if security == "802.1x" {
            assert_near(millis(&found, "authentication_time"), 300.0, 0.5);
        }
    }
}

#[test]
fn an_active_scan_is_found_with_its_channels_and_dwells() {
    let found = check(&[], &[]);
    assert_near(millis(&found, "min_dwell"), 3.0, 0.1);
    assert_near(millis(&found, "max_dwell"), 10.0, 0.1);
    assert_eq!(setting(&found, "handover", "neighbours").as_integer(), Some(2));

    let found = check(
        &[],
        &[
            "handover={ neighbours = 1, min_dwell = '20 ms', max_dwell = '40 ms', retune_time = '5 ms', power_save = true }",
        ],
    );
    assert_eq!(setting(&found, "handover", "neighbours").as_integer(), Some(1));
    assert_eq!(setting(&found, "handover", "power_save").as_bool(), Some(true));
    for channels in ["[36]", "[36, 40]", "[36, 40, 44, 48]"] {
        check(&[&format!("trackside.channels={channels}"), "trackside.sites=8"], &[]);
    }
    check(
        &["trackside={ sites = 7, channels = [36, 40, 44, 48, 149, 153, 157] }"],
        &["handover.neighbours=3"],
    );
}

#[test]
fn a_scan_that_only_listens_is_found_too() {
    let found = check(&[], &["handover.scan=passive"]);
    assert_eq!(found["handovers"][0]["onset"], "passive_scan");
    assert_near(millis(&found, "max_dwell"), 112.4, 0.5);
    // Five channels, and four or five changes of channel.
    assert_near(found["scans"][0]["duration_ms"].clone(), 5.0 * 112.4 + 4.5, 0.7);
    check(&[], &["handover={ scan = 'passive', neighbours = 1, max_dwell = '250 ms' }"]);
    check(&[], &["handover={ scan = 'passive', power_save = true, security = 'wpa2-psk' }"]);
    let found = check(&[], &["handover.scan=passive", "radio.beacon_interval=20.48 ms"]);
    assert_eq!(setting(&found, "radio", "beacon_interval").as_str(), Some("20.480 ms"));

    let found = check(&[], &["radio.region=fcc"]);
    assert_eq!(setting(&found, "radio", "region").as_str(), Some("fcc"));
    check(&["trackside.channels=[100, 104, 108, 112, 116]"], &["radio.region=etsi"]);
}

#[test]
fn the_standard_is_found_and_traffic_hides_no_outage() {
    let video = "flow=[{ kind = 'mpeg' }, { kind = 'mpeg', from = 'zc', to = 'train1.blue' }]";
    for (standard, line) in [
        // On these few channels the front modem also overhears the other.
        ("802.11g", &["trackside.sites=6"][..]),
        ("802.11p", &[]),
        ("802.11n", &[]),
        ("802.11ac", &[video, "duration=80 s"]),
        ("802.11ax", &[]),
    ] {
        let found = check(line, &[&format!("radio.standard={standard}")]);
        assert_eq!(setting(&found, "radio", "standard").as_str(), Some(standard));
    }
}

#[test]
fn an_outage_begins_when_the_old_link_has_died() {
    let found =
        check(&["duration=15 min"], &["handover.threshold=off", "handover.missed_beacons=5"]);
    assert_eq!(found["handovers"][0]["onset"], "silent_link");
    assert_eq!(setting(&found, "handover", "missed_beacons").as_integer(), Some(5));

    // Frames are lost as such, behind an RTS, and with Block Ack requests that still get through.
    let video = ["flow=[{ kind = 'mpeg' }]", "duration=1 min"];
    let stubborn =
        ["handover={ threshold = 'off', missed_beacons = 'off', lost_frames = 3 }", DURATION];
    for (modem, radio) in [
        (stubborn, "radio.retry_limit=7"),
        (stubborn, "radio.rts_cts=true"),
        (video, "radio={ data_rate = '54 Mb/s', retry_limit = 5 }"),
        (video, "radio={ standard = '802.11ac', mcs = 7 }"),
    ] {
        let desk = run(&[modem[0], modem[1], radio], &["--pcapng=train1.blue"]);
        let found = desk.json(&["capture", "out/run.pcapng"]);
        assert_eq!(found["handovers"][0]["onset"], "lost_frames");
        assert_all_near(&column(&found, "handovers", "outage_ms"), &true_outages(&desk), 2.0);
        assert!(found["settings"]["toml"].as_str().unwrap().contains("on a failing link"));
    }
}

#[test]
fn fading_that_takes_beacons_and_frames_hides_no_outage() {
    for modem in
        [["duration=2 h", "handover.scan=active"], ["duration=10 min", "handover.scan=passive"]]
    {
        let desk = run(
            &[modem[0], modem[1], "fading.model=rayleigh", "output.signal_interval=1 h"],
            &["--pcap=train1.blue"],
        );
        let found = desk.json(&["capture", "out/pcap/train1.blue-wlan0.pcap"]);
        assert!(truth(&desk, "handovers").iter().any(|row| row["cause"] == "missed_beacons"));
        assert_all_near(&column(&found, "handovers", "outage_ms"), &true_outages(&desk), 2.0);
    }
}

#[test]
fn a_modem_with_two_radios_has_no_outage() {
    let found = check(&[], &["handover.mode=make-before-break"]);
    assert_eq!(setting(&found, "handover", "mode").as_str(), Some("make-before-break"));
    assert_eq!(found["handovers"][0]["onset"], "second_radio");

    // The capture of one radio has every other handover, and says so.
    let desk = run(&[DURATION, "handover.mode=make-before-break"], &["--pcap=train1.blue"]);
    let mut outages = Vec::new();
    for radio in ["wlan0", "wlan1"] {
        let found = desk.json(&["capture", &format!("out/pcap/train1.blue-{radio}.pcap")]);
        assert!(found["warnings"].to_string().contains("second radio that is not in the capture"));
        outages.extend(column(&found, "handovers", "outage_ms"));
    }
    assert_all_near(&outages, &true_outages(&desk), 0.0);
}

#[test]
fn one_file_of_a_whole_line_gives_each_modems_handovers_and_scans() {
    let line =
        ["duration=2 min", "train.count=2", "fading.model=rice", "handover.security=wpa2-psk"];
    let desk = run(&line, &["--pcapng=all"]);
    let found = desk.json(&["capture", "out/run.pcapng"]);
    let devices = read_csv(desk.path("out/devices.csv"));
    let node = |mac: &Value| &devices.iter().find(|row| *mac == row["mac"]).unwrap()["node"];
    let (handovers, listed) =
        (read_csv(desk.path("out/handovers.csv")), found["handovers"].as_array().unwrap());
    assert!(handovers.len() > 30 && handovers.len() == listed.len());
    for (row, handover) in handovers.iter().zip(listed) {
        assert!(
            ["station", "from", "to"].iter().all(|&key| *node(&handover[key]) == row[key]),
            "{row:?}"
        );
        assert_near(handover["outage_ms"].clone(), number(row, "outage_ms"), 2.0);
        assert_eq!(handover["to_channel"], number(row, "to_channel"));
    }
    assert_eq!(found["counts"]["scans"], read_csv(desk.path("out/scans.csv")).len());
}

#[test]
fn a_pcapng_and_rtp_change_neither_a_result_nor_the_pcap_files() {
    let line = ["duration=20 s", "flow=[{ kind = 'mpeg' }]"];
    let plain = run(&line, &["--pcap=train1.blue"]);
    let both = run(&line, &["--pcap=train1.blue", "--pcapng=zc"]);
    let (files, mut others) = (both.files("out"), plain.files("out"));
    others.remove(".cbtcsim-files");
    assert!(
        files.contains_key("run.pcapng")
            && others.iter().all(|(name, bytes)| files[name] == *bytes)
    );
    let rtp = run(&[line[0], line[1], "flow.rtp=true"], &[]);
    assert!(rtp.files("out")["flows.csv"] == files["flows.csv"]);

    let refusal =
        |flow: &str| plain.fail(&["run", "--set", &format!("flow=[{{ rtp = true, {flow} }}]")]);
    assert!(refusal("kind = 'poisson'").contains("rtp"));
    assert!(refusal("kind = 'mpeg', payload = '20 B'").contains("payload"));
    assert!(plain.fail(&["run", "--pcapng=nobody"]).contains("--pcapng"));
}
