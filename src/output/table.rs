//! One CSV file, whose cells are numbers, or text that a spreadsheet will not run.

use std::fmt::Write;
use std::fs::File;

use netsim_core::units::Time;

use super::folder::{Folder, Staged};
use crate::Error;

#[derive(Debug, Clone, Copy)]
pub(super) enum Cell<'a> {
    Empty,
    Text(&'a str),
    Count(u64),
    /// With this many decimals.
    Fixed(f64, usize),
}

impl Cell<'_> {
    pub fn seconds(time: Time) -> Self {
        Self::Fixed(time.as_seconds(), 6)
    }

    /// Lengths, levels and milliseconds.
    pub fn measure(value: impl Into<Option<f64>>) -> Self {
        value.into().map_or(Self::Empty, |value| Self::Fixed(value, 3))
    }
}

/// A table of `N` columns.
pub(super) struct Table<const N: usize> {
    writer: csv::Writer<File>,
    file: Staged,
    cell: String,
}

impl<const N: usize> Table<N> {
    pub fn create(folder: &mut Folder, name: &str, columns: [&str; N]) -> Result<Self, Error> {
        let file = folder.claim(name)?;
        let writer =
            csv::Writer::from_path(&file.path).map_err(Error::writing(&file.destination))?;
        let mut table = Self { writer, file, cell: String::new() };
        table.add(columns.map(Cell::Text))?;
        Ok(table)
    }

    pub fn add(&mut self, row: [Cell<'_>; N]) -> Result<(), Error> {
        for cell in row {
            self.cell.clear();
            match cell {
                Cell::Empty => Ok(()),
                Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                    write!(self.cell, "'{text}")
                }
                Cell::Text(text) => self.cell.write_str(text),
                Cell::Count(count) => write!(self.cell, "{count}"),
                Cell::Fixed(value, decimals) => write!(self.cell, "{value:.decimals$}"),
            }
            .map_err(Error::new)?;
            self.writer.write_field(&self.cell).map_err(Error::writing(&self.file.destination))?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(Error::writing(&self.file.destination))
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(Error::writing(&self.file.destination))
    }
}
