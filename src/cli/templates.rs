//! `cbtcsim init` and `cbtcsim dissector`, which each write one ready-made file.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::terminal;
use crate::Error;
use crate::error::Place;

#[derive(Args)]
pub(super) struct Init {
    /// The file to write; - for standard output
    #[arg(default_value = "scenario.toml")]
    file: PathBuf,

    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Args)]
pub(super) struct Dissector {
    /// The file to write; - for standard output
    #[arg(default_value = "cbtc.lua")]
    file: PathBuf,

    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Init {
    pub fn execute(&self, json: bool) -> Result<(), Error> {
        write(&self.file, crate::scenario::TEMPLATE, self.force, json, "cbtcsim run ")
    }
}

impl Dissector {
    pub fn execute(&self, json: bool) -> Result<(), Error> {
        write(
            &self.file,
            netsim_cbtc::control::DISSECTOR,
            self.force,
            json,
            "wireshark -X lua_script:",
        )
    }
}

/// Writes `text`, and suggests the command `next` with the file's name.
fn write(path: &Path, text: &str, force: bool, json: bool, next: &str) -> Result<(), Error> {
    if path == Path::new("-") {
        return terminal::print(&if json {
            terminal::to_json(&json!({ "text": text }))?
        } else {
            text.into()
        });
    }
    let file =
        OpenOptions::new().write(true).create(true).truncate(true).create_new(!force).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|error| {
        match error.kind() {
            ErrorKind::AlreadyExists => {
                Place::file(path).blame("already exists; --force replaces it")
            }
            _ => Error::writing(path)(error),
        }
    })?;
    let name = path.display().to_string();
    terminal::print(&if json {
        terminal::to_json(&json!({ "file": name }))?
    } else {
        format!("Wrote {name}. Next: {next}{name}\n")
    })
}
