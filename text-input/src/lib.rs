//! The one way in for users' text files: text and tables as people and spreadsheets save them.
//!
//! It serves the other crates of cbtcsim, and is no part of their public interface.
//!
//! ```
//! use text_input::Table;
//!
//! let text = "Sites of line 2\n\nName;Position (km)\nDepot;0,25\n";
//! let table = Table::parse(text, &["name", "position"])?;
//! let position = table.require(&["position", "chainage"])?;
//! for row in table.rows() {
//!     assert_eq!((row.line(), row.quantity(position)?), (4, (0.25, Some("km"))));
//! }
//! # Ok::<(), text_input::TableError>(())
//! ```
//!
//! | Module | Job |
//! |---|---|
//! | `text` | Encodings and line ends: [`read_text`], [`decode`] |
//! | `records` | Cuts text into rows and cells |
//! | `header` | Finds the header row and the separator |
//! | `column` | Names and units of columns: [`Column`] |
//! | `number` | Decimal commas, grouped digits and units in cells |
//! | `table` | [`Table`] and its [`Row`]s |
//! | `error` | [`TableError`] |

mod column;
mod error;
mod header;
mod number;
mod records;
mod table;
mod text;

pub use column::Column;
pub use error::TableError;
pub use table::{Row, Table};
pub use text::{decode, read_text};
