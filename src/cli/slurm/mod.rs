//! Runs the shards of a campaign as a Slurm job array.

mod job;
mod request;
mod wait;

use std::fs;

use job::Job;
pub(super) use request::{ArraySize, Request};
use wait::Waiter;

use super::caller::Caller;
use super::terminal::Console;
use crate::Error;
use crate::numbers::counted;
use crate::studies::campaign::Campaign;

const SCRIPT: &str = "job.sh";
/// The id of the latest array, by which a later command finds it again.
const ID: &str = "job.id";

/// The script of each job: the caller's own command, with a `--shard`. Every word that a user has
/// chosen is quoted.
fn script(caller: &Caller, folder: &str, shards: usize) -> Result<String, Error> {
    let words = caller.launcher.iter().chain(&caller.arguments).map(|word| word.to_str());
    let words: Vec<_> =
        words.collect::<Option<_>>().ok_or(Error::new("--slurm needs arguments in UTF-8"))?;
    // The flag follows the name of the study, since at the end it might follow a `--`.
    let study = caller.arguments.iter().position(|word| !word.as_encoded_bytes().starts_with(b"-"));
    let (head, tail) = words.split_at(caller.launcher.len() + study.map_or(0, |at| at + 1));
    let quoted = |words: &[&str]| shlex::try_join(words.iter().copied()).map_err(Error::new);
    Ok(format!(
        "#!/bin/sh\n#SBATCH --job-name=cbtcsim\n#SBATCH --array=1-{shards}\n#SBATCH --output=%A_%a.log\n\
         cd {} || exit 2\n\
         RAYON_NUM_THREADS=${{SLURM_CPUS_PER_TASK:-1}} exec {} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\" {}\n",
        quoted(&[folder])?,
        quoted(head)?,
        quoted(tail)?,
    ))
}

/// Has an array do the missing runs, and waits for it. Gives a sentence on each way in which its
/// jobs have failed.
pub(super) fn run(
    campaign: &Campaign<'_>,
    request: &Request,
    caller: &Caller,
    console: &Console,
) -> Result<Vec<String>, Error> {
    let folder = campaign.path().join("slurm");
    let (script_file, id_file) = (folder.join(SCRIPT), folder.join(ID));
    let waiter = Waiter { campaign, caller, console };
    let earlier = fs::read_to_string(&id_file).ok().and_then(|text| Job::read(&text));
    if let Some(job) = earlier.filter(|job| job.is_running(&script_file)) {
        waiter.note(format_args!("{job} is still at this campaign. Waiting for it."));
        let failures = waiter.wait(&job)?;
        if console.control.is_cancelled() || campaign.missing()?.is_empty() {
            return Ok(failures);
        }
        console.bar.suspend(|| caller.warn(failures));
    }
    if console.control.is_cancelled() {
        return Ok(Vec::new());
    }

    fs::create_dir_all(&folder).map_err(Error::writing(&folder))?;
    let here = std::env::current_dir().map_err(Error::new)?;
    let here = here.to_str().ok_or(Error::new("--slurm needs a working folder named in UTF-8"))?;
    fs::write(&script_file, script(caller, here, request.shards)?)
        .map_err(Error::writing(&script_file))?;
    let job = Job::submit(&folder, SCRIPT, &request.options)?;
    waiter.note(format_args!(
        "Submitted {job}, an array of {}. Its logs are in {}",
        counted(request.shards, "job"),
        folder.display()
    ));
    fs::write(&id_file, job.write()).map_err(Error::writing(&id_file))?;
    waiter.wait(&job)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shell_gives_each_word_back_as_it_was() {
        let words = ["$(echo x)", "a'b\"c", "`id`;<script>", "=1+1", "two\n#SBATCH lines", "*", ""];
        let caller = Caller {
            launcher: ["printf", "%s|"].map(Into::into).into(),
            arguments: ["-v", "sweep"].into_iter().chain(words).map(Into::into).collect(),
            ..Caller::default()
        };
        let (mut shell, script) = (std::process::Command::new("sh"), script(&caller, "/", 4));
        let said = job::ask(shell.env("SLURM_ARRAY_TASK_ID", "3").args(["-c", &script.unwrap()]));
        assert_eq!(said.unwrap(), format!("-v|sweep|--shard|3/4|{}|", words.join("|")));
    }
}
