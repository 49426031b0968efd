//! Tables with one row per direction, whichever program wrote them.

use super::checks;
use super::context::Context;
use super::labels::{Role, role};
use super::sphere::Sample;
use super::text::{self, Line, quote, words};
use super::unsupported::SUPPORTED;
use crate::reading::ParseError;

/// The lines above the first row of numbers, and the rest: one or more.
pub(super) fn split<'a, 'b>(
    lines: &'b [Line<'a>],
) -> Result<(&'b [Line<'a>], &'b [Line<'a>]), ParseError> {
    let head = text::head(lines);
    let start = head.iter().position(Line::is_row).ok_or_else(|| {
        head[head.len() - 1].error(format!("there are no rows of numbers up to here; {SUPPORTED}"))
    })?;
    Ok(lines.split_at(start))
}

/// The last line above the first row that passes a test of its text in lower case.
pub(super) fn header<'a>(lines: &[Line<'a>], is_header: fn(&str) -> bool) -> Option<Line<'a>> {
    let preamble = text::head(lines).iter().take_while(|line| !line.is_row());
    preamble.filter(|line| is_header(&line.text.to_lowercase())).last().copied()
}

/// The cells of a row that must have `width` of them; none if the line is a comment.
pub(super) fn cells<'a>(line: &Line<'a>, width: usize) -> Result<Vec<&'a str>, ParseError> {
    let cells = line.cells();
    if !cells.is_empty() && cells.len() != width {
        let (count, found) = (cells.len(), quote(line.text));
        return Err(line.error(format!("expected {width} numbers, found {count}: {found}")));
    }
    Ok(cells)
}

/// Where a row has its value.
#[derive(Clone, Copy)]
pub(super) enum Value {
    In(usize),
    /// The magnitude of a field, whose four real and imaginary parts start in this column.
    FieldFrom(usize),
}

/// Which column holds what.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub width: usize,
    pub azimuth: usize,
    pub elevation: usize,
    pub value: Value,
    /// The column, and the megahertz in its unit.
    pub frequency: Option<(usize, f64)>,
}

/// The first column whose label starts with a word for `angle`.
pub(super) fn angle_column(labels: &[String], angle: Role) -> Option<usize> {
    labels.iter().position(|label| {
        words(label).first().and_then(|word| role(word)) == Some(angle)
            && Role::of_label(label) == Some(angle)
    })
}

/// The column of frequencies, if there is one, and the megahertz in its unit.
pub(super) fn frequency_column(
    header: &Line,
    labels: &[String],
) -> Result<Option<(usize, f64)>, ParseError> {
    let column = labels.iter().position(|label| label.starts_with("freq"));
    let with_unit = |column: usize| match text::frequency_unit(&labels[column]) {
        Some(unit) => Ok((column, unit)),
        None => Err(header.error("the frequency column has no unit; name it like `Freq [GHz]`")),
    };
    column.map(with_unit).transpose()
}

impl Layout {
    /// Finds the angles and the frequency among the `labels` of `header`.
    pub fn named(header: &Line, labels: &[String], value: Value) -> Result<Self, ParseError> {
        let column = |angle, names: &str| {
            angle_column(labels, angle).ok_or_else(|| {
                header.error(format!("no column is named {names}; the whole sphere is needed"))
            })
        };
        Ok(Self {
            width: labels.len(),
            azimuth: column(Role::Azimuth, "phi or azimuth")?,
            elevation: column(Role::Elevation, "theta or elevation")?,
            value,
            frequency: frequency_column(header, labels)?,
        })
    }

    /// The samples of the frequency to be read. `stated_mhz` serves if there is no column for it.
    pub fn read(
        &self,
        rows: &[Line],
        stated_mhz: Option<f64>,
        context: &mut Context,
    ) -> Result<Vec<Sample>, ParseError> {
        let mut samples = Vec::new();
        self.each_row(rows, |mhz, sample| samples.push((mhz.or(stated_mhz), sample)))?;
        Ok(context.at_frequency(samples))
    }

    /// The samples of a block that has one frequency.
    pub fn samples(&self, rows: &[Line]) -> Result<Vec<Sample>, ParseError> {
        let mut samples = Vec::new();
        self.each_row(rows, |_, sample| samples.push(sample))?;
        Ok(samples)
    }

    fn each_row(
        &self,
        rows: &[Line],
        mut keep: impl FnMut(Option<f64>, Sample),
    ) -> Result<(), ParseError> {
        rows.last().map_or(Ok(()), |last| checks::size(last, rows.len()))?;
        for line in rows {
            let cells = cells(line, self.width)?;
            if !cells.is_empty() {
                let mhz = self.frequency.map(|(column, unit)| {
                    line.finite(cells[column], "frequency").map(|frequency| frequency * unit)
                });
                keep(mhz.transpose()?, self.sample(line, &cells)?);
            }
        }
        Ok(())
    }

    /// `cells` must hold every column of the layout.
    pub fn sample(&self, line: &Line, cells: &[&str]) -> Result<Sample, ParseError> {
        Ok(Sample {
            line: line.number,
            azimuth: checks::angle(line, cells[self.azimuth], "azimuth")?,
            elevation: checks::angle(line, cells[self.elevation], "elevation")?,
            value: match self.value {
                Value::In(column) => checks::value(line, cells[column], "gain")?,
                Value::FieldFrom(first) => cells[first..first + 4]
                    .iter()
                    .try_fold(0.0, |sum, cell| Ok(libm::hypot(sum, line.finite(cell, "field")?)))?,
            },
        })
    }
}
