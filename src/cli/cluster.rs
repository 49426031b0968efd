//! Who does the runs of a campaign: this process, one shard of many, or Slurm.

use clap::Args;

use super::caller::Caller;
use super::options::Status;
use super::slurm::{self, ArraySize, Request};
use super::terminal::{self, Console};
use crate::Error;
use crate::error::Location;
use crate::numbers::counted;
use crate::studies::Progress;
use crate::studies::campaign::{Campaign, Outcome, Work};

#[derive(Debug, Clone, Copy)]
struct Shard {
    number: usize,
    of: usize,
}

/// Schedulers count from 0 or from 1, so shard N is shard 0.
fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse =
        |(number, of): (&str, &str)| Some((number.parse::<usize>().ok()?, of.parse().ok()?));
    match text.split_once('/').and_then(parse) {
        Some((number, of @ 1..)) if number <= of => Ok(Shard { number: number % of, of }),
        _ => Err("expected I/N with I from 1 to N, as in 3/8"),
    }
}

#[derive(Args)]
#[command(next_help_heading = "Clusters")]
pub(super) struct Cluster {
    /// Run as a Slurm job array on the shared --out folder, wait for it, and merge
    #[arg(long, requires = "out")]
    slurm: bool,

    /// Do only every Nth run, from the Ith on, and write no tables; for any scheduler
    #[arg(long, value_name = "I/N", value_parser = shard, requires = "out")]
    shard: Option<Shard>,

    /// Run nothing, and write the tables from what the shards have done
    #[arg(long, conflicts_with_all = ["slurm", "shard"], requires = "out")]
    merge: bool,

    /// The jobs of the array; as in 100%10, also how many may run at once [default: 16]
    #[arg(long, value_name = "N", requires = "slurm")]
    array_size: Option<ArraySize>,

    /// Slurm's partition
    #[arg(long, value_name = "NAME", requires = "slurm")]
    partition: Option<String>,

    /// Slurm's time limit for each job, as in 2:00:00
    #[arg(long, value_name = "LIMIT", requires = "slurm", alias = "time-limit")]
    time: Option<String>,

    /// Slurm's account
    #[arg(long, value_name = "NAME", requires = "slurm")]
    account: Option<String>,

    /// Any other option for sbatch, as in --sbatch=--mem=2G; may be repeated
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
}

/// What came of each task, or the status with which to end because not all are done.
pub(super) type Gathered<T> = Result<Vec<Result<T, String>>, Status>;

impl Cluster {
    pub fn is_used(&self) -> bool {
        self.slurm || self.merge || self.shard.is_some()
    }

    fn request(&self, runs: usize, jobs: Option<u16>) -> Request {
        let jobs = jobs.map(|jobs| jobs.to_string());
        let named = [
            ("partition", &self.partition),
            ("time", &self.time),
            ("account", &self.account),
            ("cpus-per-task", &jobs),
        ];
        let named =
            named.iter().filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let options: Vec<_> = named.chain(self.sbatch.iter().cloned()).collect();
        Request::new(runs, self.array_size.unwrap_or_default(), &options)
    }

    /// Gives the warnings of a campaign, and makes the control of its runs.
    pub fn begin(campaign: &Campaign<'_>, caller: &Caller) -> Result<Console, Error> {
        caller.warn(&campaign.warnings);
        let console = caller.console(|| terminal::progress_bar(0))?;
        console.control.report(Progress::Began(campaign.tasks() as u64));
        Ok(console)
    }

    /// Has the missing runs done, so many at a time, and reads all back.
    pub fn gather<T>(
        &self,
        campaign: &Campaign<'_>,
        (jobs, workers): (Option<u16>, usize),
        (caller, console): (&Caller, &Console),
        work: Work<'_>,
        keep: impl Fn(Outcome) -> T,
    ) -> Result<Gathered<T>, Error> {
        let Console { control, bar, .. } = console;
        let mut missing = campaign.missing()?;
        if !missing.is_empty() && !self.merge {
            let mixing = campaign.warning_of_mixing()?;
            bar.suspend(|| caller.warn(mixing));
        }
        let done =
            campaign.points.iter().flatten().count() * campaign.runs as usize - missing.len();
        if done > 0 && !self.merge {
            bar.suspend(|| caller.note(format_args!("{} already done", counted(done, "run"))));
        }
        missing.retain(|task| self.shard.is_none_or(|shard| (task + 1) % shard.of == shard.number));
        bar.set_position((campaign.tasks() - missing.len()) as u64);
        bar.reset_eta();
        let mut failures = Vec::new();
        // A job of the array has the same arguments, and its shard.
        if self.slurm && self.shard.is_none() && !missing.is_empty() {
            let request = self.request(campaign.tasks(), jobs);
            failures = slurm::run(campaign, &request, caller, console)?;
        } else if !self.merge {
            campaign.work(&missing, workers, control, work)?;
        }
        bar.finish_and_clear();
        if control.is_cancelled() {
            caller.note("Interrupted. The finished runs are kept, and the same command resumes.");
            return Ok(Err(Status::Interrupted));
        }
        if self.shard.is_some() {
            caller.note(
                "This shard is done. Once all are, give the same command with --merge in place of --shard.",
            );
            return Ok(Err(Status::Done));
        }

        let results = campaign.results(keep)?;
        caller.warn(&results.notes);
        let lacking = results.tasks.iter().filter(|task| task.is_none()).count();
        let tasks = results.tasks.into_iter().collect::<Option<_>>().ok_or_else(|| {
            let causes: String = failures.iter().map(|failure| format!("{failure}. ")).collect();
            let remedy = match self.slurm {
                true => "The logs are in slurm/, and the same command submits what is missing",
                false => "The same command without --merge does them",
            };
            Location::file(campaign.path()).blame(format_args!(
                "{lacking} of {} are missing. {causes}{remedy}",
                counted(campaign.tasks(), "run")
            ))
        });
        tasks.map(Ok)
    }
}
