//! `[track]`.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use netsim_cbtc::{Alignment, Line, SpeedLimit, Station};
use netsim_core::Invalid;
use netsim_core::units::Metres;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::sites::positions;
use super::{Files, refuse};
use crate::Error;
use crate::error::Location;
use crate::scenario::sheet::Sheet;
use crate::scenario::source::Fault;
#[cfg(test)]
use crate::scenario::tables::short_or::ShortOr;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct TrackTable {
    /// A straight track along the x axis; by default what the sites need.
    pub(super) length: Option<Metres>,
    /// Or a real alignment, with its stations.
    pub file: Option<PathBuf>,
    /// Which line of that file: a shape id, a name or `property=value`.
    select: Option<Selection>,
    /// Which sheet of that file, if it is a workbook of several.
    sheet: Option<String>,
    /// The chainage at which it starts, as in "12+000"; by default that of its file, if that has one.
    start_chainage: Option<String>,
    /// A second file, whose stations replace those of the first.
    stations_file: Option<PathBuf>,
    /// Which sheet of that file.
    stations_sheet: Option<String>,
    /// 1, or 2 on which trains keep to the right; by default 1, unless moving block needs 2.
    tracks: Option<u8>,
    /// Between the centres of two tracks; by default 4 m.
    gap: Option<Metres>,
    /// In place of those of the file.
    stations: Option<Vec<StationSetting>>,
    /// Each holds while any part of a train is on its stretch.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    speed_limits: Vec<SpeedLimit>,
}

/// A shape id may look like a number.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "a shape id, a name or property=value")]
enum Selection {
    Text(String),
    Number(i64),
}

/// A table, or just a position.
#[derive(Debug, Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(transparent)]
#[cfg_attr(test, schemars(with = "ShortOr<Metres, Station>"))]
struct StationSetting(Station);

impl<'de> Deserialize<'de> for StationSetting {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Station;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(
                    "a station such as \"1.2 km\" or { name = \"Depot\", position = \"1.2 km\" }",
                )
            }

            fn visit_str<E: de::Error>(self, position: &str) -> Result<Station, E> {
                Ok(Station::new("", position.parse().map_err(E::custom)?))
            }

            fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Station, A::Error> {
                Station::deserialize(MapAccessDeserializer::new(map))
            }
        }

        from.deserialize_any(Either).map(Self)
    }
}

/// A chainage, or a length with its unit.
pub(crate) fn start_chainage(text: &str) -> Result<Metres, String> {
    match text_input::chainage(text)? {
        chainage if chainage.is_bare => Err("needs a unit or a plus, as in \"12+000\"".into()),
        chainage if chainage.metres.abs() > 1e7 => Err("must be under 10,000 km".into()),
        chainage => Ok(Metres(chainage.metres)),
    }
}

/// Those of a straight track, from a table of names and positions.
fn read_stations(
    file: (&Path, Option<&str>),
    line: &Line,
    files: &mut Files<'_>,
) -> Result<Vec<Station>, Error> {
    const NAMES: [&str; 4] = ["name", "station_name", "stop_name", "station"];
    let sheet = Sheet::read(file, &[&NAMES[..], &["position", "chainage"]].concat(), usize::MAX)?;
    let (table, mut doubts) = (&sheet.table, Vec::new());
    let positions = positions::read(table, &positions::Track::of(line, None), &mut doubts);
    let positions = positions.map_err(|error| sheet.blame(error))?;
    files.warnings.extend(doubts.into_iter().map(|doubt| sheet.blame(doubt)));
    let names = NAMES.iter().find_map(|name| table.columns().iter().find(|c| c.is(&[name])));
    let station = |((number, row), position): ((usize, text_input::Row<'_>), _)| {
        let name = names.map(|column| row.text(column)).filter(|name| !name.is_empty());
        Station::new(name.map_or(format!("Station {number}"), String::from), position)
    };
    let mut stations: Vec<_> = (1..).zip(table.rows()).zip(positions).map(station).collect();
    stations.sort_by(|a, b| a.position.0.total_cmp(&b.position.0));
    Ok(stations)
}

impl TrackTable {
    /// A line that has only its track so far.
    pub fn line(&mut self, files: &mut Files<'_>) -> Result<Line, Fault> {
        let in_track = |invalid: Invalid| invalid.within("track");
        let mut line = Line::default();
        line.length = self.length;
        line.tracks = self.tracks;
        line.track_gap = self.gap;
        line.speed_limits = self.speed_limits.clone();
        if self.gap.is_some() {
            Invalid::unless(*line.tracks.get_or_insert(2) == 2, "track.gap", "needs two tracks")?;
        }
        let stated = self.start_chainage.as_deref().map(start_chainage).transpose();
        line.start_chainage =
            stated.map_err(|cause| Invalid::new("track.start_chainage", cause))?;
        if self.stations_file.is_some() {
            refuse("stations from a file", &[("track.stations", self.stations.is_some())])?;
        } else {
            refuse(
                "a track with no stations_file",
                &[("track.stations_sheet", self.stations_sheet.is_some())],
            )?;
        }
        if let Some(file) = &mut self.file {
            refuse("a track from a file", &[("length", self.length.is_some())])
                .map_err(in_track)?;
            let path = files.locate("track.file", file)?;
            let mut options = track_files::ReadOptions::default();
            options.sheet = self.sheet.clone();
            options.select = self.select.as_ref().map(|select| match select {
                Selection::Text(text) => text.clone(),
                Selection::Number(number) => number.to_string(),
            });
            let mut read = track_files::read_with(&path, &options).map_err(Error::from)?;
            line.start_chainage = line.start_chainage.or(read.start_chainage_m().map(Metres));
            if let Some(file) = &mut self.stations_file {
                let (path, start) =
                    (files.locate("track.stations_file", file)?, line.start_chainage);
                read.add_stations(
                    &path,
                    self.stations_sheet.as_deref(),
                    start.unwrap_or_default().0,
                )
                .map_err(Error::from)?;
            }
            if let Some(mut drawn) = read.as_drawn().filter(|_| files.as_drawn) {
                drawn.warnings.push(format!(
                    "the scenario has positions beyond the line's true length, {:.0} m, so all are \
                     counted along the line as drawn",
                    read.length_m()
                ));
                read = drawn;
            }
            files
                .warnings
                .extend(read.warnings.iter().map(|warning| Location::file(&path).blame(warning)));
            let point =
                |p: &track_files::Point| (Metres(p.position_m), [p.east_m, p.north_m].map(Metres));
            let alignment =
                Alignment::new(&read.points.iter().map(point).collect::<Vec<_>>(), read.closed)
                    .map_err(|invalid| Location::file(&path).blame(invalid))?;
            line.alignment = Some(Arc::new(alignment));
            line.stations =
                read.stations.iter().map(|s| Station::new(&s.name, Metres(s.position_m))).collect();
            files.geography = Some(read);
        } else {
            let given = [("select", self.select.is_some()), ("sheet", self.sheet.is_some())];
            refuse("a track with no file", &given).map_err(in_track)?;
            if let Some(file) = &mut self.stations_file {
                let path = files.locate("track.stations_file", file)?;
                line.stations =
                    read_stations((&path, self.stations_sheet.as_deref()), &line, files)?;
            }
        }
        if let Some(stations) = &mut self.stations {
            for (number, StationSetting(station)) in (1..).zip(&mut *stations) {
                if station.name.is_empty() {
                    station.name = format!("Station {number}");
                }
            }
            line.stations = stations.iter().map(|station| station.0.clone()).collect();
        }
        Ok(line)
    }
}
