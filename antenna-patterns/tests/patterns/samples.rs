//! Files written from formulas, and the checks that the tests share.

use antenna_patterns::{Antenna, Degrees, ReadOptions, Reading, parse};

pub fn at(antenna: &Antenna, azimuth: f64, elevation: f64) -> f64 {
    antenna.gain_at(Degrees(azimuth), Degrees(elevation)).0
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[track_caller]
pub fn read(text: &str) -> Reading {
    parse(text, &ReadOptions::default()).unwrap()
}

#[track_caller]
pub fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = parse(text, &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains(cause), "`{error}` lacks `{cause}`");
    assert_eq!(error.line(), Some(line), "{error}");
}

pub fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

pub fn steps(from: i32, to: i32, step: usize) -> Vec<f64> {
    (from..=to).step_by(step).map(f64::from).collect()
}

pub fn signed(angle: f64) -> f64 {
    (angle + 180.0).rem_euclid(360.0) - 180.0
}

/// A pattern in dBi with no symmetry to hide a wrong sign: strongest to the right and below.
pub fn lopsided(azimuth: f64, elevation: f64) -> f64 {
    let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
    -4.5 + 6.0 * elevation.cos() * (azimuth - 0.5).cos() - 2.0 * elevation.sin()
}

/// `lopsided` on a grid, each line written by `row(azimuth, elevation, gain)`.
pub fn rows_on(
    azimuths: &[f64],
    elevations: &[f64],
    row: impl Fn(f64, f64, f64) -> String,
) -> String {
    let grid = azimuths.iter().flat_map(|&a| elevations.iter().map(move |&e| (a, e)));
    grid.map(|(a, e)| row(a, e, lopsided(a, e)) + "\n").collect()
}

/// 12 azimuths of 7 elevations each.
pub fn rows(row: impl Fn(f64, f64, f64) -> String) -> String {
    rows_on(&steps(0, 330, 30), &steps(-90, 90, 30), row)
}

pub fn plain(azimuth: f64, elevation: f64, gain: f64) -> String {
    format!("{azimuth} {elevation} {gain:.4}")
}

/// An MSI file of 15 dBi with these attenuations. Its cuts open on lines 4 and 365.
pub fn msi(horizontal: impl Fn(f64) -> f64, vertical: impl Fn(f64) -> f64) -> String {
    let cut = |attenuation: &dyn Fn(f64) -> f64| -> String {
        let row = |angle| format!("{angle} {:.4}\n", attenuation(angle));
        steps(0, 359, 1).into_iter().map(row).collect()
    };
    format!(
        "NAME Sample\nFREQUENCY 5200\nGAIN 15 dBi\nHORIZONTAL 360\n{}VERTICAL 360\n{}",
        cut(&horizontal),
        cut(&vertical)
    )
}

/// The attenuation of a lobe of this 3 dB width, on a floor 25 dB down.
pub fn lobe(centre: f64, width: f64) -> impl Fn(f64) -> f64 + Copy {
    move |angle| (12.0 * (signed(angle - centre) / width).powi(2)).min(25.0)
}

/// `text` with one line, counted from 1, replaced.
pub fn with_line(text: &str, number: usize, new: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    lines[number - 1] = new;
    lines.join("\n")
}

pub fn first_lines(text: &str, count: usize) -> String {
    text.lines().take(count).collect::<Vec<_>>().join("\n")
}
