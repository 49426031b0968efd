//! A table with one point in each row.

use std::collections::HashMap;

use text_input::{Column, Row, Table, TableError};

use crate::network::{Coordinate, Frame, Line, Network, Part, Stop, Stops, degrees, tidy};
use crate::{TrackError, limits};

const LATITUDE: &[&str] = &["latitude", "lat", "shape_pt_lat", "stop_lat"];
const LONGITUDE: &[&str] = &["longitude", "lon", "long", "lng", "shape_pt_lon", "stop_lon"];
const X: &[&str] = &["x", "east", "easting", "point_x", "xcoord"];
const Y: &[&str] = &["y", "north", "northing", "point_y", "ycoord"];
const STATION: &[&str] = &["station", "station_name", "stop", "stop_name"];
const NAME: &[&str] = &["name"];
/// The first of these that is present tells lines apart.
const LINE: &[&str] = &["shape_id", "line", "line_name", "line_id", "route", "route_id", "track"];
const ORDER: &[&str] = &["sequence", "seq", "order", "shape_pt_sequence", "vertex_index"];
/// What people and programs write for no station, and the flags that may stand for names.
const NOTHING: &[&str] = &["", "-", "--", "–", "NA", "N/A", "#N/A", "NaN", "null", "none"];
const YES: &[&str] = &["1", "true", "yes", "y", "x"];
const NO: &[&str] = &["0", "false", "no", "n"];

/// Each name with its length in metres.
const LENGTH_UNITS: [(&[&str], f64); 7] = [
    (&["m", "metres", "meters"], 1.0),
    (&["km", "kilometres", "kilometers"], 1e3),
    (&["cm"], 1e-2),
    (&["mm"], 1e-3),
    (&["ft", "feet"], 0.3048),
    (&["yd"], 0.9144),
    (&["mi", "miles"], 1609.344),
];
const DEGREE_UNITS: &[&str] = &["", "deg", "degree", "degrees", "decimal degrees", "dd", "wgs84"];

/// x and y that span less than this are too short for a track in metres.
const DEGREE_SPAN: f64 = 2.0;
/// x and y beyond this come from a map projection rather than a site's own grid.
const MAP_GRID_M: f64 = 1e6;

pub(super) fn read(text: &str) -> Result<Network, TrackError> {
    let expected = [&["latitude", "longitude", "x", "y"], LATITUDE, LONGITUDE, X, Y, STATION, NAME];
    let table = Table::parse(text, &expected.concat())?;
    limits::check(table.rows().len(), limits::POINTS, "points")?;
    let mut network = Network::default();
    let coordinates = if table.column(LATITUDE)?.or(table.column(LONGITUDE)?).is_some() {
        geographic(&table, table.require(LONGITUDE)?, table.require(LATITUDE)?)?
    } else if table.column(X)?.or(table.column(Y)?).is_some() {
        planar(&table, &mut network)?
    } else {
        let cause = "no columns `latitude` and `longitude`, or `x` and `y`; a track is GeoJSON, GTFS, KML, \
                     GPX, or a table of points with such a header";
        return Err(TrackError::new(cause).at(table.header_line()));
    };
    let doubt =
        table.doubt().map(|doubt| format!("line {}: {}", doubt.line.unwrap_or(0), doubt.cause));
    network.warnings.extend(doubt);
    network.lines = lines(&table, &coordinates)?;
    Ok(network)
}

fn geographic(table: &Table, lon: &Column, lat: &Column) -> Result<Vec<Coordinate>, TrackError> {
    let point = |row: Row| {
        degrees(angle(row, lon, ["e", "w"])?, angle(row, lat, ["n", "s"])?)
            .map_err(|e| e.at(row.line()))
    };
    table.rows().map(point).collect()
}

fn angle(row: Row, column: &Column, [positive, negative]: [&str; 2]) -> Result<f64, TableError> {
    let (value, unit) = row.small_quantity(column)?;
    match unit.unwrap_or_default().trim_start_matches('°').trim().to_lowercase().as_str() {
        unit if DEGREE_UNITS.contains(&unit) || unit == positive => Ok(value),
        unit if unit == negative => Ok(-value.abs()),
        unit => Err(row.error(column, format_args!("the unit is `{unit}`; give decimal degrees"))),
    }
}

fn planar(table: &Table, network: &mut Network) -> Result<Vec<Coordinate>, TrackError> {
    let (x, y) = (table.require(X)?, table.require(Y)?);
    if x.unit().is_some_and(|unit| unit == "°" || DEGREE_UNITS.contains(&&*unit.to_lowercase())) {
        return geographic(table, x, y);
    }
    // A header may give the unit of one axis for both.
    let stated = x.unit().or(y.unit());
    let point = |row| Ok([metres(row, x, stated)?, metres(row, y, stated)?]);
    let points = table.rows().map(point).collect::<Result<Vec<_>, TableError>>()?;
    let like_degrees = |at: &Coordinate| {
        degrees(at[0], at[1]).is_ok() && (0..2).all(|i| (at[i] - points[0][i]).abs() < DEGREE_SPAN)
    };
    if stated.is_none() && points.iter().all(like_degrees) {
        network.warnings.push(format!(
            "x and y span less than {DEGREE_SPAN} m, so they are taken as longitude and latitude; if \
             they are lengths, name their unit, as in `x (km)`"
        ));
        return Ok(points);
    }
    if points.iter().flatten().any(|value| value.abs() > MAP_GRID_M) {
        network.warnings.push(
            "x and y are taken as metres on the ground; that holds for UTM and national grids, but \
             Web Mercator (EPSG:3857) makes a line too long"
                .into(),
        );
    }
    network.frame = Frame::Metres;
    Ok(points)
}

fn metres(row: Row, column: &Column, usual: Option<&str>) -> Result<f64, TableError> {
    let (value, unit) = row.quantity(column)?;
    let unit = unit.or(usual).unwrap_or("m").to_lowercase();
    match LENGTH_UNITS.iter().find(|(names, _)| names.contains(&&*unit)) {
        Some((_, metres)) => Ok(value * metres),
        None => {
            Err(row.error(column, format_args!("`{unit}` is no unit of length; use m, km or ft")))
        }
    }
}

fn is_among(cell: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

fn lines(table: &Table, coordinates: &[Coordinate]) -> Result<Vec<Line>, TrackError> {
    let group = LINE.iter().find_map(|name| table.column(&[name]).transpose()).transpose()?;
    let order = table.column(ORDER)?;
    let mut groups: Vec<(&str, Vec<_>)> = Vec::new();
    let mut index = HashMap::new();
    let mut id = "";
    for (row, &at) in table.rows().zip(coordinates) {
        // A sheet often names a line in its first row only.
        id = group.map(|column| row.text(column)).filter(|id| !id.is_empty()).unwrap_or(id);
        let slot = *index.entry(id).or_insert_with(|| {
            groups.push((id, Vec::new()));
            groups.len() - 1
        });
        limits::check(groups.len(), limits::LINES, "lines")?;
        groups[slot].1.push((order.map_or(Ok(0.0), |column| row.number(column))?, row, at));
    }
    let (station, name) = (table.column(STATION)?, table.column(NAME)?);
    let mut lines = Vec::new();
    for (number, (id, mut rows)) in groups.into_iter().enumerate() {
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The same name in every row is the line's.
        let names_line =
            |c: &&Column| rows.iter().all(|(_, row, _)| row.text(c) == rows[0].1.text(c));
        let names = name.filter(|column| !names_line(column));
        let is_flag = |cell| is_among(cell, YES) || is_among(cell, NO) || is_among(cell, NOTHING);
        let flags = station.filter(|c| rows.iter().all(|(_, row, _)| is_flag(row.text(c))));
        let stop = |&(_, row, at): &(f64, Row, _)| {
            let named = |column| tidy(row.text(column?)).filter(|name| !is_among(name, NOTHING));
            match flags {
                Some(flags) => {
                    is_among(row.text(flags), YES).then(|| Stop { name: named(names), at })
                }
                None => Some(Stop { name: Some(named(station.or(names))?), at }),
            }
        };
        let stops: Vec<_> = rows.iter().filter_map(stop).collect();
        limits::check(stops.len(), limits::STOPS, "stations")?;
        lines.push(Line {
            key: format!("feature {number}"),
            name: tidy(id).or_else(|| tidy(rows[0].1.text(name.filter(names_line)?))),
            properties: Vec::from_iter(group.and_then(|column| tidy(column.title())).zip(tidy(id))),
            parts: vec![Part::new(rows.iter().map(|&(.., at)| at).collect())],
            stops: Stops::InOrder(stops),
            ..Line::default()
        });
    }
    Ok(lines)
}
