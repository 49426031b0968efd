//! Samples drawn in metres about a spot in Lyon, and written in each format.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use track_files::{Alignment, TrackError};
use zip::write::SimpleFileOptions;

pub type Xy = [f64; 2];

/// 500 m north-east, then 500 m north.
pub const BEND: [Xy; 3] = [[0.0, 0.0], [300.0, 400.0], [300.0, 900.0]];
pub const SQUARE: [Xy; 5] = [[0.0, 0.0], [500.0, 0.0], [500.0, 500.0], [0.0, 500.0], [0.0, 0.0]];

/// By the WGS84 radii of curvature, which is true to about 0.1 m over a kilometre.
pub fn lon_lat([east, north]: Xy) -> Xy {
    let (a, e2, lat) = (6_378_137.0, 0.006_694_379_990_14, 45.75_f64.to_radians());
    let w = (1.0 - e2 * lat.sin().powi(2)).sqrt();
    let (meridian, parallel) = (a * (1.0 - e2) / w.powi(3), a / w * lat.cos());
    [4.85 + (east / parallel).to_degrees(), 45.75 + (north / meridian).to_degrees()]
}

/// The points through `pattern`, in which `LON` and `LAT` stand for the numbers.
pub fn spelt(points: &[Xy], pattern: &str) -> String {
    let spell =
        |[lon, lat]: Xy| pattern.replace("LON", &lon.to_string()).replace("LAT", &lat.to_string());
    points.iter().map(|&at| spell(lon_lat(at))).collect()
}

pub fn path(points: &[Xy]) -> Value {
    points.iter().map(|&at| json!(lon_lat(at))).collect()
}

pub fn feature(kind: &str, coordinates: Value, properties: Value) -> Value {
    json!({ "type": "Feature", "properties": properties, "geometry": { "type": kind, "coordinates": coordinates } })
}

pub fn line(points: &[Xy], properties: Value) -> Value {
    feature("LineString", path(points), properties)
}

pub fn point(at: Xy, properties: Value) -> Value {
    feature("Point", json!(lon_lat(at)), properties)
}

pub fn collection(features: &[Value]) -> String {
    json!({ "type": "FeatureCollection", "features": features }).to_string()
}

pub fn zipped(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        zip.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// From a file whose name says nothing of its format.
pub fn read(content: impl AsRef<[u8]>, select: Option<&str>) -> Result<Alignment, TrackError> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("track");
    std::fs::write(&path, content).unwrap();
    track_files::read(&path, select)
}

#[track_caller]
pub fn assert_line(line: &Alignment, length: f64, stations: &[(&str, f64)]) {
    let near = |a: f64, b: f64| (a - b).abs() < 0.2;
    assert!(near(line.length_m(), length), "{line:#?}");
    assert_eq!(line.stations.len(), stations.len(), "{line:#?}");
    for (station, (name, position)) in line.stations.iter().zip(stations) {
        assert!(station.name == *name && near(station.position_m, *position), "{line:#?}");
    }
}

#[track_caller]
pub fn assert_warns(line: &Alignment, text: &str) {
    assert!(line.warnings.iter().any(|warning| warning.contains(text)), "{:?}", line.warnings);
}

pub fn selections(error: &TrackError) -> Vec<&str> {
    error.choices.iter().map(|choice| &*choice.select).collect()
}
