use netsim_analysis::published::{Comparison, Reproduction, Verdict};
use netsim_analysis::{critical_event, etcs, lte_delay};

use crate::assert_near;

/// The rows that are not reproduced, once every number is known to be one that can be shown.
fn failures(found: &Reproduction) -> Vec<&str> {
    assert!(found.comparisons.iter().all(|row| row.ours.is_finite()));
    for figure in &found.curves {
        let mut points = figure.series.iter().flat_map(|(_, points)| points).peekable();
        assert!(points.peek().is_some(), "{}", figure.title);
        assert!(points.all(|(x, y)| (x + y).is_finite() && (*y > 0.0 || !figure.log_y)));
    }
    let failed = found.comparisons.iter().filter(|row| row.verdict == Verdict::NotReproduced);
    failed.inspect(|row| assert_ne!(row.remark, "", "{}", row.what)).map(|row| &*row.what).collect()
}

#[test]
fn etcs_misses_only_the_age_and_the_two_stop_probabilities() {
    let found = etcs::published().unwrap();
    let age = "Age of a position, from its listed parts";
    assert_eq!(failures(&found), [age, "Stop probability at 4500 m", "Stop probability at 5000 m"]);
    for (row, golden) in found.comparisons.iter().zip([0.00732761, 2.99573, 0.599146]) {
        assert_near(row.ours, golden, 1e-5);
    }
}

#[test]
#[ignore = "takes 5 s, mostly to repeat what the golden tests cover"]
fn critical_event_misses_only_a_label_and_the_hybrid_term() {
    let found = critical_event::published().unwrap();
    let failed = failures(&found);
    assert_eq!(failed.len(), 3, "{failed:?}");
    assert!(failed.iter().all(|what| what.contains("as labelled") || what.contains("hybrid")));
}

#[test]
#[ignore = "takes 5 s, mostly to repeat what the golden tests cover"]
fn lte_delay_misses_the_quoted_delays_and_the_instability() {
    let found = lte_delay::published().unwrap();
    let failed = failures(&found);
    assert_eq!(failed.iter().filter(|what| what.contains("delay with")).count(), 5, "{failed:?}");
    assert!(failed.iter().any(|what| what.contains("unstable")));
    assert_eq!((failed.len(), found.curves.len()), (7, 5), "{failed:?}");
}

#[test]
fn verdicts_follow_the_numbers() {
    for (row, reproduced) in [
        (Comparison::rounded("", "0.33", 0.3349, ""), true),
        (Comparison::rounded("", "0.33", 0.3351, ""), false),
        (Comparison::rounded("", "9E-6", 8.6e-6, ""), true),
        (Comparison::rounded("", "44", 43.0, ""), false),
        (Comparison::cut_off("", "2.77e-8", 2.779e-8, ""), true),
        (Comparison::cut_off("", "2.77e-8", 2.769e-8, ""), false),
        (Comparison::within("", 100.0, 0.01, 101.1, ""), false),
        (Comparison::at_most("", 10.0, f64::NAN, ""), false),
        (Comparison::at_least("", 0.7, 0.71, ""), true),
        (Comparison::claim("", [true, false]), false),
        (Comparison::claim("", []), false),
    ] {
        assert_eq!(row.verdict == Verdict::Reproduced, reproduced, "{row:?}");
    }
}
