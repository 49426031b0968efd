//! Timestamps in batches, and timers that start anew, jump, or differ between radios.

use super::rewriting::*;
use super::{analyse, assert_all_near, assert_same_times, assert_warns, column, sample};

#[test]
fn the_timer_gives_the_times_that_batches_of_timestamps_have_lost() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    for millis in [4, 100, 1000] {
        let records = batched(&records, millis);
        let found = analyse(&PLAIN.pcap(&records)).unwrap();
        assert_same_times(&found, &plain, 0.0);
        assert_eq!(found["warnings"], "");
        // With a date, times count from the first frame.
        assert_eq!(
            found["origin_s"].as_f64().unwrap().floor(),
            (records[0].nanos / 1_000_000_000) as f64
        );
        let times = [&found, &plain].map(|result| column(result, "handovers", "time_s"));
        assert_all_near(&times[0], &times[1], millis as f64 * 1.1e-3);

        let untimed =
            analyse(&PLAIN.pcap(&changed(&records, |record| record.tsft = None))).unwrap();
        assert_ne!(column(&untimed, "joins", "join_ms"), column(&plain, "joins", "join_ms"));
        assert_warns(&untimed, "have no TSFT");
    }
}

#[test]
fn a_timer_that_is_zero_or_stands_still_is_not_believed() {
    let records = sample();
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    for tsft in [0, 77] {
        let found =
            analyse(&PLAIN.pcap(&changed(&records, |record| record.tsft = Some(tsft)))).unwrap();
        assert_same_times(&found, &plain, 0.5);
        assert_warns(&found, "have no TSFT");
    }
}

#[test]
fn a_timer_may_start_anew_or_jump_in_the_middle_of_a_handover() {
    let records = batched(&sample(), 1);
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    // A station takes on the timer of each access point that it joins, whichever way that lies.
    for step in [50_000, -50_000, 9_000_000_000, -900_000_000, i64::MAX] {
        let mut offset = 0_i64;
        let jumping = changed(&records, |record| {
            if record.kind() == AUTHENTICATION
                && record.level.is_none()
                && record.nanos > records[0].nanos + 3_000_000_000
            {
                offset = offset.wrapping_add(step);
            }
            record.tsft = record.tsft.map(|tsft| tsft.wrapping_add_signed(offset));
        });
        let found = analyse(&PLAIN.pcap(&jumping)).unwrap();
        assert_same_times(&found, &plain, 1.2);
        assert_eq!(column(&found, "joins", "join_ms"), column(&plain, "joins", "join_ms"));
        assert_warns(&found, "the TSFT starts anew or jumps 5 times");
    }

    let (mut frequency, mut start) = (0, 0);
    let from_zero_on_each_channel = changed(&records, |record| {
        if std::mem::replace(&mut frequency, record.frequency) != record.frequency {
            start = record.tsft.unwrap() - 100;
        }
        record.tsft = record.tsft.map(|tsft| tsft - start);
    });
    assert_same_times(&analyse(&PLAIN.pcap(&from_zero_on_each_channel)).unwrap(), &plain, 1.2);
}

#[test]
fn sniffers_with_timers_of_their_own_add_up_to_one_capture() {
    let records = overheard(&sample());
    let plain = analyse(&PLAIN.pcap(&records)).unwrap();
    let apart = changed(&batched(&records, 1), |record| {
        record.interface = u32::from(record.frequency - 5180) / 20;
        // Each timer has a start of its own, and gains up to 40 ppm.
        let own = |tsft: u64| tsft + u64::from(record.interface) * (700_000_000 + tsft / 100_000);
        record.tsft = record.tsft.map(own);
    });
    // The file has each sniffer's frames in blocks of half a second.
    let mut in_blocks = apart.clone();
    in_blocks.sort_by_key(|record| (record.nanos / 500_000_000, u32::MAX - record.interface));
    let found = analyse(&PLAIN.pcapng(&in_blocks)).unwrap();
    assert_same_times(&found, &plain, 1.2);
    assert_eq!(found["warnings"], "");
    // `mergecap` makes one interface of them.
    assert_same_times(&analyse(&PLAIN.pcap(&apart)).unwrap(), &plain, 1.2);
}

#[test]
fn no_handover_is_made_of_two_captures_that_were_appended() {
    let records = sample();
    let once = column(&analyse(&PLAIN.pcap(&records)).unwrap(), "handovers", "outage_ms");
    let found = analyse(&PLAIN.pcap(&[&records[..], &records].concat())).unwrap();
    let twice: Vec<_> = once.iter().flat_map(|&outage| [outage; 2]).collect();
    assert_all_near(&column(&found, "handovers", "outage_ms"), &twice, 0.0);
    assert_warns(&found, "its time steps back 1 time");
}
