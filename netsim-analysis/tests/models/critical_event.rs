use netsim_analysis::critical_event::{Cause, Parameters, Solution};
use netsim_core::Seed;
use netsim_core::units::{millis, seconds};

use crate::{assert_near, assert_seen, read};

fn solve(settings: &str) -> Solution {
    read::<Parameters>(settings).solve().unwrap()
}

fn assert_table_row(settings: &str, cause: Cause, silences: [f64; 5], chances: [f64; 5]) {
    let mut given: Parameters = read(settings);
    for (i, period) in [0.2, 0.3, 0.4, 0.5, 0.6].into_iter().enumerate() {
        given.period = seconds(period);
        let least = given.least_silence(cause, 1e-5, millis(100.0)).unwrap();
        assert_eq!(least.silence_s, silences[i]);
        assert_near(least.probability, chances[i], 1e-4);
    }
}

#[test]
fn table_two_has_its_golden_values() {
    let chances = [2.20338e-8, 1.46884e-8, 1.10157e-8, 8.81203e-9, 7.34295e-9];
    assert_table_row("", Cause::LostMessages, [0.7, 1.0, 1.3, 1.6, 1.9], chances);
    let chances = [5.46800e-6, 3.64483e-6, 2.73325e-6, 2.18630e-6, 1.82166e-6];
    assert_table_row("copy_loss = 0.4", Cause::LostMessages, [1.3, 1.9, 2.5, 3.1, 3.7], chances);
}

#[test]
fn table_three_has_its_golden_values() {
    let chances = [7.56727e-6, 7.70037e-7, 7.43365e-6, 2.72214e-7, 1.68375e-9];
    assert_table_row("", Cause::Handover, [1.2, 1.3, 1.6, 1.6, 1.9], chances);
    let chances = [6.92774e-6, 8.94979e-6, 6.25617e-6, 1.91028e-7, 5.80350e-7];
    assert_table_row(
        "handover_mean = '96 ms'",
        Cause::Handover,
        [2.0, 2.1, 2.4, 2.6, 2.5],
        chances,
    );
}

#[test]
fn the_defaults_have_their_golden_values() {
    let (found, tie) = (solve(""), solve("period = '0.3 s', silence = '0.9 s'"));
    for (ours, golden) in [
        (found.message_failure, 1.069802e-4),
        (solve("copy_loss = 0.4").message_failure, 2.604291e-2),
        (found.causes.connection_loss, 9.26179e-5),
        (found.causes.connection_loss_bounds.low, 8.86243e-5),
        (found.causes.connection_loss_bounds.high, 9.66115e-5),
        (found.causes.hybrid.paper, 5.86330e-8),
        (found.causes.hybrid.full, 1.58997e-6),
        (found.probability.paper, 9.24281e-5),
        (found.probability.full, 9.39593e-5),
        (tie.probability.paper, 6.60608e-2),
    ] {
        assert_near(ours, golden, 1e-4);
    }
    assert_eq!([(found.run_length, found.tie), (tie.run_length, tie.tie)], [(3, false), (3, true)]);
    assert_eq!(found.warnings, [""; 0]);
}

#[test]
fn journeys_agree_with_the_full_variant_and_the_golden_simulation() {
    let lossy = "period = '0.4 s', silence = '1.3 s', copy_loss = 0.3, handover_mean = '96 ms'";
    for (settings, simulated, error, paper, full) in [
        ("silence = '0.7 s', handover_mean = '0 s'", 0.469, 0.004, 0.473, 0.473),
        ("silence = '1.2 s', handover_mean = '0 s'", 0.270, 0.003, 0.301, 0.274),
        ("period = '0.3 s', silence = '0.7 s'", 0.132, 0.002, 0.127, 0.127),
        ("period = '0.3 s', silence = '0.9 s'", 0.070, 0.002, 0.066, 0.066),
        ("connection_loss_interval = '30 min', journey = '360 s'", 0.169, 0.001, 0.163, 0.163),
        ("copy_loss = 0.4", 0.171, 0.002, 0.098, 0.176),
        ("period = '0.5 s', copy_loss = 0.4", 0.178, 0.003, 0.062, 0.183),
        (lossy, 0.146, 0.003, 0.104, 0.142),
    ] {
        let formula = solve(settings).probability;
        assert!((formula.paper - paper).abs() <= 5e-4, "{settings}: {formula:?}");
        assert!((formula.full - full).abs() <= 5e-4, "{settings}: {formula:?}");
        let seen = read::<Parameters>(settings).simulate(Seed(1), 1000).unwrap().probability;
        assert_seen(seen, simulated, error);
        assert_seen(seen, formula.full, 0.06 * formula.full);
    }
}

#[test]
fn formula_and_simulation_agree_far_from_the_defaults() {
    for settings in [
        "handovers = 'poisson', period = '0.3 s', silence = '0.7 s', handover_mean = '90 ms'",
        "handovers = 'poisson', silence = '1.8 s', copy_loss = 0.5, handover_mean = '0.2 s'",
        "period = '1 s', silence = '5.5 s', retransmissions = 0, copy_loss = 0.25, handover_mean = '0 s'",
        "handover_interval = '7.13 s', handover_mean = '0.3 s', lifetime = '0.1 s'",
    ] {
        let given: Parameters = read(&format!("{settings}, journey = '6 min'"));
        let full = given.solve().unwrap().probability.full;
        assert!((0.05..0.95).contains(&full), "{settings}: {full}");
        assert_seen(given.simulate(Seed(2), 6000).unwrap().probability, full, 0.06 * full);
    }
}

#[test]
fn poisson_handovers_brake_mostly_in_pairs() {
    let given: Parameters = read(
        "handovers = 'poisson', handover_interval = '2 s', silence = '1.3 s', journey = '6 min'",
    );
    let formula = given.solve().unwrap().probability;
    let seen = given.simulate(Seed(1), 10_000).unwrap().probability;
    assert!(formula.paper < seen.low / 30.0);
    // Each of the two handovers brings the error that the formulas have for one.
    assert_seen(seen, formula.full, 2.0 * 0.06 * formula.full);
}

#[test]
fn poisson_handovers_follow_the_closed_form() {
    // The mean of exp(−(T + w) / m) over a uniform w, for 360 handovers less those too late.
    let each = (-1.25f64 / 0.05).exp() * 0.05 / 0.6 * (1.0 - (-0.6f64 / 0.05).exp());
    let expected = each * (3600.0 - 1.25 - 0.05) / 10.0;
    assert_near(solve("handovers = 'poisson'").causes.handover, expected, 1e-4);
}

#[test]
fn no_event_seen_gives_an_upper_bound() {
    let seen = Parameters::default().simulate(Seed(1), 100).unwrap();
    assert_eq!(seen.critical_journeys, 0);
    assert_near(seen.probability.high, 0.037, 0.01);
}

#[test]
fn the_total_needs_a_silence_that_outlasts_a_reconnection() {
    let mut given = Parameters::default();
    let least = given.least_silence(Cause::TotalFull, 1e-5, millis(100.0)).unwrap();
    assert!(least.probability <= 1e-5 && (7.0..9.5).contains(&least.silence_s), "{least:?}");
    given.silence = seconds(least.silence_s - 0.1);
    assert!(given.solve().unwrap().probability.full > 1e-5);
    let hopeless: Parameters = read("copy_loss = 1, journey = '1 min'");
    assert_eq!(
        hopeless.least_silence(Cause::TotalFull, 0.1, seconds(1.0)).unwrap_err().key,
        "target"
    );
}

#[test]
fn the_limits_give_probabilities() {
    for handovers in ["fixed", "poisson"] {
        let total = |more: &str| solve(&format!("handovers = '{handovers}', {more}")).probability;
        for sure in ["copy_loss = 1", "silence = '0.6 s'", "handover_mean = '1 h'"] {
            assert_near(total(sure).full, 1.0, 1e-9);
            assert_near(total(sure).paper, 1.0, 1e-9);
        }
        let perfect =
            "copy_loss = 0, handover_mean = '0 s', reconnect_failure = 0, silence = '1 min'";
        assert_eq!(total(perfect).full, 0.0);
    }
}

#[test]
fn hybrid_terms_that_overlap_are_warned_of() {
    let given: Parameters = read(
        "period = '1 s', silence = '5.5 s', retransmissions = 0, copy_loss = 0.25, journey = '6 min'",
    );
    let (formula, seen) = (given.solve().unwrap(), given.simulate(Seed(1), 6000).unwrap());
    assert!(seen.probability.high * 1.06 < formula.probability.full);
    assert_eq!(formula.warnings.len(), 1);
}

#[test]
fn a_silence_just_above_a_tie_is_warned_of() {
    let given: Parameters = read("silence = '1.24 s', handover_mean = '0 s'");
    let (formula, seen) = (given.solve().unwrap(), given.simulate(Seed(1), 200).unwrap());
    assert!(seen.probability.high < formula.probability.full / 5.0);
    assert_eq!(formula.warnings.len(), 1);
}

#[test]
fn bad_values_are_refused_by_name() {
    for (settings, key) in [
        ("period = '0 s'", "period"),
        ("period = '50 ms'", "period"),
        ("silence = '0.5 s'", "silence"),
        ("silence = '1 h'", "silence"),
        ("copy_loss = 1.1", "copy_loss"),
        ("copy_loss = nan", "copy_loss"),
        ("handover_mean = '-1 s'", "handover_mean"),
        ("journey = '1000 h'", "journey"),
        ("handover_interval = '2 h'", "handover_interval"),
        ("reconnect_min = '8 s'", "reconnect_min"),
    ] {
        assert_eq!(read::<Parameters>(settings).solve().unwrap_err().key, key);
    }
    let given = Parameters::default();
    assert_eq!(given.simulate(Seed(1), u64::MAX).unwrap_err().key, "effort");
    assert_eq!(toml::from_str(&toml::to_string(&given).unwrap()), Ok(given));
}

#[test]
fn a_total_that_leaves_out_the_only_handover_says_so_with_the_whole_figure() {
    let solution = solve("journey = '19 s'\nhandover_mean = '1 s'");
    assert!(solution.probability.full < 1e-6 && solution.causes.handover > 0.2);
    assert!(solution.warnings.iter().any(|warning| warning.contains("together give 2.3")));
}
