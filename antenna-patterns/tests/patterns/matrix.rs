//! Tables with one angle per row and the other per column.

use antenna_patterns::{ElevationSense, Format, Megahertz, ReadOptions, RowAngle};

use crate::samples::*;

fn by_elevation(corner: &str) -> String {
    matrix(corner, &steps(-90, 90, 30), &steps(-180, 180, 30), |el, az| lopsided(az, el))
}

fn by_phi(corner: &str) -> String {
    matrix(corner, &steps(0, 150, 30), &steps(-180, 180, 30), |phi, theta| polar(theta, phi))
}

#[test]
fn labels_or_ranges_say_which_angle_is_which() {
    let by_azimuth = |corner| matrix(corner, &steps(0, 330, 30), &steps(-90, 90, 30), lopsided);
    for text in [
        by_elevation("El\\Az"),
        by_elevation(""),
        by_elevation("0"),
        by_azimuth("Azimuth / Elevation"),
        by_azimuth("dBi"),
        by_phi("Phi"),
        matrix("Theta\\Phi", &steps(0, 180, 30), &steps(0, 360, 30), polar),
        by_phi("Phi").replacen("-180", "E Total. dB=-3.1415926536", 1),
    ] {
        assert_eq!(assert_lopsided(&text, &ReadOptions::default()).format, Format::Matrix);
    }
}

#[test]
fn unnamed_polar_angles_are_a_guess_that_options_settle() {
    let text = matrix("", &steps(0, 180, 30), &steps(0, 330, 30), polar);
    assert!(read(&text).warnings[0].contains("rows were read as theta"));
    let mut settled = options(|o| o.elevation_sense = Some(ElevationSense::FromZenith));
    assert_lopsided(&text, &settled);

    let square = matrix("", &steps(0, 360, 30), &steps(-180, 180, 30), |p, t| polar(t, p));
    assert_refused(&square, 1, "rows = \"azimuth\"");
    settled.rows = Some(RowAngle::Azimuth);
    assert_lopsided(&square, &settled);
}

#[test]
fn matrices_may_follow_one_another() {
    let flat = matrix("Phi", &steps(0, 150, 30), &steps(-180, 180, 30), |_, _| -9.0);
    let text = format!("Frequency=866(MHz)\n{flat}\nFrequency=915(MHz)\n{}", by_phi("Phi"));
    assert_lopsided(&text, &options(|o| o.frequency = Some(Megahertz(915.0))));
    let parts = format!("Horizontal part\n{flat}Total\n{}", by_phi("Phi"));
    assert_lopsided(&parts, &ReadOptions::default());
    assert_refused(&flat.repeat(2), 8, "a second matrix");
}

#[test]
fn damaged_files() {
    let file = by_elevation("El\\Az");
    assert_refused(&with_line(&file, 4, "-30,1,2,3,4,5"), 4, "13 values, found 5");
    assert_refused(&with_line(&file, 4, &format!("-30,n/a{}", ",1".repeat(12))), 4, "`n/a`");
    assert_refused(&with_line(&file, 4, &format!("x{}", ",1".repeat(13))), 4, "an angle");
    assert_refused(&first_lines(&file, 6), 6, "part of the sphere");
    assert_refused(&by_elevation("Az\\El"), 2, "rows = \"elevation\"");
}
