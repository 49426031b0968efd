//! One CSV file, whose cells are numbers, or text that a spreadsheet will not run.

use std::fmt::Write;
use std::fs::File;

use netsim_core::units::Time;

use super::folder::{ColumnKind, ColumnKinds, Folder, Staged};
use crate::Error;
use crate::numbers::tidy;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Cell<'a> {
    Empty,
    Text(&'a str),
    /// As in 12+345.6.
    Chainage(&'a str),
    Count(u64),
    /// With this many decimals.
    Fixed(f64, usize),
    /// With twelve digits at most.
    Number(f64),
}

impl Cell<'_> {
    fn kind(self) -> ColumnKind {
        match self {
            Self::Empty => ColumnKind::Empty,
            Self::Count(_) => ColumnKind::Count,
            Self::Fixed(..) | Self::Number(_) => ColumnKind::Number,
            Self::Text(_) | Self::Chainage(_) => ColumnKind::Text,
        }
    }

    pub fn seconds(time: Time) -> Self {
        Self::Fixed(time.as_seconds(), 6)
    }

    /// Lengths, levels and milliseconds.
    pub fn measure(value: impl Into<Option<f64>>) -> Self {
        value.into().filter(|x| x.is_finite()).map_or(Self::Empty, |value| Self::Fixed(value, 3))
    }

    /// A figure of any size.
    pub fn number(value: impl Into<Option<f64>>) -> Self {
        value.into().filter(|x| x.is_finite()).map_or(Self::Empty, Self::Number)
    }
}

impl Folder {
    /// Writes a table whose rows are all known.
    pub fn write_table<'a>(
        &mut self,
        name: &str,
        columns: impl IntoIterator<Item = impl AsRef<str>>,
        rows: impl IntoIterator<Item = Vec<Cell<'a>>>,
    ) -> Result<(), Error> {
        let columns = Vec::from_iter(columns);
        let mut writer =
            Writer::create(self, name, &Vec::from_iter(columns.iter().map(AsRef::as_ref)))?;
        rows.into_iter().try_for_each(|row| writer.add(row))?;
        writer.finish()
    }
}

/// A table of `N` columns that grows during a run.
pub(super) struct Table<const N: usize>(Writer);

impl<const N: usize> Table<N> {
    pub fn create(folder: &mut Folder, name: &str, columns: [&str; N]) -> Result<Self, Error> {
        Writer::create(folder, name, &columns).map(Self)
    }

    pub fn add(&mut self, row: [Cell<'_>; N]) -> Result<(), Error> {
        self.0.add(row)
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.0.finish()
    }
}

struct Writer {
    writer: csv::Writer<File>,
    file: Staged,
    cell: String,
    kinds: Vec<ColumnKind>,
    final_kinds: ColumnKinds,
}

impl Writer {
    fn create(folder: &mut Folder, name: &str, columns: &[&str]) -> Result<Self, Error> {
        let (file, final_kinds) = folder.claim_table(name)?;
        let writer =
            csv::Writer::from_path(&file.path).map_err(Error::writing(&file.destination))?;
        let mut table = Self { writer, file, cell: String::new(), kinds: Vec::new(), final_kinds };
        table.add(columns.iter().copied().map(Cell::Text))?;
        table.kinds = vec![ColumnKind::Empty; columns.len()];
        Ok(table)
    }

    fn add<'a>(&mut self, row: impl IntoIterator<Item = Cell<'a>>) -> Result<(), Error> {
        for (column, cell) in row.into_iter().enumerate() {
            if let Some(kind) = self.kinds.get_mut(column) {
                *kind = cell.kind().max(*kind);
            }
            self.cell.clear();
            match cell {
                Cell::Empty => Ok(()),
                Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                    write!(self.cell, "'{text}")
                }
                // A spreadsheet would work -0+153 out, and the reader of tables knows the K.
                Cell::Chainage(text) if text.starts_with('-') => write!(self.cell, "K{text}"),
                Cell::Text(text) | Cell::Chainage(text) => self.cell.write_str(text),
                Cell::Count(count) => write!(self.cell, "{count}"),
                Cell::Fixed(value, decimals) => write!(self.cell, "{value:.decimals$}"),
                Cell::Number(value) => self.cell.write_str(&tidy(value)),
            }
            .map_err(Error::new)?;
            self.writer.write_field(&self.cell).map_err(Error::writing(&self.file.destination))?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(Error::writing(&self.file.destination))
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.final_kinds.get_or_init(|| self.kinds.clone());
        self.writer.flush().map_err(Error::writing(&self.file.destination))
    }
}
