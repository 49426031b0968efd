//! `cbtcsim run`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Args, value_parser};
use netsim_core::units::Time;

use super::{Overrides, terminal};
use crate::Error;
use crate::output::Recorder;
use crate::run::{self, Control};

/// What shells report for a command that Ctrl-C has ended.
const INTERRUPTED: u8 = 130;
/// Where captures go if no folder is named.
const DEFAULT_OUT: &str = "cbtcsim-out";

#[derive(Args)]
pub(super) struct Run {
    /// The scenario file; without one, the default line of five sites and one train
    scenario: Option<PathBuf>,

    /// The seed of the random streams, in place of the scenario's
    #[arg(long, value_parser = value_parser!(i64).range(0..))]
    seed: Option<i64>,

    /// Write summary.json, the resolved scenario and CSV tables to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Capture every device of these nodes, as in train1.blue,zc or 'site*'
    #[arg(long, value_name = "NODES", value_delimiter = ',')]
    pcap: Vec<String>,

    /// Run this many independent replications, and pool them
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=10_000))]
    runs: u32,

    /// Use this many threads for replications; by default, all cores
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,

    #[command(flatten)]
    overrides: Overrides,
}

impl Run {
    pub fn execute(mut self, json: bool) -> Result<ExitCode, Error> {
        self.overrides.settings.extend(self.seed.map(|seed| format!("seed={seed}")));
        let scenario = self.overrides.load(self.scenario.as_deref())?;
        if scenario.duration().as_hours() * f64::from(self.runs) > 10.0 * Time::LIMIT.as_hours() {
            return Err(Error::new(
                "--runs: all runs together may simulate a million hours at most",
            ));
        }
        let simulation = scenario.build(scenario.seed())?;
        let interrupted = watch_for_interrupt()?;
        let out = self.out.as_deref().or((!self.pcap.is_empty()).then_some(Path::new(DEFAULT_OUT)));
        let mut recorder = out
            .map(|out| Recorder::new(out, &scenario, &simulation, &self.pcap, self.runs))
            .transpose()?;
        if self.runs > 1 {
            let threads = self.jobs.map_or(0, usize::from);
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build_global()
                .map_err(Error::new)?;
        }

        let progress =
            terminal::progress_bar(scenario.duration().as_millis() as u64 * u64::from(self.runs));
        let summary = run::run(
            &scenario,
            simulation,
            self.runs,
            recorder.as_mut(),
            &Control { interrupted, progress },
        )?;

        let document = terminal::to_json(&summary)?;
        if let (Some(recorder), Some(out)) = (recorder, out) {
            recorder.finish(&summary, &document)?;
            terminal::note(format_args!("Wrote the results to {}", out.display()));
        }
        terminal::print(&if json { document } else { run::render(&summary) })?;
        Ok(if summary.partial { INTERRUPTED.into() } else { ExitCode::SUCCESS })
    }
}

/// A flag that Ctrl-C or a termination signal raises.
fn watch_for_interrupt() -> Result<Arc<AtomicBool>, Error> {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = flag.clone();
    let handler = move || raised.store(true, Ordering::Relaxed);
    ctrlc::set_handler(handler)
        .map_err(|error| Error::new(format_args!("cannot watch for Ctrl-C: {error}")))?;
    Ok(flag)
}
