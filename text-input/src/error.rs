//! What is wrong with a table, and where.

use std::fmt;

/// Longer cells are cut when a message quotes them.
const LONGEST_QUOTE: usize = 60;

/// A table or cell that cannot be read. Its text has the column and the cause; the caller, who
/// knows the file, puts the file and the line before it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct TableError {
    /// Counting from 1.
    pub line: Option<usize>,
    /// The column's title.
    pub column: Option<String>,
    /// What is wrong, and how to put it right.
    pub cause: String,
}

impl TableError {
    /// An error of the caller's own, at a line.
    pub fn at(line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), column: None, cause: cause.to_string() }
    }
}

impl fmt::Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.column {
            Some(column) => write!(f, "column {}: {}", quoted(column), self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
