//! Files written from formulas, and the checks that the tests share.

use antenna_patterns::{Antenna, Dbi, Degrees, ReadOptions, Reading, parse};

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
pub fn read_with(text: &str, set: impl FnOnce(&mut ReadOptions)) -> Reading {
    parse(text, &options(set)).unwrap()
}

/// Reads `text` without warnings to `lopsided`.
#[track_caller]
pub fn assert_lopsided(text: &str, options: &ReadOptions) -> Reading {
    let reading = parse(text, options).unwrap_or_else(|e| panic!("{e}\n{}", first_lines(text, 4)));
    assert_eq!(reading.warnings, [""; 0]);
    for azimuth in steps(-180, 180, 30) {
        for elevation in steps(-90, 90, 30) {
            let found = at(&reading.antenna, azimuth, elevation);
            assert_near(found, lopsided(azimuth, elevation), 1e-3);
        }
    }
    reading
}

/// `text` has no gain, and is `lopsided` once it is given that of its highest sample.
#[track_caller]
pub fn assert_lopsided_shape(text: &str, options: &ReadOptions) {
    assert_eq!(parse(text, options).unwrap().figures.peak, None);
    let mut options = options.clone();
    options.gain = Some(Dbi(lopsided(30.0, -30.0)));
    assert_lopsided(text, &options);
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

/// `lopsided` by a solver's angles, which may run over the poles.
pub fn polar(theta: f64, phi: f64) -> f64 {
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    let (x, y, z) = (theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos());
    lopsided((-y).atan2(x).to_degrees(), z.asin().to_degrees())
}

/// `polar` on a grid, each line written by `row(theta, phi, gain)`.
pub fn polar_rows_on(
    thetas: &[f64],
    phis: &[f64],
    row: impl Fn(f64, f64, f64) -> String,
) -> String {
    let grid = phis.iter().flat_map(|&phi| thetas.iter().map(move |&theta| (theta, phi)));
    grid.map(|(theta, phi)| row(theta, phi, polar(theta, phi)) + "\n").collect()
}

/// 13 values of phi with 7 of theta each.
pub fn polar_rows(row: impl Fn(f64, f64, f64) -> String) -> String {
    polar_rows_on(&steps(0, 180, 30), &steps(0, 360, 30), row)
}

/// A CST export whose third column is `label`, holding `value(gain)`.
pub fn cst(label: &str, value: impl Fn(f64) -> f64) -> String {
    format!(
        "Theta [deg.]  Phi   [deg.]  {label}   Abs(Theta)[dBi   ]  Phase(Theta)[deg.]  \
         Abs(Phi  )[dBi   ]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n{}\n{}",
        "-".repeat(60),
        polar_rows(|t, p, g| format!(
            "  {t:.3}  {p:.3}  {:.5e}  -9.0  10.0  -8.0  5.0  40.0",
            value(g)
        ))
    )
}

pub fn hfss() -> String {
    let rows = polar_rows(|theta, phi, gain| format!("{phi},{theta},{gain:.4}"));
    format!("Phi[deg],Theta[deg],dB(GainTotal)\n{rows}")
}

/// A FEKO file with a block for each (frequency in Hz, decibels added).
pub fn feko(blocks: &[(f64, f64)]) -> String {
    let block = |&(hertz, lift): &(f64, f64)| {
        format!(
            "\n#Request Name: FarField1\n#Frequency:   {hertz:.8E}\n#Coordinate System: Spherical\n\
             #No. of Theta Samples: 7\n#No. of Phi Samples: 13\n#Result Type: Gain\n\
             #  \"Theta\" \"Phi\" \"Re(Etheta)\" \"Im(Etheta)\" \"Re(Ephi)\" \"Im(Ephi)\" \
             \"Gain(Theta)\" \"Gain(Phi)\" \"Gain(Total)\"\n{}",
            polar_rows(|t, p, g| format!(
                "  {t:.4E} {p:.4E} 1.0 0.0 1.0 0.0 -7.0 -6.0 {:.8E}",
                g + lift
            ))
        )
    };
    let blocks: String = blocks.iter().map(block).collect();
    format!("##File Type: Far field\n##File Format: 8\n** a comment\n{blocks}")
}

pub fn nec_row(theta: f64, phi: f64, gain: f64) -> String {
    let sense = if theta == 0.0 { "" } else { "LINEAR" };
    format!(
        "{theta:8.2} {phi:9.2} -999.99 -3.00 {gain:9.4} 0.0 0.00 {sense} 1.0E-01 7.0 0.0E+00 0.0"
    )
}

/// NEC-2 output with each (frequency in MHz, rows). The first row is line 8.
pub fn nec(tables: &[(f64, String)]) -> String {
    let table = |(mhz, rows): &(f64, String)| {
        format!(
            " --- FREQUENCY ---\n FREQUENCY : {mhz:.4E} MHz\n ---- RADIATION PATTERNS ----\n \
             -- ANGLES --  -- POWER GAINS --\n THETA PHI VERTC HORIZ TOTAL\n DEGREES DEGREES DB DB \
             DB\n{rows}\n"
        )
    };
    let tables: String = tables.iter().map(table).collect();
    format!("| NUMERICAL ELECTROMAGNETICS CODE |\n{tables} DATA CARD No: 5 EN 0 0 0 0\n")
}

/// A matrix of `gain(row, column)`.
pub fn matrix(corner: &str, rows: &[f64], columns: &[f64], gain: fn(f64, f64) -> f64) -> String {
    let line = |first: String, cell: &dyn Fn(f64) -> String| {
        columns.iter().fold(first, |line, &column| line + "," + &cell(column)) + "\n"
    };
    let row = |&row: &f64| line(row.to_string(), &|column| format!("{:.4}", gain(row, column)));
    line(corner.into(), &|column| column.to_string()) + &rows.iter().map(row).collect::<String>()
}

/// One cut of an NSMA file, in steps of 5°.
pub fn nsma_cut(plane: &str, polarization: &str, value: impl Fn(f64) -> f64) -> String {
    let rows: String =
        steps(-180, 175, 5).into_iter().map(|a| format!("{a},{:.5},\n", value(a))).collect();
    format!("PATCUT:,{plane}\nPOLARI:,{polarization}\nNUPOIN:,72\nFSTLST:,-180,175\n{rows}")
}

/// The cuts of a beam 60° wide and 20° high, at azimuth 5 and elevation -10, as `value(dB down)`.
pub fn nsma_cuts(polarization: &str, value: impl Fn(f64) -> f64) -> String {
    nsma_cut("EL", polarization, |angle| value(lobe(-10.0, 20.0)(angle)))
        + &nsma_cut("AZ", polarization, |angle| value(lobe(5.0, 60.0)(angle)))
}

/// An NSMA file whose `MDGAIN` is 10. Its first cut opens on line 6.
pub fn nsma(units: &str, cuts: &str) -> String {
    format!(
        "REVNUM:,TIA/EIA-804-B\nGUNITS:,{units}\nMDGAIN:,10.0\nNOFREQ:,1\nPATFRE:,5200\n{cuts}\
         ENDFIL:,EOF\n"
    )
}

/// The first `count` lines of a Radio Mobile file: 60° wide and 20° high, at azimuth 20 and
/// elevation -10.
pub fn ant(count: usize) -> String {
    let cuts = [lobe(20.0, 60.0), lobe(100.0, 20.0)];
    let values = cuts.into_iter().flat_map(|cut| steps(0, 359, 1).into_iter().map(cut));
    values.take(count).map(|down| format!("{:.4}\n", -down)).collect()
}

/// A small file of each format.
pub fn one_of_each() -> Vec<String> {
    let cuts = "FREQUENCY 2400\nGAIN 9.5 dBi\nHORIZONTAL 5\n0 1\n20 0\n90 9.5\n180 30\n270 14\n\
                VERTICAL 5\n0 2\n10 0\n90 20\n180 24\n270 18";
    vec![
        format!("Freq 5 GHz\naz el gain\n{}", rows(plain)),
        cuts.into(),
        nsma("DBD/DBR", &nsma_cuts("V/V", |down| -down)),
        ant(720),
        matrix("Theta/Phi", &steps(0, 180, 30), &steps(0, 330, 30), polar),
        cst("Abs(Gain)[dBi   ]", |gain| gain),
        hfss(),
        feko(&[(5.2e9, 0.0)]),
        nec(&[(5200.0, polar_rows(nec_row))]),
    ]
}
