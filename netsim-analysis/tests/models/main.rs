//! The ETCS, critical-event and LTE-R models against golden values and their own simulations.

mod critical_event;
mod etcs;
mod lte_delay;
mod published;

use netsim_core::stats::Interval;
use serde::de::DeserializeOwned;

/// Parameters from `key = value` settings with commas between them.
fn read<T: DeserializeOwned>(settings: &str) -> T {
    toml::from_str(&settings.replace(", ", "\n")).unwrap()
}

#[track_caller]
fn assert_near(ours: f64, golden: f64, tolerance: f64) {
    assert!(
        (ours / golden - 1.0).abs() <= tolerance,
        "{ours:e} is not within {tolerance} of {golden:e}"
    );
}

/// Asserts that `expected` is within 3.3 standard errors (99.9 %) and `slack` of the estimate.
#[track_caller]
fn assert_seen(seen: Interval, expected: f64, slack: f64) {
    let allowed = (seen.high - seen.low) / 2.0 * 3.3 / 1.96 + slack;
    assert!((seen.estimate - expected).abs() <= allowed, "{seen:?} is not {expected}");
}
