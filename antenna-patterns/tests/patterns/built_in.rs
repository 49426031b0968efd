//! Built-in antennas, orientation and pairs, against theory.

use antenna_patterns::{Antenna, Dbi, Degrees, LossDb};
use nalgebra::{UnitQuaternion, Vector3};

use crate::samples::{assert_near, at};

/// Power radiated over power fed, by the midpoint rule.
fn efficiency(antenna: &Antenna) -> f64 {
    let mut sum = 0.0;
    for elevation in (-90..90).map(|e| f64::from(e) + 0.5) {
        for azimuth in (0..360).map(|a| f64::from(a) + 0.5) {
            sum +=
                10_f64.powf(at(antenna, azimuth, elevation) / 10.0) * elevation.to_radians().cos();
        }
    }
    sum * 1_f64.to_radians().powi(2) / (4.0 * std::f64::consts::PI)
}

#[test]
fn the_dipole_has_textbook_figures() {
    let dipole = Antenna::dipole();
    assert_near(efficiency(&dipole), 1.0, 0.001);
    assert_near(at(&dipole, 123.0, 0.0), 2.15, 1e-9);
    // 78° between the half-power points, and a field of cos(45°)/cos(30°) at 30°.
    assert_near(at(&dipole, 0.0, 39.0), 2.15 - 3.01, 0.02);
    assert_near(at(&dipole, 0.0, -30.0), 2.15 + 10.0 * (2.0_f64 / 3.0).log10(), 1e-9);
    assert_eq!(dipole.gain(&Vector3::z()), Dbi(-100.0));
}

#[test]
fn built_ins_radiate_nearly_all_they_are_fed_and_no_more() {
    for antenna in [Antenna::trackside(), Antenna::roof()] {
        let efficiency = efficiency(&antenna);
        assert!((0.95..=1.0).contains(&efficiency), "{efficiency} for {antenna:?}");
    }
}

#[test]
fn built_ins_have_their_stated_figures() {
    let roof = Antenna::roof();
    for (azimuth, elevation, gain) in
        [(0., 0., 10.), (26., 0., 7.), (0., -21.5, 7.), (180., 0., -3.)]
    {
        assert_near(at(&roof, azimuth, elevation), gain, 1e-9);
    }
    // 12 dBi and -8 dBi add up to 12.043 dBi; broadside, -8 and -8 add up to -4.990.
    let trackside = Antenna::trackside();
    for (azimuth, gain) in [(0.0, 9.043), (180.0, 9.043), (90.0, -7.990), (-157.5, 6.086)] {
        assert_near(at(&trackside, azimuth, 0.0), gain, 0.001);
    }
    assert_near(trackside.peak_bound().0, 9.043, 0.001);
}

#[test]
fn azimuth_is_clockwise_and_elevation_is_up() {
    let turned = |azimuth, elevation| Antenna::roof().turned(Degrees(azimuth), Degrees(elevation));
    assert_near(turned(90.0, 0.0).gain(&-Vector3::y()).0, 10.0, 1e-9);
    assert_near(turned(0.0, 45.0).gain(&Vector3::new(2.0, 0.0, 2.0)).0, 10.0, 1e-9);
    assert_near(at(&turned(130.0, -25.0), 130.0, -25.0), 10.0, 1e-9);
}

#[test]
fn turns_compose_about_fixed_axes() {
    let mounted = Antenna::roof().turned(Degrees(180.0), Degrees(0.0));
    // A vehicle that climbs points its rear antenna downhill.
    assert_near(at(&mounted.turned(Degrees(30.0), Degrees(10.0)), 210.0, -10.0), 10.0, 1e-9);
    let quarter_roll = UnitQuaternion::from_axis_angle(&Vector3::x_axis(), 90_f64.to_radians());
    assert_near(at(&Antenna::roof().rotated(quarter_roll), 0.0, 26.0), 7.0, 1e-9);
}

#[test]
fn both_halves_of_a_pair_keep_their_tilt_and_loss() {
    let half = Antenna::roof().with_loss(LossDb(1.0)).turned(Degrees(0.0), Degrees(-20.0));
    let pair = half.back_to_back(LossDb(3.5));
    // 10 dBi and -3 dBi add up to 10.212 dBi.
    assert_near(at(&pair, 0.0, -20.0), 5.712, 0.001);
    assert_near(at(&pair, 180.0, -20.0), 5.712, 0.001);
    assert_near(pair.gain(&Vector3::zeros()).0, 5.712, 0.001);
    let isotropic = Antenna::isotropic(Dbi(2.0)).back_to_back(LossDb(3.0));
    assert_near(at(&isotropic, 12.0, 34.0), 2.0103, 0.0001);
}

#[test]
fn vectors_of_any_length_have_a_gain() {
    let roof = Antenna::roof().turned(Degrees(90.0), Degrees(0.0));
    for length in [0.0, 5e-324, 1e-200, 1.0, 1e200, f64::MAX, f64::INFINITY, f64::NAN] {
        assert_near(roof.gain(&Vector3::new(0.0, -length, 0.0)).0, 10.0, 1e-9);
    }
    assert_near(roof.gain(&Vector3::new(0.0, 1e-200, 0.0)).0, -3.0, 1e-9);
}

#[test]
fn an_antenna_can_be_shared_between_threads() {
    let roof = Antenna::roof();
    let gain = std::thread::scope(|scope| scope.spawn(|| at(&roof, 0.0, 0.0)).join().unwrap());
    assert_near(gain, 10.0, 1e-9);
}
