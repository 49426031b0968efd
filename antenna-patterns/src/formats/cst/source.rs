//! CST Studio's far-field source (`.ffs`): complex fields, and the powers that scale them.

use crate::formats::Pattern;
use crate::formats::context::Context;
use crate::formats::rows::{Layout, Value};
use crate::formats::sphere::{Scale, Sphere};
use crate::formats::text::{self, Line, has_word};
use crate::reading::ParseError;
use crate::units::{Dbi, to_db};

const LAYOUT: Layout =
    Layout { width: 6, azimuth: 0, elevation: 1, value: Value::FieldFrom(2), frequency: None };

pub(super) fn recognises(lines: &[Line]) -> bool {
    text::head(lines).iter().any(|line| line.text.to_lowercase().contains("cst farfield source"))
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    // For each frequency: radiated, accepted and stimulated power, and the frequency in Hz.
    let mut figures = Vec::new();
    let mut blocks = Vec::new();
    let is_comment = |line: &Line| text::bare(line.text).starts_with("//");
    for section in lines.chunk_by(|_, next| !is_comment(next)) {
        let (title, body) = (section[0], &section[1..]);
        if has_word(title.text, &["power", "frequency"]) && is_comment(&title) {
            for line in body {
                figures.push(line.finite(text::bare(line.without_comment()), "value")?);
            }
        } else if has_word(title.text, &["re"]) && is_comment(&title) && !body.is_empty() {
            blocks.push(body);
        }
    }
    if blocks.is_empty() || figures.len() != 4 * blocks.len() {
        return Err(lines[lines.len() - 1].error(format!(
            "the file has {} tables of fields, but powers and a frequency for {}",
            blocks.len(),
            figures.len() / 4
        )));
    }
    let parts =
        figures.chunks(4).zip(blocks).map(|(f, rows)| (Some(f[3] / 1e6), (f[0], f[1], rows)));
    let (radiated, accepted, rows) = context.at_frequency(parts.collect())[0];
    let samples = LAYOUT.samples(rows)?;
    if samples.is_empty() {
        return Err(rows[0].error("the table has no rows"));
    }
    let mut pattern = Sphere::from_solver(samples, Scale::FIELD).into_pattern(context)?;

    // Directivity is the peak over the mean, and needs no convention for the fields' amplitude.
    let mut peak_dbi = pattern.top_db - pattern.table.mean_dbi();
    match radiated / accepted {
        efficiency if radiated > 0.0 && (1e-6..=1.1).contains(&efficiency) => {
            peak_dbi += to_db(efficiency);
        }
        _ => context.note_directivity(),
    }
    if context.options.levels.is_none() {
        pattern.figures.peak = Some(Dbi(peak_dbi));
    }
    Ok(pattern)
}
