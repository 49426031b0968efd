//! The forms of a capture file, and damage to it.

use std::io::Write;

use cbtcsim::studies::{self, CaptureOptions, Control, Progress};

use super::rewriting::*;
use super::{analyse, assert_same_times, assert_warns, column, run, sample};
use crate::support::{Desk, number, read_csv};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_form_of_a_file_gives_the_same_times() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    assert_eq!(
        (column(&plain, "handovers", "outage_ms").len(), &plain["warnings"]),
        (5, &"".into())
    );
    let mut files = vec![gzip(&PLAIN.pcap(&records)), gzip(&PLAIN.pcapng(&records))];
    for is_big_endian in [false, true] {
        for (magic, extensions) in [(MICROSECONDS, 1), (NANOSECONDS, 2), (MODIFIED, 3)] {
            let style = Style { magic, is_big_endian, extensions: Some(extensions), ..PLAIN };
            files.extend([style.pcap(&records), style.pcapng(&records)]);
        }
    }
    files.push(Style { snapshot_length: 72, ..PLAIN }.pcap(&records));
    files.push(PLAIN.pcap(&changed(&records, Record::remove_fcs)));
    files.push(PLAIN.pcap(&changed(&records, |record| {
        record.flags |= IS_PADDED;
        if record.kind() == crate::support::QOS_DATA {
            record.frame.splice(26..26, [0, 0]);
        }
    })));
    for file in files {
        let found = analyse(&file).unwrap();
        assert_same_times(&found, &plain, 0.0);
        assert_eq!((&found["frames"], &found["warnings"]), (&plain["frames"], &plain["warnings"]));
    }

    // Two sections, each with its own byte order and interfaces.
    let (first, second) = records.split_at(records.len() / 2);
    let sections = [PLAIN.pcapng(first), Style { is_big_endian: true, ..PLAIN }.pcapng(second)];
    assert_same_times(&analyse(&sections.concat()).unwrap(), &plain, 0.01);

    // Without radiotap only the stamps are left, and we stamp a received frame at its end.
    let bare = analyse(&Style { extensions: None, ..PLAIN }.pcap(&records)).unwrap();
    assert_same_times(&bare, &plain, 0.5);
    assert_warns(&bare, "have no TSFT");
}

#[test]
fn a_damaged_frame_is_left_out_whether_or_not_its_radio_has_marked_it() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    for flags in [HAS_FCS, HAS_FCS | BAD_FCS, BAD_FCS] {
        // A damaged copy of each authentication comes 2 ms early, and would lengthen its join.
        let with_copies = records.iter().flat_map(|record| {
            let mut copy =
                Record { flags, nanos: record.nanos.saturating_sub(2_000_000), ..record.clone() };
            copy.tsft = copy.tsft.map(|tsft| tsft.saturating_sub(2000));
            copy.frame[2] ^= 1;
            (record.kind() == AUTHENTICATION).then_some(copy).into_iter().chain([record.clone()])
        });
        let found = analyse(&PLAIN.pcap(&Vec::from_iter(with_copies))).unwrap();
        assert_same_times(&found, &plain, 0.0);
        assert_eq!(found["frames"]["bad_fcs"], 12);
    }

    let false_sums = changed(&records, |record| *record.frame.last_mut().unwrap() ^= 0x55);
    let found = analyse(&PLAIN.pcap(&false_sums)).unwrap();
    assert_same_times(&found, &plain, 0.0);
    assert_warns(&found, "no frame has the right FCS");
    let all_marked = changed(&records, |record| record.flags |= BAD_FCS);
    assert!(analyse(&PLAIN.pcap(&all_marked)).unwrap_err().contains("has a bad FCS"));
}

#[test]
fn a_file_that_is_cut_short_is_read_up_to_there() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    let modified = Style { magic: MODIFIED, ..PLAIN };
    for file in [PLAIN.pcap(&records), modified.pcap(&records), PLAIN.pcapng(&records)] {
        for missing in [1, 5, 30] {
            let found = analyse(&file[..file.len() - missing]).unwrap();
            assert_same_times(&found, &plain, 0.0);
            assert_warns(&found, &format!("cut short after frame {}", records.len() - 1));
        }
        let with_zeros = analyse(&[&file[..], &[0; 5000]].concat()).unwrap();
        assert_warns(&with_zeros, &format!("cut short after frame {}", records.len()));
        let packed = gzip(&file);
        assert_warns(&analyse(&packed[..packed.len() / 2]).unwrap(), "cut short");
    }
}

#[test]
fn what_is_no_capture_of_a_radio_is_refused_with_its_place_and_cause() {
    let (desk, records) = (run(&["duration=5 s"], &["--pcap=zc,train1.blue"]), sample());
    let refusal = |bytes: &[u8]| {
        desk.write("x.pcap", bytes);
        desk.fail(&["capture", "x.pcap", "--out=found"])
    };
    let mut file = PLAIN.pcap(&records);
    assert!(refusal(b"").contains("x.pcap: is too short to be a capture"));
    assert!(refusal(b"No.,Time,Source\n").contains("x.pcap: is neither pcap nor pcapng"));
    assert!(refusal(&file[..24]).contains("x.pcap: holds no whole frame"));
    let second = PLAIN.pcap(&records[..1]).len();
    file[second + 11] = 0x7f;
    assert!(refusal(&file).contains(&format!("x.pcap: frame 2, at byte {second}: it claims")));
    let mut file = PLAIN.pcapng(&records[..3]);
    *file.last_mut().unwrap() = 1;
    assert!(refusal(&file).contains("frame 3, at byte"));
    assert!(desk.files("found").is_empty());

    assert!(desk.fail(&["capture", "out/pcap/zc-eth0.pcap"]).contains("link type Ethernet"));
    assert!(desk.fail(&["capture", "out"]).contains("out: cannot read"));
    assert!(desk.fail(&["capture", "none.pcap"]).contains("none.pcap: cannot read"));
    let radio = ["capture", "out/pcap/train1.blue-wlan0.pcap", "--station"];
    assert!(
        desk.fail(&[&radio[..], &["train1"]].concat()).contains("--station: `train1` is no MAC")
    );
    let stranger = desk.fail(&[&radio[..], &["02-11-22-33-44-55"]].concat());
    assert!(stranger.contains("has no frame of a station 02:11:22:33:44:55"));
}

#[test]
fn no_change_to_a_file_gives_a_panic_or_a_time_that_cannot_be() {
    let records = changed(&sample(), Record::remove_fcs);
    // Beacons would take most of the changes.
    let kept = (records.into_iter().enumerate()).filter(|(n, r)| r.kind() != 0x80 || n % 20 == 0);
    let records: Vec<_> = kept.map(|(_, record)| record).take(260).collect();
    let files = [Style { extensions: Some(2), ..PLAIN }.pcap(&records), PLAIN.pcapng(&records)];
    let stream = netsim_core::Seed(20).stream("captures", "test");
    let mut draws = (0..).map(|index| stream.uniform_at(index));
    let mut below = |limit: usize| (draws.next().unwrap() * limit as f64) as usize;
    let mut with_handovers = 0;
    for round in 0..1500 {
        let mut file = files[round % 2].clone();
        for _ in 0..1 + below(12) {
            let at = below(file.len());
            file[at] = [0, 0xff, 0x80, below(256) as u8, file[at] ^ 1 << below(8)][below(5)];
        }
        let Some(result) = cbtcsim::fuzzing::capture(&file) else { continue };
        with_handovers += usize::from(result > 0);
    }
    assert!(with_handovers > 300, "{with_handovers}");
}

#[test]
fn the_output_folder_has_the_lists_the_settings_and_a_report_in_which_an_ssid_stays_text() {
    let records = changed(&changed(&sample(), Record::remove_fcs), |record| {
        if record.kind() == REASSOCIATION_REQUEST {
            record.frame[36..40].copy_from_slice(b"=<i\x1b");
        }
    });
    let desk = Desk::new();
    desk.write("train.pcap", PLAIN.pcap(&records));
    let text = desk.succeed(&["capture", "train.pcap", "--out=out"]);
    let (files, result) = (desk.files("out"), desk.json(&["capture", "train.pcap"]));
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&files["summary.json"]).unwrap(),
        result
    );
    let lines = result["settings"]["toml"].as_str().unwrap();
    assert!(
        text.ends_with(lines) && files["modem.toml"] == lines.as_bytes() && !text.contains('\x1b')
    );
    desk.succeed(&["check", "out/modem.toml"]);
    for (list, key) in [("joins", "keys_ms"), ("scans", "duration_ms"), ("handovers", "outage_ms")]
    {
        let rows = read_csv(desk.path(&format!("out/{list}.csv")));
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| number(row, key))),
            column(&result, list, key)
        );
        assert!(rows[0].keys().all(|key| result[list][0].get(key).is_some()));
    }
    assert_eq!(read_csv(desk.path("out/joins.csv"))[1]["ssid"], "'=<i\x1b");
    let report = str::from_utf8(&files["report.html"]).unwrap();
    assert!(report.contains("=&lt;i") && !report.contains("=<i") && report.contains("<svg"));
}

#[test]
fn it_tells_its_progress_in_bytes_and_keeps_what_it_has_read_when_it_is_cancelled() {
    let desk = run(&["duration=20 min"], &["--pcap=train1.blue"]);
    let path = desk.path("out/pcap/train1.blue-wlan0.pcap");
    let (size, control) = (path.metadata().unwrap().len(), Control::default());
    let (stopper, read) = (control.clone(), std::sync::atomic::AtomicU64::new(0));
    let control = control.on_progress(move |progress| match progress {
        Progress::Began(total) => assert_eq!(total, size),
        Progress::Advanced(bytes)
            if read.fetch_add(bytes, std::sync::atomic::Ordering::Relaxed) > size / 3 =>
        {
            stopper.cancel()
        }
        _ => {}
    });
    let result = studies::capture(&path, &CaptureOptions::default(), &control).unwrap();
    let result = serde_json::to_value(result).unwrap();
    assert_eq!(result["partial"], true);
    assert!((400.0..600.0).contains(&result["duration_s"].as_f64().unwrap()));
}
