//! Peak, beamwidths and front-to-back ratio against the formulas that files are written from.

use antenna_patterns::{Degrees, Figures};

use crate::samples::*;

#[track_caller]
fn assert_figures(figures: Figures, expected: [f64; 6], tolerance: f64) {
    let found = [
        figures.peak.unwrap().0,
        figures.azimuth.0,
        figures.elevation.0,
        figures.horizontal_beamwidth.0,
        figures.vertical_beamwidth.unwrap().0,
        figures.front_to_back.unwrap().0,
    ];
    found
        .into_iter()
        .zip(expected)
        .for_each(|(found, wanted)| assert_near(found, wanted, tolerance));
}

fn sphere(gain: impl Fn(f64, f64) -> f64) -> String {
    rows_on(&steps(0, 358, 2), &steps(-90, 90, 2), |a, e, _| plain(a, e, gain(a, e)))
}

#[test]
fn two_cuts_are_measured_on_the_cuts() {
    let figures = read(&msi(lobe(-32.0, 40.0), lobe(4.0, 8.0))).figures;
    assert_figures(figures, [15.0, -32.0, -4.0, 40.0, 8.0, 25.0], 1e-3);
}

#[test]
fn a_flat_top_across_the_seam_counts_at_its_middle() {
    let flat = |angle| (lobe(177.0, 60.0)(angle) - 1.0).max(0.0);
    assert_near(read(&msi(flat, lobe(180.0, 20.0))).figures.azimuth.0, 177.0, 1e-9);
}

#[test]
fn a_round_beam_is_as_wide_wherever_it_points() {
    for (azimuth, elevation) in [(0.0_f64, 0.0_f64), (-140.0, 60.0), (0.0, 90.0), (0.0, -90.0)] {
        let off_beam = |a: f64, e: f64| {
            let (e, beam) = (e.to_radians(), elevation.to_radians());
            let cos =
                e.sin() * beam.sin() + e.cos() * beam.cos() * (a - azimuth).to_radians().cos();
            cos.clamp(-1.0, 1.0).acos().to_degrees()
        };
        let figures = read(&sphere(|a, e| 11.0 - lobe(0.0, 50.0)(off_beam(a, e)))).figures;
        assert_figures(figures, [11.0, azimuth, elevation, 50.0, 50.0, 25.0], 0.1);
    }
}

#[test]
fn a_short_dipole_is_omnidirectional_and_90_degrees_high() {
    let dipole = |_, e: f64| (10.0 * (1.5 * e.to_radians().cos().powi(2)).log10()).max(-80.0);
    // 3.0 dB is a little less than half the power.
    assert_figures(read(&sphere(dipole)).figures, [1.76, 0.0, 0.0, 360.0, 89.86, 0.0], 0.05);
}

#[test]
fn half_a_turn_lowers_the_gain_by_the_front_to_back_ratio() {
    let reading = read(&msi(lobe(0.0, 60.0), lobe(0.0, 20.0)));
    let turned = reading.antenna.turned(Degrees(180.0), Degrees(0.0));
    let fall = at(&reading.antenna, 0.0, 0.0) - at(&turned, 0.0, 0.0);
    assert_near(fall, reading.figures.front_to_back.unwrap().0, 1e-9);
}
