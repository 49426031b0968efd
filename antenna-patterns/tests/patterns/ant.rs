//! Radio Mobile and Ubiquiti files.

use antenna_patterns::{Dbi, ElevationSense, Format, Levels};

use crate::samples::*;

#[test]
fn versions_2_and_3_keep_both_cuts() {
    for count in [540, 541, 720] {
        let reading = read_with(&ant(count), |o| o.gain = Some(Dbi(14.0)));
        assert_eq!((reading.format, reading.warnings.len()), (Format::Ant, 0));
        for azimuth in steps(0, 359, 1) {
            let expected = 14.0 - lobe(20.0, 60.0)(azimuth);
            assert_near(at(&reading.antenna, azimuth, -10.0), expected, 1e-3);
        }
        for elevation in steps(-89, 90, 1) {
            let expected = 14.0 - lobe(-10.0, 20.0)(elevation);
            assert_near(at(&reading.antenna, 20.0, elevation), expected, 1e-3);
        }
    }
}

#[test]
fn version_1_has_no_vertical_cut_and_says_so() {
    let reading = read(&ant(360));
    assert_eq!((reading.figures.peak, reading.figures.vertical_beamwidth), (None, None));
    assert!(reading.notes[0].contains("no vertical cut"));
    assert_near(at(&reading.antenna, 50.0, 0.0), -3.0, 1e-3);
    assert_near(at(&reading.antenna, 20.0, 30.0), -3.0, 1e-3);
}

#[test]
fn positive_values_are_attenuations_or_gains() {
    let attenuations = read(&ant(720).replace('-', ""));
    assert!(attenuations.warnings[0].contains("levels = \"attenuation\""));
    assert_near(at(&attenuations.antenna, 50.0, -10.0), -3.0, 1e-3);

    let lifted = |line: &str| format!("{}\n", line.parse::<f64>().unwrap() + 17.0);
    let gains: String = ant(720).lines().map(lifted).collect();
    assert!(read(&gains).warnings[0].contains("levels = \"absolute\""));
    let settled = read_with(&gains, |o| o.levels = Some(Levels::Absolute));
    assert_eq!((settled.figures.peak, settled.warnings.len()), (Some(Dbi(17.0)), 0));
    assert_eq!(read_with(&gains, |o| o.levels = Some(Levels::Relative)).figures.peak, None);
}

#[test]
fn a_vertical_cut_that_starts_at_its_peak_is_questioned() {
    let down = |line: usize| if line < 360 { 0.0 } else { lobe(0.0, 40.0)(line as f64) };
    let file: String = (0..720).map(|line| format!("{}\n", -down(line))).collect();
    let literal = read(&file);
    assert_near(literal.figures.elevation.0, 90.0, 1e-9);
    assert!(literal.warnings[0].contains("elevation_sense = \"down\""));
    let turned = read_with(&file, |o| o.elevation_sense = Some(ElevationSense::Down));
    assert_near(at(&turned.antenna, 0.0, 20.0), -3.0, 1e-3);
}

#[test]
fn damaged_files() {
    assert!(read(&with_line(&ant(541), 1, "n/a")).notes[0].contains("lost a value"));
    assert_refused(&ant(700), 700, "has 700 values");
    assert_refused(&ant(720).repeat(2), 1440, "has 1440 values");
    assert_refused(&with_line(&ant(720), 400, "-3 dB"), 400, "not a number");
}
