//! FEKO far fields (`.ffe`): a block of `#Key: value` lines and rows for each frequency.

use super::context::Context;
use super::rows::{Layout, Value};
use super::sphere::{Quantity, Scale, Sphere};
use super::text::{self, Line, has_word, quote, words};
use super::{Pattern, labels};
use crate::reading::ParseError;

/// The words of a header line's key, joined by spaces, and its value.
fn key<'a>(line: &Line<'a>) -> Option<(String, &'a str)> {
    let (key, value) = text::bare(line.text).strip_prefix('#')?.split_once(':')?;
    Some((words(key).join(" "), text::bare(value)))
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    text::head(lines).iter().filter_map(key).any(|(key, value)| {
        key == "no of theta samples" || (key == "file type" && has_word(value, &["field"]))
    })
}

struct Block<'a, 'b> {
    header: &'b [Line<'a>],
    /// One or more.
    rows: &'b [Line<'a>],
}

impl<'a> Block<'a, '_> {
    fn value(&self, wanted: &str) -> Option<(&Line<'a>, &'a str)> {
        self.header.iter().find_map(|line| {
            key(line).filter(|(key, _)| key == wanted).map(|(_, value)| (line, value))
        })
    }

    fn frequency_mhz(&self) -> Result<Option<f64>, ParseError> {
        let hertz = self.value("frequency").map(|(line, value)| line.finite(value, "frequency"));
        Ok(hertz.transpose()?.map(|hertz| hertz / 1e6))
    }

    fn check_count(&self) -> Result<(), ParseError> {
        let counts = self.value("no of theta samples").zip(self.value("no of phi samples"));
        let Some(((line, thetas), (phi_line, phis))) = counts else { return Ok(()) };
        let declared = line.count(thetas, "samples")? * phi_line.count(phis, "samples")?;
        let found = self.rows.len();
        if declared != found as f64 {
            return Err(line.error(format!("the block declares {declared} rows but has {found}")));
        }
        Ok(())
    }

    fn layout(&self) -> Result<(Layout, Scale), ParseError> {
        let is_labels = |line: &&Line| {
            key(line).is_none() && has_word(line.text, &["theta"]) && has_word(line.text, &["phi"])
        };
        let header = self.header.iter().rfind(is_labels).ok_or_else(|| {
            self.rows[0].error(
                "no header names theta and phi; only far fields in spherical coordinates are read",
            )
        })?;
        let mut labels = labels::split(header, self.rows[0].cells().len())?;
        // Phi' and Theta' are angles of a local frame, but angles all the same.
        labels.iter_mut().for_each(|label| label.retain(|c| c != '\''));
        let column = |ending: &str| labels.iter().position(|label| label.ends_with(ending));
        let field = column("re(etheta)").filter(|first| column("im(ephi)") == Some(first + 3));
        let (value, scale) = match (column("(total)"), field) {
            (Some(total), _) => {
                let quantity = match &labels[total] {
                    label if label.contains("gain") => Quantity::Gain,
                    label if label.contains("directivity") => Quantity::Directivity,
                    label => return Err(header.error(format!("{} is not a gain", quote(label)))),
                };
                (Value::In(total), Scale::new(quantity, true))
            }
            (None, Some(first)) => (Value::FieldFrom(first), Scale::FIELD),
            (None, None) => return Err(header.error("no column holds a total gain or a field")),
        };
        Ok((Layout::named(header, &labels, value)?, scale))
    }
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let is_comment = |line: &Line| text::bare(line.text).starts_with("**");
    let is_header = |line: &Line| text::bare(line.text).starts_with('#');
    // Titles above the first header line are no part of the format.
    let lines: Vec<_> =
        lines.iter().copied().skip_while(|l| !is_header(l)).filter(|l| !is_comment(l)).collect();
    let mut runs = lines.chunk_by(|a, b| is_header(a) == is_header(b));
    let mut blocks = Vec::new();
    while let Some(header) = runs.next() {
        let no_rows =
            || header[header.len() - 1].error("the file ends before the rows of its block");
        let block = Block { header, rows: runs.next().ok_or_else(no_rows)? };
        block.check_count()?;
        blocks.push((block.frequency_mhz()?, block));
    }
    let blocks = context.at_frequency(blocks);
    let block = context.largest(&blocks, |block| (block.rows.len(), block.rows[0].number));
    let (layout, scale) = block.layout()?;
    let samples = layout.samples(block.rows)?;
    if samples.is_empty() {
        return Err(block.rows[0].error("the block has no rows"));
    }
    Sphere::from_solver(samples, scale).into_pattern(context)
}
