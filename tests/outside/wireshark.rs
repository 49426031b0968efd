//! tshark reads our captures: nothing is malformed, and each field is what was meant.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Desk, Row, number, project, read_csv};

/// `program` at home on `desk`, so that no preference of the user's applies. It never runs as root,
/// for whom Wireshark 4.4 loads no Lua.
pub fn as_user(desk: &Desk, program: &str) -> Command {
    const NOBODY: u32 = 65_534;
    let (mut command, home) = (Command::new(program), desk.path(""));
    command.current_dir(&home).env("HOME", &home);
    command.env_remove("XDG_CONFIG_HOME").env_remove("WIRESHARK_CONFIG_DIR");
    if home.metadata().unwrap().uid() == 0 {
        std::fs::set_permissions(&home, PermissionsExt::from_mode(0o777)).unwrap();
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

/// The rows that tshark prints for `-T fields`. It must have nothing to complain of.
pub fn rows(command: &mut Command, filter: &str, fields: &[&str]) -> Vec<Row> {
    command.args(["-Y", filter, "-T", "fields", "-E", "header=y"]);
    let output = command
        .args(fields.iter().flat_map(|field| ["-e", field]))
        .output()
        .expect("tshark must be installed");
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{complaints}");
    let mut reader =
        csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_reader(&output.stdout[..]);
    reader.deserialize().map(Result::unwrap).collect()
}

/// The fields of the frames of one capture that match `filter`, with every checksum checked.
fn tshark(desk: &Desk, capture: &str, filter: &str, fields: &[&str]) -> Vec<Row> {
    desk.succeed(&["dissector", "--force"]);
    let mut command = as_user(desk, "tshark");
    command.args(["-n", "-X", "lua_script:cbtc.lua", "-r", &format!("out/pcap/{capture}")]);
    for protocol in ["wlan", "ip", "udp"] {
        command.args(["-o", &format!("{protocol}.check_checksum:TRUE")]);
    }
    rows(&mut command, filter, fields)
}

fn capture(scenario: &str, nodes: &str, settings: &[&str]) -> Desk {
    let (desk, path) = (Desk::new(), project(&format!("examples/{scenario}.toml")));
    let mut arguments = vec!["run", path.to_str().unwrap(), "--out", "out", "--pcap", nodes];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    desk.succeed(&arguments);
    desk
}

/// The MAC address of each radio, by node.
fn radios(desk: &Desk) -> BTreeMap<String, String> {
    let devices =
        read_csv(desk.path("out/devices.csv")).into_iter().filter(|row| row["device"] == "wlan0");
    devices.map(|row| (row["node"].clone(), row["mac"].clone())).collect()
}

/// Two trains near each other, one restart of an access point, and light traffic of two classes.
const LINE: [&str; 10] = [
    "duration=14 s",
    "train.1.start=420 m",
    "flow.average_rate=100 kb/s",
    "flow.i_frame=20 kbit",
    "flow.1.to=train*.blue",
    "flow.1.class=background",
    "fault=[{ node = 'site2.blue', at = '3 s', duration = '1 ms' }]",
    "handover.threshold=-70 dBm",
    "radio.rts_cts=true",
    "radio.tx_power=17 dBm",
];

#[test]
fn nothing_is_malformed_in_any_kind_of_capture() {
    let variants: [&[&str]; 9] = [
        &[
            "radio.standard=802.11n",
            "radio.width=40 MHz",
            "radio.mcs=1",
            "radio.aggregation=8 kB",
            "handover.power_save=true",
        ],
        &[
            "radio.standard=802.11ac",
            "radio.mcs=1",
            "handover.security=802.1x",
            "handover.mode=make-before-break",
        ],
        &[
            "radio.standard=802.11ax",
            "radio.mcs=1",
            "radio.streams=2",
            "trackside.channels=[1, 6, 11]",
        ],
        &["radio.qos=false"],
        &["flow.ip=ipv6", "cbtc.ip=ipv6", "handover.security=wpa2-psk"],
        &[
            "radio.standard=802.11g",
            "trackside.channels=[1, 6, 11]",
            "handover.security=802.11r",
            "flow.payload=7 B",
        ],
        &["radio.standard=802.11p", "trackside.channels=[172, 176]", "radio.data_rate=4.5 Mb/s"],
        &[
            "radio.standard=802.11n",
            "radio.data_rate=28.9 Mb/s",
            "radio.short_guard=true",
            "handover.security=802.11r",
        ],
        &[
            "radio.standard=802.11n",
            "radio.data_rate=26 Mb/s",
            "trackside.channels=[1, 6, 11]",
            "flow.payload=2200 B",
        ],
    ];
    let lines = variants
        .map(|variant| capture("metro", "train1.blue,site2.blue", &[&LINE, variant].concat()));
    let links =
        ["flow.ip=ipv4", "flow.ip=ipv6"].map(|version| capture("mpeg", "recorder", &[version]));
    for desk in lines.iter().chain(&links) {
        for name in desk.files("out/pcap").keys() {
            let fields = [
                "_ws.malformed",
                "_ws.expert.severity",
                "_ws.expert.message",
                "wlan.fcs.status",
                "ip.checksum.status",
                "udp.checksum.status",
                "frame.time_delta",
                "frame.protocols",
            ];
            let frames = tshark(desk, name, "frame", &fields);
            assert!(frames.iter().any(|frame| frame["udp.checksum.status"] == "1"), "{name}");
            for frame in frames {
                const WARNING: u32 = 0x0060_0000;
                let severities = frame["_ws.expert.severity"]
                    .split(',')
                    .filter_map(|severity| severity.parse::<u32>().ok());
                assert!(
                    frame["_ws.malformed"].is_empty() && severities.max() < Some(WARNING),
                    "{name}: {frame:?}"
                );
                for (protocol, status) in [
                    ("wlan", "wlan.fcs.status"),
                    ("ip", "ip.checksum.status"),
                    ("udp", "udp.checksum.status"),
                ] {
                    assert_eq!(
                        frame["frame.protocols"].split(':').any(|layer| layer == protocol),
                        frame[status] == "1",
                        "{name}: {frame:?}"
                    );
                }
                assert!(number(&frame, "frame.time_delta") >= 0.0);
            }
        }
    }
}

#[test]
fn tshark_reads_the_tx_vector_and_the_frames_of_each_aggregate_and_its_block_ack() {
    // The fields of the MCS, the width, the streams and the guard interval, and their values.
    let variants = [
        (
            "radio={ standard = '802.11n', width = '40 MHz', streams = 2, guard = '400 ns', mcs = 5, aggregation = '9 kB' }",
            [
                "radiotap.mcs.index",
                "wlan_radio.11n.bandwidth",
                "wlan_radio.data_rate",
                "radiotap.mcs.gi",
            ],
            ["13", "1", "240", "1"],
        ),
        (
            "radio={ standard = '802.11ac', width = '80 MHz', streams = 2, mcs = 9 }",
            ["radiotap.vht.mcs.0", "radiotap.vht.bw", "radiotap.vht.nss.0", "wlan_radio.data_rate"],
            ["9", "4", "2", "780"],
        ),
        (
            "radio={ standard = '802.11ax', width = '40 MHz', streams = 2, guard = '3200 ns', mcs = 11 }",
            [
                "radiotap.he.data_3.data_mcs",
                "radiotap.he.data_5.data_bw_ru_allocation",
                "radiotap.he.data_6.nsts",
                "radiotap.he.data_5.gi",
            ],
            ["0x000b", "0x0001", "0x0002", "0x0002"],
        ),
    ];
    for (radio, fields, values) in variants {
        let desk = capture("aggregation", "ap", &[radio, "duration=1.1 s", "warmup=0 s"]);
        let name = desk.files("out/pcap").into_keys().next().unwrap();
        let others = [
            "radiotap.ampdu.reference",
            "radiotap.ampdu.flags.last",
            "wlan.seq",
            "wlan.fixed.ssc.sequence",
            "wlan.ba.bm",
        ];
        let filter = "radiotap.ampdu || (wlan.fc.type_subtype == 0x19 && wlan_radio.data_rate > 6)";
        let frames = tshark(&desk, &name, filter, &[&fields[..], &others].concat());
        let mut answered = 0;
        for exchange in frames.split_inclusive(|frame| !frame["wlan.ba.bm"].is_empty()) {
            let (answer, aggregate) = exchange.split_last().unwrap();
            for (index, frame) in aggregate.iter().enumerate() {
                assert_eq!(fields.map(|field| &*frame[field]), values);
                assert_eq!(frame[others[0]], aggregate[0][others[0]]);
                assert_eq!(
                    ["1", "True"].contains(&&*frame[others[1]]),
                    index + 1 == aggregate.len()
                );
            }
            assert_eq!(answer["wlan.fixed.ssc.sequence"], aggregate[0]["wlan.seq"]);
            let bitmap = u64::from_str_radix(&answer["wlan.ba.bm"].replace(':', ""), 16).unwrap();
            assert_eq!(bitmap.count_ones() as usize, aggregate.len());
            answered += 1;
        }
        assert!(answered > 20, "{radio}");
        assert_eq!(
            tshark(
                &desk,
                &name,
                "wlan.fixed.baparams.buffersize == 64 && wlan.fixed.action_code == 1 && wlan.fc.retry == 0",
                &["wlan.ra"]
            )
            .len(),
            2
        );
        assert!(tshark(&desk, &name, "_ws.malformed", &["frame.number"]).is_empty());
    }
}

/// Wireshark's heuristics try every payload on ports that no protocol owns, so it takes many packets
/// to show that none fits.
#[test]
fn without_the_dissector_wireshark_takes_our_traffic_for_plain_data() {
    let flows = "flow=[{ kind = 'mpeg', from = 'train1.blue' }, \
                 { from = 'train1.blue', payload = '40 B', rate = '300 kb/s' }]";
    let desk = capture("metro", "zc,train1.blue", &["duration=5 min", flows]);
    for name in desk.files("out/pcap").keys() {
        let output = as_user(&desk, "tshark")
            .arg("-r")
            .arg(desk.path(&format!("out/pcap/{name}")))
            .args(["-Y", "udp || _ws.malformed", "-T", "fields", "-e", "frame.protocols"])
            .output()
            .expect("tshark must be installed");
        let stacks: BTreeSet<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
        let is_plain = |stack: &&str| stack.ends_with(":udp:data");
        assert!(!stacks.is_empty() && stacks.iter().all(is_plain), "{name}: {stacks:?}");
    }
}

#[test]
fn the_dissector_reads_a_capture_of_the_release() {
    let desk = Desk::new();
    std::fs::create_dir_all(desk.path("out/pcap")).unwrap();
    desk.write(
        "out/pcap/old.pcap",
        std::fs::read(project("tests/released/a107a74/zc.pcap")).unwrap(),
    );
    let messages = tshark(&desk, "old.pcap", "udp", &["cbtc.kind", "cbtc.train", "cbtc.speed"]);
    let kinds: BTreeSet<_> = messages.iter().map(|message| &*message["cbtc.kind"]).collect();
    assert_eq!(kinds, ["1", "2"].into());
    assert!(messages.iter().all(|m| m["cbtc.train"] == "1" && number(m, "cbtc.speed") == 20.0));
}

#[test]
fn every_frame_type_has_the_intended_fields_at_both_ends() {
    let desk = capture(
        "metro",
        "site2.blue,train1.blue",
        &[&LINE[..], &["handover.security=wpa2-psk", "train.0.start=200 m"]].concat(),
    );
    let radios = radios(&desk);
    let (ap, station) = (&radios["site2.blue"], &radios["train1.blue"]);
    let fields = [
        "frame.time_epoch",
        "wlan.fc.type_subtype",
        "wlan.ta",
        "wlan.ra",
        "wlan.bssid",
        "wlan.seq",
        "wlan.fc.retry",
        "wlan.qos.tid",
        "wlan.duration",
        "wlan.fixed.aid",
        "wlan.fixed.timestamp",
        "wlan.fixed.beacon",
        "wlan.ssid",
        "wlan.fixed.current_ap",
        "wlan_rsna_eapol.keydes.msgnr",
        "radiotap.datarate",
        "radiotap.channel.freq",
        "radiotap.dbm_antsignal",
        "radiotap.dbm_antnoise",
        "radiotap.txpower",
        "wlan_radio.duration",
        "udp.dstport",
        "wlan.fc.ds",
    ];
    let [at_ap, at_station] = ["site2.blue", "train1.blue"]
        .map(|node| tshark(&desk, &format!("{node}-wlan0.pcap"), "frame", &fields));
    let kind = |frame: &Row| u8::from_str_radix(&frame["wlan.fc.type_subtype"][2..], 16).unwrap();
    let was_sent = |frame: &&Row| frame["radiotap.dbm_antsignal"].is_empty();

    let mut kinds = [BTreeSet::new(), BTreeSet::new()];
    for frame in at_ap.iter().chain(&at_station) {
        kinds[usize::from(was_sent(&frame))].insert(kind(frame));
        let expected_rate = match kind(frame) {
            0x28 => vec![24.0],
            0x1d => vec![6.0, 24.0],
            _ => vec![6.0],
        };
        assert!(expected_rate.contains(&number(frame, "radiotap.datarate")), "{frame:?}");
        assert_eq!(
            frame[if was_sent(&frame) { "radiotap.txpower" } else { "radiotap.dbm_antnoise" }],
            if was_sent(&frame) { "17" } else { "-94" }
        );
        if [&frame["wlan.ta"], &frame["wlan.ra"]].contains(&ap) {
            assert_eq!(frame["radiotap.channel.freq"], "5200");
            assert!((0x10..0x20).contains(&kind(frame)) || frame["wlan.bssid"] == *ap, "{frame:?}");
        }
        if kind(frame) == 0x28 {
            // Voice for train control; else video up (to the DS) and background down.
            let tid = if frame["udp.dstport"] == "50000" {
                "6"
            } else if frame["wlan.fc.ds"] == "0x01" {
                "5"
            } else {
                "1"
            };
            assert_eq!(frame["wlan.qos.tid"], tid);
        }
    }
    let all = BTreeSet::from([
        0x00, 0x01, 0x02, 0x03, 0x04, 0x05, 0x08, 0x0b, 0x0c, 0x1b, 0x1c, 0x1d, 0x20, 0x28,
    ]);
    assert_eq!(kinds, [all.clone(), all]);

    // Each counter goes up by one for each new frame, until an association or a restart resets it.
    let mut counters = BTreeMap::new();
    for frame in at_station.iter().filter(was_sent).filter(|frame| !frame["wlan.seq"].is_empty()) {
        if kind(frame) == 0x02 {
            counters.retain(|tid: &String, _| tid.is_empty());
        }
        let counter = counters.entry(frame["wlan.qos.tid"].clone()).or_insert(-1.0);
        *counter += f64::from(frame["wlan.fc.retry"] == "0");
        assert_eq!(number(frame, "wlan.seq"), *counter, "{frame:?}");
    }

    // What the station receives is what the access point sent, one airtime earlier, at the level of the link budget.
    let levels = read_csv(desk.path("out/signal.csv"));
    let mut compared = 0;
    for heard in at_station.iter().filter(|frame| frame["wlan.ta"] == *ap) {
        let start = number(heard, "frame.time_epoch") - number(heard, "wlan_radio.duration") / 1e6;
        let sent = at_ap
            .iter()
            .find(|sent| (0.0..2e-6).contains(&(start - number(sent, "frame.time_epoch"))))
            .unwrap();
        assert!(
            fields[1..17].iter().all(|&field| sent[field] == heard[field]),
            "{sent:?} {heard:?}"
        );
        let near = |row: &&Row| {
            row["station"] == "train1.blue"
                && row["access_point"] == "site2.blue"
                && (number(row, "time_s") - start).abs() < 0.01
        };
        if let Some(row) = levels.iter().find(near).filter(|row| number(row, "distance_m") > 20.0) {
            assert!(
                (number(heard, "radiotap.dbm_antsignal") - number(row, "rssi_dbm")).abs() < 0.7,
                "{heard:?} {row:?}"
            );
            compared += 1;
        }
    }
    assert!(compared > 10);

    // The timer runs with simulated time, beacons are due when it is a multiple of the interval,
    // and the timestamp is taken 52 µs into the frame.
    let stamped: Vec<_> = at_ap
        .iter()
        .filter(|frame| {
            frame["wlan.ta"] == *ap
                && [0x05, 0x08].contains(&kind(frame))
                && number(frame, "frame.time_epoch") > 3.0
        })
        .collect();
    let offset = |frame: &Row| {
        number(frame, "wlan.fixed.timestamp") - 1e6 * number(frame, "frame.time_epoch")
    };
    for frame in &stamped {
        assert!((offset(frame) - offset(stamped[0])).abs() <= 1.0);
        assert_eq!(
            (frame["wlan.fixed.beacon"].as_str(), frame["wlan.ssid"].as_str()),
            ("100", "626c7565")
        );
    }
    let lateness = stamped
        .iter()
        .filter(|frame| kind(frame) == 0x08)
        .map(|frame| number(frame, "wlan.fixed.timestamp") % 102_400.0);
    assert_eq!(lateness.fold(f64::MAX, f64::min), 52.0);

    let own = |frame: &&Row| {
        [&frame["wlan.ta"], &frame["wlan.ra"]].contains(&station) && frame["wlan.fc.retry"] == "0"
    };
    let values = |field: &str| {
        at_station
            .iter()
            .filter(own)
            .map(|frame| frame[field].clone())
            .filter(|value| !value.is_empty())
            .collect::<Vec<_>>()
    };
    assert_eq!(values("wlan_rsna_eapol.keydes.msgnr")[..4], ["1", "2", "3", "4"]);
    assert_eq!(values("wlan.fixed.current_ap")[0], *ap);
    let granted =
        at_ap.iter().filter(|frame| frame["wlan.ta"] == *ap && !frame["wlan.fixed.aid"].is_empty());
    assert_eq!(
        granted.map(|frame| frame["wlan.fixed.aid"].as_str()).collect::<BTreeSet<_>>(),
        ["0x0001", "0x0002"].into()
    );
}

#[test]
fn the_dissector_shows_what_the_controllers_said() {
    let desk =
        capture("metro", "zc,train2.red", &[&LINE[..], &["cbtc.message_size=24 B"]].concat());
    let exchanges = read_csv(desk.path("out/exchanges.csv"));
    for (capture, network) in [("zc-eth0.pcap", "0"), ("train2.red-wlan0.pcap", "1")] {
        let fields = [
            "cbtc.kind",
            "cbtc.train",
            "cbtc.network",
            "cbtc.direction",
            "cbtc.sequence",
            "cbtc.position",
            "cbtc.speed",
            "cbtc.authority",
        ];
        let messages = tshark(&desk, capture, "cbtc.train == 2", &fields);
        assert!(messages.iter().filter(|message| message["cbtc.kind"] == "2").count() >= 20);
        for message in messages.iter().filter(|message| message["cbtc.network"] == network) {
            let exchange = exchanges
                .iter()
                .find(|row| row["train"] == "train2" && row["sequence"] == message["cbtc.sequence"])
                .unwrap();
            let position = 420.0 - 60.0 / 3.6 * number(exchange, "time_s");
            assert!((number(message, "cbtc.position") - position).abs() < 1e-3);
            assert_eq!(
                (number(message, "cbtc.speed"), number(message, "cbtc.direction")),
                (16.667, 1.0)
            );
            assert_eq!(
                message["cbtc.authority"],
                if message["cbtc.kind"] == "2" { "0" } else { "" }
            );
        }
    }
    let of_first = tshark(
        &desk,
        "zc-eth1.pcap",
        "cbtc.train == 1 && cbtc.kind == 2",
        &["cbtc.authority", "cbtc.network"],
    );
    assert!(
        of_first.len() >= 20
            && of_first
                .iter()
                .all(|eoa| eoa["cbtc.authority"] == "5000" && eoa["cbtc.network"] == "1")
    );
}
