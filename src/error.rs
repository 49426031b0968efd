//! Errors and warnings that say where in the user's input they arise.

use std::fmt;
use std::path::Path;

/// Longer lines are cut when they are quoted.
const LONGEST_EXCERPT: usize = 160;

/// What is wrong, and where. Its text has the form `file:line: cause`.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    place: Place,
    cause: String,
}

/// A place in the user's input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Place {
    Nowhere,
    /// A file as a whole, or an argument.
    Named(String),
    Line {
        file: String,
        number: usize,
        text: String,
    },
}

impl Place {
    pub fn file(path: &Path) -> Self {
        Self::Named(path.display().to_string())
    }

    /// Line `number` of `text`, counting from 1.
    pub fn line(file: impl fmt::Display, text: &str, number: usize) -> Self {
        let line = text.lines().nth(number.saturating_sub(1)).unwrap_or_default().trim();
        Self::Line {
            file: file.to_string(),
            number,
            text: line.chars().take(LONGEST_EXCERPT).collect(),
        }
    }

    pub fn blame(self, cause: impl fmt::Display) -> Error {
        Error { place: self, cause: cause.to_string() }
    }
}

impl Error {
    /// An error that has no place in the input.
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Place::Nowhere.blame(cause)
    }

    /// For `map_err`: a failure to write `path`.
    pub(crate) fn writing<E: fmt::Display>(path: &Path) -> impl FnOnce(E) -> Self {
        move |error| Place::file(path).blame(format_args!("cannot write: {error}"))
    }
}

/// Keeps a user's text from steering the terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace('\t', " ").replace(char::is_control, "\u{fffd}")
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = printable(&self.cause);
        match &self.place {
            Place::Nowhere => f.write_str(&cause),
            Place::Named(name) => write!(f, "{}: {cause}", printable(name)),
            Place::Line { file, number, text } if text.is_empty() => {
                write!(f, "{}:{number}: {cause}", printable(file))
            }
            Place::Line { file, number, text } => {
                write!(
                    f,
                    "{}:{number}: {cause}\n  line {number} | {}",
                    printable(file),
                    printable(text)
                )
            }
        }
    }
}
