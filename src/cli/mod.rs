//! Arguments, commands and exit status.

mod antenna;
mod brakes;
mod capture;
mod check;
mod cluster;
mod coverage;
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

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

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
    let Cli { command, json, verbose } = Cli::parse();
    terminal::start_logging(verbose);
    let done = |()| Status::Done;
    let status = match command {
        Command::Run(run) => run.execute(json),
        Command::Coverage(coverage) => coverage.execute(json),
        Command::Brakes(brakes) => brakes.execute(json),
        Command::Sweep(sweep) => sweep.execute(json),
        Command::Plan(plan) => plan.execute(json),
        Command::Model(model) => model.execute(json),
        Command::Reproduce(reproduce) => reproduce.execute(json),
        Command::Check(check) => check.execute(json).map(done),
        Command::Antenna(antenna) => antenna.execute(json),
        Command::Track(track) => track.execute(json).map(done),
        Command::Fit(fit) => fit.execute(json),
        Command::Capture(capture) => capture.execute(json),
        Command::Template(template) => template.execute(Cli::command(), json).map(done),
    };
    let fail = |error| {
        terminal::note(format_args!("error: {error}"));
        Status::Failed
    };
    status.unwrap_or_else(fail).into()
}
