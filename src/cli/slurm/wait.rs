//! Waits for a job array, and says what keeps it back and how it has ended.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::time::{Duration, Instant};

use super::job::{Job, Task};
use crate::Error;
use crate::cli::caller::Caller;
use crate::cli::terminal::Console;
use crate::error::printable;
use crate::studies::campaign::Campaign;

/// The queue is asked after a tenth of the time waited so far, but within these bounds.
const PAUSES: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(30)];
/// A controller that does not answer is asked so many times in a row.
const MOST_FAILURES: u32 = 10;
/// The reasons of a job that only waits for its turn.
const ORDINARY: [&str; 5] = ["", "None", "Priority", "Resources", "JobArrayTaskLimit"];
/// Those of one that asks for more time than it may have. Slurm leaves it pending for ever.
const TOO_LONG: [&str; 3] =
    ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "AssocMaxWallDurationPerJobLimit"];
const MOST_NAMED: usize = 5;

pub(super) struct Waiter<'a> {
    pub campaign: &'a Campaign<'a>,
    pub caller: &'a Caller,
    pub console: &'a Console,
}

/// One sentence for each state but `COMPLETED`. `ended` has the indices of the jobs in each.
fn failures(job: &Job, ended: BTreeMap<String, BTreeSet<String>>) -> Vec<String> {
    let sentence = |(state, indices): (String, BTreeSet<String>)| {
        let mut indices = Vec::from_iter(indices);
        indices.sort_by_key(String::len);
        let named = indices.iter().take(MOST_NAMED).map(|index| format!("{}_{index}", job.id));
        let rest = (indices.len() > MOST_NAMED)
            .then(|| format!("and {} more", indices.len() - MOST_NAMED));
        let jobs = named.chain(rest).collect::<Vec<_>>().join(", ");
        match &*state {
            "TIMEOUT" => format!(
                "{jobs} ran over the time limit. Raise --time, which must hold at least one whole \
                 run, or spread the runs with --array-size"
            ),
            "OUT_OF_MEMORY" => {
                format!("{jobs} ran out of memory. Ask for more with --sbatch=--mem=…")
            }
            _ => format!("{jobs} ended as {state}"),
        }
    };
    ended.into_iter().filter(|(state, _)| state != "COMPLETED").map(sentence).collect()
}

/// With several partitions, the reason may be that of only one.
fn never_starts(task: &Task) -> bool {
    TOO_LONG.contains(&&*task.reason) && !task.partitions.contains(',')
}

impl Waiter<'_> {
    pub fn note(&self, text: impl Display) {
        self.console.bar.suspend(|| self.caller.note(printable(&text.to_string())));
    }

    /// False if it was interrupted.
    fn pause(&self, waited: Duration) -> bool {
        let wake = Instant::now() + (waited / 10).clamp(PAUSES[0], PAUSES[1]);
        while Instant::now() < wake && !self.console.control.is_cancelled() {
            std::thread::sleep(Duration::from_millis(50));
        }
        !self.console.control.is_cancelled()
    }

    /// A hang-up says only that the user has gone, and not that the work is unwanted.
    fn leave(&self, job: &Job) -> Result<(), Error> {
        if self.console.has_hung_up() {
            self.note(format_args!("{job} goes on, and the same command waits for it again."));
            return Ok(());
        }
        job.cancel().map(|()| self.note(format_args!("Cancelled {job}.")))
    }

    fn show(&self, job: &Job, open: &[Task]) -> Result<(), Error> {
        let pending = open.iter().filter(|task| task.state == "PENDING").count();
        let status = format!("{job}: {} running, {pending} pending", open.len() - pending);
        self.console.control.report_status(status);
        // It takes a reading of all records.
        if !self.console.bar.is_hidden() || self.caller.mailbox.is_some() {
            let done = self.campaign.tasks() - self.campaign.missing()?.len();
            self.console.bar.set_position(done as u64);
        }
        Ok(())
    }

    /// Returns once all its jobs have ended, with a sentence on each way in which some have failed.
    pub fn wait(&self, job: &Job) -> Result<Vec<String>, Error> {
        let (began, mut unanswered) = (Instant::now(), 0);
        let (mut ended, mut reasons) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
        while self.pause(began.elapsed()) {
            let tasks = match job.tasks() {
                Ok(tasks) => tasks,
                Err(error) if unanswered >= MOST_FAILURES => {
                    return Err(Error::new(format_args!(
                        "{error}. {job} goes on, and the same command waits for it again"
                    )));
                }
                Err(_) => {
                    unanswered += 1;
                    continue;
                }
            };
            unanswered = 0;
            // The controller may have forgotten the first job by the time that the last one ends.
            let (done, open): (Vec<_>, Vec<_>) = tasks.into_iter().partition(Task::has_ended);
            for task in done {
                ended.entry(task.state).or_default().insert(task.index);
            }
            if open.is_empty() {
                return Ok(failures(job, ended));
            }
            if open.iter().all(never_starts) {
                job.cancel()?;
                return Err(Error::new(format_args!(
                    "{job} asks for more time than it may have ({}), so it would never start, and \
                     is cancelled: lower --time, or choose another --partition",
                    open[0].reason
                )));
            }
            for task in open.iter().filter(|task| task.state == "PENDING") {
                if !ORDINARY.contains(&&*task.reason) && reasons.insert(task.reason.clone()) {
                    self.note(format_args!("{job} is pending: {}", task.reason));
                }
            }
            self.show(job, &open)?;
        }
        self.leave(job).map(|()| Vec::new())
    }
}
