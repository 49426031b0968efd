//! Arguments, commands and exit status.

mod antenna;
mod check;
mod fit;
mod run;
mod templates;
mod terminal;
mod track;

use std::path::Path;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::{Error, Scenario};

/// Bad input, or any other error. It is also what `clap` exits with.
const FAILED: u8 = 2;

/// Packet-level wireless network simulator for metro train control (CBTC)
#[derive(Parser)]
#[command(name = "cbtcsim", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON document, and nothing else, on standard output
    #[arg(long, global = true)]
    json: bool,

    /// Log to standard error: -v associations, faults and brakes; -vv scans and drops; -vvv frames
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a scenario and print a summary
    Run(run::Run),
    /// Write a commented scenario to start from
    Init(templates::Init),
    /// Validate a scenario and warn of likely mistakes
    Check(check::Check),
    /// Show what is read from an antenna pattern file
    Antenna(antenna::Antenna),
    /// Show the line and the stations that a track file holds
    Track(track::Track),
    /// Fit a path-loss model to a survey of level against distance
    Fit(fit::Fit),
    /// Write the Wireshark dissector for LOC and EOA messages
    Dissector(templates::Dissector),
}

#[derive(Args)]
struct Overrides {
    /// Override a key of the scenario, as in train.speed="80 km/h"; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

impl Overrides {
    /// Reads the scenario, or the default one, and prints its warnings.
    fn load(&self, path: Option<&Path>) -> Result<Scenario, Error> {
        let scenario = match path {
            Some(path) => Scenario::load(path, &self.settings)?,
            None => Scenario::parse("", &self.settings)?,
        };
        scenario
            .warnings()
            .iter()
            .for_each(|warning| terminal::note(format_args!("warning: {warning}")));
        Ok(scenario)
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Cli { command, json, verbose } = Cli::parse();
    terminal::start_logging(verbose);
    let status = match command {
        Command::Run(run) => run.execute(json),
        Command::Init(init) => init.execute(json).map(|()| ExitCode::SUCCESS),
        Command::Check(check) => check.execute(json).map(|()| ExitCode::SUCCESS),
        Command::Antenna(antenna) => antenna.execute(json).map(|()| ExitCode::SUCCESS),
        Command::Track(track) => track.execute(json).map(|()| ExitCode::SUCCESS),
        Command::Fit(fit) => fit.execute(json).map(|()| ExitCode::SUCCESS),
        Command::Dissector(dissector) => dissector.execute(json).map(|()| ExitCode::SUCCESS),
    };
    status.unwrap_or_else(|error| {
        terminal::note(format_args!("error: {error}"));
        FAILED.into()
    })
}
