//! The inputs from which each parser's fuzzing starts. All are our own.

#[allow(dead_code)]
#[path = "../../antenna-patterns/tests/patterns/samples.rs"]
mod patterns;
#[allow(dead_code)]
#[path = "../../tests/product/captures/rewriting.rs"]
mod rewriting;
#[allow(dead_code)]
#[path = "../../track-files/tests/tracks/samples.rs"]
mod tracks;

use std::io::Write;
use std::sync::OnceLock;

use netsim_core::units::{Time, seconds};
use netsim_core::{DeviceId, Observer, Taps};
use serde_json::json;
use tracks::{BEND, SQUARE, collection, feature, line, path, point, spelt, zipped};

/// In the order of `patterns::one_of_each`.
const PATTERNS: [&str; 9] =
    ["columns", "msi", "nsma", "ant", "matrix", "cst", "hfss", "feko", "nec"];

pub const FEED: [(&str, &str); 5] = [
    ("routes.txt", "route_id,route_short_name,route_long_name,route_type\nr,A,Line A,1\n"),
    ("trips.txt", "route_id,trip_id,direction_id,shape_id\nr,t,0,s\nr,u,1,\n"),
    (
        "shapes.txt",
        "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n\
         s,45.75,4.85,1\ns,45.76,4.86,2\ns,45.77,4.86,3\n",
    ),
    ("stops.txt", "stop_id,stop_name,stop_lat,stop_lon\na,West,45.75,4.85\nb,East,45.77,4.86\n"),
    ("stop_times.txt", "trip_id,stop_id,stop_sequence\nt,a,1\nt,b,2\nu,b,1\nu,a,2\n"),
];

const SCENARIOS: [&str; 6] = [
    include_str!("../../examples/cell.toml"),
    include_str!("../../examples/brakes-handover.toml"),
    include_str!("../../examples/corridor-video.toml"),
    include_str!("../../examples/mpeg.toml"),
    "[propagation]\nmodel = 'tunnel'\nwidth = '5 m'\n[[section]]\nfrom = '100 m'\nto = '300 m'\n\
     model = 'three-slope'\nloss = '3 dB'\n[fading]\nmodel = 'Rice'\nk = '6 dB'\n[shadowing]\n\
     sigma = '4 dB'\n[[noise]]\nalong = '20 m'\nduty_cycle = 0,5\n[[fault]]\nnetwork = 'red'\n\
     at = '0.1 s'\nduration = '50 ms'\n--set train.count=2\n--set train.0.speed=[1 m/s, 9 m/s]",
    "[radio]\nstandard = '802.11n'\nrate_control = 'minstrel'\nrts_cts = true\n[handover]\n\
     security = '802.11r'\nscan = 'passive'\n[track]\nlength = '2 km'\nstations = ['1 km']\n\
     speed_limits = [{ from = '1 km', to = '1.4 km', speed = '50 km/h' }]\n[[train]]\ncount = 2\n\
     dwell = '9 s'\nat_end = 'reverse'\nantenna = { model = 'roof', tilt = '5 deg' }\n[cbtc]\n\
     on_timeout = 'brake'\ncc_period = '20 ms'\n[[flow]]\nkind = 'poisson'\nip = 'ipv6'",
];

fn kml() -> String {
    format!(
        "<kml xmlns:gx='gx'><Placemark><name>A</name><MultiGeometry><LineString><coordinates>{}\
         </coordinates></LineString></MultiGeometry></Placemark><Placemark><name>Hill</name><Point>\
         <coordinates>{}</coordinates></Point></Placemark><Placemark><gx:Track>{}</gx:Track>\
         </Placemark></kml>",
        spelt(&BEND, "LON,LAT,0 "),
        spelt(&BEND[1..2], "LON,LAT"),
        spelt(&SQUARE, "<gx:coord>LON LAT 0</gx:coord>")
    )
}

fn geojson() -> Vec<String> {
    let parts = json!([path(&SQUARE[2..]), path(&SQUARE[..3])]);
    let stop =
        json!({ "@id": "node/3", "name": "Hill", "@relations": [{ "role": "stop", "rel": 1 }] });
    let route = json!({ "@id": "relation/1", "type": "route", "route": "subway", "name": "B" });
    vec![
        collection(&[line(&BEND, json!({ "name": "A" })), point(BEND[1], json!({ "name": "H" }))]),
        collection(&[feature("MultiLineString", parts, route), point(SQUARE[1], stop)]),
        feature("Polygon", json!([path(&SQUARE)]), json!({})).to_string(),
    ]
}

/// Parts the files of a zip, whose checksums would keep the fuzzer from changing them.
const BETWEEN_FILES: &[u8] = b"\n--file--\n";

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The name and the bytes of each file in the sample of a format that is a zip.
fn members(parser: &str) -> Vec<(String, Vec<u8>)> {
    let bytes = case(match parser {
        "xlsx" => "examples/sites/line4.xlsx",
        "ods" => "text-input/tests/workbooks/line4.ods",
        "pafx" => "tests/cases/files/pattern_planet.pafx",
        _ => "tests/cases/files/track_shapefile.zip",
    });
    let mut zip = text_input::Zip::open(&bytes).unwrap();
    let is_unread = |name: &String| {
        ["theme", "docProps", "Thumbnails", "settings", "rdf"]
            .iter()
            .any(|part| name.contains(part))
            || name == "styles.xml"
    };
    let names = zip.names().into_iter().filter(|name| !is_unread(name));
    names.map(|name| (name.clone(), zip.read(&name, 1 << 20).unwrap())).collect()
}

/// A zip with the names of the sample, and the parts of `bytes` as its files.
pub fn packed(parser: &str, mut bytes: &[u8]) -> Vec<u8> {
    static NAMES: OnceLock<Vec<String>> = OnceLock::new();
    let names = NAMES.get_or_init(|| members(parser).into_iter().map(|file| file.0).collect());
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for name in names {
        let end = bytes.windows(BETWEEN_FILES.len()).position(|part| part == BETWEEN_FILES);
        zip.start_file(name, stored).unwrap();
        zip.write_all(&bytes[..end.unwrap_or(bytes.len())]).unwrap();
        bytes = end.map_or(&[], |end| &bytes[end + BETWEEN_FILES.len()..]);
    }
    zip.finish().unwrap().into_inner()
}

/// The frames around a modem's handovers, without most beacons, and without the FCS that would
/// keep the fuzzer from changing them.
fn captures(parser: &str) -> Vec<Vec<u8>> {
    let modems = [
        "security = '802.1x'\nauthentication_time = '5 ms'",
        "power_save = true\nsecurity = '802.11r'",
        "scan = 'passive'",
        "mode = 'make-before-break'",
    ];
    let capture = |(number, modem): (usize, &str)| {
        let text = format!("cbtc.loc_every = 20\n[handover]\n{modem}");
        let scenario = cbtcsim::Scenario::parse(&text, &[]).unwrap();
        let mut simulation = scenario.build(scenario.seed()).unwrap();
        let topology = simulation.world().topology();
        let devices = topology.devices_of(topology.node("train1.blue").unwrap()).iter();
        let radios = devices.filter(|&&device| topology.device(device).name.starts_with("wlan"));
        let mut tap = Tap { taps: radios.copied().collect(), records: Vec::new(), beacons: 0 };
        simulation.world_mut().run_until(seconds(30.0), &mut tap);
        let magic = [rewriting::NANOSECONDS, rewriting::MODIFIED][number % 2];
        let style = rewriting::Style { magic, extensions: Some(number), ..rewriting::PLAIN };
        if parser == "pcap" { style.pcap(&tap.records) } else { style.pcapng(&tap.records) }
    };
    modems.into_iter().enumerate().map(capture).collect()
}

struct Tap {
    taps: Taps,
    records: Vec<rewriting::Record>,
    beacons: usize,
}

impl Observer for Tap {
    fn taps(&self) -> Taps {
        self.taps.clone()
    }

    fn frame(&mut self, _: Time, _: DeviceId, at: Time, bytes: &[u8]) {
        let mut record = rewriting::Record::new(at.as_nanos() as u64, bytes);
        record.remove_fcs();
        self.beacons += usize::from(record.kind() == 0x80);
        if record.kind() != 0x80 || self.beacons.is_multiple_of(10) {
            self.records.push(record);
        }
    }
}

fn texts(parser: &str) -> Vec<String> {
    let all = |texts: &[&str]| texts.iter().map(|&text| text.into()).collect();
    match parser {
        "scenario" => all(&SCENARIOS),
        "sites" => all(&[
            "name,position,side,offset,height,channel,antenna,aim,tilt,power\n\
             A,100,left,3,4,36,roof,180,2,10\nB,0.5 km,right,,3.5,44,,,,\n",
            "Sites\n\nChainage (km);Blue channel;Red channel;Gain [dBi];Back to back\n0,25;36;40;9;yes\n",
        ]),
        "survey" => all(&[
            "distance_m,rssi\n1,-40\n10,-62.5\n100,-84\n",
            "d (cm);Level\n5;-9,5\n7;\n9;-20\n1 000;-50\n",
        ]),
        "values" => all(&[
            "a=200m..400m:50m\nb=[1,2],'x,y'",
            "seed=1..10\nc=1e-3..0.1:x10",
            "80 km/h",
            "5,5 µs",
            "-1.2e3 dBm",
            "9 dBd",
            "2 Mbps",
            "1_200 kbit",
            "3 ft",
            "40 mW",
        ]),
        "records" => all(&["\u{5}0.1.0\u{1}\u{3}a=1\0\0\0\u{1}\u{1}x\0\0\0\0\0\0\0?\0", "CBTR"]),
        "geojson" => geojson(),
        "kml" => vec![kml()],
        "gpx" => vec![format!(
            "<gpx>{}<trk><name>A</name><trkseg>{}</trkseg></trk><rte>{}</rte></gpx>",
            spelt(&BEND[1..2], "<wpt lon='LON' lat='LAT'><name>Hill</name></wpt>"),
            spelt(&BEND, "<trkpt lon='LON' lat='LAT'/>"),
            spelt(&SQUARE, "<rtept lon='LON' lat='LAT'/>")
        )],
        "points" => vec![
            format!("lon,lat,line,station\n{}", spelt(&BEND, "LON,LAT,A,NA\n")),
            "Plan\nseq;x (km);y (km);name\n2;0,3;0,4;\"A; b\"\n1;0;0;\n3;0,3;0,9;C\n".into(),
        ],
        "gtfs" => vec![FEED.map(|table| table.1).join("\u{c}")],
        _ => {
            let index = PATTERNS.iter().position(|name| *name == parser).expect("a known parser");
            vec![patterns::one_of_each().swap_remove(index)]
        }
    }
}

/// Puts them into the folder that `SAMPLES` names, if it names one.
pub fn write(parser: &str) {
    let Some(folder) = std::env::var_os("SAMPLES").map(std::path::PathBuf::from) else { return };
    let cases = |names: &[&str]| {
        Vec::from_iter(names.iter().map(|name| case(&format!("tests/cases/files/{name}"))))
    };
    let samples = match parser {
        "xlsx" | "ods" | "pafx" | "shapefile" => {
            vec![Vec::from_iter(members(parser).into_iter().map(|file| file.1)).join(BETWEEN_FILES)]
        }
        "pcap" | "pcapng" => captures(parser),
        "xls" => vec![case("text-input/tests/workbooks/line4.xls")],
        "landxml" => vec![case("examples/tracks/line4.xml")],
        "wkt" => cases(&["track_wkt.csv", "track_dms.csv", "track_geojson_utm.geojson"]),
        "atoll" => cases(&["pattern_atoll.txt"]),
        "ekahau" => cases(&["pattern_ekahau.json"]),
        "cuts" => {
            cases(&["pattern_one_cut.csv", "pattern_two_cuts.csv", "pattern_two_polarisations.csv"])
        }
        "zip" => vec![zipped(&FEED), zipped(&[("doc.kml", kml())])],
        _ => texts(parser).into_iter().map(String::into_bytes).collect(),
    };
    for (number, sample) in samples.iter().enumerate() {
        std::fs::write(folder.join(format!("sample{number}")), sample).unwrap();
    }
}
