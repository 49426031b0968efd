//! Arguments, commands and exit status.

mod antenna;
mod brakes;
mod caller;
mod capture;
mod check;
mod cluster;
mod coverage;
pub mod embedded;
mod fit;
mod model;
mod options;
mod plan;
mod reproduce;
mod run;
mod slurm;
mod sweep;
mod templates;
mod terminal;
mod track;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use caller::Caller;
use options::Status;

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
    /// Take the link budget along the track, without packets
    Coverage(coverage::Coverage),
    /// Find the rate of spurious emergency brakes, however rare
    Brakes(brakes::Brakes),
    /// Run a campaign over lists or ranges of any keys
    Sweep(sweep::Sweep),
    /// Search for few sites that meet the requirements
    Plan(plan::Plan),
    /// Solve a published model of train control over GSM-R or LTE
    Model(model::Model),
    /// Rebuild the results of five papers, and show each beside ours
    Reproduce(reproduce::Reproduce),
    /// Validate a scenario and warn of likely mistakes
    Check(check::Check),
    /// Show what is read from an antenna pattern file
    Antenna(antenna::Antenna),
    /// Show the line and the stations that a track file holds
    Track(track::Track),
    /// Fit a path-loss model to a survey
    Fit(fit::Fit),
    /// Measure the joins, scans and handovers in a real capture
    Capture(capture::Capture),
    #[command(flatten)]
    Template(templates::Template),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let mut arguments = std::env::args_os();
    let name = arguments.next().unwrap_or_default();
    let program = std::env::current_exe().map_or(name, Into::into);
    on_terminal(vec![program], arguments.collect()).into()
}

/// A whole command line, as `clap` takes it.
fn words(arguments: &[OsString]) -> impl Iterator<Item = OsString> {
    ["cbtcsim".into()].into_iter().chain(arguments.iter().cloned())
}

fn on_terminal(launcher: Vec<OsString>, arguments: Vec<OsString>) -> Status {
    let Cli { command, json, verbose } = Cli::parse_from(words(&arguments));
    terminal::start_logging(verbose);
    command.execute(&Caller { json, launcher, arguments, mailbox: None })
}

impl Command {
    fn execute(self, caller: &Caller) -> Status {
        let (json, done) = (caller.json, |()| Status::Done);
        let status = match self {
            Command::Run(run) => run.execute(caller),
            Command::Coverage(coverage) => coverage.execute(caller),
            Command::Brakes(brakes) => brakes.execute(caller),
            Command::Sweep(sweep) => sweep.execute(caller),
            Command::Plan(plan) => plan.execute(caller),
            Command::Model(model) => model.execute(json),
            Command::Reproduce(reproduce) => reproduce.execute(json),
            Command::Check(check) => check.execute(caller).map(done),
            Command::Antenna(antenna) => antenna.execute(json),
            Command::Track(track) => track.execute(json).map(done),
            Command::Fit(fit) => fit.execute(json),
            Command::Capture(capture) => capture.execute(json),
            Command::Template(template) => template.execute(Cli::command(), json).map(done),
        };
        status.unwrap_or_else(|error| {
            caller.fail(error);
            Status::Failed
        })
    }
}
