//! Formats that are recognised only to be refused by name.

use super::text::{Line, number};
use crate::reading::ParseError;

/// Ends every message about a file of the wrong kind.
pub(super) const SUPPORTED: &str =
    "the formats read are MSI/Planet and three columns of azimuth, elevation and gain";

/// A format, and a test for a line (in lower case) that only it has.
type Signature = (&'static str, fn(&str) -> bool);

const SIGNATURES: [Signature; 6] = [
    ("an NSMA/TIA-804 file", |line| {
        ["revnum:", "gunits:", "patcut:"].iter().any(|key| line.starts_with(key))
    }),
    ("a FEKO far-field file", |line| line.starts_with("##file type")),
    ("NEC-2 output", |line| {
        line.contains("numerical electromagnetics code") || line.contains("- radiation patterns -")
    }),
    ("a NEC-2 input deck", |line| {
        line.starts_with("gw") && line.split([' ', '\t', ',']).filter_map(number).count() >= 8
    }),
    ("a CST far-field export", |line| {
        line.contains("cst farfield source") || line.contains("abs(theta")
    }),
    ("an HFSS export", |line| {
        ["dirtotal", "gaintotal"].iter().any(|name| line.contains(name)) && line.contains("theta")
    }),
];

/// Fails if the file is of a known kind that has no reader.
pub(super) fn refuse(lines: &[Line]) -> Result<(), ParseError> {
    let refusal = |line: &Line, kind: &str| {
        Err(line.error(format!("this looks like {kind}, which is not supported; {SUPPORTED}")))
    };
    for line in lines {
        let text = line.text.to_lowercase();
        if let Some((kind, _)) = SIGNATURES.iter().find(|(_, matches)| matches(&text)) {
            return refusal(line, kind);
        }
    }
    if lines.len() >= 360 && lines.iter().take(360).all(|line| number(line.text).is_some()) {
        return refusal(&lines[0], "a Radio Mobile .ant file (one value per line)");
    }
    let is_wide = |line: &&Line| line.cells().into_iter().filter_map(number).count() > 16;
    match lines.iter().take(100).find(is_wide) {
        Some(line) => refusal(line, "a matrix with one angle per row and the other per column"),
        None => Ok(()),
    }
}
