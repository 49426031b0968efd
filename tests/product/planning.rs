//! `cbtcsim coverage` and `cbtcsim plan`, against closed forms and against runs.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Desk, number, project, read_csv};

/// 16 dBm, twice 9 dBi and 46.7 dB at 1 m, with the antennas level and in line.
const PLAIN: &str = "duration = '1 min'\n\
    propagation = { exponent = 3, reference_loss = '46.7 dB' }\n\
    track.length = '5 km'\n\
    trackside = { spacing = '250 m', offset = '0 m', height = '3.8 m', antenna.gain = '9 dBi' }\n\
    train = [{ antenna.gain = '9 dBi' }]\n\
    requirements.min_rssi = '-72 dBm'\n";

fn level_at(metres: f64) -> f64 {
    34.0 - 46.7 - 30.0 * metres.log10()
}

fn reach(level: f64) -> f64 {
    10f64.powf((34.0 - 46.7 - level) / 30.0)
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("plain.toml", PLAIN);
    desk
}

/// The JSON of a command that must end with status 1.
#[track_caller]
fn missing(desk: &Desk, arguments: &[&str]) -> Value {
    let output = desk.run(&[arguments, &["--json"]].concat());
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn coverage_has_the_gaps_overlaps_and_interference_of_the_closed_form() {
    let desk = desk();
    let found = missing(&desk, &["coverage", "plain.toml"]);
    for network in [&found["blue"], &found["red"]] {
        assert_near(&network["min_rssi_dbm"], level_at(125.0), 0.01);
        assert_eq!(network["gaps"].as_array().unwrap().len(), 20);
        assert_near(&network["gaps"][1]["from_m"], 250.0 + reach(-72.0), 0.05);
        assert_near(&network["gaps"][1]["to_m"], 500.0 - reach(-72.0), 0.05);
    }
    // Both colours of the sites five before and five after, and of the one opposite, share a channel.
    let others = [1125.0, 1375.0, 2375.0].map(|metres| 2.0 * 10f64.powf(level_at(metres) / 10.0));
    let ratio = level_at(125.0) - 10.0 * others.iter().sum::<f64>().log10();
    assert_near(&found["blue"]["min_cochannel_ratio_db"], ratio, 0.01);

    let found = desk.json(&["coverage", "plain.toml", "--set", "requirements.min_rssi=-80 dBm"]);
    let site = &found["sites"][7]["red"];
    assert_near(&site["overlap_m"], 2.0 * reach(-80.0) - 250.0, 1.0);
    assert_near(&site["if_failed"]["gap_m"], 500.0 - 2.0 * reach(-80.0), 1.0);
    assert_near(&site["if_failed"]["min_rssi_dbm"], level_at(250.0), 0.01);

    let weak_uplink = missing(&desk, &["coverage", "plain.toml", "--set", "train.tx_power=10 dBm"]);
    assert_near(&weak_uplink["red"]["min_rssi_dbm"], level_at(125.0) - 6.0, 0.01);
}

#[test]
fn coverage_has_the_levels_of_a_run_in_a_curved_tunnel_with_shadowing() {
    let (desk, tunnel) = (Desk::new(), project("examples/tunnel.toml").display().to_string());
    let line = [
        &tunnel,
        "--set=train.count=1",
        "--set=train.direction=down",
        "--set=propagation.train_loss=4 dB",
    ];
    desk.succeed(&[&["coverage", "--step=0.25 m", "--out=coverage"], &line[..]].concat());
    desk.succeed(
        &[&["run", "--set=duration=4 min", "--set=flow=[]", "--out=run"], &line[..]].concat(),
    );
    let mut best = BTreeMap::new();
    for row in
        read_csv(desk.path("coverage/coverage.csv")).iter().filter(|row| row["direction"] == "down")
    {
        let access_point = format!("{}.{}", row["best_site"], row["network"]);
        best.insert(
            (access_point, (4.0 * number(row, "position_m")) as i64),
            number(row, "downlink_dbm"),
        );
    }
    let difference = |row: &crate::support::Row| {
        let place = 4.0 * number(row, "position_m");
        let at = |step| best.get(&(row["access_point"].clone(), place as i64 + step));
        let level = at(0)? + (at(1)? - at(0)?) * place.fract();
        (number(row, "distance_m") > 10.0).then_some((level - number(row, "rssi_dbm")).abs())
    };
    let differences: Vec<_> =
        read_csv(desk.path("run/signal.csv")).iter().filter_map(difference).collect();
    let worst = differences.iter().copied().fold(0.0, f64::max);
    assert!(differences.len() > 500 && worst < 0.5, "{} {worst}", differences.len());
}

#[test]
fn a_site_beyond_the_range_of_an_ack_leaves_a_gap_however_strong_it_is() {
    let desk = desk();
    let far = ["plain.toml", "--set=propagation.exponent=1.5", "--set=trackside.spacing=5 km"];
    let run = |command: &[&str]| missing(&desk, &[command, &far].concat());
    let coverage = run(&["coverage"]);
    assert_near(&coverage["blue"]["gaps"][0]["from_m"], 1349.0, 1.0);
    let sweep = run(&["sweep", "--runs=2", "--out=out"]);
    for found in [&coverage, &run(&["run"]), &sweep["points"][0]] {
        let check = &found["requirements"][0];
        assert!(check["verdict"] == "missed" && check["value"].is_null(), "{found}");
    }
}

#[test]
fn a_plan_has_as_many_sites_as_the_closed_form() {
    let desk = desk();
    for (level, length, at_end) in
        [(-72.0, 5000.0, "wrap"), (-75.0, 3100.0, "reverse"), (-66.0, 7000.0, "stop")]
    {
        let settings = [
            format!("--set=requirements.min_rssi={level} dBm"),
            format!("--set=track.length={length} m"),
            format!("--set=train.at_end={at_end}"),
        ];
        let plan = desk.json(&[
            "plan",
            "plain.toml",
            &settings[0],
            &settings[1],
            &settings[2],
            "--out=plan",
        ]);
        let sites = plan["sites"].as_array().unwrap().len();
        assert_eq!(sites as f64, (length / (2.0 * reach(level))).ceil());
        let run = desk.json(&["run", "plan/planned.toml", "--seed=77"]);
        assert!(run["line"]["sites"] == sites && run["requirements"][0]["verdict"] == "met");
        assert_eq!(read_csv(desk.path("plan/sites.csv")).len(), sites);
    }
}

#[test]
fn a_plan_keeps_a_margin_for_shadowing_and_is_put_on_the_map() {
    let desk = Desk::new();
    desk.write("line.csv", "longitude,latitude\n7.0,46.0\n7.01,46.0\n7.02,46.004\n");
    desk.write("s.toml", "duration = '1 min'\nshadowing.sigma = '3 dB'\ntrack.file = 'line.csv'\nrequirements.min_rssi = '-76 dBm'");
    let plan = desk.json(&["plan", "s.toml", "--out=plan"]);
    assert!(plan["median_margin_db"].as_f64() > Some(6.0), "{}", plan["steps"]);
    for seed in 100..105 {
        desk.succeed(&["coverage", "plan/planned.toml", &format!("--seed={seed}")]);
    }
    let map: Value = serde_json::from_slice(&desk.files("plan")["sites.geojson"]).unwrap();
    // The first leg runs east, and a degree has 77,463 m there.
    let (place, along) =
        (&map["features"][0]["geometry"]["coordinates"], &plan["sites"][0]["position_m"]);
    assert_near(&place[0], 7.0 + along.as_f64().unwrap() / 77_463.0, 1e-6);
    assert_near(&place[1], 46.0, 1e-6);
}

#[test]
fn a_plan_is_tightened_until_packets_confirm_it() {
    let plan = desk().json(&[
        "plan",
        "plain.toml",
        "--set=track.length=1500 m",
        "--set=requirements={ min_rssi = '-83 dBm', max_exchange_loss = 0.001, max_brakes_per_hour = 50 }",
    ]);
    let steps = plan["steps"].as_array().unwrap();
    assert!(steps[0]["result"] == "misses max_exchange_loss" && plan["found"] == true, "{plan}");
    assert!(steps[0]["sites"].as_u64() < steps[steps.len() - 1]["sites"].as_u64());
}

#[test]
fn a_plan_compares_antennas_and_says_what_cannot_be_met_and_where() {
    let desk = desk();
    let short = ["plan", "plain.toml", "--set=track.length=1 km"];
    let plan = desk.json(&[&short[..], &["--antenna=dipole,trackside"]].concat());
    let [best, worse] = [0, 1].map(|place| &plan["candidates"][place]);
    assert!(best["name"] == "trackside" && best["sites"].as_u64() < worse["sites"].as_u64());

    let wall = "--set=section=[{ from = '600 m', to = '601 m', loss = '120 dB' }, { from = '601 m', to = '602 m', loss = '120 dB' }]";
    let plan = missing(&desk, &[&short[..], &[wall]].concat());
    assert_eq!(plan["unmet"][0]["requirement"], "min_rssi");
    assert_near(&plan["unmet"][0]["positions_m"][0], 601.0, 3.0);

    let plan = missing(&desk, &[&short[..], &["--set=requirements.max_outage=1 ms"]].concat());
    assert!(
        plan["unmet"][0]["requirement"] == "max_outage"
            && plan["unmet"][0]["positions_m"][0].is_number()
    );
}

#[test]
fn a_run_judges_each_requirement() {
    let desk = desk();
    let run = [
        "run",
        "plain.toml",
        "--set=flow=[{ kind = 'mpeg' }]",
        "--set=cbtc.message_loss=0.6",
        "--set=handover.queued_frames=drop",
        "--set=duration=10 min",
    ];
    for (key, met, missed) in [
        ("min_rssi", "-76 dBm", "-75 dBm"),
        ("max_outage", "1 s", "5 ms"),
        ("max_exchange_loss", "0.7", "0.5"),
        ("max_round_trip", "2 s", "500 ms"),
        ("min_video_delivery", "0.9", "1.0"),
        ("max_brakes_per_hour", "500", "10"),
    ] {
        let settings = [met, missed].map(|limit| {
            ["--set=requirements={}".into(), format!("--set=requirements.{key}={limit}")]
        });
        let [met, missed] =
            settings.each_ref().map(|[a, b]: &[String; 2]| [&run[..], &[a, b]].concat());
        assert_eq!(desk.json(&met)["requirements"][0]["verdict"], "met", "{key}");
        assert_eq!(missing(&desk, &missed)["requirements"][0]["name"], key);
    }
    let unseen =
        desk.json(&["run", "--set=requirements.max_brakes_per_hour=1e-5", "--set=duration=1 min"]);
    assert_eq!(unseen["requirements"][0]["verdict"], "not_shown");
}

#[test]
fn the_output_of_another_command_is_left_alone() {
    let desk = desk();
    desk.succeed(&["run", "--set=duration=1 s", "--out=out"]);
    let before = desk.files("out");
    assert!(desk.fail(&["coverage", "--out=out"]).contains("holds the output of `cbtcsim run`"));
    assert!(desk.files("out") == before);
}

#[test]
fn coverage_and_plans_see_the_narrow_nulls_close_to_a_site() {
    let (desk, yagi) = (Desk::new(), project("examples/antennas/yagi_5200.txt"));
    let line = "duration = '1 min'\ntrack.length = '1500 m'\ntrain = [{ at_end = 'reverse' }]\n\
                requirements.min_rssi = '-69 dBm'";
    desk.write("s.toml", line);
    let antenna = format!("--set=trackside.antenna.file={}", yagi.display());
    let plan = desk.json(&["plan", "s.toml", &antenna, "--out=plan"]);
    let [usual, fine] = ["--step=1 m", "--step=5 cm"].map(|step| {
        let found = desk.json(&["coverage", "plan/planned.toml", step]);
        found["requirements"][0]["value"].as_f64().unwrap()
    });
    assert!((usual - fine).abs() < 0.3, "{usual} {fine}");
    assert_near(&plan["median_margin_db"], fine + 69.0, 0.3);
}

#[test]
fn a_plan_is_found_under_a_ceiling_dipole_and_for_a_reach_of_metres() {
    let desk = desk();
    let short = ["plan", "plain.toml", "--set=track.length=400 m", "--set=train.at_end=reverse"];
    let ceiling = ["--set=trackside.antenna=dipole", "--set=trackside.height=5 m"];
    assert_eq!(desk.json(&[&short[..], &ceiling].concat())["found"], true);

    let level = format!("--set=requirements.min_rssi={} dBm", level_at(9.1));
    let plan = desk.json(&[&short[..], &[&level]].concat());
    let sites = plan["sites"].as_array().unwrap().len() as f64;
    assert!((sites - (400.0_f64 / 18.2).ceil()).abs() <= 1.0, "{sites}");
}

#[test]
fn a_plan_that_its_user_has_edited_is_not_replaced() {
    let (desk, plan) = (desk(), ["plan", "plain.toml", "--set=track.length=500 m", "--out=plan"]);
    desk.succeed(&plan);
    desk.succeed(&plan);
    desk.write("plan/sites.csv", "position\n0\n");
    assert!(desk.fail(&plan).contains("sites.csv: has been edited"));
}
