//! `cbtcsim check`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::caller::Caller;
use super::options::{self, Overrides};
use super::terminal;
use crate::Error;
use crate::error::printable;
use crate::scenario::Input;

#[derive(Args)]
pub(super) struct Check {
    /// The scenario file
    scenario: PathBuf,

    #[command(flatten)]
    overrides: Overrides,
}

impl Check {
    pub fn execute(&self, caller: &Caller) -> Result<(), Error> {
        let scenario =
            options::load(&Input::read(Some(&self.scenario), &self.overrides.settings)?, caller)?;
        let warnings: Vec<_> = scenario.warnings().iter().map(Error::to_string).collect();
        if caller.json {
            return terminal::print(&terminal::to_json(
                &json!({ "valid": true, "warnings": warnings }),
            )?);
        }
        let verdict = match warnings.len() {
            0 => String::new(),
            1 => ", with 1 warning".into(),
            count => format!(", with {count} warnings"),
        };
        terminal::print(&format!(
            "{} is valid{verdict}\n",
            printable(&self.scenario.display().to_string())
        ))
    }
}
