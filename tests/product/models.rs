//! `cbtcsim model` and `cbtcsim reproduce`. The models themselves are tested in `netsim-analysis`.

use crate::support::{Desk, assert_within, number, read_csv};

#[test]
fn each_model_takes_a_file_overrides_and_ranges() {
    let desk = Desk::new();
    desk.write("etcs.toml", "speed = '300 km/h'\ndistance = '6 km'");
    let etcs = desk.json(&["model", "etcs", "etcs.toml", "--target=8.31e-4"]);
    assert_within(etcs["stop_probability"].as_f64().unwrap(), 8.303e-4, 0.02);
    assert!((5500.0..=6000.0).contains(&etcs["least_headway"]["distance_m"].as_f64().unwrap()));

    let search = [
        "model",
        "critical-event",
        "--set=copy_loss=0.4",
        "--target=1e-5",
        "--cause=lost-messages",
    ];
    desk.succeed(&[&search[..], &["--vary=period=0.2s..0.6s:0.2s", "--out=out"]].concat());
    let silences: Vec<_> = read_csv(desk.path("out/points.csv"))
        .iter()
        .map(|row| number(row, "least_silence.silence_s"))
        .collect();
    assert_eq!(silences, [1.3, 2.5, 3.7]);

    let lte = desk.json(&["model", "lte-delay", "--set=burst=14000", "--set=period=4"]);
    assert_eq!(lte["delay_bound_ms"]["mgf"], 53.0 * 50.0);
    let overloaded = ["model", "lte-delay", "--set=burst=14000", "--set=period=1", "--simulate"];
    assert!(desk.succeed(&overloaded).starts_with("The queue is unstable"));
}

#[test]
fn the_text_of_each_model_names_its_results() {
    for (model, flag, results) in [
        ("etcs", "--target=0.01", 22),
        ("critical-event", "--target=0.01", 14),
        ("lte-delay", "--exact", 16),
    ] {
        let text = Desk::new().succeed(&["model", model, flag, "--simulate", "--effort=0.05"]);
        let table = text.split("\n\n").find(|table| table.starts_with("Result")).unwrap();
        assert_eq!(table.lines().count(), 1 + results, "{text}");
        assert!(!text.contains(" ns"), "{text}");
    }
}

#[test]
fn a_bad_parameter_is_refused_with_its_line() {
    let desk = Desk::new();
    desk.write("bad.toml", "\ncopy_loss = 1.5");
    assert!(
        desk.fail(&["model", "critical-event", "bad.toml"])
            .starts_with("error: bad.toml:2: copy_loss")
    );
    assert!(
        desk.fail(&["model", "etcs", "--set=distanse=5 km"]).contains("Did you mean `distance`")
    );
    assert!(
        desk.fail(&["model", "etcs", "--vary=distance=5km,3km"]).contains("--vary distance=3km")
    );
}

#[test]
fn the_critical_event_model_takes_its_link_from_a_run() {
    let desk = Desk::new();
    let run = desk.json(&["run", "--set=cbtc.message_loss=0.2", "--out=run"]);
    let given =
        &desk.json(&["model", "critical-event", "--from-run=run/summary.json"])["parameters"];
    let time =
        |key: &str| given[key].as_str().unwrap().parse::<netsim_core::units::Time>().unwrap();
    assert_within(given["copy_loss"].as_f64().unwrap(), 0.2, 0.05);
    assert_within(
        time("handover_mean").as_millis(),
        run["handovers"]["outage_ms"]["mean"].as_f64().unwrap(),
        1e-4,
    );
    // Sites are 250 m apart, and the train runs at 20 m/s.
    assert_within(time("handover_interval").as_seconds(), 12.5, 0.02);
}

#[test]
fn reproduce_shows_what_agrees_and_what_does_not() {
    let found = Desk::new().json(&["reproduce", "zimmermann"]);
    let rows = found["papers"][0]["comparisons"].as_array().unwrap();
    let row = |published: f64| rows.iter().find(|row| row["published"] == published).unwrap();
    assert!(row(36.77)["verdict"] == "reproduced" && row(0.94)["verdict"] == "not_reproduced");
    assert_within(row(0.94)["ours"].as_f64().unwrap(), 0.9169, 0.005);
}
