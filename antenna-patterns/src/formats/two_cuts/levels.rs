//! What the values of two cuts are measured from. Files often say one thing and hold another.

use super::{Point, TwoCuts};
use crate::formats::checks::{self, PEAK_LIMIT_DB};
use crate::formats::context::Context;
use crate::options::Levels;
use crate::reading::ParseError;

/// A value this little above the peak is rounding.
const ROUNDING_DB: f64 = 0.1;
/// Cuts that stop this little short of the peak have only missed it between two samples.
const SAMPLING_SHORTFALL_DB: f64 = 0.25;
/// A top this close to a level is meant to be that level.
const MATCH_DB: f64 = 1.0;

/// Takes a file's values to decibels from the peak.
pub(super) struct Reference {
    sign: f64,
    /// What is taken off after the sign is applied.
    top: f64,
    pub peak_dbi: Option<f64>,
}

impl Reference {
    pub fn level(&self, value: f64) -> f64 {
        self.sign * value - self.top
    }
}

impl TwoCuts {
    fn points(&self) -> impl Iterator<Item = &Point> {
        self.horizontal.rows.iter().chain(self.vertical.iter().flat_map(|cut| &cut.rows))
    }

    /// The point whose value times `sign` is highest.
    fn top(&self, sign: f64) -> Point {
        let higher = |a: Point, b: &Point| if sign * b.value > sign * a.value { *b } else { a };
        self.points().fold(self.horizontal.rows[0], higher)
    }

    pub(super) fn reference(&self, context: &mut Context) -> Result<Reference, ParseError> {
        let is_settled = context.options.levels.is_some();
        let levels = context.options.levels.map_or_else(|| self.infer_levels(context), Ok)?;
        let sign = if levels == Levels::Attenuation { -1.0 } else { 1.0 };
        let highest = self.top(sign);
        let top = sign * highest.value;
        let not_credible = |cause: String| Err(ParseError::at(highest.line, cause));
        if levels == Levels::Absolute {
            let found = checks::to_dbi(top, self.unit);
            if found.abs() > PEAK_LIMIT_DB {
                return not_credible(format!("a gain of {found:?} dBi is not credible"));
            }
            let stated = self.peak_dbi.filter(|dbi| (dbi - found).abs() <= SAMPLING_SHORTFALL_DB);
            return Ok(Reference { sign, top, peak_dbi: stated.or(Some(found)) });
        }
        if -top > PEAK_LIMIT_DB && self.peak_dbi.is_some() {
            return not_credible(format!("both cuts stay {:.0} dB or more below the peak", -top));
        }
        // Cuts can miss a peak that a header states. Without one, their top is the peak.
        let misses_peak = self.peak_dbi.is_some() && -top > SAMPLING_SHORTFALL_DB;
        if misses_peak && -top > MATCH_DB && !is_settled {
            context.warn(format!(
                "neither cut comes within {:.1} dB of the stated gain; the values were read as \
                 decibels below it, so if they are gains set levels = \"absolute\"",
                -top
            ));
        }
        Ok(Reference { sign, top: if misses_peak { 0.0 } else { top }, peak_dbi: self.peak_dbi })
    }

    /// The levels that the file states, unless its numbers show that they are others.
    fn infer_levels(&self, context: &mut Context) -> Result<Levels, ParseError> {
        let (lowest, highest) = (self.top(-1.0), self.top(1.0));
        let as_gain = checks::to_dbi(highest.value, self.unit);
        let fits_header = self.peak_dbi.map(|dbi| (dbi - as_gain).abs() <= MATCH_DB);
        let negatives = self.points().filter(|point| point.value < 0.0).count();
        let falls_from_zero =
            (-MATCH_DB..=0.0).contains(&highest.value) && 4 * negatives > self.points().count();
        let rises_from_zero = (-ROUNDING_DB..=MATCH_DB).contains(&lowest.value);
        let (levels, doubt) = match self.levels {
            Levels::Attenuation if falls_from_zero => (
                Levels::Relative,
                "the cuts hold negative numbers where the format has positive attenuations, and \
                 were read as gain relative to the peak; to confirm, set levels = \"relative\""
                    .into(),
            ),
            Levels::Attenuation if lowest.value < -ROUNDING_DB => {
                let cause = format!(
                    "the attenuation {} is negative, but the values should be decibels below the \
                     peak; if they are gains, set levels = \"absolute\"",
                    lowest.value
                );
                return Err(ParseError::at(lowest.line, cause));
            }
            Levels::Relative if highest.value <= MATCH_DB => return Ok(Levels::Relative),
            Levels::Relative if rises_from_zero && fits_header != Some(true) => (
                Levels::Attenuation,
                "the cuts hold positive numbers where the format has negative ones, and were read \
                 as attenuation below the peak; to confirm, set levels = \"attenuation\", and if \
                 they are gains, set levels = \"absolute\""
                    .into(),
            ),
            Levels::Relative if fits_header == Some(false) => {
                let cause = format!(
                    "the value {} is above the peak that it is said to be relative to; if the \
                     values are gains set levels = \"absolute\", and if they give only the shape \
                     set levels = \"relative\"",
                    highest.value
                );
                return Err(ParseError::at(highest.line, cause));
            }
            Levels::Relative => (
                Levels::Absolute,
                format!(
                    "the values should be relative to the peak, but reach +{} dB on line {}, so \
                     they were read as absolute gains; to confirm, set levels = \"absolute\", and \
                     if they give only the shape, set levels = \"relative\"",
                    highest.value, highest.line
                ),
            ),
            Levels::Absolute if fits_header == Some(false) && falls_from_zero => (
                Levels::Relative,
                "the values are said to be gains, but peak at 0 dB and not at the stated gain, so \
                 they were read as relative to it; to confirm, set levels = \"relative\", and if \
                 they are gains, set levels = \"absolute\""
                    .into(),
            ),
            Levels::Absolute if fits_header == Some(false) => (
                Levels::Absolute,
                format!(
                    "the cuts peak at {as_gain:.1} dBi, not at the stated gain, and were believed; \
                     to confirm, set levels = \"absolute\""
                ),
            ),
            stated => return Ok(stated),
        };
        context.warn(doubt);
        Ok(levels)
    }
}
