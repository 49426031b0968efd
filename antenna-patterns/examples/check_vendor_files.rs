//! Reads a folder of pattern files and compares each with the folder's `expected.csv`.
//!
//! `cargo run -p antenna-patterns --example check_vendor_files -- FOLDER`
//!
//! Files in a format that has no reader must be refused as such. The exit status is 1 on a miss.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use antenna_patterns::{Antenna, Degrees, ReadOptions, Reading, parse};

/// Cuts are measured at this many points to the circle.
const POINTS: usize = 3600;
const STEP_DEG: f64 = 360.0 / POINTS as f64;

type Row<'a> = HashMap<&'a str, &'a str>;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).ok_or("usage: check_vendor_files FOLDER")?;
    let folder = Path::new(&folder);
    let table = read(&folder.join("expected.csv"))?;
    let mut lines = table.lines().filter(|line| !line.trim().is_empty());
    let names: Vec<_> = lines.next().unwrap_or_default().split(',').collect();
    let (mut files, mut misses) = (0, 0);
    for line in lines {
        // Only the last column, the notes, may hold commas.
        let row: Row = names.iter().copied().zip(line.splitn(names.len(), ',')).collect();
        let file = cell(&row, "file");
        println!("{file}");
        let is_supported = matches!(cell(&row, "format"), "msi" | "az_el_gain");
        let passed = match parse(&read(&folder.join(file))?, &ReadOptions::default()) {
            Ok(reading) => is_supported && compare(&reading, &row)?,
            Err(error) => {
                println!("  refused: {error}");
                !is_supported && error.to_string().contains("not supported")
            }
        };
        println!("  {}", if passed { "ok" } else { "MISS" });
        files += 1;
        misses += usize::from(!passed);
    }
    println!("{files} files, {misses} missed");
    Ok(ExitCode::from(u8::from(files == 0 || misses > 0)))
}

fn cell<'a>(row: &Row<'a>, name: &str) -> &'a str {
    row.get(name).copied().unwrap_or_default()
}

/// The text of a file in UTF-16LE, UTF-8 or Latin-1.
fn read(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
    if let Some(pairs) = bytes.strip_prefix(&[0xff, 0xfe]) {
        let units = pairs.chunks_exact(2).map(|pair| u16::from_le_bytes([pair[0], pair[1]]));
        return Ok(String::from_utf16_lossy(&units.collect::<Vec<_>>()));
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()))
}

fn compare(reading: &Reading, row: &Row) -> Result<bool, Box<dyn Error>> {
    let is_two_cuts = cell(row, "format") == "msi";
    let antenna = &reading.antenna;
    let (azimuth, elevation) = peak_direction(antenna);
    let gain = |azimuth, elevation| antenna.gain_at(Degrees(azimuth), Degrees(elevation)).0;
    let peak = gain(azimuth, elevation);
    // 3D files are measured on the great circle through the peak. Two-cut files are measured
    // where their horizontal cut lies: on the horizon if the beam reaches it, else on its cone.
    let cone = if gain(azimuth, 0.0) > peak - 0.1 { 0.0 } else { elevation };
    let level = antenna.turned(Degrees(-azimuth), Degrees(0.0));
    let level = level.turned(Degrees(0.0), Degrees(-elevation));
    let horizontal = |angle: f64| match is_two_cuts {
        true => gain(azimuth + angle, cone),
        false => level.gain_at(Degrees(angle), Degrees(0.0)).0,
    };
    let figures = [
        ("freq_mhz", reading.frequency_mhz.unwrap_or(f64::NAN), 0.05),
        ("peak_dbi", peak, 0.05),
        ("peak_az_deg", azimuth, 1.0),
        ("peak_el_deg", elevation, 1.0),
        ("h_beamwidth_deg", beamwidth(horizontal), 1.5),
        ("v_beamwidth_deg", beamwidth(|angle| gain(azimuth, elevation + angle)), 1.5),
        ("front_to_back_db", peak - horizontal(180.0), 1.5),
    ];
    let mut passed = cell(row, "notes").contains("WARN") != reading.warnings.is_empty();
    for (name, measured, tolerance) in figures {
        if !cell(row, name).is_empty() {
            let expected: f64 = cell(row, name).parse()?;
            let is_close = (measured - expected).abs() <= tolerance;
            let mark = if is_close { "" } else { "  <- MISS" };
            println!("  {name:<17}{measured:>9.2}  expected {expected:>8.2}{mark}");
            passed &= is_close;
        }
    }
    for warning in &reading.warnings {
        println!("  warning: {warning}");
    }
    Ok(passed)
}

/// The (azimuth, elevation) of the highest gain; on a flat top, the point nearest its middle.
/// Of separate tops of the same height, the one nearest the boresight counts.
fn peak_direction(antenna: &Antenna) -> (f64, f64) {
    let (mut highest, mut top) = (f64::MIN, Vec::new());
    for azimuth in (-360..360).map(|halves| f64::from(halves) / 2.0) {
        for elevation in (-900..=900).map(|tenths| f64::from(tenths) / 10.0) {
            let gain = antenna.gain_at(Degrees(azimuth), Degrees(elevation)).0;
            if gain > highest + 1e-9 {
                (highest, top) = (gain, Vec::new());
            }
            if gain > highest - 1e-9 {
                top.push((azimuth, elevation));
            }
        }
    }
    let tops = top.chunk_by(|a, b| b.0 - a.0 <= 0.5);
    let off_boresight = |top: &[(f64, f64)]| top[top.len() / 2].0.abs();
    let nearest = tops.min_by(|a, b| off_boresight(a).total_cmp(&off_boresight(b)));
    let top = nearest.unwrap_or_default().to_vec();
    let count = top.len() as f64;
    let middle = top.iter().fold((0.0, 0.0), |sum, p| (sum.0 + p.0 / count, sum.1 + p.1 / count));
    let distance = |p: &(f64, f64)| (p.0 - middle.0).hypot(p.1 - middle.1);
    top.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(middle)
}

/// The width of the lobe around angle 0, taken 3 dB below the gain there.
fn beamwidth(cut: impl Fn(f64) -> f64) -> f64 {
    let edge = cut(0.0) - 3.0;
    let reach = |sign: f64| {
        let at = |step: usize| cut(sign * step as f64 * STEP_DEG);
        let outside = (1..POINTS).find(|&step| at(step) < edge)?;
        let overshoot = (edge - at(outside)) / (at(outside - 1) - at(outside));
        Some((outside as f64 - overshoot) * STEP_DEG)
    };
    reach(1.0).zip(reach(-1.0)).map_or(360.0, |(right, left)| right + left)
}
