//! What holds for every antenna, every direction and every input.

use antenna_patterns::{Antenna, Degrees, LossDb, ReadOptions, parse};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::samples::*;

fn antennas() -> impl Strategy<Value = Antenna> {
    let mut antennas = vec![Antenna::dipole(), Antenna::roof(), Antenna::trackside()];
    antennas.extend(one_of_each().iter().map(|file| read(file).antenna));
    prop::sample::select(antennas)
}

fn directions() -> impl Strategy<Value = (f64, f64)> {
    (-360.0..360.0, -90.0..90.0)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_pair_is_the_power_sum_of_its_halves_and_keeps_its_bound(
        antenna in antennas(),
        turn in prop::option::of(directions()),
        (azimuth, elevation) in directions(),
    ) {
        let half = turn.map_or(antenna.clone(), |(a, e)| antenna.turned(Degrees(a), Degrees(e)));
        let half = half.with_loss(LossDb(0.5));
        let pair = half.back_to_back(LossDb(3.2));
        let power = |azimuth| 10_f64.powf(at(&half, azimuth, elevation) / 10.0);
        let sum = 10.0 * (power(azimuth) + power(azimuth + 180.0)).log10();
        assert_near(at(&pair, azimuth, elevation), sum - 3.2, 1e-6);
        prop_assert!(at(&half, azimuth, elevation) <= half.peak_bound().0);
        prop_assert!(at(&pair, azimuth, elevation) <= pair.peak_bound().0);
    }

    #[test]
    fn gain_is_continuous_at_the_seams_and_the_poles(
        antenna in antennas(),
        (azimuth, elevation) in directions(),
    ) {
        for seam in [0.0, 180.0] {
            let [left, right] = [-1e-7, 1e-7].map(|off| at(&antenna, seam + off, elevation));
            assert_near(left, right, 1e-5);
        }
        for pole in [-90.0, 90.0] {
            assert_near(at(&antenna, azimuth, pole * (1.0 - 1e-9)), at(&antenna, 0.0, pole), 1e-5);
        }
    }

    #[test]
    fn a_damaged_file_gives_a_line_or_finite_gains(
        file in prop::sample::select(one_of_each()),
        edits in prop::collection::vec((any::<Index>(), 0..6_usize, "[-0-9e.,;\"# \ninfaé°]{0,4}"), 1..4),
        (azimuth, elevation) in directions(),
    ) {
        let mut characters: Vec<char> = file.chars().collect();
        for (place, removed, inserted) in edits {
            let start = place.index(characters.len() - removed);
            characters.splice(start..start + removed, inserted.chars());
        }
        match parse(&String::from_iter(characters), &ReadOptions::default()) {
            Ok(reading) => {
                let gain = at(&reading.antenna, azimuth, elevation);
                prop_assert!(gain.is_finite() && gain <= reading.antenna.peak_bound().0);
            }
            Err(error) => prop_assert!(error.line().is_some(), "{error}"),
        }
    }
}
