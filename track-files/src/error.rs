//! What is wrong with a track file, and which lines it offers.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use text_input::TableError;

/// Why no line could be read. Its text has the form `file:line: cause`, without the choices.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub struct TrackError {
    /// The file or folder; for a member of a zip, a path such as `feed.zip/shapes.txt`.
    pub file: PathBuf,
    /// Counting from 1.
    pub line: Option<usize>,
    /// What is wrong, and how to put it right.
    pub cause: String,
    /// The lines to choose from, if a selection would help.
    pub choices: Vec<Choice>,
}

/// One of the lines in a file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The selection that picks it.
    pub select: String,
    /// Its name in the file.
    pub name: Option<String>,
    /// `None` if it cannot be read; selecting it tells why.
    pub length_m: Option<f64>,
}

impl TrackError {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self { file: PathBuf::new(), line: None, cause: cause.to_string(), choices: Vec::new() }
    }

    pub(crate) fn unreadable(error: io::Error) -> Self {
        Self::new(format_args!("cannot read the track: {error}"))
    }

    pub(crate) fn at(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Names the file, unless a member of it is named already.
    pub(crate) fn within(self, file: &Path) -> Self {
        if self.file.as_os_str().is_empty() { Self { file: file.into(), ..self } } else { self }
    }
}

impl fmt::Display for TrackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file.display(), self.cause),
            None => write!(f, "{}: {}", self.file.display(), self.cause),
        }
    }
}

impl From<TableError> for TrackError {
    fn from(error: TableError) -> Self {
        Self { line: error.line, ..Self::new(error) }
    }
}
