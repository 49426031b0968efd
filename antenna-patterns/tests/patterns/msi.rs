//! MSI files, and how their two cuts become a sphere.

use antenna_patterns::{AzimuthSense, ElevationSense, GainUnit, Megahertz, Plane, parse};

use crate::samples::*;

/// Checks both cuts, the horizontal one on a cone and the vertical one in a plane.
#[track_caller]
fn assert_reproduced(
    horizontal: impl Fn(f64) -> f64,
    vertical: impl Fn(f64) -> f64,
    (plane, cone): (f64, f64),
) {
    let reading = read(&msi(&horizontal, &vertical));
    assert_eq!(reading.warnings, [""; 0]);
    for angle in steps(0, 359, 1) {
        assert_near(at(&reading.antenna, angle, cone), 15.0 - horizontal(angle), 1e-3);
        assert_near(at(&reading.antenna, plane, -angle), 15.0 - vertical(angle), 1e-3);
    }
    assert!(reading.antenna.peak_bound().0 <= 15.0);
}

#[test]
fn cuts_through_the_beam_are_reproduced() {
    for (azimuth, downtilt) in [(0.0, 0.0), (0.0, 6.0), (32.0, 4.0), (-100.0, -12.0)] {
        assert_reproduced(lobe(azimuth, 40.0), lobe(downtilt, 8.0), (azimuth, -downtilt));
    }
}

#[test]
fn cuts_in_the_nominal_planes_are_reproduced_when_they_miss_the_beam() {
    let (across, down) = (lobe(20.0, 40.0), lobe(4.0, 8.0));
    let on_horizon = |angle| (across(angle) + 3.0).min(25.0);
    let on_boresight = |angle| (down(angle) + 3.0).min(25.0);
    assert_reproduced(|angle| (lobe(0.0, 40.0)(angle) + 3.0).min(25.0), down, (0.0, 0.0));
    // With both cuts 3 dB off the beam, the header gain is found between them.
    let antenna = read(&msi(on_horizon, on_boresight)).antenna;
    assert_near(at(&antenna, 0.0, 0.0), 9.0, 1e-3);
    assert_near(at(&antenna, 20.0, -4.0), 15.0, 0.1);
}

#[test]
fn between_the_cuts_a_separable_beam_is_recovered() {
    let (across, down) = (lobe(0.0, 60.0), lobe(5.0, 14.0));
    let antenna = read(&msi(across, down)).antenna;
    for (azimuth, elevation) in [(15.0, 0.0), (-30.0, -12.0), (45.0, 3.0)] {
        assert_near(
            at(&antenna, azimuth, elevation),
            15.0 - across(azimuth) - down(-elevation),
            0.3,
        );
    }
}

#[test]
fn a_narrow_null_behind_raises_no_lobe_to_the_side() {
    let notched = |width| {
        move |angle: f64| lobe(0.0, width)(angle) + (20.0 - 4.0 * (angle - 180.0).abs()).max(0.0)
    };
    let antenna = read(&msi(notched(90.0), notched(90.0))).antenna;
    for elevation in steps(-40, 40, 1) {
        assert!(at(&antenna, 90.0, elevation) <= at(&antenna, 90.0, 0.0) + 0.5);
    }
}

#[test]
fn a_vertical_cut_counted_from_the_zenith_is_repaired() {
    let lobes = |angle| lobe(93.0, 10.0)(angle).min(lobe(267.0, 10.0)(angle));
    let reading = read(&msi(|_| 0.0, lobes));
    assert!(reading.warnings[0].contains("counted from the zenith"));
    assert_near(at(&reading.antenna, 70.0, -3.0), 15.0, 1e-3);
    assert_near(at(&reading.antenna, 70.0, 2.0), 12.0, 1e-3);
}

#[test]
fn a_ceiling_antenna_keeps_its_beam_down() {
    let reading = read(&msi(|_| 0.0, lobe(90.0, 90.0)));
    assert!(reading.warnings[0].contains("normalised to its own peak"));
    assert_near(at(&reading.antenna, 0.0, -90.0), 15.0, 1e-3);
    assert_near(at(&reading.antenna, 70.0, 0.0), 3.0, 1e-3);
}

#[test]
fn gain_and_frequency_lines_are_read_in_their_usual_spellings() {
    let file = msi(lobe(0.0, 60.0), lobe(0.0, 20.0));
    for (line, dbi) in [
        ("GAIN 10", 12.15),
        ("gain\t10,5 DBD", 12.65),
        ("Gain (dBi) 17", 17.0),
        ("GAIN: -1.5dBi", -1.5),
        ("\"GAIN\";\"8\";\"dBi\"", 8.0),
    ] {
        assert_near(at(&read(&with_line(&file, 3, line)).antenna, 0.0, 0.0), dbi, 1e-9);
    }
    for (line, mhz) in [
        ("FREQUENCY 0791", Some(791.0)),
        ("Frequency 2.4 GHz", Some(2400.0)),
        ("FREQUENCY 5150-5850 MHz", Some(5500.0)),
        ("FREQUENCY 2.4", None),
    ] {
        let reading = read(&with_line(&file, 2, line));
        assert_eq!(reading.frequency, mhz.map(Megahertz));
        assert_eq!(reading.warnings.is_empty(), mhz.is_some());
    }
}

#[test]
fn layout_does_not_matter() {
    let text = "# exported\r\nHorizontal beamwidth 65\r\nPOLARIZATION Vertical\r\ngain 5 dBi\r\n\r\n\
                vertical;5\r\n-90;20\r\n0;0\r\n10;1,5\r\n90;10\r\n180;30\r\n\r\n\
                horizontal\r\n360,0\r\n270,6\r\n180,30\r\n90,12.5\r\n0,0\r\nCOMMENT end\r\n\x1a";
    let antenna = read(text).antenna;
    for (azimuth, elevation, dbi) in
        [(90., 0., -7.5), (-45., 0., 2.), (0., -10., 3.5), (0., 90., -15.)]
    {
        assert_near(at(&antenna, azimuth, elevation), dbi, 1e-6);
    }
}

#[test]
fn negative_cuts_are_read_as_relative_gain() {
    let reading = read(&msi(|a| -lobe(0.0, 60.0)(a), |a| -lobe(0.0, 20.0)(a)));
    assert!(reading.warnings[0].contains("negative"));
    assert_near(at(&reading.antenna, 30.0, 0.0), 12.0, 1e-3);
}

#[test]
fn options_mirror_the_azimuth_and_name_the_unit_of_gain() {
    let file = with_line(&msi(lobe(30.0, 40.0), lobe(0.0, 20.0)), 3, "GAIN 15");
    let options = options(|o| {
        o.azimuth_sense = Some(AzimuthSense::Anticlockwise);
        o.gain_unit = Some(GainUnit::Dbi);
    });
    assert_near(at(&parse(&file, &options).unwrap().antenna, -30.0, 0.0), 15.0, 1e-6);
}

#[test]
fn elevation_sense_settles_the_origin_of_the_vertical_cut() {
    let file = msi(|_| 0.0, |angle| lobe(93.0, 10.0)(angle).min(lobe(267.0, 10.0)(angle)));
    assert!(read(&file).warnings[0].contains("elevation_sense = \"from-zenith\""));
    let confirmed = read_with(&file, |o| o.elevation_sense = Some(ElevationSense::FromZenith));
    assert_eq!(confirmed.warnings, [""; 0]);
    assert_near(at(&confirmed.antenna, 70.0, -3.0), 15.0, 1e-3);
    let literal = read_with(&file, |o| o.elevation_sense = Some(ElevationSense::Down));
    assert_near(at(&literal.antenna, 180.0, -87.0), 15.0, 1e-3);
}

#[test]
fn prefer_cut_settles_a_disagreement_at_the_crossing() {
    let file = msi(|_| 0.0, lobe(90.0, 90.0));
    for (plane, on_horizon) in [(Plane::Horizontal, 15.0), (Plane::Vertical, 3.0)] {
        let reading = read_with(&file, |o| o.prefer_cut = Some(plane));
        assert_eq!(reading.warnings, [""; 0]);
        assert_near(at(&reading.antenna, 70.0, 0.0), on_horizon, 1e-3);
    }
}

#[test]
fn a_file_without_a_gain_line_has_only_a_shape() {
    let reading = read(&with_line(&msi(lobe(0.0, 60.0), lobe(0.0, 20.0)), 3, ""));
    assert_eq!(reading.figures.peak, None);
    assert_near(at(&reading.antenna, 30.0, 0.0), -3.0, 1e-3);
}

#[test]
fn patterns_may_follow_one_another() {
    let high = msi(lobe(0.0, 60.0), lobe(0.0, 20.0));
    let low = with_line(&with_line(&high, 2, "FREQUENCY 2400"), 3, "GAIN 9 dBi");
    for (mhz, dbi) in [(2400.0, 9.0), (5200.0, 15.0)] {
        let reading = read_with(&format!("{low}\n{high}"), |o| o.frequency = Some(Megahertz(mhz)));
        assert_near(at(&reading.antenna, 0.0, 0.0), dbi, 1e-9);
    }
    assert_refused(&high.repeat(2), 729, "a second pattern");
}

#[test]
fn a_unit_on_a_line_of_its_own_counts_and_one_in_a_comment_is_a_doubt() {
    let with = |gain| read(&msi(lobe(0.0, 60.0), lobe(0.0, 20.0)).replace("GAIN 15 dBi", gain));
    for gain in ["GAIN 15\nGAIN_UNIT dBi", "UNIT dBi\nGAIN 15", "GAIN 15 dBic"] {
        assert_near(with(gain).figures.peak.unwrap().0, 15.0, 1e-9);
    }
    assert!(with("GAIN 15\nCOMMENT gain in dBi").warnings[0].contains("line 4 speaks of dBi"));
}
