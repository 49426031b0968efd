//! The commands that write ready-made files.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use clap_complete::Shell;
use serde_json::json;

use super::terminal;
use crate::Error;
use crate::error::{Location, printable};
use crate::present::wireshark::PROFILE;
use crate::scenario::examples::EXAMPLES;

#[derive(Args)]
pub(super) struct Force {
    /// Replace what exists
    #[arg(long)]
    force: bool,
}

#[derive(Subcommand)]
pub(super) enum Template {
    /// Write a commented scenario to start from
    Init {
        /// The file to write; - for standard output
        #[arg(default_value = "scenario.toml")]
        file: PathBuf,
        #[command(flatten)]
        force: Force,
    },
    /// Write the example scenarios, with their antenna, track and survey
    Examples {
        /// The folder to write
        #[arg(default_value = "examples")]
        folder: PathBuf,
        #[command(flatten)]
        force: Force,
    },
    /// Write the Wireshark dissector for LOC and EOA messages
    Dissector {
        /// The file to write; - for standard output
        #[arg(default_value = "cbtc.lua")]
        file: PathBuf,
        #[command(flatten)]
        force: Force,
    },
    /// Write the Wireshark profile, with its columns and colours
    WiresharkProfile {
        /// The folder to write, such as ~/.config/wireshark/profiles/cbtcsim
        #[arg(default_value = "wireshark")]
        folder: PathBuf,
        #[command(flatten)]
        force: Force,
    },
    /// Print the JSON Schema of a scenario, for an editor to check and complete one
    Schema,
    /// Print the script with which a shell completes commands and flags
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Write the man pages
    Man {
        /// The folder to write
        #[arg(default_value = "man1")]
        folder: PathBuf,
    },
}

impl Template {
    /// `command` defines all commands and flags.
    pub fn execute(&self, mut command: clap::Command, json: bool) -> Result<(), Error> {
        match self {
            Self::Init { file, force } => {
                write(file, crate::scenario::TEMPLATE, force, json, "cbtcsim run ")
            }
            Self::Dissector { file, force } => {
                let text = netsim_cbtc::control::DISSECTOR;
                write(file, text, force, json, "wireshark -X lua_script:")
            }
            Self::WiresharkProfile { folder, force } => {
                write_folder(folder, &PROFILE.map(|(name, text)| (name, text.as_bytes())), force)?;
                announce(
                    folder,
                    json,
                    &format!("WIRESHARK_CONFIG_DIR={} wireshark", folder.display()),
                )
            }
            Self::Examples { folder, force } => {
                write_folder(folder, EXAMPLES, force)?;
                announce(
                    folder,
                    json,
                    &format!("cbtcsim run {}", folder.join("metro.toml").display()),
                )
            }
            Self::Schema => terminal::print(crate::scenario::SCHEMA),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut command, "cbtcsim", &mut script);
                print(&String::from_utf8_lossy(&script), json)
            }
            Self::Man { folder } => {
                std::fs::create_dir_all(folder)
                    .and_then(|()| clap_mangen::generate_to(command, folder))
                    .map_err(Error::writing(folder))?;
                announce(folder, json, &format!("man {}", folder.join("cbtcsim.1").display()))
            }
        }
    }
}

fn print(text: &str, json: bool) -> Result<(), Error> {
    terminal::print(&if json { terminal::to_json(&json!({ "text": text }))? } else { text.into() })
}

fn announce(path: &Path, json: bool, next: &str) -> Result<(), Error> {
    let name = path.display().to_string();
    terminal::print(&if json {
        terminal::to_json(&json!({ "file": name }))?
    } else {
        printable(&format!("Wrote {name}. Next: {next}")) + "\n"
    })
}

fn exists(path: &Path) -> Error {
    Location::file(path).blame("already exists; --force replaces it")
}

fn create(path: &Path, bytes: &[u8], Force { force }: &Force) -> Result<(), Error> {
    let file =
        OpenOptions::new().write(true).create(true).truncate(true).create_new(!force).open(path);
    file.and_then(|mut file| file.write_all(bytes)).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => exists(path),
        _ => Error::writing(path)(error),
    })
}

/// Writes nothing if a file is in the way. One that already has our content is not.
fn write_folder(folder: &Path, files: &[(&str, &[u8])], force: &Force) -> Result<(), Error> {
    let files = files.iter().map(|&(name, bytes)| (folder.join(name), bytes));
    let is_there =
        |(path, bytes): &(PathBuf, &[u8])| std::fs::read(path).is_ok_and(|own| own == *bytes);
    let files: Vec<_> = files.filter(|file| !is_there(file)).collect();
    if let Some((path, _)) = files.iter().find(|file| !force.force && file.0.exists()) {
        return Err(exists(path));
    }
    files.iter().try_for_each(|(path, bytes)| {
        let parent = path.parent().unwrap_or(folder);
        std::fs::create_dir_all(parent).map_err(Error::writing(parent))?;
        create(path, bytes, force)
    })
}

/// Writes `text`, and suggests the command `next` with the file's name.
fn write(path: &Path, text: &str, force: &Force, json: bool, next: &str) -> Result<(), Error> {
    if path == Path::new("-") {
        return print(text, json);
    }
    create(path, text.as_bytes(), force)?;
    announce(path, json, &format!("{next}{}", path.display()))
}
