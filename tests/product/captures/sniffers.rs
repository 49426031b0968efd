//! Captures that miss frames, repeat them, or hold many strangers.

use serde_json::json;

use super::rewriting::*;
use super::{
    analyse, assert_all_near, assert_same_times, assert_warns, column, run, sample, true_outages,
};
use crate::support::{BEACON, PROBE_REQUEST, QOS_DATA};

fn without(records: &[Record], is_lost: impl Fn(&Record) -> bool) -> serde_json::Value {
    let kept: Vec<_> = records.iter().filter(|record| !is_lost(record)).cloned().collect();
    analyse(&PLAIN.pcap(&kept)).unwrap()
}

#[test]
fn a_join_runs_between_the_frames_that_define_it() {
    let records = sample();
    let result = analyse(&PLAIN.pcap(&records)).unwrap();
    let join = &result["joins"][1];
    let rest = &records[join["frame"].as_u64().unwrap() as usize - 1..];
    let response = rest.iter().find(|record| record.kind() == REASSOCIATION_RESPONSE).unwrap();
    let fourth_key = rest.iter().filter(|record| record.kind() == 0x08).nth(3).unwrap();
    let span = |from: &Record, to: &Record| (to.tsft.unwrap() - from.tsft.unwrap()) as f64 / 1e3;
    assert_eq!(rest[0].kind(), AUTHENTICATION);
    assert_eq!(join["join_ms"], span(&rest[0], response));
    assert_eq!(join["keys_ms"], span(response, fourth_key));
    assert_eq!([&join["security"], &join["ssid"]], ["wpa2-psk", "blue"]);
}

#[test]
fn retries_and_the_copies_of_a_second_sniffer_count_once() {
    let records = overheard(&changed(&sample(), Record::remove_fcs));
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    let with_retries = records.iter().flat_map(|record| {
        let mut retry =
            Record { nanos: record.nanos + 1, tsft: record.tsft.map(|t| t + 1), ..record.clone() };
        retry.frame[1] |= 0x08;
        [record.clone()]
            .into_iter()
            .chain((![ACK, BEACON].contains(&record.kind())).then_some(retry))
    });
    let with_copies = records.iter().flat_map(|record| {
        [
            record.clone(),
            Record { interface: 1, tsft: record.tsft.map(|t| t + 123_456_789), ..record.clone() },
        ]
    });
    for file in
        [PLAIN.pcap(&Vec::from_iter(with_retries)), PLAIN.pcapng(&Vec::from_iter(with_copies))]
    {
        let found = analyse(&file).unwrap();
        assert_same_times(&found, &plain, 0.01);
        assert_eq!(found["counts"], plain["counts"]);
    }
}

#[test]
fn a_sniffer_needs_neither_beacons_nor_acks_nor_data() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    for lost in [&[BEACON][..], &[ACK], &[QOS_DATA], &[BEACON, ACK, QOS_DATA]] {
        for records in [records.clone(), overheard(&records)] {
            assert_same_times(
                &without(&records, |record| lost.contains(&record.kind())),
                &plain,
                0.5,
            );
        }
    }
}

#[test]
fn what_a_sniffer_has_missed_is_left_open_and_not_guessed() {
    let records = overheard(&sample());
    let one_channel = without(&records, |record| record.frequency != 5220);
    let handover = &one_channel["handovers"][0];
    assert_eq!([&handover["onset"], &handover["outage_ms"]], [&json!("unseen"), &json!(null)]);
    assert_warns(&one_channel, "the outage is not known");
    let lines = one_channel["settings"]["toml"].as_str().unwrap();
    assert!(lines.contains("answer_delay") && !lines.contains("dwell"), "{lines}");

    let no_keys = without(&records, |record| record.kind() == 0x08);
    assert_eq!(column(&no_keys, "joins", "join_ms").len(), 6);
    assert!(column(&no_keys, "handovers", "outage_ms").iter().all(|outage| outage.is_nan()));

    let no_probes = without(&records, |record| record.kind() == PROBE_REQUEST);
    assert_warns(&no_probes, "in 5 handovers, no scan shows");

    let only_data = without(&records, |record| record.kind() != QOS_DATA);
    assert_warns(&only_data, "data frames show 5 further handovers");
    assert_eq!(only_data["settings"], json!(null));
}

#[test]
fn a_refused_association_is_a_failed_join_and_no_handover() {
    let mut count = 0;
    let records = changed(&changed(&overheard(&sample()), Record::remove_fcs), |record| {
        count += usize::from(record.kind() == REASSOCIATION_RESPONSE);
        if record.kind() == REASSOCIATION_RESPONSE && count == 5 {
            record.frame[26] = 17;
        }
    });
    let end = records.iter().rposition(|record| record.kind() == REASSOCIATION_RESPONSE).unwrap();
    let mut probe = records.iter().find(|record| record.kind() == PROBE_REQUEST).unwrap().clone();
    probe.nanos = records[end].nanos + 5_000_000;
    probe.tsft = records[end].tsft.map(|tsft| tsft + 5000);
    let counts = &analyse(&PLAIN.pcap(&[&records[..=end], &[probe]].concat())).unwrap()["counts"];
    assert_eq!([&counts["joins"], &counts["failed_joins"], &counts["handovers"]], [5, 1, 4]);
}

#[test]
fn the_access_points_together_show_each_handover_of_each_train() {
    let desk = run(&["duration=2 min"], &["--pcapng=site*"]);
    let devices = crate::support::read_csv(desk.path("out/devices.csv"));
    let modem = devices.iter().find(|row| row["node"] == "train1.blue" && row["device"] == "wlan0");
    let found = desk.json(&["capture", "out/run.pcapng", "--station", &modem.unwrap()["mac"]]);
    assert_all_near(&column(&found, "handovers", "outage_ms"), &true_outages(&desk), 2.0);
    assert_eq!(desk.json(&["capture", "out/run.pcapng"])["stations"].as_array().unwrap().len(), 2);
}

#[test]
fn a_crowd_of_telephones_displaces_neither_a_modem_nor_its_scans() {
    let records = changed(&overheard(&sample()), Record::remove_fcs);
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    let probe = records.iter().find(|record| record.kind() == PROBE_REQUEST).unwrap();
    let crowd = (0..30_000_u32).map(|number| {
        let micros = u64::from(number) * 2000 + 7;
        let mut probe =
            Record { nanos: micros * 1000, tsft: Some(micros), interface: 1, ..probe.clone() };
        probe.frame[10..16].copy_from_slice(&[&[6, 0][..], &number.to_be_bytes()].concat());
        probe
    });
    let mut all: Vec<_> = records.iter().cloned().chain(crowd).collect();
    all.sort_by_key(|record| record.nanos);
    let found = analyse(&PLAIN.pcapng(&all)).unwrap();
    assert_same_times(&found, &plain, 0.0);
    assert_eq!(found["stations"], plain["stations"]);
    assert_warns(&found, "scans are listed and summed up");
}
