//! `cbtcsim capture`, on our own captures and on those captures rewritten as real tools write them.

mod clocks;
mod files;
mod own;
mod rewriting;
mod sniffers;

use cbtcsim::studies::{self, CaptureOptions, Control};
use serde_json::Value;

use crate::support::{Desk, Row, number, read_csv};
use rewriting::Record;

/// The result for a file of these bytes, with its warnings as one text, or else the error.
fn analyse(bytes: &[u8]) -> Result<Value, String> {
    let desk = Desk::new();
    desk.write("x.pcap", bytes);
    let result =
        studies::capture(desk.path("x.pcap"), &CaptureOptions::default(), &Control::default())
            .map_err(|error| error.to_string())?;
    let mut document = serde_json::to_value(&result).unwrap();
    document["warnings"] =
        Vec::from_iter(result.warnings().iter().map(|w| w.to_string())).join("\n").into();
    Ok(document)
}

/// One figure of each item of a list.
fn column(result: &Value, list: &str, key: &str) -> Vec<f64> {
    let figure = |item: &Value| item[key].as_f64().unwrap_or(f64::NAN);
    result[list].as_array().unwrap().iter().map(figure).collect()
}

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
    assert!(agree && !found.is_empty(), "{found:?} is not within {tolerance} of {expected:?}");
}

#[track_caller]
fn assert_warns(result: &Value, text: &str) {
    assert!(result["warnings"].as_str().unwrap().contains(text), "{}", result["warnings"]);
}

/// Runs the default line with `settings` and `flags`, into the folder `out`.
fn run(settings: &[&str], flags: &[&str]) -> Desk {
    let desk = Desk::new();
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    desk.succeed(&Vec::from_iter(
        ["run", "--out=out"].into_iter().chain(settings).chain(flags.iter().copied()),
    ));
    desk
}

/// What the simulator says of the front modem in one of its tables.
fn truth(desk: &Desk, table: &str) -> Vec<Row> {
    let rows = read_csv(desk.path(&format!("out/{table}.csv"))).into_iter();
    rows.filter(|row| row["station"] == "train1.blue").collect()
}

fn true_outages(desk: &Desk) -> Vec<f64> {
    truth(desk, "handovers").iter().map(|row| number(row, "outage_ms")).collect()
}

/// The front modem with WPA2, through its first join and five handovers.
fn sample() -> Vec<Record> {
    let settings = ["duration=70 s", "handover.security=wpa2-psk", "handover.answer_delay=0.9 ms"];
    let desk = run(&settings, &["--pcap=train1.blue"]);
    let file = std::fs::File::open(desk.path("out/pcap/train1.blue-wlan0.pcap")).unwrap();
    let (mut reader, mut records) = (pcap_file::pcap::PcapReader::new(file).unwrap(), Vec::new());
    while let Some(packet) = reader.next_packet().transpose().unwrap() {
        records.push(Record::new(packet.timestamp().as_nanos() as u64, packet.data()));
    }
    records
}

/// The times that a result lists agree with those of another.
#[track_caller]
fn assert_same_times(found: &Value, expected: &Value, tolerance: f64) {
    for (list, key) in [("joins", "join_ms"), ("joins", "keys_ms"), ("handovers", "outage_ms")] {
        assert_all_near(&column(found, list, key), &column(expected, list, key), tolerance);
    }
}
