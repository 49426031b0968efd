//! Fuzzes the parser that `PARSER` names. Any input may be refused; none may panic, hang or give a
//! number that is not finite.
#![no_main]

mod samples;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use antenna_patterns::{Choice, Dbi, Degrees, Fill, ReadOptions};
use cbtcsim::{Scenario, fuzzing};
use netsim_core::units::{BitRate, Bytes, Dbm, Gain, Metres, Quantity, Speed, Time, millis};

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER is set"));
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(init: samples::write(&PARSER), |bytes: &[u8]| {
    let text = || text_input::decode(bytes).unwrap_or_default();
    match PARSER.as_str() {
        "scenario" => scenario(&text()),
        "sites" => sites(&file("sites.csv", bytes)),
        "survey" => assert!(fuzzing::survey(&file("survey", bytes)).is_none_or(f64::is_finite)),
        "values" => values(&text()),
        "records" => drop(fuzzing::records(bytes)),
        "pcap" | "pcapng" => drop(fuzzing::capture(bytes)),
        "gtfs" => feed(bytes),
        "geojson" | "kml" | "gpx" | "points" | "zip" | "landxml" | "wkt" => {
            track(&file("track", bytes));
        }
        "shapefile" => track(&file("track", &samples::packed(&PARSER, bytes))),
        "xlsx" | "ods" => workbook(&samples::packed(&PARSER, bytes)),
        "xls" => workbook(bytes),
        "pafx" => antenna(&samples::packed(&PARSER, bytes)),
        _ => antenna(bytes),
    }
});

fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// Lines that start with `--set` are overrides.
fn scenario(text: &str) {
    // It must not name the files of this machine.
    if text.to_lowercase().contains("file") || text.contains('\\') {
        return;
    }
    let settings: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("--set ")).collect();
    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("--set ")).collect();
    match Scenario::parse(&lines.join("\n"), &settings) {
        Ok(scenario) => {
            let resolved = scenario.resolved().unwrap();
            let again = Scenario::parse(&resolved, &[]).unwrap();
            assert_eq!(again.resolved().unwrap(), resolved);
            let mut simulation = scenario.build(scenario.seed()).unwrap();
            if simulation.world().topology().nodes().count() < 100 {
                for flow in simulation.run_for(millis(300.0)).flows {
                    assert_eq!(flow.sent, flow.delivered + flow.in_flight + flow.lost());
                }
            }
        }
        Err(error) => assert!(!error.to_string().is_empty()),
    }
}

fn sites(path: &Path) {
    // An antenna's name must stay inside the scratch folder.
    if !std::fs::read(path).unwrap().contains(&b'/') {
        drop(Scenario::parse("", &[&format!("trackside.file={}", path.display())]));
    }
}

/// As quantities, and as the arguments of `--vary`.
fn values(text: &str) {
    fn reads_back<T: Quantity>(text: &str) {
        if let Ok(value) = text.parse::<T>() {
            assert!(value.to_string().parse::<T>().is_ok_and(|again| again == value), "{value}");
        }
    }
    let all = [
        reads_back::<Time>,
        reads_back::<Metres>,
        reads_back::<Speed>,
        reads_back::<BitRate>,
        reads_back::<Bytes>,
        reads_back::<Dbm>,
        reads_back::<Gain>,
    ];
    all.iter().for_each(|check| check(text));
    fuzzing::values(&text.lines().collect::<Vec<_>>());
}

fn workbook(bytes: &[u8]) {
    let sheet = text_input::sheet(bytes, None).or_else(|_| text_input::sheet(bytes, Some("1")));
    let Ok(Ok(table)) = sheet.map(|sheet| text_input::Table::parse(&sheet.text, &["name"])) else {
        return;
    };
    for row in table.rows().take(100) {
        for column in table.columns().iter().take(100) {
            assert!(row.distance(column).ok().is_none_or(|found| found.metres.is_finite()));
            assert!(row.degrees(column).ok().is_none_or(f64::is_finite));
        }
    }
}

fn antenna(bytes: &[u8]) {
    let mut generous = ReadOptions::default();
    generous.gain = Some(Dbi(10.0));
    generous.missing_azimuths = Some(Fill::Mirror);
    generous.missing_elevations = Some(Fill::Null);
    let mut first = Choice::default();
    first.select = Some("1".into());
    let read = |choice, options| antenna_patterns::read(bytes, choice, options).ok();
    let (none, usual) = (Choice::default(), ReadOptions::default());
    let reading = read(&none, &usual).or_else(|| read(&none, &generous));
    if let Some(reading) = reading.or_else(|| read(&first, &generous)) {
        for (azimuth, elevation) in [(0.0, 0.0), (359.9, 90.0), (180.0, -90.0), (-77.7, 13.3)] {
            let gain = reading.antenna.gain_at(Degrees(azimuth), Degrees(elevation));
            assert!(gain.0.is_finite() && gain.0 <= reading.antenna.peak_bound().0 + 1e-6);
        }
    }
}

/// The tables of a feed, parted by form feeds.
fn feed(bytes: &[u8]) {
    let mut tables = bytes.split(|&byte| byte == 0x0c);
    for name in samples::FEED.map(|table| table.0) {
        file(name, tables.next().unwrap_or_default());
    }
    track(FOLDER.path());
}

fn track(path: &Path) {
    let read = track_files::read(path, None)
        .or_else(|error| track_files::read(path, error.choices.first().map(|c| &*c.select)));
    if let Ok(line) = read {
        assert!(line.length_m().is_finite() && line.length_m() > 0.0);
        assert!(line.points.iter().all(|p| p.east_m.is_finite() && p.north_m.is_finite()));
        assert!(line.stations.iter().all(|s| (0.0..=line.length_m()).contains(&s.position_m)));
    }
}
