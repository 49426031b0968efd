use netsim_analysis::etcs::{Parameters, Solution};
use netsim_core::Seed;
use netsim_core::units::metres;

use crate::{assert_near, assert_seen, read};

fn solve(settings: &str) -> Solution {
    read::<Parameters>(settings).solve().unwrap()
}

#[test]
fn the_link_has_its_golden_values() {
    let link = solve("").link;
    assert_near(link.states.connected, 0.9916666, 1e-6);
    assert_near(link.states.burst, 2.430555e-3, 1e-6);
    assert_near(link.states.handover, 5.902777e-3, 1e-6);
    assert_near(link.states.loss_indication, 2.754629e-8, 1e-6);
    assert_near(link.states.establish, 4.591049e-8, 1e-6);
    assert_near(link.states.establish_failed, 2.068040e-10, 1e-6);
    assert_near(link.handover_share, 0.708327, 1e-5);
    assert_near(link.mean_up_s, 36.77249, 1e-6);
    assert_near(link.recover_per_s, 3.236086, 1e-6);
}

#[test]
fn deadline_and_report_loss_have_their_golden_values() {
    let (near, far) = (solve("distance = '4500 m'"), solve("distance = '5 km'"));
    assert_near(near.least_distance_m, 4000.0, 1e-9);
    assert_near(near.deadline_s, 6.0, 1e-9);
    assert_near(far.deadline_s, 12.0, 1e-9);
    assert_near(near.mean_leg_s, 0.609600, 1e-5);
    assert_near(near.report_loss, 0.047085, 1e-4);
    assert_near(near.mean_run_s.unwrap(), 81.5, 0.005);
    assert_near(far.mean_run_s.unwrap(), 2347.0, 0.02);
    assert_eq!(near.warnings, [""; 0]);
}

#[test]
fn stop_probabilities_have_their_golden_values() {
    for (distance, exposed, golden, tolerance) in [
        (4500, false, 0.9169, 0.005),
        (4750, false, 0.8882, 0.005),
        (5000, false, 0.2772, 0.02),
        (5250, false, 0.1660, 0.02),
        (5500, false, 0.01759, 0.02),
        (6000, false, 8.303e-4, 0.02),
        (7000, false, 1.148e-7, 0.02),
        (4500, true, 0.9242, 0.005),
        (5000, true, 0.3305, 0.02),
    ] {
        let found = solve(&format!("distance = '{distance} m', rbc_exposed = {exposed}"));
        assert_near(found.stop_probability, golden, tolerance);
    }
}

#[test]
fn every_reading_simulates_to_its_golden_value() {
    for (reading, near, far) in [
        ("link = 'condensed'", 0.916, 0.277),
        ("link = 'six-state'", 0.918, 0.285),
        ("exponential_restart = true", 0.917, 0.279),
        ("separate_links = true", 0.918, 0.291),
        ("rbc_exposed = true", 0.924, 0.332),
        ("exponential_rbc = true", 0.956, 0.313),
    ] {
        // The golden values are rounded, and have standard errors of their own.
        for (distance, golden, error) in [(4500, near, 0.0002), (5000, far, 0.001)] {
            let given: Parameters = read(&format!("distance = '{distance} m', {reading}"));
            let seen = given.simulate(Seed(1), 1_000_000).unwrap();
            assert_seen(seen.stop_probability, golden, 0.0005 + error);
        }
    }
}

#[test]
fn formula_and_simulation_agree_far_from_the_defaults() {
    for settings in [
        // A long exponential stop makes the restart's phase uniform, as the formula takes it.
        "distance = '4200 m', restart_time = '150 s', exponential_restart = true",
        "distance = '4420 m', restart_time = '150 s', exponential_restart = true",
        "distance = '5500 m'",
        "distance = '4300 m', speed = '160 km/h', restart_time = '123.4 s', rbc_time = '1 s'",
        "distance = '9 km', period = '12 s', burst_interval = '3 s', restart_time = '601.3 s'",
    ] {
        let given: Parameters = read(settings);
        let (formula, seen) = (given.solve().unwrap(), given.simulate(Seed(2), 1_000_000).unwrap());
        assert_seen(seen.stop_probability, formula.stop_probability, 0.0);
        assert_near(seen.reports_lost as f64 / seen.reports as f64, formula.report_loss, 0.01);
        assert_eq!(formula.warnings, [""; 0], "{settings}");
    }
}

#[test]
fn outages_that_span_reports_are_warned_of() {
    let given: Parameters = read("distance = '6 km', handover_time = '4 s'");
    let (formula, seen) = (given.solve().unwrap(), given.simulate(Seed(1), 500_000).unwrap());
    assert!(seen.stop_probability.low > formula.stop_probability);
    assert_eq!(formula.warnings.len(), 1);
}

#[test]
fn a_short_restart_that_locks_to_the_period_is_warned_of() {
    let given: Parameters = read("distance = '4200 m', restart_time = '1 s'");
    let (formula, seen) = (given.solve().unwrap(), given.simulate(Seed(1), 50_000).unwrap());
    assert!((seen.stop_probability.estimate / formula.stop_probability - 1.0).abs() > 0.05);
    assert_eq!(formula.warnings.len(), 1);
}

#[test]
fn no_stop_seen_gives_an_upper_bound() {
    let seen = read::<Parameters>("distance = '9 km'").simulate(Seed(1), 10_000).unwrap();
    assert_eq!((seen.stops, seen.stop_probability.low), (0, 0.0));
    assert_near(seen.stop_probability.high, 900.0 / (900.0 + 50_000.0 / 3.689), 1e-3);
}

#[test]
fn the_least_headway_is_enough_and_a_metre_less_is_not() {
    for target in [0.95, 0.2, 1e-3, 1e-9, 1e-100] {
        let mut given = Parameters::default();
        let headway = given.least_headway(target).unwrap();
        assert_near(headway.time_s, headway.distance_m * 3.6 / 300.0, 1e-12);
        for (less, enough) in [(0.0, true), (1.0, false)] {
            given.distance = metres(headway.distance_m - less);
            assert_eq!(given.solve().unwrap().stop_probability <= target, enough, "{target}");
        }
    }
}

#[test]
fn stops_never_grow_with_distance_even_at_the_limits() {
    for settings in [
        "period = '5 s'",
        "period = '1 s', burst_interval = '1 s', burst_mean = '1 h', handover_interval = '1 s'",
        "period = '1 min', burst_interval = '100000 h', handover_interval = '100000 h'",
    ] {
        let (mut given, mut before) = (read::<Parameters>(settings), 1.0);
        for step in 0..30 {
            given.distance = metres(4000.0 + 1.6f64.powi(step));
            let now = given.solve().unwrap().stop_probability;
            assert!((0.0..=before * (1.0 + 1e-9)).contains(&now), "{settings}: {now} at {step}");
            before = now;
        }
    }
}

#[test]
fn bad_values_are_refused_by_name() {
    for (settings, key) in [
        ("distance = '4000 m'", "distance"),
        ("speed = '0 km/h'", "speed"),
        ("restart_time = '-1 s'", "restart_time"),
        ("period = '10 ms'", "period"),
        ("reconnect_failure = nan", "reconnect_failure"),
    ] {
        assert_eq!(read::<Parameters>(settings).solve().unwrap_err().key, key);
    }
    let given = Parameters::default();
    assert_eq!(given.least_headway(0.0).unwrap_err().key, "target");
    for effort in [0, u64::MAX] {
        assert_eq!(given.simulate(Seed(1), effort).unwrap_err().key, "effort");
    }
    assert!(toml::from_str::<Parameters>("distanse = '5 km'").is_err());
    assert_eq!(toml::from_str(&toml::to_string(&given).unwrap()), Ok(given));
}
