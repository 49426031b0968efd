//! One job array, as `sbatch`, `squeue` and `scancel` know it.

use std::fmt;
use std::path::Path;
use std::process::Command;

use crate::Error;

/// A job in any other state may still run.
const FINAL_STATES: [&str; 10] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "REVOKED",
    "TIMEOUT",
];

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Job {
    pub id: u64,
    /// If it is not the login node's own.
    cluster: Option<String>,
}

/// One job of the array.
pub(super) struct Task {
    pub index: String,
    pub state: String,
    /// Why it is pending.
    pub reason: String,
    /// Those in which it may run, parted by commas.
    pub partitions: String,
}

impl Task {
    pub fn has_ended(&self) -> bool {
        FINAL_STATES.contains(&&*self.state)
    }
}

/// The standard output of one of Slurm's commands.
pub(super) fn ask(command: &mut Command) -> Result<String, Error> {
    // The terminal's signals must not end sbatch after it has submitted and before it has said so.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| {
        Error::new(format_args!(
            "cannot start {name}: {error}. With another scheduler, use --shard"
        ))
    })?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr).trim().replace('\n', "; ");
        return Err(Error::new(format_args!("{name} failed: {said}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

impl Job {
    /// From what `sbatch --parsable` prints: `id` or `id;cluster`.
    pub fn read(text: &str) -> Option<Self> {
        text.lines().rev().find_map(|line| {
            let (id, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
            Some(Self {
                id: id.parse().ok()?,
                cluster: (!cluster.is_empty()).then(|| cluster.into()),
            })
        })
    }

    /// The same form.
    pub fn write(&self) -> String {
        let cluster = self.cluster.as_ref().map(|name| format!(";{name}")).unwrap_or_default();
        format!("{}{cluster}\n", self.id)
    }

    /// Submits the script of that name in `folder`, which then gets the logs.
    pub fn submit(folder: &Path, script: &str, options: &[String]) -> Result<Self, Error> {
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(folder).env_remove("SBATCH_WAIT");
        let answer = ask(sbatch.arg("--parsable").args(options).arg(script))?;
        Self::read(&answer)
            .ok_or_else(|| Error::new(format_args!("sbatch gave no job id, but {answer:?}")))
    }

    /// `squeue` or `scancel` on its cluster, without the filters in the user's environment.
    fn command(&self, program: &str) -> Command {
        let (mut command, prefix) = (Command::new(program), program.to_uppercase() + "_");
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(prefix.as_bytes()) {
                command.env_remove(name);
            }
        }
        command.args(self.cluster.iter().map(|name| format!("--clusters={name}")));
        command
    }

    fn list(&self, options: &[&str]) -> Result<String, Error> {
        let job = format!("--jobs={}", self.id);
        match ask(self.command("squeue").args(["--noheader", &job]).args(options)) {
            // The controller forgets a job some minutes after its end.
            Err(error) if error.to_string().contains("Invalid job id") => Ok(String::new()),
            answer => answer,
        }
    }

    /// Those that the controller still knows.
    pub fn tasks(&self) -> Result<Vec<Task>, Error> {
        let listing = self.list(&["--array", "--states=all", "--format=%T|%K|%P|%r"])?;
        let task = |line: &str| {
            let mut fields = line.splitn(4, '|').map(|field| field.trim().to_owned());
            let [state, index, partitions, reason] =
                std::array::from_fn(|_| fields.next().unwrap_or_default());
            Task { index, state, reason, partitions }
        };
        let is_job = |line: &&str| !line.is_empty() && !line.starts_with("CLUSTER:");
        Ok(listing.lines().filter(is_job).map(task).collect())
    }

    /// Whether it has yet to end, and is a job of `script`. Slurm gives its ids out again.
    pub fn is_running(&self, script: &Path) -> bool {
        let (script, listing) = (script.canonicalize(), self.list(&["--format=%o"]));
        script.is_ok_and(|script| listing.is_ok_and(|all| all.contains(&*script.to_string_lossy())))
    }

    pub fn cancel(&self) -> Result<(), Error> {
        let cancelled = ask(self.command("scancel").arg(self.id.to_string()));
        cancelled.map(drop).map_err(|error| Error::new(format_args!("{self} goes on: {error}")))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Slurm job {}", self.id)?;
        self.cluster.iter().try_for_each(|name| write!(f, " on {name}"))
    }
}
