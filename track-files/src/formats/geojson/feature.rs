//! One GeoJSON feature: its properties and its geometry.

use serde_json::Value;

use crate::TrackError;
use crate::network::{Coordinate, Kind, Line, Part, degrees, property, tidy};

/// The properties that may hold a name, the likeliest first.
const NAME_KEYS: [&str; 14] = [
    "name",
    "stop_name",
    "station_name",
    "station",
    "line_name",
    "route_long_name",
    "route_name",
    "title",
    "label",
    "nom",
    "nombre",
    "nome",
    "line",
    "ref",
];
const ALIAS_KEYS: [&str; 4] = ["@id", "ref", "shape_id", "route_short_name"];

#[derive(Default)]
pub(super) struct Feature {
    /// Its place among all features of the file, counting from 0.
    pub number: usize,
    pub properties: Vec<(String, String)>,
    pub memberships: Vec<Membership>,
    pub paths: Vec<Vec<Coordinate>>,
    /// The outer rings of polygons.
    pub rings: Vec<Vec<Coordinate>>,
    pub points: Vec<Coordinate>,
}

/// A feature's part in an OpenStreetMap relation.
pub(super) struct Membership {
    pub relation: String,
    pub role: String,
    pub tags: Vec<(String, String)>,
}

impl Feature {
    pub fn read(value: &Value, number: usize) -> Result<Self, TrackError> {
        let properties = member(value, "properties");
        let relations =
            member(properties, "@relations")
                .as_array()
                .or(member(properties, "relations").as_array());
        let membership = |value| {
            Some(Membership {
                relation: scalar(member(value, "rel"))?,
                role: scalar(member(value, "role")).unwrap_or_default().to_lowercase(),
                tags: scalars(member(value, "reltags")).collect(),
            })
        };
        let id = scalar(member(value, "id")).map(|id| ("id".into(), id));
        let mut feature = Self {
            number,
            properties: (id
                .into_iter()
                .chain(scalars(member(properties, "tags")))
                .chain(scalars(properties)))
            .collect(),
            memberships: relations.into_iter().flatten().filter_map(membership).collect(),
            ..Self::default()
        };
        let is_bare = member(value, "geometry").is_null() && kind(value) != "feature";
        feature
            .add(if is_bare { value } else { member(value, "geometry") })
            .map_err(|error| TrackError::new(format_args!("feature {number}: {}", error.cause)))?;
        feature.paths.retain(|path| !path.is_empty());
        feature.rings.retain(|ring| !ring.is_empty());
        Ok(feature)
    }

    fn add(&mut self, geometry: &Value) -> Result<(), TrackError> {
        let coordinates = member(geometry, "coordinates");
        match kind(geometry).as_str() {
            _ if geometry.is_null() || coordinates.as_array().is_some_and(Vec::is_empty) => {}
            "point" => self.points.push(position(coordinates)?),
            "multipoint" => self.points.extend(each(coordinates, position)?),
            "linestring" => self.paths.push(path(coordinates)?),
            "multilinestring" => self.paths.extend(each(coordinates, path)?),
            "polygon" => self.rings.push(path(&coordinates[0])?),
            "multipolygon" => self.rings.extend(each(coordinates, |polygon| path(&polygon[0]))?),
            "geometrycollection" => {
                drop(each(member(geometry, "geometries"), |inner| self.add(inner))?)
            }
            "" => return Err(TrackError::new("it has no `type`, so it is not GeoJSON")),
            other => return Err(TrackError::new(format!("`{other}` is no GeoJSON geometry"))),
        }
        Ok(())
    }

    pub fn property(&self, key: &str) -> Option<&str> {
        property(&self.properties, key)
    }

    pub fn name(&self) -> Option<String> {
        NAME_KEYS.iter().find_map(|key| self.property(key)).map(String::from)
    }

    pub fn line(&self, kind: Kind, parts: &[Vec<Coordinate>]) -> Line {
        // Exports number their features from 1, which must not shadow our numbers from 0.
        let id = self.property("id").filter(|id| id.parse::<u64>().is_err());
        Line {
            key: format!("feature {}", self.number),
            kind,
            name: self.name(),
            aliases: ALIAS_KEYS
                .iter()
                .filter_map(|key| self.property(key))
                .chain(id)
                .map(String::from)
                .collect(),
            properties: self.properties.clone(),
            parts: parts.iter().cloned().map(Part::new).collect(),
            ..Line::default()
        }
    }
}

/// A member of an object, whatever the case of its key; null if there is none.
pub(super) fn member<'a>(object: &'a Value, key: &str) -> &'a Value {
    let mut members = object.as_object().into_iter().flatten();
    members.find(|(own, _)| own.eq_ignore_ascii_case(key)).map_or(&Value::Null, |(_, value)| value)
}

fn kind(object: &Value) -> String {
    scalar(member(object, "type")).unwrap_or_default().to_lowercase()
}

fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => tidy(text),
        // Rust prints 12.0 as 12, which is what a user would select.
        Value::Number(number) if number.is_f64() => number.as_f64().map(|n| n.to_string()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

fn scalars(object: &Value) -> impl Iterator<Item = (String, String)> {
    object.as_object().into_iter().flatten().filter_map(|(key, value)| tidy(key).zip(scalar(value)))
}

fn each<T>(
    list: &Value,
    read: impl FnMut(&Value) -> Result<T, TrackError>,
) -> Result<Vec<T>, TrackError> {
    list.as_array().ok_or_else(|| misfit(list, "a list of coordinates"))?.iter().map(read).collect()
}

fn path(list: &Value) -> Result<Vec<Coordinate>, TrackError> {
    each(list, position)
}

fn position(value: &Value) -> Result<Coordinate, TrackError> {
    let number = |n: &Value| n.as_f64().or_else(|| n.as_str()?.trim().parse().ok());
    let numbers = number(&value[0]).zip(number(&value[1]));
    let (lon, lat) = numbers.ok_or_else(|| misfit(value, "[longitude, latitude]"))?;
    degrees(lon, lat)
}

fn misfit(value: &Value, wanted: &str) -> TrackError {
    let start: String = value.to_string().chars().take(60).collect();
    TrackError::new(format!("expected {wanted}, but found `{start}`"))
}
