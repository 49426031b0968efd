//! The tables of a feed, wherever in the folder or zip they are.

use super::rows::{self, Row};
use crate::formats::archive::Archive;
use crate::{TrackError, limits};

/// A feed has at least one of these.
const TELLING_TABLES: [&str; 2] = ["shapes.txt", "stop_times.txt"];

pub(super) struct Feed<'a> {
    archive: &'a mut Archive,
    /// Empty, or ending in a slash.
    folder: String,
}

/// The folders that hold a feed.
pub(super) fn folders(archive: &Archive) -> Vec<&str> {
    let split =
        archive.names().map(|name| name.split_at(name.rfind('/').map_or(0, |slash| slash + 1)));
    let telling = split
        .filter(|(_, file)| TELLING_TABLES.iter().any(|table| file.eq_ignore_ascii_case(table)));
    let mut folders: Vec<_> = telling.map(|(folder, _)| folder).collect();
    folders.sort_unstable();
    folders.dedup();
    folders
}

impl<'a> Feed<'a> {
    pub fn open(archive: &'a mut Archive) -> Result<Self, TrackError> {
        let folder = match folders(archive)[..] {
            [] => Err(
                "a folder must hold a GTFS feed, but it has no shapes.txt and no stop_times.txt"
                    .into(),
            ),
            [folder] | [folder @ "", ..] => Ok(folder.to_owned()),
            [first, second, ..] => {
                Err(format!("it holds several feeds, such as `{first}` and `{second}`; unpack one"))
            }
        };
        Ok(Self { folder: folder.map_err(TrackError::new)?, archive })
    }

    /// As [`rows::scan`]. A table that is missing has no rows.
    pub fn scan(
        &mut self,
        table: &str,
        names: &[&str],
        required: usize,
        visit: impl FnMut(&Row) -> Result<(), TrackError>,
    ) -> Result<(), TrackError> {
        let wanted = format!("{}{table}", self.folder);
        let Some(member) = self.archive.names().find(|name| name.eq_ignore_ascii_case(&wanted))
        else {
            return Ok(());
        };
        let (file, member) = (self.archive.path_of(member), member.to_owned());
        (self.archive.open(&member, limits::FEED_TABLE_BYTES))
            .and_then(|input| rows::scan(input, names, required, visit))
            .map_err(|error| error.within(&file))
    }
}
