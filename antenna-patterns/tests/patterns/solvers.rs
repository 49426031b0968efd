//! CST, HFSS, FEKO and NEC-2.

use antenna_patterns::{Fill, Format, Megahertz, ReadOptions, parse};

use crate::samples::*;

fn ratio(db: f64) -> f64 {
    10_f64.powf(db / 10.0)
}

#[test]
fn cst_exports_in_each_unit() {
    let default = ReadOptions::default();
    for text in [cst("Abs(Grlz)[dB    ]", |gain| gain), cst("Abs(Gain)[      ]", ratio)] {
        let reading = assert_lopsided(&text, &default);
        assert_eq!((reading.format, reading.notes.len()), (Format::Cst, 0));
    }
    let directivity = assert_lopsided(&cst("Abs(Dir.)[dBi   ]", |gain| gain), &default);
    assert!(directivity.notes[0].contains("directivity"));
    assert_lopsided_shape(&cst("Abs(E   )[V/m   ]", |gain| 7.0 * ratio(gain).sqrt()), &default);
    assert_lopsided_shape(&cst("Abs(E   )[dBV/m ]", |gain| gain + 70.0), &default);
    assert_refused(&cst("Abs(RCS )[dBsm  ]", |gain| gain), 1, "not a gain");
}

#[test]
fn a_cst_source_of_a_short_dipole_has_its_directivity_less_its_losses() {
    let fields = polar_rows_on(&steps(0, 180, 2), &steps(0, 360, 30), |theta, phi, _| {
        let field = theta.to_radians().sin();
        format!("{phi} {theta} {} {} 0 0", 3.0 * field, 4.0 * field)
    });
    let text = format!(
        "// CST Farfield Source File\n// Version:\n3.0\n// #Frequencies\n1\n// Position\n0 0 0\n\
         // Radiated/Accepted/Stimulated Power , Frequency\n0.2\n0.4\n0.5\n2.45e9\n\
         // >> Total #phi samples, total #theta samples\n13 91\n\
         // >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n{fields}"
    );
    let reading = read(&text);
    assert_eq!(reading.frequency, Some(Megahertz(2450.0)));
    assert_near(at(&reading.antenna, 40.0, 0.0), 10.0 * (1.5_f64 * 0.5).log10(), 0.01);
}

#[test]
fn hfss_reports_with_a_row_per_direction() {
    let default = ReadOptions::default();
    assert_eq!(assert_lopsided(&hfss(), &default).format, Format::Hfss);
    let linear = polar_rows(|theta, phi, gain| format!("{theta}  {phi}  {}", ratio(gain)));
    assert_lopsided(&format!("Theta [deg]  Phi [deg]  abs(GainTotal) []\n{linear}"), &default);
    assert_lopsided_shape(&hfss().replace("dB(", "dB10normalize("), &default);
    assert_lopsided_shape(&hfss().replace("Gain", "rE"), &default);
    assert_refused(&hfss().replace("Total", "Theta"), 1, "one polarisation");
    assert_refused(&hfss().replace("dB(", "dB20("), 1, "not a gain");

    let sweep = |ghz, lift| polar_rows(|t, p, g| format!("12,{ghz},{p},{t},9,{}", g + lift));
    let text = format!(
        "\"L [mm]\",\"Freq [GHz]\",\"Phi [deg]\",\"Theta [deg]\",\"dB(GainTotal) []\",\
         \"dB(RealizedGainTotal) []\"\n{}{}",
        sweep(2.45, -5.0),
        sweep(5.2, 0.0)
    );
    assert_lopsided(&text, &options(|o| o.frequency = Some(Megahertz(5200.0))));
}

#[test]
fn hfss_reports_with_a_column_per_phi() {
    let (mut text, phis) = ("Theta [deg]".to_owned(), steps(0, 150, 30));
    for phi in &phis {
        text += &format!(",dB(GainTotal) [] - Freq='5.2GHz' Phi='{phi}deg'");
    }
    for theta in steps(-180, 180, 30) {
        text += &format!("\n{theta}");
        text.extend(phis.iter().map(|&phi| format!(",{}", polar(theta, phi))));
    }
    let reading = assert_lopsided(&text, &ReadOptions::default());
    assert_eq!(reading.frequency, Some(Megahertz(5200.0)));
}

#[test]
fn theta_may_run_over_the_poles() {
    for (thetas, phis) in [
        (steps(-180, 180, 30), steps(0, 180, 30)),
        (steps(0, 330, 30), steps(-90, 60, 30)),
        (steps(0, 360, 30), steps(0, 360, 30)),
    ] {
        let text = nec(&[(900.0, polar_rows_on(&thetas, &phis, nec_row))]);
        assert_lopsided(&text, &ReadOptions::default());
    }
    let uneven = |t: f64, p, g: f64| nec_row(t, p, if t == 270.0 { g - 4.0 } else { g });
    let twice = nec(&[(900.0, polar_rows_on(&steps(0, 360, 30), &steps(0, 360, 30), uneven))]);
    assert!(read(&twice).warnings[0].contains("disagrees with itself"));
}

#[test]
fn feko_and_nec_have_a_block_per_frequency() {
    let lowered = polar_rows(|theta, phi, gain| nec_row(theta, phi, gain - 5.0));
    for (text, format) in [
        (feko(&[(2.4e9, -5.0), (5.2e9, 0.0)]), Format::Feko),
        (nec(&[(2400.0, lowered), (5200.0, polar_rows(nec_row))]), Format::Nec),
    ] {
        let reading = assert_lopsided(&text, &options(|o| o.frequency = Some(Megahertz(5200.0))));
        assert_eq!(reading.format, format);
        assert_eq!(reading.frequencies, [Megahertz(2400.0), Megahertz(5200.0)]);
    }
}

#[test]
fn two_nec_cuts_make_a_sphere() {
    let vertical = polar_rows_on(&steps(-180, 180, 10), &[0.0], nec_row);
    let horizontal = polar_rows_on(&[90.0], &steps(0, 360, 10), nec_row);
    let antenna = read(&nec(&[(900.0, vertical), (900.0, horizontal)])).antenna;
    for (azimuth, elevation) in [(30.0, 0.0), (-100.0, 0.0), (0.0, 40.0), (180.0, -60.0)] {
        assert_near(at(&antenna, azimuth, elevation), lopsided(azimuth, elevation), 1e-3);
    }
}

#[test]
fn a_quadrant_or_a_half_is_mirrored_with_a_warning() {
    for last in [90, 180] {
        let text = nec(&[(900.0, polar_rows_on(&steps(0, 180, 30), &steps(0, last, 30), nec_row))]);
        assert!(read(&text).warnings[0].contains("missing_azimuths = \"mirror\""));
        let mirrored = read_with(&text, |o| o.missing_azimuths = Some(Fill::Mirror));
        assert_eq!(mirrored.warnings, [""; 0]);
        assert_near(at(&mirrored.antenna, 60.0, 30.0), polar(60.0, 60.0), 1e-3);
        let image = if last == 90 { 30.0 } else { 150.0 };
        assert_near(at(&mirrored.antenna, 150.0, 30.0), polar(60.0, image), 1e-3);

        let empty = read_with(&text, |o| o.missing_azimuths = Some(Fill::Null)).antenna;
        assert_near(at(&empty, -60.0, 30.0), polar(60.0, 60.0), 1e-3);
        assert_near(at(&empty, 90.0, 30.0), -100.0, 1e-9);
    }
}

#[test]
fn a_hemisphere_is_empty_below_unless_mirrored() {
    let text = nec(&[(900.0, polar_rows_on(&steps(0, 90, 10), &steps(0, 360, 30), nec_row))]);
    let reading = read(&text);
    assert!(reading.warnings[0].contains("missing_elevations = \"null\""));
    assert_near(at(&reading.antenna, 30.0, -20.0), -100.0, 1e-9);
    let mirrored = read_with(&text, |o| o.missing_elevations = Some(Fill::Mirror));
    assert_eq!(mirrored.warnings, [""; 0]);
    assert_near(at(&mirrored.antenna, 30.0, -20.0), lopsided(30.0, 20.0), 1e-3);
}

#[test]
fn a_file_cut_off_is_never_read_in_silence() {
    let whole_nec = nec(&[(900.0, polar_rows(nec_row))]);
    for text in [cst("Abs(Gain)[dBi]", |gain| gain), hfss(), feko(&[(1e9, 0.0)]), whole_nec] {
        // The last 7 rows repeat phi 0, and 2 lines follow those of NEC-2.
        for count in 1..text.lines().count() - 10 {
            let result = parse(&first_lines(&text, count), &ReadOptions::default());
            assert!(result.map_or(true, |reading| !reading.warnings.is_empty()), "{count}");
        }
    }
}

#[test]
fn damaged_files() {
    let file = nec(&[(900.0, polar_rows(nec_row))]);
    assert_refused(
        &with_line(&file, 20, &nec_row(9.0, 9.0, 0.0).replacen('9', "x", 1)),
        20,
        "`x.00`",
    );
    assert_refused(&with_line(&file, 20, "150.00 30.00 -3.00"), 20, "a row of gains");
    assert_refused(&first_lines(&file, 3), 3, "no RADIATION PATTERNS");
    let file = feko(&[(1e9, 0.0)]);
    assert_refused(&with_line(&file, 20, ""), 8, "declares 91 rows but has 90");
    assert_refused(&file.replace("Gain(", "RCS("), 11, "not a gain");
    assert_refused(&file.replace("\"Theta\" \"Phi\"", "\"U\" \"V\""), 11, "no column is named");
}
