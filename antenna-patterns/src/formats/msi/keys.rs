//! The `KEY value` lines of an MSI file. Only gain and frequency matter: tilts and beamwidths
//! describe what the cuts already show.

use crate::formats::checks::{self, PEAK_LIMIT_DB};
use crate::formats::text::{self, Line, quote};
use crate::reading::{GainUnit, ParseError};

/// A line's key, in lower case, and the rest of it.
pub(super) fn split<'a>(line: &Line<'a>) -> (String, &'a str) {
    let text = line.text.trim_start_matches('"');
    let end = text.find(|c: char| !c.is_alphabetic() && c != '_').unwrap_or(text.len());
    (text[..end].to_lowercase(), &text[end..])
}

#[derive(Default)]
pub(super) struct Keys<'a> {
    gain: Option<Line<'a>>,
    frequency: Option<Line<'a>>,
}

impl<'a> Keys<'a> {
    pub fn note(&mut self, line: &Line<'a>) -> Result<(), ParseError> {
        match (split(line).0.as_str(), self.gain) {
            ("gain", Some(first)) => {
                let cause = format!("a second GAIN line; the first is line {}", first.number);
                return Err(line.error(cause));
            }
            ("gain" | "gain_dbi" | "gain_dbd", None) => self.gain = Some(*line),
            ("frequency" | "freq", _) => self.frequency = Some(*line),
            _ => {}
        }
        Ok(())
    }

    /// The header gain. Its absence is reported at `first_cut`.
    pub fn peak_dbi(
        &self,
        option: Option<GainUnit>,
        first_cut: Line,
        warnings: &mut Vec<String>,
    ) -> Result<f64, ParseError> {
        let line = self.gain.ok_or_else(|| {
            first_cut.error("there is no GAIN line, and the cuts only give attenuation below it")
        })?;
        let text = line.without_comment().to_lowercase();
        let stated = match (text.contains("dbi"), text.contains("dbd")) {
            (true, false) => Some(GainUnit::Dbi),
            (false, true) => Some(GainUnit::Dbd),
            (false, false) => None,
            (true, true) => return Err(line.error("GAIN is in both dBi and dBd; keep one")),
        };
        // The unit may stand on either side of the number: `GAIN 17dBi`, `GAIN (dBi) 17`.
        let value = ["gain", "dbi", "dbd", "db"].iter().fold(text, |t, word| t.replace(word, " "));
        let value = value.trim_matches(|c: char| c.is_whitespace() || "_:=;,\"()[]".contains(c));
        let value = line.finite(value, "gain")?;

        let unit = checks::choose_unit(option, stated, warnings).unwrap_or(GainUnit::Dbd);
        let peak_dbi = checks::to_dbi(value, unit);
        if peak_dbi.abs() > PEAK_LIMIT_DB {
            return Err(line.error(format!("a gain of {peak_dbi:?} dBi is not credible")));
        }
        Ok(peak_dbi)
    }

    pub fn frequency_mhz(&self, warnings: &mut Vec<String>) -> Option<f64> {
        let line = self.frequency?;
        let value = split(&line).1.trim();
        let frequency = text::frequency_mhz(value);
        if frequency.is_none() && !value.is_empty() {
            let (number, value) = (line.number, quote(value));
            warnings.push(format!("the frequency {value} on line {number} was not understood"));
        }
        frequency
    }
}
