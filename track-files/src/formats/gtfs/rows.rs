//! Streams the rows of one table of a feed, which may be gigabytes long.

use std::borrow::Cow;
use std::io::{Cursor, Read};

use csv::{ByteRecord, ReaderBuilder, Terminator};
use text_input::decode;

use crate::network::{Coordinate, degrees, tidy};
use crate::{TrackError, limits};

/// A shorter table is decoded whole, as it may have been through an editor or a spreadsheet.
const SHORT_TABLE_BYTES: u64 = 1 << 20;
const MOST_TITLE_LINES: usize = 200;

/// Cells are asked for by their place in the list of wanted columns.
pub(super) struct Row<'a> {
    record: &'a ByteRecord,
    names: &'a [&'a str],
    columns: &'a [Option<usize>],
    width: usize,
}

impl Row<'_> {
    /// Empty if the column or the cell is missing.
    pub fn text(&self, wanted: usize) -> Cow<'_, str> {
        let cell =
            self.columns[wanted].and_then(|index| self.record.get(index)).unwrap_or_default();
        match str::from_utf8(cell) {
            Ok(text) => text.trim().into(),
            Err(_) => decode(cell).unwrap_or_default().trim().to_owned().into(),
        }
    }

    pub fn number(&self, wanted: usize) -> Result<f64, TrackError> {
        if self.record.iter().skip(self.width).any(|cell| !cell.trim_ascii().is_empty()) {
            let (count, width) = (self.record.len(), self.width);
            return Err(TrackError::new(format!(
                "the row has {count} cells and the header {width}"
            )));
        }
        // Neither degrees nor sequence numbers group their digits, so a comma is decimal.
        let text = self.text(wanted);
        text.replace(',', ".")
            .replace('\u{2212}', "-")
            .parse()
            .ok()
            .filter(|n: &f64| n.is_finite())
            .ok_or_else(|| {
                let (name, text) = (self.names[wanted], tidy(&text).unwrap_or_default());
                TrackError::new(format!("column `{name}`: `{text}` is not a number"))
            })
    }

    pub fn coordinate(&self, lon: usize, lat: usize) -> Result<Coordinate, TrackError> {
        degrees(self.number(lon)?, self.number(lat)?)
    }
}

/// Shows each row to `visit`. The first `required` of the columns `names` must be present.
pub(super) fn scan(
    mut input: impl Read,
    names: &[&str],
    required: usize,
    mut visit: impl FnMut(&Row) -> Result<(), TrackError>,
) -> Result<(), TrackError> {
    let mut start = beginning(&mut input)?;
    let (skipped, offset, separator) = find_header(&start, names[0])?;
    start.drain(..offset);
    // With `\n` alone as the terminator, and one after the last row, the reader's count of lines
    // tells where each row ends.
    let mut reader = ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .terminator(Terminator::Any(b'\n'))
        .from_reader(Cursor::new(start).chain(input).chain(&b"\n"[..]).take(0));
    let mut record = ByteRecord::new();
    let mut header: Option<(Vec<Option<usize>>, usize)> = None;
    loop {
        reader.get_mut().set_limit(limits::FEED_ROW_BYTES);
        let first_line = skipped + reader.position().line() as usize;
        let more =
            reader.read_byte_record(&mut record).map_err(|e| TrackError::unreadable(e.into()))?;
        if reader.get_ref().limit() == 0 {
            let cause =
                format!("a row is longer than the limit of {} MiB", limits::FEED_ROW_BYTES >> 20);
            return Err(TrackError::new(cause).at(first_line));
        }
        if !more {
            return Ok(());
        }
        // An unclosed quote swallows the cells and rows after it.
        if record.as_slice().contains(&b'\n') && record.len() < header.as_ref().map_or(0, |h| h.1) {
            return Err(TrackError::new("a quote opens here and is not closed").at(first_line));
        }
        let line = skipped + reader.position().line() as usize - 1;
        match &header {
            _ if record.as_slice().trim_ascii().is_empty() => {}
            Some((columns, width)) => {
                visit(&Row { record: &record, names, columns, width: *width })
                    .map_err(|e| e.at(line))?;
            }
            None => {
                let columns: Vec<_> = names
                    .iter()
                    .map(|name| record.iter().position(|cell| is(cell, name)))
                    .collect();
                if let Some(missing) = columns[..required].iter().position(Option::is_none) {
                    return Err(TrackError::new(format!("no column `{}`", names[missing])).at(line));
                }
                header = Some((columns, record.len()));
            }
        }
    }
}

/// The start of the table in UTF-8; all of it, if it is short or in UTF-16.
fn beginning(input: &mut impl Read) -> Result<Vec<u8>, TrackError> {
    let mut bytes = Vec::new();
    let mut read =
        |bytes: &mut _, limit| input.take(limit).read_to_end(bytes).map_err(TrackError::unreadable);
    if read(&mut bytes, SHORT_TABLE_BYTES)? as u64 == SHORT_TABLE_BYTES {
        if !bytes[..4].contains(&0) {
            return Ok(bytes);
        }
        read(&mut bytes, limits::TEXT_BYTES)?;
        limits::check(bytes.len(), limits::TEXT_BYTES as usize, "bytes of UTF-16")?;
    }
    decode(&bytes).map(String::into_bytes).ok_or_else(|| TrackError::new("it is not a text file"))
}

/// The number of lines and of bytes above the header, and its separator.
fn find_header(start: &[u8], name: &str) -> Result<(usize, usize, u8), TrackError> {
    let mut offset = 0;
    for (skipped, line) in start.split_inclusive(|&b| b == b'\n').enumerate().take(MOST_TITLE_LINES)
    {
        let has_name = |separator: &u8| line.split(|b| b == separator).any(|cell| is(cell, name));
        if let Some(separator) = b",;\t|".iter().copied().find(has_name) {
            return Ok((skipped, offset, separator));
        }
        offset += line.len();
    }
    match start.trim_ascii() {
        [] => Ok((0, 0, b',')),
        _ => Err(TrackError::new(format!("no column `{name}`")).at(1)),
    }
}

fn is(cell: &[u8], name: &str) -> bool {
    let letters = |text: &[u8]| -> Vec<u8> {
        text.iter().filter(|b| b.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
    };
    letters(cell) == letters(name.as_bytes())
}
