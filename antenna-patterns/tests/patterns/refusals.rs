//! Bad input gives a line and a cause.

use antenna_patterns::{Axis, Dbi, Fill, GainUnit, Megahertz, Polarization, ReadOptions, parse};

use crate::samples::*;

#[test]
fn files_without_a_pattern() {
    let error = parse(" \n\r\n", &ReadOptions::default()).unwrap_err();
    assert_eq!((error.line(), error.to_string().as_str()), (None, "the file is empty"));
    assert_refused("az el gain\n", 1, "no rows of numbers");
    assert_refused("a\n1\0", 2, "not text");
}

#[test]
fn damaged_rows_of_three_columns() {
    let file = rows(plain);
    for (row, cause) in [
        ("30 -30 NaN", "not finite"),
        ("30 -30 1e999", "not finite"),
        ("30 -30 1.2x", "`1.2x` is not a number"),
        ("3O -30 1", "azimuth `3O`"),
        ("30 -30 250", "not credible"),
        ("30 -30 -9999", "not credible"),
        ("30 -30", "expected 3 numbers"),
        ("30 -30 1 1", "expected 3 numbers"),
        ("400 -30 1", "outside"),
        ("30 120 1", "elevation_sense = \"from-zenith\""),
        ("30 -60 9", "line 9 gives"),
    ] {
        assert_refused(&with_line(&file, 10, row), 10, cause);
    }
    assert_refused(&with_line(&file, 1, "0 -90 x"), 1, "not a number");
    assert_refused(&with_line(&file, 10, ""), 9, "no row for azimuth 30, elevation -30");
    let seam = rows_on(&steps(0, 360, 30), &steps(-90, 90, 30), plain);
    assert_refused(&with_line(&seam, 88, "360 0 9"), 88, "line 4 gives");
}

#[test]
fn a_file_cut_off_at_any_line_is_refused() {
    let by_azimuth = rows(plain);
    let mut by_elevation: Vec<_> = by_azimuth.lines().collect();
    by_elevation.sort_by_key(|line| line.split(' ').nth(1).unwrap().parse::<i32>().unwrap());
    // One row of the last pole completes the sphere, so that file is whole after 73 lines.
    let by_elevation = by_elevation[..73].join("\n");
    for file in [by_azimuth.clone(), by_elevation, msi(lobe(0.0, 60.0), lobe(0.0, 20.0))] {
        for count in 1..file.lines().count() {
            let error = parse(&first_lines(&file, count), &ReadOptions::default()).unwrap_err();
            assert!(error.line().is_some_and(|line| line <= count), "{count}: {error}");
        }
    }
}

#[test]
fn part_of_the_sphere() {
    for (azimuths, elevations, cause) in [
        (steps(-90, 90, 10), steps(-90, 90, 10), "180.0 degrees of azimuth are missing after 90"),
        (steps(0, 350, 10), steps(0, 90, 10), "from 0 to 90"),
        (steps(0, 350, 10), steps(-60, 60, 10), "from -60 to 60"),
        (steps(0, 350, 10), vec![0.0], "pole to pole"),
        (vec![0.0], steps(-90, 90, 10), "azimuth are missing"),
    ] {
        let text = rows_on(&azimuths, &elevations, plain);
        assert_refused(&text, text.lines().count(), cause);
    }
}

#[test]
fn scattered_points_are_refused_without_building_their_grid() {
    let point = |i| format!("{} {} 0\n", f64::from(i) * 0.0036, f64::from(i) * 0.0018 - 89.99);
    assert_refused(&(0..99_000).map(point).collect::<String>(), 1, "no row for");
}

#[test]
fn columns_that_are_not_gain() {
    for (header, cause) in [("az el attenuation", "not a gain"), ("az el phase", "not a gain")] {
        assert_refused(&format!("{header}\n{}", rows(plain)), 1, cause);
    }
    assert_refused(&format!("az el linear\n{}", rows(plain)), 2, "negative");
}

#[test]
fn damaged_msi_files() {
    let file = msi(lobe(0.0, 60.0), lobe(0.0, 20.0));
    for (line, new, reported, cause) in [
        (3, "GAIN high", 3, "not a number"),
        (3, "GAIN inf", 3, "not finite"),
        (3, "GAIN 150 dBi", 3, "not credible"),
        (2, "GAIN 3", 3, "second GAIN"),
        (4, "HORIZONTAL 359", 4, "declares 359 points but has 360"),
        (4, "HORIZONTAL 999999999999999", 4, "but has 360"),
        (4, "HORIZONTAL -5", 4, "count of points"),
        (365, "HORIZONTAL 360", 365, "second HORIZONTAL"),
        (20, "", 4, "but has 359"),
        (20, "15 nan", 20, "not finite"),
        (20, "l5 1", 20, "not a number"),
        (20, "15", 20, "an angle and an attenuation"),
        (20, "15 -3", 20, "negative"),
        (20, "15 1e6", 20, "not credible"),
        (20, "14 9", 20, "line 19 gives"),
    ] {
        assert_refused(&with_line(&file, line, new), reported, cause);
    }
    assert_refused(&first_lines(&file, 400), 365, "declares 360 points but has 35");
    assert_refused(&first_lines(&file, 364), 364, "without a VERTICAL cut");
    let half = with_line(&first_lines(&file, 546), 365, "VERTICAL 181");
    assert_refused(&half, 365, "does not go round the circle");
}

#[test]
fn cuts_too_fine_to_tabulate() {
    let cut: String = (0..36_000).map(|i| format!("{} 0\n", f64::from(i) / 100.0)).collect();
    assert_refused(&format!("GAIN 0\nVERTICAL\n{cut}HORIZONTAL\n{cut}"), 2, "too many points");
}

#[test]
fn options_without_meaning() {
    let file = msi(lobe(0.0, 60.0), lobe(0.0, 20.0));
    for (options, name) in [
        (options(|o| o.gain_unit = Some(GainUnit::Linear)), "gain_unit = \"linear\""),
        (options(|o| o.missing_azimuths = Some(Fill::Null)), "missing_azimuths"),
        (options(|o| o.polarization = Some(Polarization::Vertical)), "polarization"),
        (options(|o| o.up = Some(Axis::MinusX)), "up = \"-x\""),
        (options(|o| o.gain = Some(Dbi(f64::NAN))), "gain"),
        (options(|o| o.frequency = Some(Megahertz(0.0))), "frequency"),
    ] {
        assert!(parse(&file, &options).unwrap_err().to_string().starts_with(name));
    }
}

#[test]
fn other_kinds_of_file_are_named_even_above_three_good_columns() {
    for (start, name) in [
        ("GW 1 21 0 0 -0.1 0 0 0.1 0.001", "NEC-2 input deck"),
        ("Frequencies 1", ".ffd"),
        ("<?xml version='1.0'?>", "XML"),
        ("0 0 1 2 3", "5 columns"),
    ] {
        assert_refused(&format!("{start}\n{}", rows(plain)), 1, name);
    }
}

#[test]
fn files_beyond_the_limits() {
    assert_refused(&"0\n".repeat(2_200_000), 2_100_001, "limit of 2100000 lines");
    assert_refused(&"1,".repeat(600_000), 1, "limit of 1 MiB");
    assert_refused(&"0 0 0\n".repeat(2_000_001), 2_000_001, "limit of 2000000 values");
    let angles: String = (0..1000).map(|i| format!(",{}", f64::from(i) / 4.0)).collect();
    let matrix = format!("el/az{angles}\n{}", format!("1{}\n", ",0".repeat(1000)).repeat(2100));
    assert_refused(&matrix, 2002, "limit of 2000000 values");
}
