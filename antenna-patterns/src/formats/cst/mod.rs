//! CST Studio's far-field export: theta, phi, the total, and its parts.

mod source;

use super::context::Context;
use super::rows::{self, Layout, Value};
use super::sphere::{Quantity, Scale, Sphere};
use super::text::{self, Line, has_word, quote, words};
use super::{Pattern, labels};
use crate::reading::ParseError;

/// The total comes after the two angles.
const TOTAL: usize = 2;

/// HFSS also writes `abs(...)`, but only once and around a name that ends in `Total`.
fn is_header(text: &str) -> bool {
    let names = ["dir", "gain", "grlz", "e", "h", "p", "theta", "phi"];
    let mut enclosed = text.split("abs(").skip(1).filter_map(|rest| rest.split_once(')'));
    enclosed.any(|(name, _)| has_word(name, &names)) && text.contains("[deg")
}

pub(super) fn recognises(lines: &[Line]) -> bool {
    source::recognises(lines) || rows::header(lines, is_header).is_some()
}

pub(super) fn read(lines: &[Line], context: &mut Context) -> Result<Pattern, ParseError> {
    let header = rows::header(lines, is_header).filter(|_| !source::recognises(lines));
    let Some(header) = header else { return source::read(lines, context) };
    let (preamble, rows) = rows::split(lines)?;
    let labels = labels::split(&header, rows[0].cells().len())?;
    let has_angles = ["theta", "phi"]
        .iter()
        .all(|name| labels.iter().take(TOTAL).any(|label| label.starts_with(name)));
    let Some(total) = labels.get(TOTAL).filter(|_| has_angles) else {
        return Err(header.error(
            "the first columns are not theta, phi and a total; export in spherical coordinates",
        ));
    };
    let scale = scale(total).ok_or_else(|| {
        header.error(format!("the column {} is not a gain, directivity or field", quote(total)))
    })?;
    let layout = Layout::named(&header, &labels, Value::In(TOTAL))?;
    let samples = layout.read(rows, text::frequency_in(preamble), context)?;
    Sphere::from_solver(samples, scale).into_pattern(context)
}

/// What a label such as `abs(dir.)[dbi]` means. Empty brackets are a plain ratio.
fn scale(label: &str) -> Option<Scale> {
    let (name, unit) = label.strip_prefix("abs(")?.split_once(')')?;
    let quantity = match words(name).last()?.as_str() {
        "gain" | "grlz" => Quantity::Gain,
        "dir" | "directivity" => Quantity::Directivity,
        "e" | "h" | "v" => Quantity::Field,
        "p" => Quantity::Power,
        _ => return None,
    };
    Some(Scale::new(quantity, unit.contains("db")))
}
