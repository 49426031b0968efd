//! GeoJSON (RFC 7946): a collection, a feature or a bare geometry, or a sequence of them.

mod feature;
mod osm;

use feature::{Feature, member};
use serde_json::{Deserializer, Value};

use crate::network::{Kind, Network, Stop, tidy};
use crate::{TrackError, limits};

/// Opens each text of a GeoJSON sequence (RFC 8142).
pub(super) const RECORD_SEPARATOR: char = '\u{1e}';

/// How the names of WGS84, ETRS89, NAD83 and GDA in degrees end.
const GEOGRAPHIC_SYSTEMS: [&str; 8] =
    ["CRS84", "CRS83", ":4326", ":4979", ":4258", ":4269", ":4283", ":7844"];

pub(super) fn read(text: &str) -> Result<Network, TrackError> {
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    limits::check(count(b",[{"), limits::NODES, "JSON values")?;
    limits::check(count(b"{"), limits::JSON_OBJECTS, "JSON objects")?;
    let mut network = Network::default();
    let mut features = Vec::new();
    for document in Deserializer::from_str(&text.replace(RECORD_SEPARATOR, " ")).into_iter() {
        let document: Value = document.map_err(|error| {
            let cause = error.to_string().replace(&format!(" line {}", error.line()), "");
            TrackError::new(format_args!("the JSON is not valid: {cause}")).at(error.line())
        })?;
        network.warnings.extend(foreign_system(&document));
        for value in features_of(&document)? {
            features.push(Feature::read(value, features.len())?);
        }
    }
    network.lines = osm::routes(&features)?;
    let mut outlines = Vec::new();
    for feature in features {
        if osm::may_be_station(&feature) {
            let stop = |&at| Stop { name: feature.name(), at };
            network.places.extend(feature.points.iter().map(stop));
            limits::check(network.places.len(), limits::STOPS, "single points")?;
        }
        if !osm::may_be_own_line(&feature) {
            continue;
        }
        let kind = if osm::is_way(&feature) { Kind::Way } else { Kind::Feature };
        if !feature.paths.is_empty() {
            network.lines.push(feature.line(kind, &feature.paths));
        } else if !feature.rings.is_empty() {
            outlines.push(feature.line(kind, &feature.rings));
        }
    }
    if network.lines.is_empty() {
        network.lines = outlines;
    }
    Ok(network)
}

fn features_of(document: &Value) -> Result<&[Value], TrackError> {
    let kind = member(document, "type").as_str().unwrap_or_default();
    let other = match member(document, "features").as_array().or(document.as_array()) {
        _ if kind == "Topology" => "TopoJSON",
        _ if !member(document, "elements").is_null() => "raw Overpass JSON",
        _ if !member(document, "geometryType").is_null() => "Esri JSON",
        Some(features) => return Ok(features),
        None if kind.is_empty() => "JSON without a `type`",
        None => return Ok(std::slice::from_ref(document)),
    };
    Err(TrackError::new(format!("this is {other}; export the line as GeoJSON")))
}

fn foreign_system(document: &Value) -> Option<String> {
    let name = tidy(member(document, "crs")["properties"]["name"].as_str()?)?;
    let geographic = GEOGRAPHIC_SYSTEMS.iter().any(|ending| name.to_uppercase().ends_with(ending));
    (!geographic)
        .then(|| format!("the file names the system `{name}`, but is read as WGS84 degrees"))
}
