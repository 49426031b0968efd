//! Recognition of files, and one reader per format.
//!
//! A reader finds the numbers and what they mean. `two_cuts` or `sphere` then makes a [`Pattern`]
//! of them, and `finish` applies the options that hold for every format. To add a format, give it
//! a module with `recognises` and `read`, and a place in [`READERS`].

mod ant;
mod checks;
mod columns;
mod context;
mod cst;
mod feko;
mod finish;
mod hfss;
mod labels;
mod matrix;
mod msi;
mod nec;
mod nsma;
mod rows;
mod sphere;
mod text;
mod two_cuts;
mod unsupported;

use self::context::Context;
use self::text::Line;
use crate::figures::Figures;
use crate::options::ReadOptions;
use crate::reading::{Format, ParseError, Reading};
use crate::table::Table;

/// A pattern in the file's own frame.
struct Pattern {
    table: Table,
    /// The level in `table` that stands for the peak gain.
    top_db: f64,
    figures: Figures,
}

type Recognises = fn(&[Line]) -> bool;
type Read = fn(&[Line], &mut Context) -> Result<Pattern, ParseError>;

/// Formats with a signature come before those known only by their shape.
const READERS: [(Format, Recognises, Read); 8] = [
    (Format::Nsma, nsma::recognises, nsma::read),
    (Format::Feko, feko::recognises, feko::read),
    (Format::Msi, msi::recognises, msi::read),
    (Format::Nec, nec::recognises, nec::read),
    (Format::Cst, cst::recognises, cst::read),
    (Format::Hfss, hfss::recognises, hfss::read),
    (Format::Ant, ant::recognises, ant::read),
    (Format::Matrix, matrix::recognises, matrix::read),
];

/// Reads a pattern file in any [`Format`], telling them apart by content.
///
/// # Errors
///
/// If the text is in another format, is damaged, ambiguous or too large, or if an option has no
/// meaning for its format.
pub fn parse(text: &str, options: &ReadOptions) -> Result<Reading, ParseError> {
    let lines = text::lines(text)?;
    let (format, read): (Format, Read) = match READERS.iter().find(|reader| reader.1(&lines)) {
        Some(&(format, _, read)) => (format, read),
        // Plain columns have no sign of their own, so everything else is ruled out first.
        None => unsupported::refuse(&lines).map(|()| (Format::Columns, columns::read as Read))?,
    };
    let mut context = Context::new(format, options)?;
    let pattern = read(&lines, &mut context)?;
    finish::reading(pattern, context)
}
