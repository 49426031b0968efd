//! The random methods against an independent simulation of the paper's line.

use netsim_analysis::brakes::*;
use netsim_core::Seed;
use netsim_core::stats::Interval;
use netsim_core::units::hours;

use crate::cases::{Case, assert_agree, precision, within};

/// The first row is the floor that remains without loss.
fn table() -> [(Case, Interval); 6] {
    [
        (2.5, 0.0, 3.1e-4, 0.16),
        (2.5, 0.05, 4.10e-3, 0.07),
        (2.5, 0.1, 8.47e-2, 0.03),
        (2.5, 0.3, 25.67, 0.004),
        (5.5, 0.3, 2.53e-2, 0.04),
        (5.5, 0.5, 10.01, 0.006),
    ]
    .map(|(validity_s, loss, rate, share)| (Case::paper(validity_s, loss), within(rate, share)))
}

#[test]
fn conditional_meets_every_row_to_five_per_cent() {
    for (case, expected) in table() {
        let rate = case.sampled(Lateness::Exact, 40_000);
        assert!(precision(rate) < 0.05, "{rate:?}");
        assert_agree(rate, expected);
    }
}

#[test]
fn the_lateness_bound_is_tight_except_at_the_floor() {
    let [(floor, at_floor), rest @ ..] = table();
    for (case, expected) in rest {
        assert_agree(case.sampled(Lateness::Bound, 20_000), expected);
    }
    let rate = floor.sampled(Lateness::Bound, 40_000);
    assert!(0.0 < rate.low && rate.high < at_floor.low, "{rate:?}");
}

#[test]
fn the_simulation_meets_the_rows_that_a_short_run_can_see() {
    for (case, expected) in table().into_iter().skip(2) {
        let rate = case.simulated((3000.0 / expected.estimate).min(1500.0));
        assert!(precision(rate) < 0.4, "{rate:?}");
        assert_agree(rate, expected);
    }
}

#[test]
#[ignore = "takes about three minutes"]
fn a_long_simulation_meets_every_row_and_the_conditional_method() {
    for (case, expected) in table() {
        let simulation = case.simulation();
        let mut tally = SimulationTally::default();
        for run in 0..(7.5 / expected.estimate.sqrt()).clamp(15.0, 400.0) as u64 {
            tally.merge(&simulation.batch(Seed(1).run(run), hours(1e3)));
        }
        let (simulated, sampled) =
            (tally.brakes_per_hour().unwrap(), case.sampled(Lateness::Exact, 1_000_000));
        let bound = case.sampled(Lateness::Bound, 1_000_000);
        for (name, rate) in
            [("table", expected), ("exact", sampled), ("bound", bound), ("protocol", simulated)]
        {
            print!("{name} {:.4e} ± {:.2} %, ", rate.estimate, 100.0 * precision(rate));
        }
        println!("in {:.0} h", tally.train_hours());
        assert_agree(simulated, expected);
        assert_agree(simulated, sampled);
    }
}
