//! Recognition of files, and one reader per format.
//!
//! To add a format, give it a module with `recognises` and `read`, call them in [`parse`], and
//! take its entry out of `unsupported`.

mod checks;
mod msi;
mod text;
mod three_columns;
mod unsupported;

use crate::reading::{ParseError, ReadOptions, Reading};

/// Reads an MSI/Planet file or three columns of azimuth, elevation and gain, telling them apart
/// by content.
///
/// # Errors
///
/// If the text is in another format, is damaged, or covers only part of the sphere, or if an
/// option has no meaning for its format.
pub fn parse(text: &str, options: &ReadOptions) -> Result<Reading, ParseError> {
    let lines = text::lines(text)?;
    if msi::recognises(&lines) {
        return msi::read(&lines, options);
    }
    // Three columns have no signature of their own, so everything else is ruled out first.
    unsupported::refuse(&lines)?;
    three_columns::read(&lines, options)
}
