//! Checks the readers against real cities' files, which cannot be part of the project.
//!
//! `cargo run -p track-files --example check_real_tracks -- FOLDER`
//!
//! The folder holds the files and an `expected.csv` that was computed independently, with the
//! columns `file`, `selection`, `parts`, `points`, `length_m` and `stations`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use text_input::Table;

/// Half the last digit of the expected lengths.
const LENGTH_TOLERANCE_M: f64 = 0.05;

const COLUMNS: [&str; 4] = ["parts", "points", "length_m", "stations"];

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("name the folder of tracks")?);
    let table = Table::parse(&text_input::read_text(&folder.join("expected.csv"))?, &COLUMNS)?;
    let (file, selection) = (table.require(&["file"])?, table.require(&["selection"])?);
    let mut failures = 0;
    for row in table.rows() {
        let measured = measure(&folder.join(row.text(file)), row.text(selection))?;
        print!("{}, {}:", row.text(file), row.text(selection));
        for (name, value) in COLUMNS.into_iter().zip(measured) {
            let column = table.require(&[name])?;
            if row.text(column).is_empty() {
                continue;
            }
            let expected = row.number(column)?;
            print!(" {name} {}", (value * 100.0).round() / 100.0);
            if (value - expected).abs() > if name == "length_m" { LENGTH_TOLERANCE_M } else { 0.0 }
            {
                print!(" (EXPECTED {expected})");
                failures += 1;
            }
        }
        println!();
    }
    println!("{} rows, {failures} values differ", table.rows().len());
    Ok(ExitCode::from(u8::from(failures > 0 || table.rows().len() == 0)))
}

/// The values of `COLUMNS`. The selections are in words; a remark may follow a comma.
fn measure(path: &Path, selection: &str) -> Result<[f64; 4], Box<dyn Error>> {
    let select = match selection {
        "all points" => return Ok([0.0, 0.0, 0.0, points_considered(path)?]),
        "the only LineString" => None,
        _ => selection.split(',').next(),
    };
    let line = track_files::read(path, select)?;
    // The table counts a joint once for each of the two parts that meet there.
    let points = line.points.len() + line.parts - 1;
    Ok([line.parts as f64, points as f64, line.length_m(), line.stations.len() as f64])
}

/// How many points the reader searched for stations, which its warning tells.
fn points_considered(path: &Path) -> Result<f64, Box<dyn Error>> {
    let choices =
        track_files::read(path, None).err().map(|error| error.choices).unwrap_or_default();
    let line = track_files::read(path, choices.first().map(|choice| &*choice.select))?;
    let count = line.warnings.iter().find_map(|warning| warning.split_once(" points to this line"));
    Ok(count.and_then(|(before, _)| before.rsplit(' ').next()).ok_or("no points")?.parse()?)
}
