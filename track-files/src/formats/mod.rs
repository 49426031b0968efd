//! Recognises a file by its content and hands it to the module for its format.

mod archive;
mod geojson;
mod gpx;
mod gtfs;
mod kml;
mod points;
mod xml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use archive::Archive;

use crate::TrackError;
use crate::network::Network;
use crate::selection::Selection;

/// What a zip that is no GTFS feed is searched for.
const ZIPPED_EXTENSIONS: [&str; 5] = [".kml", ".geojson", ".gpx", ".json", ".csv"];

/// The selection lets a large feed skip the lines that are not wanted.
pub(crate) fn read(path: &Path, selection: &Selection) -> Result<Network, TrackError> {
    if path.is_dir() {
        return gtfs::read(&mut Archive::folder(path)?, selection);
    }
    if !is_zip(path) {
        return from_text(&text_input::read_text(path).map_err(TrackError::unreadable)?);
    }
    let mut archive = Archive::zip(path)?;
    if gtfs::is_feed(&archive) {
        return gtfs::read(&mut archive, selection);
    }
    let member = zipped_track(&archive)?;
    let file = archive.path_of(&member);
    archive.text(&member).and_then(|text| from_text(&text)).map_err(|error| error.within(&file))
}

fn is_zip(path: &Path) -> bool {
    let mut start = [0; 4];
    // A pipe can be read only once.
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && matches!(&start, b"PK\x03\x04" | b"PK\x05\x06")
}

fn zipped_track(archive: &Archive) -> Result<String, TrackError> {
    for extension in ZIPPED_EXTENSIONS {
        let found: Vec<_> =
            archive.names().filter(|name| name.to_lowercase().ends_with(extension)).collect();
        match found[..] {
            [] => {}
            [name] => return Ok(name.into()),
            _ if found.contains(&"doc.kml") => return Ok("doc.kml".into()),
            [first, second, ..] => {
                let cause =
                    format!("it holds several files, such as `{first}` and `{second}`; unpack one");
                return Err(TrackError::new(cause));
            }
        }
    }
    Err(TrackError::new(
        "the zip holds no GTFS feed and no KML, GeoJSON, GPX or CSV file; save a workbook as CSV, \
         and a shapefile as GeoJSON",
    ))
}

fn from_text(text: &str) -> Result<Network, TrackError> {
    let start = text.trim_start();
    let is_json_array =
        start.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '[']));
    if start.starts_with(['{', geojson::RECORD_SEPARATOR]) || is_json_array {
        return geojson::read(text);
    }
    if !start.starts_with('<') {
        // GeoJSON with something before it is better told so than that it is a bad table.
        let like_geojson = || text.contains("\"coordinates\"") && text.contains('{');
        return points::read(text)
            .or_else(|error| if like_geojson() { geojson::read(text) } else { Err(error) });
    }
    let xml = xml::Xml::parse(text)?;
    match xml.root().tag_name().name() {
        "kml" | "Document" | "Folder" | "Placemark" => kml::read(&xml),
        "gpx" => gpx::read(&xml),
        other => Err(TrackError::new(format!(
            "XML with the root <{other}> is neither KML nor GPX; export the line as GeoJSON"
        ))),
    }
}
