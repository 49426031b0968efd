//! NSMA and TIA-804 files.

use antenna_patterns::{Levels, Megahertz, Polarization, ReadOptions, Reading, parse};

use crate::samples::*;

/// The beam of `nsma_cuts`, with this peak.
#[track_caller]
fn assert_beam(reading: &Reading, peak: f64) {
    assert_near(reading.figures.peak.unwrap().0, peak, 1e-3);
    for (azimuth, elevation, down) in
        [(5., -10., 0.), (35., -10., 3.), (5., 0., 3.), (5., -30., 12.)]
    {
        assert_near(at(&reading.antenna, azimuth, elevation), peak - down, 1e-3);
    }
}

#[test]
fn every_unit_gives_the_same_beam() {
    for (units, cuts, peak) in [
        ("DBI/DBR", nsma_cuts("V/V", |down| -down), 10.0),
        ("DBD/DBR", nsma_cuts("H/H", |down| -down), 12.15),
        ("DBI/DBI", nsma_cuts("SLR/SLR", |down| 10.0 - down), 10.0),
        ("DBI/DBD", nsma_cuts("V/V", |down| 7.85 - down), 10.0),
        ("DBI/LIN", nsma_cuts("V", |down| 10_f64.powf(-down / 20.0)), 10.0),
    ] {
        let reading = read(&nsma(units, &cuts));
        assert_eq!(reading.warnings, [""; 0]);
        assert_beam(&reading, peak);
    }
}

#[test]
fn mislabelled_values_are_repaired_with_a_warning_that_an_option_settles() {
    for (units, top, levels, hint) in [
        ("DBI/DBR", 10.0, Levels::Absolute, "levels = \"absolute\""),
        ("DBI/DBI", 0.0, Levels::Relative, "levels = \"relative\""),
    ] {
        let file = nsma(units, &nsma_cuts("V/V", |down| top - down));
        let (guessed, settled) = (read(&file), read_with(&file, |o| o.levels = Some(levels)));
        assert!(guessed.warnings[0].contains(hint) && settled.warnings.is_empty());
        assert_beam(&guessed, 10.0);
        assert_beam(&settled, 10.0);
    }
    assert_refused(&nsma("DBI/DBR", &nsma_cuts("V/V", |down| 5.0 - down)), 123, "levels =");
}

#[test]
fn cross_polar_cuts_are_skipped_and_a_port_can_be_chosen() {
    let cuts = nsma_cuts("V/H", |_| -30.0)
        + &nsma_cuts("H/H", |down| 9.5 - down)
        + &nsma_cuts("V/V", |down| 10.0 - down);
    let file = nsma("DBI/DBI", &cuts);
    assert!(read(&file).notes[0].contains("vertical, horizontal"));
    assert_beam(&read(&file), 10.0);
    assert_beam(&read_with(&file, |o| o.polarization = Some(Polarization::Horizontal)), 9.5);
    let absent = options(|o| o.polarization = Some(Polarization::LeftHand));
    assert!(parse(&file, &absent).unwrap_err().to_string().contains("has vertical, horizontal"));
}

#[test]
fn each_frequency_has_its_own_cuts() {
    let cuts = nsma_cuts("V/V", |_| 0.0) + "PATFRE:,5800\n" + &nsma_cuts("V/V", |down| -down);
    let reading = read_with(&nsma("DBI/DBR", &cuts), |o| o.frequency = Some(Megahertz(5800.0)));
    assert_eq!(reading.frequencies, [Megahertz(5200.0), Megahertz(5800.0)]);
    assert_beam(&reading, 10.0);
}

#[test]
fn an_envelope_may_have_long_steps_a_phase_and_half_a_vertical_cut() {
    let cuts = "PATCUT:,AZ\nNUPOIN:,5\n-180,-40.0,0\n-20,-40.0,0\n0,0.0,9\n20,-40.0,0\n180,-40.0,0\n\
                PATCUT:,EL ! front\nNUPOIN:,5\n-90,-40\n-45,-30\n0,0\n45,-20\n90,-40\n";
    let antenna = read(&nsma("DBI/DBR", cuts).replace("10.0", "10.0,0.5")).antenna;
    for (azimuth, elevation, dbi) in [(10., 0., -10.), (120., 0., -30.), (0., 45., -10.)] {
        assert_near(at(&antenna, azimuth, elevation), dbi, 1e-6);
    }
}

#[test]
fn damaged_files() {
    let file = nsma("DBI/DBR", &nsma_cuts("V/V", |down| -down));
    for (line, new, reported, cause) in [
        (2, "GUNITS:,DBM/DBR", 2, "GUNITS is"),
        (2, "", 6, "gain_unit"),
        (3, "MDGAIN:,10,5", 3, "one number or two"),
        (3, "MDGAIN:,high", 3, "not a number"),
        (20, "", 6, "declares 72 points but has 71"),
        (20, "-130,000,-25,000", 20, "an angle and a value"),
        (83, "POLARI:,V/H", 6, "no co-polar azimuth cut"),
        (6, "PATCUT:,AZ", 82, "a second azimuth cut"),
    ] {
        assert_refused(&with_line(&file, line, new), reported, cause);
    }
    for count in 1..file.lines().count() - 1 {
        assert!(parse(&first_lines(&file, count), &ReadOptions::default()).is_err(), "{count}");
    }
}
