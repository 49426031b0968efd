//! A capture for people: its stations, their handovers, joins and scans, and the lines for a scenario.

use crate::Error;
use crate::numbers::{counted, figure};
use crate::present::output::{Cell, Folder};
use crate::present::report::{Axis, Chart, Mark, Page, Pen, Series, Table};
use crate::studies::CaptureResult;
use crate::studies::capture::{Handover, Join, Scan, StationSummary};

pub(crate) const FILES: [&str; 4] = ["handovers.csv", "joins.csv", "scans.csv", "modem.toml"];

/// The rows of each table on the terminal.
const BRIEF: usize = 10;
/// A report shows no more, and the CSV tables have the rest.
const MOST_ROWS: usize = 2000;
const MOST_CHARTED: usize = 6;

const HANDOVER_COLUMNS: [(&str, &str); 11] = [
    ("time_s", "Time, s"),
    ("station", "Station"),
    ("from", "From"),
    ("to", "To"),
    ("outage_ms", "Outage, ms"),
    ("onset", "Onset"),
    ("data_gap_ms", "Data gap, ms"),
    ("from_channel", ""),
    ("to_channel", ""),
    ("from_rssi_dbm", ""),
    ("frame", "Frame"),
];
const JOIN_COLUMNS: [(&str, &str); 10] = [
    ("time_s", "Time, s"),
    ("station", "Station"),
    ("access_point", "Access point"),
    ("join_ms", "Join, ms"),
    ("keys_ms", "Keys, ms"),
    ("eap_ms", "EAP, ms"),
    ("security", "Security"),
    ("ssid", "SSID"),
    ("channel", "Channel"),
    ("frame", "Frame"),
];
const SCAN_COLUMNS: [(&str, &str); 7] = [
    ("time_s", "Time, s"),
    ("station", "Station"),
    ("duration_ms", "Duration, ms"),
    ("channels", "Channels"),
    ("found", "Found"),
    ("joined", "Joined"),
    ("frame", "Frame"),
];

/// A cell that owns its text.
enum Value {
    Text(String),
    Seconds(f64),
    Millis(Option<f64>),
    Whole(Option<f64>),
}

impl Value {
    fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    fn count(count: u64) -> Self {
        Self::Whole(Some(count as f64))
    }

    fn cell(&self) -> Cell<'_> {
        match *self {
            Self::Text(ref text) => Cell::Text(text),
            Self::Seconds(seconds) => Cell::Fixed(seconds, 6),
            Self::Millis(millis) => Cell::measure(millis),
            Self::Whole(number) => number.map_or(Cell::Empty, |number| Cell::Fixed(number, 0)),
        }
    }

    fn shown(self) -> String {
        match self {
            Self::Text(text) => text,
            Self::Seconds(number) | Self::Millis(Some(number)) => format!("{number:.3}"),
            Self::Whole(Some(number)) => number.to_string(),
            Self::Millis(None) | Self::Whole(None) => String::new(),
        }
    }
}

fn handover_row(handover: &Handover) -> Vec<Value> {
    vec![
        Value::Seconds(handover.time_s),
        Value::text(handover.station),
        Value::text(handover.from),
        Value::text(handover.to),
        Value::Millis(handover.outage_ms),
        Value::text(<&str>::from(handover.onset)),
        Value::Millis(handover.data_gap_ms),
        Value::Whole(handover.from_channel.map(f64::from)),
        Value::Whole(handover.to_channel.map(f64::from)),
        Value::Whole(handover.from_rssi_dbm.map(f64::from)),
        Value::count(handover.frame),
    ]
}

fn join_row(join: &Join) -> Vec<Value> {
    vec![
        Value::Seconds(join.time_s),
        Value::text(join.station),
        Value::text(join.access_point),
        Value::Millis(join.join_ms),
        Value::Millis(join.keys_ms),
        Value::Millis(join.eap_ms),
        Value::text(<&str>::from(join.security)),
        Value::text(join.ssid.as_deref().unwrap_or_default()),
        Value::Whole(join.channel.map(f64::from)),
        Value::count(join.frame),
    ]
}

fn scan_row(scan: &Scan) -> Vec<Value> {
    vec![
        Value::Seconds(scan.time_s),
        Value::text(scan.station),
        Value::Millis(Some(scan.duration_ms)),
        Value::Whole(scan.channels.map(|count| count as f64)),
        Value::Whole(scan.found.map(|count| count as f64)),
        Value::count(scan.joined.into()),
        Value::count(scan.frame),
    ]
}

/// One of the three lists. A column has its name in the CSV table, and its heading if a page shows it.
struct List<'a> {
    title: &'static str,
    columns: &'static [(&'static str, &'static str)],
    rows: Box<dyn ExactSizeIterator<Item = Vec<Value>> + 'a>,
}

fn lists(result: &CaptureResult) -> [List<'_>; 3] {
    let CaptureResult { handovers, joins, scans, .. } = result;
    [
        List {
            title: "Handovers",
            columns: &HANDOVER_COLUMNS,
            rows: Box::new(handovers.iter().map(handover_row)),
        },
        List { title: "Joins", columns: &JOIN_COLUMNS, rows: Box::new(joins.iter().map(join_row)) },
        List { title: "Scans", columns: &SCAN_COLUMNS, rows: Box::new(scans.iter().map(scan_row)) },
    ]
}

fn add_list(page: &mut Page, List { title, columns, rows }: List<'_>) {
    match rows.len() {
        0 => return,
        1..=MOST_ROWS => page.heading(title),
        count => page.heading(format!("{title}: the first {MOST_ROWS} of {count}")),
    }
    let shown = |row: Vec<Value>| {
        let cells = row.into_iter().zip(columns).filter(|(_, column)| !column.1.is_empty());
        cells.map(|(value, _)| value.shown()).collect()
    };
    let header = columns.iter().map(|column| column.1).filter(|heading| !heading.is_empty());
    page.table(Table::new(header, rows.take(MOST_ROWS).map(shown)).brief(BRIEF));
}

fn stations(stations: &[StationSummary]) -> Table {
    let header = [
        "Station",
        "Scans",
        "Joins",
        "Handovers",
        "Mean join, ms",
        "Mean keys, ms",
        "Mean outage, ms",
        "Longest, ms",
    ];
    let row = |of: &StationSummary| {
        let counts = [of.scans, of.joins, of.handovers].map(|count| count.to_string());
        let times = [of.join_ms.mean, of.keys_ms.mean, of.outage_ms.mean, of.outage_ms.max];
        let times = times.map(|millis| Value::Millis(millis).shown());
        [&[of.station.to_string()][..], &counts, &times].concat()
    };
    Table::new(header, stations.iter().take(MOST_ROWS).map(row)).brief(BRIEF)
}

fn add_charts(page: &mut Page, result: &CaptureResult) {
    let chart =
        |name, title, unit| Chart::new(name, title, Axis::new("Time, s"), Axis::from_zero(unit));
    let mut outages = chart("outages", "The outage of each handover", "Outage, ms");
    let mut joins = chart("joins", "The time of each join, with its keys", "Join and keys, ms");
    for (index, summary) in result.stations.iter().take(MOST_CHARTED).enumerate() {
        let series = |points: Vec<[f64; 2]>| {
            Series::new(summary.station.to_string(), Pen::nth(index), Mark::Points, points)
        };
        let own = result.handovers.iter().filter(|handover| handover.station == summary.station);
        let points = own.filter_map(|handover| Some([handover.time_s, handover.outage_ms?]));
        outages.add(series(points.take(MOST_ROWS).collect()));
        let own = result.joins.iter().filter(|join| join.station == summary.station);
        let points = own.filter_map(|j| Some([j.time_s, j.join_ms? + j.keys_ms.unwrap_or(0.0)]));
        joins.add(series(points.take(MOST_ROWS).collect()));
    }
    if result.stations.len() > MOST_CHARTED || result.joins.len() > MOST_ROWS {
        outages.caption = format!(
            "The charts show the first {MOST_ROWS} of each of the {MOST_CHARTED} stations with the most handovers."
        );
    }
    page.chart(outages);
    // One point is no chart.
    if result.joins.len() > 1 {
        page.chart(joins);
    }
}

pub(crate) fn page(result: &CaptureResult) -> Page {
    let (frames, counts) = (result.frames, result.counts);
    let headline = format!(
        "{} {} in {} s: {}, {} and {}",
        if result.partial { "Interrupted after" } else { "Read" },
        counted(frames.total as usize, "frame"),
        figure(result.duration_s),
        counted(counts.handovers, "handover"),
        counted(counts.joins, "join"),
        counted(counts.scans, "scan"),
    );
    let mut page = Page::new("Capture", headline).with_warnings(result.warnings());
    let left_out = [
        (frames.total - frames.wifi, "not 802.11"),
        (frames.bad_fcs, "with a bad FCS"),
        (frames.unreadable, "unreadable"),
    ];
    let left_out = left_out.iter().filter(|(count, _)| *count > 0);
    let left_out: Vec<_> = left_out.map(|(count, why)| format!("{count} {why}")).collect();
    let failed = (counts.failed_joins > 0).then(|| counts.failed_joins.to_string());
    let overheard = (counts.overheard_stations > 0).then(|| {
        let stations = counted(counts.overheard_stations, "station");
        format!("{stations}, in passing by another's radio; --station lists one all the same")
    });
    page.facts(vec![
        ("Frames left out", left_out.join(", ")),
        ("Failed joins", failed.unwrap_or_default()),
        ("Also heard", overheard.unwrap_or_default()),
    ]);
    page.table(stations(&result.stations));
    add_charts(&mut page, result);
    lists(result).into_iter().for_each(|list| add_list(&mut page, list));
    match &result.settings {
        Some(settings) => {
            page.heading(format!("A simulated modem with the timings of {}", settings.station));
            page.listing(settings.toml.clone());
        }
        None => page.note("The capture has no whole join, so it gives no settings for a modem."),
    }
    page
}

pub(crate) fn write_files(folder: &mut Folder, result: &CaptureResult) -> Result<(), Error> {
    for (name, List { columns, rows, .. }) in FILES.into_iter().zip(lists(result)) {
        let rows = Vec::from_iter(rows);
        let cells = rows.iter().map(|row| row.iter().map(Value::cell).collect());
        folder.write_table(name, columns.iter().map(|column| column.0), cells)?;
    }
    result.scenario_lines().map_or(Ok(()), |lines| folder.write(FILES[3], lines))
}
