use netsim_analysis::lte_delay::{Bits, Parameters, Solution};
use netsim_core::Seed;

use crate::{assert_near, assert_seen, read};

fn given(settings: &str) -> Parameters {
    read(settings)
}

fn solve(settings: &str) -> Solution {
    given(settings).solve().unwrap()
}

#[test]
fn the_channel_has_its_golden_values() {
    let down = given("").zones().unwrap();
    let up = given("direction = 'uplink'").zones().unwrap();
    for (zone, golden) in [
        (down[0], -0.36224),
        (down[99], 5.54872),
        (down[199], 13.21507),
        (down[299], 35.20943),
        (up[0], 2.05219),
        (up[299], 33.78826),
    ] {
        assert!((zone.mean_sinr_db - golden).abs() < 1e-4, "{zone:?}");
    }
    let in_mode = |mode| down.iter().filter(|zone| zone.mode == Some(mode)).count();
    assert_eq!([1, 2, 3, 4, 5, 6].map(in_mode), [118, 84, 80, 74, 82, 162]);
    for (model, edge, cell) in [("amc", 1609.455, 11974.54), ("shannon", 8052.773, 34244.74)] {
        let found = solve(&format!("rate_model = '{model}'"));
        assert_near(found.nakagami_shape, 3.278614, 1e-6);
        assert_near(found.edge_service_bits_per_unit, edge, 1e-5);
        assert_near(found.mean_service_bits_per_unit, cell, 1e-5);
    }
}

/// Settings; exact under Rice and Nakagami fading; MGF, CCDF 1 and CCDF 2; the MGF probability.
const DELAYS: [(&str, [u64; 2], [u64; 3], f64); 13] = [
    ("burst = 4000, period = 120", [2, 2], [3, 3, 3], 8.558e-21),
    ("burst = 14000, period = 120", [9, 9], [9, 10, 9], 1.358e-11),
    ("burst = 14000, period = 10", [9, 9], [9, 10, 10], 1.630e-10),
    ("burst = 14000, period = 5", [36, 35], [35, 38, 37], 5.483e-8),
    ("burst = 14000, period = 4", [53, 53], [53, 55, 54], 4.557e-10),
    ("burst = 14000, period = 3", [79, 79], [79, 82, 81], 2.322e-8),
    ("burst = 14000, period = 2", [124, 124], [124, 127, 126], 7.079e-9),
    ("burst = 14000, period = 4, speed = '50 m/s'", [102, 101], [101, 105, 103], 9.632e-8),
    ("burst = 14000, period = 4, speed = '150 m/s'", [37, 37], [37, 39, 38], 5.366e-10),
    ("burst = 14000, period = 4, speed = '200 m/s'", [29, 29], [29, 30, 30], 1.532e-11),
    ("burst = 4000, period = 120, rate_model = 'shannon'", [0, 0], [1, 1, 1], 1.773e-129),
    ("burst = 14000, period = 10, rate_model = 'shannon'", [2, 2], [2, 2, 2], 2.670e-47),
    ("burst = 14000, period = 4, rate_model = 'shannon'", [2, 2], [2, 2, 2], 6.674e-47),
];

#[test]
fn the_delay_bounds_have_their_golden_values() {
    for (settings, _, golden, probability) in DELAYS {
        let found = solve(settings);
        let units = found.delay_bound_units;
        let [mgf, ccdf1, ccdf2] = [units.mgf, units.ccdf1, units.ccdf2].map(Option::unwrap);
        assert_eq!(mgf, golden[0], "{settings}");
        assert!(ccdf1.abs_diff(golden[1]) <= 1 && ccdf2.abs_diff(golden[2]) <= 1, "{units:?}");
        assert!(mgf <= ccdf2 && ccdf2 <= ccdf1, "{settings}: {units:?}");
        assert_near(found.mgf_probability.unwrap(), probability, 0.02);
        assert_eq!(found.delay_bound_ms.mgf, Some(50.0 * mgf as f64));
    }
    assert_eq!(solve("burst = 1600, epsilon = 0.01").delay_bound_units.mgf, Some(1));
}

#[test]
fn the_exact_delays_have_their_golden_values() {
    for (settings, golden, ..) in DELAYS {
        for (fading, golden) in ["rice", "nakagami"].into_iter().zip(golden) {
            let ours =
                given(&format!("{settings}, fading = '{fading}'")).exact().unwrap().delay_units;
            assert!(ours.abs_diff(golden) <= 1, "{settings}, {fading}: {ours}");
        }
    }
}

#[test]
fn the_exact_delay_follows_the_rice_factor() {
    for (k, light, heavy) in [(0, 13, 80), (14, 8, 43), (100, 6, 36)] {
        for (period, golden) in [(10, light), (4, heavy)] {
            let settings = format!("burst = 14000, period = {period}, rice_k = {k}");
            let ours = given(&settings).exact().unwrap().delay_units;
            assert!(ours.abs_diff(golden) <= 1, "{settings}: {ours}");
        }
    }
}

#[test]
fn convolution_and_simulation_have_the_golden_tails() {
    for (period, effort, tails) in [
        (10, 1_200_000, [(2, 0.0963), (4, 0.0442), (7, 0.00233)]),
        (4, 1_500_000, [(10, 0.2776), (30, 0.1763), (50, 0.00712)]),
    ] {
        let given = given(&format!("burst = 14000, period = {period}"));
        let (exact, seen) = (given.exact().unwrap(), given.simulate(Seed(1), effort).unwrap());
        for (x, golden) in tails {
            assert_near(exact.exceedance[x], golden, 0.03);
            assert_near(seen.exceedance[x].estimate, golden, 0.03);
        }
        let last = seen.exceedance.last().unwrap();
        assert!(last.estimate == 0.0 && last.high > exact.exceedance[seen.exceedance.len() - 1]);
    }
}

#[test]
fn far_from_the_defaults_simulation_is_exact_and_below_the_bounds() {
    for settings in [
        "burst = 30000, period = 7, rice_k = 0, direction = 'uplink', speed = '200 m/s'",
        "burst = 90000, period = 11, rice_k = '20 dB', rate_model = 'shannon', site_spacing = '1 km'",
        "burst = 9000, period = 3, rice_k = 40, time_unit = '20 ms', site_spacing = '500 m'",
        "burst = 300000, period = 90, site_spacing = '6 km', speed = '300 m/s', site_power = '20 dBm'",
    ] {
        let given = given(&format!("{settings}, fading = 'nakagami'"));
        let (exact, seen) = (given.exact().unwrap(), given.simulate(Seed(3), 50_000).unwrap());
        let longest = exact.exceedance.len() - 1;
        let delays = [0, longest / 3, longest / 2, longest];
        let bounds = given.bounds_at(&delays.map(|x| x as u64)).unwrap();
        for (x, bound) in delays.into_iter().zip(bounds) {
            let (truth, seen) = (exact.exceedance[x], seen.exceedance.get(x));
            assert!(bound.mgf.min(bound.ccdf1).min(bound.ccdf2) >= truth, "{settings}: {x}");
            if let Some(&seen) = seen.filter(|_| truth > 1e-3) {
                assert_seen(seen, truth, 0.005 * truth);
                assert!(seen.low <= bound.mgf);
            }
        }
        assert!(given.solve().unwrap().delay_bound_units.mgf >= Some(exact.delay_units));
    }
}

#[test]
fn rice_fading_can_exceed_the_bound() {
    let given = given("burst = 14000, period = 5");
    assert_near(given.exact().unwrap().exceedance[35], 1.1e-6, 0.1);
    assert!(given.bounds_at(&[35]).unwrap()[0].mgf < 1e-7);
}

#[test]
fn each_curve_crosses_epsilon_at_its_delay_bound() {
    for settings in ["burst = 4000", "burst = 50000, period = 13"] {
        let units = solve(settings).delay_bound_units;
        for (method, x) in [units.mgf, units.ccdf1, units.ccdf2].into_iter().enumerate() {
            let both = given(settings).bounds_at(&[x.unwrap() - 1, x.unwrap()]).unwrap();
            let [before, at] = [both[0], both[1]].map(|b| [b.mgf, b.ccdf1, b.ccdf2][method]);
            assert!(before > 1e-7 && at <= 1e-7, "{settings}, {method}: {before:e}, {at:e}");
        }
    }
}

#[test]
fn a_lone_burst_bounds_the_backlog() {
    // The arrival unit serves about 1600 bits of it at the edge, and never less than nothing.
    let backlog = solve("burst = 14000").backlog_bound_bits.unwrap();
    assert!((14_000.0 - 1609.0..14_000.0).contains(&backlog), "{backlog}");
}

#[test]
fn the_queue_is_stable_up_to_the_mean_service() {
    let full = solve("burst = 11974, period = 1");
    assert!(full.stable && full.delay_bound_units.mgf > Some(200), "{full:?}");
    let over = given("burst = 11975, period = 1");
    let json = serde_json::to_value(over.solve().unwrap()).unwrap();
    assert_eq!(json["stable"], false);
    assert_eq!(
        json["delay_bound_ms"],
        serde_json::json!({"mgf": null, "ccdf1": null, "ccdf2": null})
    );
    assert_eq!(given("burst = 20000, period = 1").simulate(Seed(1), 10).unwrap_err().key, "burst");
}

#[test]
fn sizes_periods_and_rice_factors_are_read_in_every_form() {
    for burst in ["14000", "14000.0", "'14000'", "'14000 bit'", "'14 kbit'", "'1750 B'", "'14 kb'"]
    {
        assert_eq!(given(&format!("burst = {burst}")).burst, Bits(14_000), "{burst}");
    }
    assert_eq!(given("burst = '1001 bits'").burst, Bits(1001));
    assert_eq!(given("burst = '2 kB'").burst, Bits(16_000));
    assert_eq!(solve("period = '200 ms', rice_k = '0 dB'"), solve("period = 4, rice_k = 1"));
    for bad in ["burst = -1", "burst = 0.5", "burst = '3 m'", "period = 2.5", "rice_k = '7 dBm'"] {
        assert!(toml::from_str::<Parameters>(bad).is_err(), "{bad}");
    }
    for given in [given(""), given("period = 4, rice_k = 12.5, burst = 1001")] {
        assert_eq!(toml::from_str(&toml::to_string(&given).unwrap()), Ok(given));
    }
}

#[test]
fn bad_values_are_refused_by_name() {
    for (settings, key) in [
        ("burst = 0", "burst"),
        ("period = 0", "period"),
        ("period = '70 ms'", "period"),
        ("period = 9973", "period"),
        ("epsilon = 0", "epsilon"),
        ("epsilon = 1", "epsilon"),
        ("rice_k = -1", "rice_k"),
        ("rice_k = nan", "rice_k"),
        ("speed = '350 km/h'", "speed"),
        ("speed = '1 m/s'", "speed"),
        ("time_unit = '1.5 ms'", "time_unit"),
    ] {
        assert_eq!(given(settings).solve().unwrap_err().key, key);
    }
    let offer = given("speed = '350 km/h'").zones().unwrap_err().reason;
    let speed = offer.rsplit_once("is ").unwrap().1;
    assert_eq!(given(&format!("speed = '{speed}'")).zones().unwrap().len(), 617);
}
