//! A paper's results beside ours.
//!
//! A [`Comparison`] can only be made by a constructor, which works out the verdict.
//!
//! ```
//! use netsim_analysis::published::{Comparison, Verdict};
//!
//! assert_eq!(Comparison::rounded("P", "2.2e-8", 2.24e-8, "").verdict, Verdict::Reproduced);
//! assert_eq!(Comparison::rounded("P", "2.20e-8", 2.24e-8, "").verdict, Verdict::NotReproduced);
//! ```

use serde::Serialize;

/// Everything that can be rebuilt of one paper.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reproduction {
    /// Authors, title, place and year.
    pub citation: &'static str,
    /// Its numbers and claims, in the paper's order.
    pub comparisons: Vec<Comparison>,
    /// Its figures, drawn from our model.
    pub curves: Vec<Curves>,
}

impl Reproduction {
    /// Nothing yet of that paper.
    pub fn new(citation: &'static str) -> Self {
        Self { citation, comparisons: Vec::new(), curves: Vec::new() }
    }
}

/// One figure.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Curves {
    /// The caption.
    pub title: String,
    /// What runs to the right, with its unit.
    pub x_label: String,
    /// What runs upwards, with its unit.
    pub y_label: String,
    /// Whether the vertical axis is logarithmic. If so, every y is positive.
    pub log_y: bool,
    /// Each curve's name and points.
    pub series: Vec<(String, Vec<(f64, f64)>)>,
}

impl Curves {
    /// A figure with linear axes and no curve yet.
    pub fn linear(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        let (x_label, y_label) = (x_label.into(), y_label.into());
        Self { title: title.into(), x_label, y_label, log_y: false, series: Vec::new() }
    }

    /// A figure with a logarithmic vertical axis and no curve yet.
    pub fn logarithmic(title: impl Into<String>, x_label: &str, y_label: &str) -> Self {
        Self { log_y: true, ..Self::linear(title, x_label, y_label) }
    }

    /// Adds a point to the curve `name`, which it starts if need be. A point that the axis cannot
    /// show is left out.
    pub fn plot(&mut self, name: &str, x: f64, y: f64) {
        if self.log_y && y <= 0.0 {
            return;
        }
        match self.series.iter_mut().find(|(known, _)| known == name) {
            Some((_, points)) => points.push((x, y)),
            None => self.series.push((name.into(), vec![(x, y)])),
        }
    }
}

/// Whether our value bears out the paper's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// It does.
    Reproduced,
    /// It does not.
    NotReproduced,
    /// The paper gives nothing to compare with.
    NoPublishedValue,
}

/// One published number or claim beside our result.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The quantity, and where the paper has it.
    pub what: String,
    /// The paper's value.
    pub published: Option<f64>,
    /// Our value.
    pub ours: f64,
    /// The unit of both; empty for a pure number.
    pub unit: &'static str,
    /// Whether they agree.
    pub verdict: Verdict,
    /// The test, unless it is the printed precision, and what is known of a difference.
    pub remark: String,
}

impl Comparison {
    /// The unit of a [claim](Self::claim).
    pub const CASES: &str = "cases";

    /// Reproduced if `ours` rounds to the digits `printed`.
    ///
    /// # Panics
    ///
    /// `printed` is not a decimal number.
    pub fn rounded(what: impl Into<String>, printed: &str, ours: f64, unit: &'static str) -> Self {
        let (published, last_digit) = read(printed);
        Self::judged(what, published, ours, unit, (ours - published).abs() <= last_digit / 2.0)
    }

    /// Reproduced if the positive `ours`, cut off without rounding, has the digits `printed`.
    ///
    /// # Panics
    ///
    /// `printed` is not a decimal number.
    pub fn cut_off(what: impl Into<String>, printed: &str, ours: f64, unit: &'static str) -> Self {
        let (published, last_digit) = read(printed);
        Self::judged(what, published, ours, unit, (0.0..last_digit).contains(&(ours - published)))
            .remark("The paper cuts off the digits without rounding.")
    }

    /// Reproduced if `ours` is within the share `tolerance` of `published`.
    pub fn within(
        what: impl Into<String>,
        published: f64,
        tolerance: f64,
        ours: f64,
        unit: &'static str,
    ) -> Self {
        let agrees = (ours - published).abs() <= tolerance * published.abs();
        Self::judged(what, published, ours, unit, agrees)
            .remark(format!("Tolerance {} %.", 100.0 * tolerance))
    }

    /// Reproduced if `ours` is `published` or less.
    pub fn at_most(what: impl Into<String>, published: f64, ours: f64, unit: &'static str) -> Self {
        Self::judged(what, published, ours, unit, ours <= published)
            .remark("The paper's value is an upper limit.")
    }

    /// Reproduced if `ours` is `published` or more.
    pub fn at_least(
        what: impl Into<String>,
        published: f64,
        ours: f64,
        unit: &'static str,
    ) -> Self {
        Self::judged(what, published, ours, unit, ours >= published)
            .remark("The paper's value is a lower limit.")
    }

    /// A claim in words, reproduced if it holds in all `cases`. The published value is the number
    /// of cases tried, and ours the number in which it holds.
    pub fn claim(what: impl Into<String>, cases: impl IntoIterator<Item = bool>) -> Self {
        let (tried, held) = cases
            .into_iter()
            .fold((0, 0), |(tried, held), case| (tried + 1, held + u32::from(case)));
        Self::judged(
            what,
            f64::from(tried),
            f64::from(held),
            Self::CASES,
            tried > 0 && held == tried,
        )
    }

    /// A result that the paper does not have.
    pub fn unpublished(what: impl Into<String>, ours: f64, unit: &'static str) -> Self {
        let (verdict, remark) = (Verdict::NoPublishedValue, String::new());
        Self { what: what.into(), published: None, ours, unit, verdict, remark }
    }

    /// Adds a sentence to the remark.
    #[must_use]
    pub fn remark(mut self, sentence: impl AsRef<str>) -> Self {
        if !self.remark.is_empty() {
            self.remark.push(' ');
        }
        self.remark.push_str(sentence.as_ref());
        self
    }

    fn judged(
        what: impl Into<String>,
        published: f64,
        ours: f64,
        unit: &'static str,
        agrees: bool,
    ) -> Self {
        let verdict = if agrees { Verdict::Reproduced } else { Verdict::NotReproduced };
        Self { published: Some(published), verdict, ..Self::unpublished(what, ours, unit) }
    }
}

/// The value of a printed number, and of a 1 in its last digit.
fn read(printed: &str) -> (f64, f64) {
    let number = |text: &str| text.parse::<f64>().expect("a published value is a decimal number");
    let (digits, exponent) = printed.split_once(['e', 'E']).unwrap_or((printed, "0"));
    let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    (number(printed), libm::exp10(number(exponent) - decimals as f64))
}
