//! What a reader finds with tshark: names, comments, round trips and streams, as the tutorial shows them.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use crate::support::{Desk, Row, assert_near, number, project, read_csv};
use crate::wireshark::{as_user, rows};

/// Two trains with handovers on both networks, and so many lost messages that they brake.
const LINE: [&str; 4] =
    ["duration=40 s", "train.count=2", "cbtc.message_loss=0.5", "cbtc.validity=1.5 s"];

fn run(settings: &[&str], flags: &[&str]) -> Desk {
    let (desk, mut arguments) = (Desk::new(), [&["run", "--out=out"], flags].concat());
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    desk.succeed(&arguments);
    desk
}

/// tshark on the run's pcapng, with the dissector and the profile of the output folder.
fn tshark(desk: &Desk) -> Command {
    let mut command = as_user(desk, "tshark");
    command.env("WIRESHARK_CONFIG_DIR", "out/wireshark");
    command.args(["-r", "out/run.pcapng", "-X", "lua_script:out/cbtc.lua"]);
    command
}

fn table(desk: &Desk, name: &str) -> Vec<Row> {
    read_csv(desk.path(&format!("out/{name}.csv")))
}

#[test]
fn each_interface_is_named_for_its_device_and_has_the_frames_of_its_pcap_file() {
    let desk = run(&LINE, &["--pcap=train1,zc", "--pcapng=train1,zc"]);
    let fields = ["frame.time_epoch", "frame.md5_hash", "frame.interface_name", "_ws.malformed"];
    let hashing = ["-o", "frame.generate_md5_hash:TRUE"];
    let all = rows(tshark(&desk).args(hashing), "frame", &fields);
    assert!(all.is_sorted_by_key(|frame| number(frame, "frame.time_epoch")));
    assert!(all.iter().all(|frame| frame["_ws.malformed"].is_empty()));
    let files = desk.files("out/pcap");
    let names: BTreeSet<_> =
        all.iter().map(|f| format!("{}.pcap", f["frame.interface_name"])).collect();
    assert!(names.len() == 8 && names.iter().eq(files.keys()));
    for name in ["train1.blue-wlan0", "train1.cc-eth1", "zc-eth0"] {
        let mut command = as_user(&desk, "tshark");
        command.args(hashing).args(["-r", &format!("out/pcap/{name}.pcap")]);
        let own = all.iter().filter(|frame| frame["frame.interface_name"] == name);
        let identity = |frame: &Row| [fields[0], fields[1]].map(|field| frame[field].clone());
        assert!(
            rows(&mut command, "frame", &fields[..2]).iter().map(identity).eq(own.map(identity))
        );
    }
    let named = rows(
        &mut tshark(&desk),
        "cbtc.kind == 1 && cbtc.train == 2",
        &["ip.src_host", "ip.dst_host"],
    );
    assert!(!named.is_empty() && named.iter().all(|loc| loc.values().eq(["zc", "train2.cc"])));
}

#[test]
fn each_handover_and_brake_has_its_comment_whichever_nodes_are_captured() {
    for (nodes, latest_s) in [("train*", 0.11), ("zc", 2.0)] {
        let desk = run(&LINE, &["--pcapng", nodes]);
        let fields = ["frame.time_epoch", "frame.interface_name", "frame.comment"];
        let frames = rows(tshark(&desk).args(["-E", "aggregator=|"]), "frame.comment", &fields);
        let comments: Vec<_> = frames
            .iter()
            .flat_map(|f| f["frame.comment"].split('|').map(move |text| (text, f)))
            .collect();
        let (handovers, brakes) = (table(&desk, "handovers"), table(&desk, "brakes"));
        assert!(handovers.len() > 8 && brakes.len() > 4);
        assert_eq!(comments.len(), handovers.len() + brakes.len());
        let frame_of = |row: &Row, opening: String| {
            let opening = format!("{opening} at {:.3} s", number(row, "time_s"));
            let (text, frame) =
                comments.iter().find(|comment| comment.0.starts_with(&opening)).expect(&opening);
            let delay = number(frame, "frame.time_epoch") - number(row, "time_s");
            assert!(delay.abs() < latest_s, "{text}: {delay}");
            (*text, *frame, delay)
        };
        for row in &handovers {
            let opening =
                format!("Handover of {} from {} to {}", row["station"], row["from"], row["to"]);
            let (text, frame, delay) = frame_of(row, opening);
            let outage = text.split("outage ").nth(1).and_then(|rest| rest.split(' ').next());
            assert_near(outage.unwrap().parse::<f64>().unwrap(), number(row, "outage_ms"), 0.051);
            let is_on_join = frame["frame.interface_name"] == format!("{}-wlan0", row["station"]);
            assert!(nodes == "zc" || (is_on_join && delay.abs() < 1e-6), "{text}");
        }
        for row in &brakes {
            let (text, ..) = frame_of(row, format!("Emergency brake of {}", row["train"]));
            assert!(text.ends_with(&format!("LOC {}", row["sequence"])));
        }
    }
}

#[test]
fn each_eoa_is_linked_to_its_loc_with_the_round_trip() {
    // Each LOC is then on the wire as soon as it is made, so the simulator's round trip is that of the frames.
    let at_once = ["cbtc.loc_processing=0 s", "cbtc.cc_output_delay=0 s"];
    let desk = run(&[&LINE[..], &at_once].concat(), &["--pcapng=train*.cc"]);
    let fields = [
        "frame.number",
        "frame.interface_name",
        "cbtc.kind",
        "cbtc.train",
        "cbtc.sequence",
        "cbtc.loc_frame",
        "cbtc.eoa_frame",
        "cbtc.round_trip",
        "cbtc.late",
        "cbtc.unanswered",
    ];
    let messages = rows(tshark(&desk).args(["-2", "-o", "cbtc.late_ms:500"]), "cbtc", &fields);
    let by_number: BTreeMap<_, _> = messages.iter().map(|m| (&m["frame.number"], m)).collect();
    let exchange = |message: &Row| {
        (format!("train{}", message["cbtc.train"]), message["cbtc.sequence"].clone())
    };
    let (mut first_copies, mut late) = (BTreeMap::new(), BTreeSet::new());
    for eoa in messages.iter().filter(|message| message["cbtc.kind"] == "2") {
        let (loc, round_trip) = (by_number[&eoa["cbtc.loc_frame"]], number(eoa, "cbtc.round_trip"));
        assert!(loc["cbtc.kind"] == "1" && exchange(loc) == exchange(eoa));
        if loc["frame.interface_name"] == eoa["frame.interface_name"] {
            assert_eq!(loc["cbtc.eoa_frame"], eoa["frame.number"]);
        }
        assert_eq!(!eoa["cbtc.late"].is_empty(), round_trip > 0.5);
        late.insert(round_trip > 0.5);
        first_copies.entry(exchange(eoa)).or_insert(round_trip * 1e3);
    }
    let answered: Vec<_> =
        table(&desk, "exchanges").into_iter().filter(|row| row["answered"] == "1").collect();
    assert!(answered.len() > 40 && answered.len() == first_copies.len() && late.len() == 2);
    for row in &answered {
        let found = first_copies[&(row["train"].clone(), row["sequence"].clone())];
        assert_near(found, number(row, "round_trip_ms"), 0.002);
    }
    let locs = || messages.iter().filter(|message| message["cbtc.kind"] == "1");
    assert!(
        locs().all(|loc| loc["cbtc.eoa_frame"].is_empty() != loc["cbtc.unanswered"].is_empty())
    );
    assert!(locs().any(|loc| loc["cbtc.eoa_frame"].is_empty()));
}

#[test]
fn the_dissector_bears_being_loaded_twice() {
    let desk = run(&["duration=5 s"], &["--pcapng=train1.cc"]);
    let once = rows(&mut tshark(&desk), "cbtc.round_trip", &["cbtc.round_trip"]);
    std::fs::create_dir_all(desk.path(".local/lib/wireshark/plugins")).unwrap();
    desk.succeed(&["dissector", ".local/lib/wireshark/plugins/cbtc.lua"]);
    desk.succeed(&["dissector", "copy.lua"]);
    let thrice = rows(
        tshark(&desk).args(["-X", "lua_script:copy.lua"]),
        "cbtc.round_trip",
        &["cbtc.round_trip"],
    );
    assert!(once.len() > 10 && once == thrice);
}

#[test]
fn with_the_profile_an_ack_follows_after_a_sifs_and_each_kind_of_frame_has_its_colour() {
    let line = [
        &LINE[..],
        &[
            "handover.security=wpa2-psk",
            "flow=[{ rate = '100 kb/s', to = 'train1.blue', from = 'zc' }]",
        ],
    ]
    .concat();
    let desk = run(&line, &["--pcapng=train1.blue"]);
    desk.succeed(&["wireshark-profile", ".config/wireshark/profiles/cbtcsim"]);
    assert!(desk.files(".config/wireshark/profiles/cbtcsim") == desk.files("out/wireshark"));
    let gaps = |arguments: &[&str]| {
        let mut command = as_user(&desk, "tshark");
        command.args(["--color", "-r", "out/run.pcapng"]).args(arguments);
        let acks = rows(
            &mut command,
            "wlan.fc.type_subtype == 0x1d && radiotap.txpower",
            &["wlan_radio.ifs"],
        );
        BTreeSet::from_iter(acks.iter().map(|ack| number(ack, "wlan_radio.ifs") as i64))
    };
    assert_eq!(gaps(&["-C", "cbtcsim"]), [16].into());
    assert!(!gaps(&[]).contains(&16) && gaps(&[]).last() > Some(&500));

    let rule = "frame.coloring_rule.name";
    let frames = rows(
        tshark(&desk).args(["--color", "-o", "cbtc.late_ms:500"]),
        "frame",
        &[rule, "cbtc.late"],
    );
    let rules = std::fs::read_to_string(desk.path("out/wireshark/colorfilters")).unwrap();
    let names = rules.lines().filter_map(|line| line.strip_prefix('@')?.split('@').next());
    let used = frames.iter().map(|frame| &*frame[rule]).filter(|name| !name.is_empty());
    assert_eq!(BTreeSet::from_iter(used), BTreeSet::from_iter(names));
    let buttons = std::fs::read_to_string(desk.path("out/wireshark/dfilter_buttons")).unwrap();
    for filter in buttons.lines().filter_map(|line| line.split("\",\"").nth(2)) {
        assert!(!rows(&mut tshark(&desk), filter, &["frame.number"]).is_empty(), "{filter}");
    }
}

#[test]
fn the_analysis_of_rtp_finds_each_stream_with_its_losses() {
    let cameras = "flow=[{ kind = 'mpeg', rtp = true, count = 2, random_phase = false, stop = '19 s', start = '1 s' }]";
    let desk = run(&["duration=20 s", cameras, "handover.queued_frames=drop"], &["--pcapng=zc"]);
    let flows = table(&desk, "flows");
    // The dissector and the profile each know the port.
    let mut with_dissector = as_user(&desk, "tshark");
    with_dissector.args(["-r", "out/run.pcapng", "-X", "lua_script:out/cbtc.lua"]);
    let mut with_profile = as_user(&desk, "tshark");
    with_profile.env("WIRESHARK_CONFIG_DIR", "out/wireshark").args(["-r", "out/run.pcapng"]);
    for mut command in [with_dissector, with_profile] {
        let output = command.args(["-q", "-z", "rtp,streams"]).output().unwrap().stdout;
        let lines = str::from_utf8(&output).unwrap().lines();
        let mut streams: Vec<_> =
            lines.filter_map(|line| line.split_once("MPEG-I/II Video")).collect();
        streams.sort_by_key(|stream| stream.0.split_whitespace().last());
        assert_eq!(streams.len(), 2);
        for ((_, figures), flow) in streams.into_iter().zip(&flows) {
            let figures: Vec<_> = figures.split_whitespace().collect();
            assert_eq!(figures[..2], [&flow["delivered"], &flow["dropped"]]);
            let mean_jitter_ms: f64 = figures[7].parse().unwrap();
            assert!(number(flow, "dropped") > 0.0 && (1.0..30.0).contains(&mean_jitter_ms));
        }
    }
    // Twelve pictures a second on a clock of 90 kHz, each with a marker on its last packet.
    let ends = rows(
        &mut tshark(&desk),
        "rtp.marker == 1 && frame.time_epoch < 10",
        &["rtp.ssrc", "rtp.timestamp"],
    );
    let of_first = ends.iter().filter(|end| end["rtp.ssrc"] == ends[0]["rtp.ssrc"]);
    let stamps: Vec<_> = of_first.map(|end| number(end, "rtp.timestamp")).collect();
    assert!(stamps.len() > 100 && stamps.windows(2).all(|pair| pair[1] - pair[0] == 7500.0));
    assert!(rows(&mut tshark(&desk), "_ws.malformed", &["frame.number"]).is_empty());
}

#[test]
fn the_tutorials_print_what_they_show() {
    assert!(follow("docs/wireshark.md") >= 6 && follow("docs/captures.md") >= 1);
}

/// Runs each `sh` block of a page. Counts its `text` blocks, each of which the block before must print.
fn follow(page: &str) -> usize {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(project(page)).unwrap());
    desk.succeed(&["examples"]);
    // The user who runs it may not reach the checkout.
    std::fs::create_dir(desk.path("bin")).unwrap();
    std::fs::copy(env!("CARGO_BIN_EXE_cbtcsim"), desk.path("bin/cbtcsim")).unwrap();
    let mut prelude = "set -e; PATH=$PWD/bin:$PATH; wireshark() { :; }\n".to_owned();
    let (mut printed, mut compared) = (String::new(), 0);
    let words = |text: &str| {
        Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")))
    };
    for block in page.split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        match language {
            "toml" => desk.write(text.lines().next().unwrap().strip_prefix("# ").unwrap(), text),
            "sh" => {
                let output = as_user(&desk, "bash")
                    .args(["-c", &(prelude.clone() + text)])
                    .output()
                    .unwrap();
                assert!(
                    output.status.success(),
                    "{text}{}",
                    String::from_utf8_lossy(&output.stderr)
                );
                printed = String::from_utf8(output.stdout).unwrap();
                let lasts = |line: &&str| line.starts_with("export ") || line.contains("() {");
                prelude.extend(text.split_inclusive('\n').filter(lasts));
            }
            _ => {
                // A page may show a part of what is printed, and leave lines out at "…".
                for part in text.split("…\n").map(words) {
                    assert!(
                        words(&printed).windows(part.len()).any(|lines| lines == part),
                        "{text}\n{printed}"
                    );
                }
                compared += 1;
            }
        }
    }
    compared
}
