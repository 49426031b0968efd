//! A requirement is missed whenever the fault that it guards against is there, and only then.

use serde_json::Value;

use crate::support::Desk;

/// The one check of a run of five minutes.
fn check(settings: &[&str]) -> Value {
    let flags: Vec<_> = settings.iter().map(|setting| format!("--set={setting}")).collect();
    let arguments = ["run", "--json", "--set=duration=5 min"].into_iter();
    let output =
        Desk::new().run(&Vec::from_iter(arguments.chain(flags.iter().map(|flag| &**flag))));
    let found: Value = serde_json::from_slice(&output.stdout).unwrap();
    let check = found["requirements"][0].clone();
    assert_eq!(output.status.code(), Some((check["verdict"] == "missed").into()));
    check
}

#[track_caller]
fn assert_found(settings: &[&str], verdict: &str, range: std::ops::Range<f64>) {
    let check = check(settings);
    assert!(
        check["verdict"] == verdict && range.contains(&check["value"].as_f64().unwrap()),
        "{check}"
    );
}

const BLACKOUT: &str = "fault=[{ node = 'site*', at = '100 s' }]";

#[test]
fn an_outage_counts_however_it_ends_but_only_for_a_train() {
    let limit = "requirements.max_outage=100 ms";
    assert_found(&[limit], "met", 30.0..100.0);
    assert_found(&[limit, BLACKOUT], "missed", 199e3..200.1e3);
    assert_found(&[limit, "fault=[{ node = 'site*' }]"], "missed", 299e3..300.1e3);
    let back = "fault=[{ node = 'site*', at = '100 s', duration = '10 s' }]";
    assert_found(&[limit, back, "train.speed=0 m/s"], "missed", 9e3..10.5e3);
    assert_found(&[limit, "handover.reroute_delay=2 s"], "missed", 2030.0..2100.0);
    let phone = "node=[{ name = 'spot', along = '300 m', wifi = { role = 'ap', ssid = 'x' } }, \
        { name = 'phone', train = 'train1', wifi.ssid = 'x' }]";
    assert_found(&[limit, phone, "trackside.sites=5"], "met", 30.0..100.0);
}

#[test]
fn video_that_is_stuck_in_a_queue_is_not_delivered() {
    let video = ["requirements.min_video_delivery=0.99", "flow=[{ kind = 'mpeg' }]"];
    let deep = ["radio.queue_lifetime=off", "radio.queue=100000", BLACKOUT];
    assert_found(&[&video[..], &deep].concat(), "missed", 0.33..0.34);
}

#[test]
fn an_eoa_that_is_too_late_to_count_still_has_a_round_trip() {
    let slow = ["requirements.max_round_trip=5 s", "ground.delay=1.075 s"];
    let patient = check(&[&slow[..], &["cbtc.validity=10 s"]].concat())["value"].as_f64().unwrap();
    // Which EOAs are processed decides how random numbers are drawn, but not the range of delays.
    assert_found(&slow, "missed", patient - 40.0..patient + 40.0);
}
