//! Reads a folder of pattern files and compares each with the folder's `expected.csv`.
//!
//! `cargo run -p antenna-patterns --example check_vendor_files -- FOLDER`
//!
//! A file must give a warning if, and only if, its notes say `WARN`. The first option that the
//! warning names must then silence it, with the figures still met. The exit status is 1 on a miss.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use antenna_patterns::{Format, ReadOptions, Reading, Word, parse};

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
        let verdict = check(&read(&folder.join(file))?, &row);
        println!(
            "  {}",
            verdict.as_ref().map_or_else(|miss| format!("MISS: {miss}"), |()| "ok".into())
        );
        files += 1;
        misses += usize::from(verdict.is_err());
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
        let units = pairs.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        return Ok(String::from_utf16_lossy(&units.collect::<Vec<_>>()));
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()))
}

fn check(text: &str, row: &Row) -> Result<(), Box<dyn Error>> {
    let reading = parse(text, &ReadOptions::default())?;
    reading.warnings.iter().for_each(|warning| println!("  warning: {warning}"));
    reading.notes.iter().for_each(|note| println!("  note: {note}"));
    compare(&reading, row)?;
    match (cell(row, "notes").contains("WARN"), reading.warnings.first()) {
        (false, None) => Ok(()),
        (false, Some(_)) => Err("a sound file gave a warning".into()),
        (true, None) => Err("a misleading file gave no warning".into()),
        (true, Some(warning)) => {
            let settled = parse(text, &follow(warning).ok_or("the warning names no option")?)?;
            compare(&settled, row)?;
            settled.warnings.first().map_or(Ok(()), |left| Err(format!("still: {left}").into()))
        }
    }
}

/// The options that do what the first `key = "word"` of a warning says.
fn follow(warning: &str) -> Option<ReadOptions> {
    fn choice<T: Word>(word: &str) -> Option<T> {
        T::ALL.iter().copied().find(|choice| choice.word() == word)
    }
    let (before, after) = warning.split_once(" = \"")?;
    let (key, word) = (before.rsplit(' ').next()?, after.split('"').next()?);
    println!("  with {key} = \"{word}\":");
    let mut options = ReadOptions::default();
    match key {
        "gain_unit" => options.gain_unit = choice(word),
        "levels" => options.levels = choice(word),
        "azimuth_sense" => options.azimuth_sense = choice(word),
        "elevation_sense" => options.elevation_sense = choice(word),
        "prefer_cut" => options.prefer_cut = choice(word),
        "missing_azimuths" => options.missing_azimuths = choice(word),
        "missing_elevations" => options.missing_elevations = choice(word),
        _ => return None,
    }
    Some(options)
}

fn compare(reading: &Reading, row: &Row) -> Result<(), Box<dyn Error>> {
    let figures = reading.figures;
    let measured = [
        ("freq_mhz", reading.frequency.map(|frequency| frequency.0), 0.05),
        ("peak_dbi", figures.peak.map(|peak| peak.0), 0.05),
        ("peak_az_deg", Some(figures.azimuth.0), 1.0),
        ("peak_el_deg", Some(figures.elevation.0), 1.0),
        ("h_beamwidth_deg", Some(figures.horizontal_beamwidth.0), 1.5),
        ("v_beamwidth_deg", figures.vertical_beamwidth.map(|width| width.0), 1.5),
        ("front_to_back_db", figures.front_to_back.map(|ratio| ratio.0), 1.5),
    ];
    let mut misses = Vec::new();
    for (name, value, tolerance) in measured {
        if !cell(row, name).is_empty() {
            let (value, expected) = (value.unwrap_or(f64::NAN), cell(row, name).parse::<f64>()?);
            println!("  {name:<17}{value:>9.2}  expected {expected:>8.2}");
            if !(0.0..=tolerance).contains(&(value - expected).abs()) {
                misses.push(name);
            }
        }
    }
    if cell(row, "peak_dbi").is_empty() && figures.peak.is_some() {
        misses.push("a gain that the file does not have");
    }
    // The figures come from the file, so check that the antenna built from it bears them out.
    let at_peak = reading.antenna.gain_at(figures.azimuth, figures.elevation).0;
    let shortfall = figures.peak.unwrap_or_default().0 - at_peak;
    println!("  {:<17}{shortfall:>9.2}", "3D peak short by");
    if shortfall.abs() > 0.25 {
        misses.push("the gain towards the peak");
    }
    if label(reading.format) != cell(row, "format") {
        misses.push("format");
    }
    if misses.is_empty() { Ok(()) } else { Err(misses.join(", ").into()) }
}

/// The name of a format in `expected.csv`.
fn label(format: Format) -> String {
    match format {
        Format::Ant => "ant".into(),
        Format::Columns => "az_el_gain".into(),
        Format::Feko => "ffe".into(),
        Format::Nec => "nec".into(),
        other => other.to_string().to_lowercase(),
    }
}
