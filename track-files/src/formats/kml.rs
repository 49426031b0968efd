//! KML: placemarks with paths are lines, and those with a point may be stations.

use std::collections::HashMap;

use roxmltree::Node;

use super::xml::{self, Xml, child_text, children};
use crate::network::{Coordinate, Kind, Line, Network, Part, Stop, tidy};
use crate::{TrackError, limits};

pub(super) fn read(xml: &Xml) -> Result<Network, TrackError> {
    let mut network = Network::default();
    let mut outlines = Vec::new();
    let mut folders = HashMap::new();
    let mut points = 0;
    for (number, placemark) in
        xml.root().descendants().filter(|node| xml::is(node, "Placemark")).enumerate()
    {
        let name = child_text(placemark, "name");
        let (mut paths, mut rings, mut spots) = (Vec::new(), Vec::new(), Vec::new());
        for node in placemark.descendants() {
            let is_hole = node.parent().is_some_and(|parent| xml::is(&parent, "innerBoundaryIs"));
            let list = match node.tag_name().name() {
                "LineString" | "Track" => &mut paths,
                "LinearRing" if !is_hole => &mut rings,
                "Point" => &mut spots,
                _ => continue,
            };
            let coordinates = coordinates(xml, node)?;
            points += coordinates.len();
            limits::check(points, limits::POINTS, "points")?;
            list.extend((!coordinates.is_empty()).then(|| Part::new(coordinates)));
        }
        let (list, parts) = match (paths.is_empty(), spots.first()) {
            (false, _) => (&mut network.lines, paths),
            (true, Some(spot)) => {
                network.places.push(Stop { name, at: spot.coordinates[0] });
                continue;
            }
            (true, None) if rings.is_empty() => continue,
            (true, None) => (&mut outlines, rings),
        };
        let folder = placemark.parent().and_then(|parent| {
            folders.entry(parent.id()).or_insert_with(|| child_text(parent, "name")).clone()
        });
        let mut properties = properties(placemark);
        properties.extend(folder.map(|name| ("folder".into(), name)));
        let aliases = Vec::from_iter(placemark.attribute("id").and_then(tidy));
        let key = format!("feature {number}");
        list.push(Line {
            key,
            kind: Kind::Feature,
            name,
            aliases,
            properties,
            parts,
            ..Line::default()
        });
        limits::check(list.len(), limits::LINES, "lines")?;
    }
    if network.lines.is_empty() {
        network.lines = outlines;
    }
    if network.lines.is_empty()
        && xml.root().descendants().any(|node| xml::is(&node, "NetworkLink"))
    {
        return Err(TrackError::new("it only links to another file; export the map with its data"));
    }
    Ok(network)
}

fn properties(placemark: Node) -> Vec<(String, String)> {
    let mut properties = xml::properties(placemark, &["description", "styleUrl"]);
    for node in children(placemark, "ExtendedData").flat_map(|data| data.descendants()) {
        let value = child_text(node, "value").or_else(|| tidy(&xml::text(node)));
        properties.extend(node.attribute("name").and_then(tidy).zip(value));
    }
    properties
}

fn coordinates(xml: &Xml, geometry: Node) -> Result<Vec<Coordinate>, TrackError> {
    let mut coordinates = Vec::new();
    // A `gx:Track` has one element for each point, and leaves it empty where there was no fix.
    for node in children(geometry, "coord") {
        let text = xml::text(node);
        let mut numbers = text.split_whitespace();
        if let Some(lon) = numbers.next() {
            coordinates.push(xml.coordinate(node, 0, lon, numbers.next().unwrap_or_default())?);
        }
    }
    for node in children(geometry, "coordinates") {
        for (down, row) in xml::text(node).lines().enumerate() {
            // Spaces part the tuples, yet hand-written files have them beside the commas too.
            let row =
                row.split_inclusive(',').map(str::trim).collect::<String>().replace(" ,", ",");
            for tuple in row.split_whitespace() {
                let numbers: Vec<_> = tuple.trim_end_matches(',').splitn(4, ',').collect();
                let ([lon, lat] | [lon, lat, _]) = numbers[..] else {
                    let tuple = tidy(tuple).unwrap_or_default();
                    let cause =
                        format!("`{tuple}` is not longitude,latitude or longitude,latitude,height");
                    return Err(xml.blame(node, down, TrackError::new(cause)));
                };
                coordinates.push(xml.coordinate(node, down, lon, lat)?);
                limits::check(coordinates.len(), limits::POINTS, "points")?;
            }
        }
    }
    Ok(coordinates)
}
