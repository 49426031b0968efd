//! `--slurm` against stand-ins for Slurm's commands. `tests/outside` has the real ones.
#![cfg(unix)]

use std::process::{Child, Command, Output, Stdio};
use std::time::Duration;

use crate::support::{Desk, project, read_csv};

const SWEEP: [&str; 5] = ["sweep", "--set=duration=5 s", "--runs=4", "--out=out", "--slurm"];

/// A login node.
struct Login(Desk);

impl Login {
    fn new() -> Self {
        let desk = Desk::new();
        std::fs::create_dir(desk.path("queue")).unwrap();
        for name in ["sbatch", "squeue", "scancel"] {
            let link = desk.path("queue").join(name);
            std::os::unix::fs::symlink(project("tests/cases/slurm/stand-in"), link).unwrap();
        }
        Self(desk)
    }

    /// The sweep, started by `launcher`, which is `env` or `nohup`.
    fn command(&self, launcher: &str, more: &[&str]) -> Command {
        let queue = self.0.path("queue");
        let path = format!("{}:{}", queue.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(launcher);
        command.arg(env!("CARGO_BIN_EXE_cbtcsim")).args(SWEEP).args(more);
        command.current_dir(self.0.path("")).env("PATH", path).env("QUEUE", queue);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn sweep(&self, more: &[&str], variables: &[(&str, &str)]) -> Output {
        self.command("env", more).envs(variables.iter().copied()).output().unwrap()
    }

    /// Starts the sweep, and returns once it is waiting for an array that is held.
    fn start(&self, launcher: &str, variables: &[(&str, &str)]) -> Child {
        self.0.write("queue/hold", "");
        let mut child =
            self.command(launcher, &[]).envs(variables.iter().copied()).spawn().unwrap();
        self.await_calls(&mut child, 1);
        child
    }

    /// Returns once `squeue` has been asked so many more times, or the command has ended.
    fn await_calls(&self, child: &mut Child, more: usize) {
        let enough = self.calls("squeue").len() + more;
        while self.calls("squeue").len() < enough && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn release(&self) {
        std::fs::remove_file(self.0.path("queue/hold")).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path("queue").join(name)).unwrap_or_default()
    }

    fn calls(&self, program: &str) -> Vec<String> {
        self.read("calls")
            .lines()
            .filter(|call| call.starts_with(program))
            .map(From::from)
            .collect()
    }

    fn is_cancelled(&self) -> bool {
        self.0.path("queue/cancelled").exists()
    }

    /// What a sweep has said, which must have done all its runs.
    #[track_caller]
    fn completed(&self, output: Output) -> String {
        let said = ended_with(0, output);
        assert_eq!(read_csv(self.0.path("out/runs.csv")).len(), 4);
        said
    }
}

#[track_caller]
fn ended_with(status: i32, output: Output) -> String {
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{said}");
    said
}

fn signal(child: &Child, name: &str) {
    let mut kill = Command::new("sh");
    kill.args(["-c", "kill -s $0 $1", name, &child.id().to_string()]).output().unwrap();
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let login = Login::new();
    let mut child = login.start("nohup", &[]);
    signal(&child, "HUP");
    login.await_calls(&mut child, 1);
    login.release();
    let output = child.wait_with_output().unwrap();
    assert!(!login.is_cancelled());
    login.completed(output);
}

#[test]
fn under_nohup_a_hang_up_does_not_stop_a_sweep_without_slurm() {
    let desk = Desk::new();
    let mut nohup = Command::new("nohup");
    nohup.current_dir(desk.path("")).arg(env!("CARGO_BIN_EXE_cbtcsim"));
    nohup.args(["sweep", "--set=duration=20 min", "--runs=6", "--jobs=1", "--out=out"]);
    let mut child = nohup.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let has_record = || desk.path("out/records").read_dir().is_ok_and(|all| all.count() > 0);
    while !has_record() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    signal(&child, "HUP");
    ended_with(0, child.wait_with_output().unwrap());
}

#[test]
fn a_hang_up_leaves_the_array_running_and_the_same_command_waits_for_it_again() {
    let login = Login::new();
    let mut child = login.start("env", &[]);
    signal(&child, "HUP");
    // Tests that themselves run under nohup pass that on, and the command is still waiting.
    login.await_calls(&mut child, 2);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!login.is_cancelled());

    let mut again = login.start("env", &[]);
    login.await_calls(&mut again, 1);
    login.release();
    let said = login.completed(again.wait_with_output().unwrap());
    assert!(login.calls("sbatch").len() == 1 && said.contains("Slurm job 77"), "{said}");
}

#[test]
fn the_number_of_another_job_is_not_waited_for() {
    let login = Login::new();
    let mut child = login.start("env", &[]);
    child.kill().and_then(|()| child.wait()).unwrap();
    login.0.write("queue/script", "/somebody/else/job.sh");
    let mut again = login.start("env", &[]);
    login.await_calls(&mut again, 1);
    assert_eq!(login.calls("sbatch").len(), 2);
    login.release();
    login.completed(again.wait_with_output().unwrap());
}

#[test]
fn a_job_on_another_cluster_is_waited_for_there() {
    let login = Login::new();
    login.completed(login.sweep(&[], &[("CLUSTER", "far")]));
}

#[test]
fn an_interrupt_cancels_the_array_on_its_cluster_whatever_the_variables_of_scancel() {
    for (name, variable) in [("INT", ("SCANCEL_PARTITION", "long")), ("TERM", ("CLUSTER", "far"))] {
        let login = Login::new();
        let child = login.start("env", &[variable]);
        signal(&child, name);
        ended_with(130, child.wait_with_output().unwrap());
        assert!(login.is_cancelled(), "{variable:?}");
    }
}

#[test]
fn the_variables_of_squeue_do_not_end_the_wait() {
    let login = Login::new();
    login.completed(login.sweep(&[], &[("SQUEUE_PARTITION", "long")]));
}

#[test]
fn the_id_of_the_job_is_shown_without_a_terminal() {
    let login = Login::new();
    let said = login.completed(login.sweep(&[], &[]));
    assert!(said.contains("Slurm job 77"), "{said}");
}

#[test]
fn a_job_that_runs_over_its_time_limit_is_named_and_the_same_command_does_its_runs() {
    let login = Login::new();
    let said = ended_with(2, login.sweep(&[], &[("TOO_SLOW", "2")]));
    for part in ["1 of 4 runs are missing", "77_2 ran over the time limit", "--time"] {
        assert!(said.contains(part), "{said}");
    }
    assert!(login.completed(login.sweep(&[], &[])).contains("3 runs already done"));
}

#[test]
fn an_array_that_asks_for_more_time_than_is_allowed_is_not_waited_for() {
    let login = Login::new();
    let said = ended_with(2, login.sweep(&[], &[("REASON", "PartitionTimeLimit")]));
    assert!(said.contains("PartitionTimeLimit") && said.contains("--time"), "{said}");
    assert!(login.is_cancelled());
}

#[test]
fn the_reason_of_a_held_array_is_given_once() {
    let login = Login::new();
    let said = ended_with(2, login.sweep(&[], &[("REASON", "JobHeldAdmin")]));
    assert!(said.matches("JobHeldAdmin").count() == 1 && !login.is_cancelled(), "{said}");
}

#[test]
fn sbatch_may_be_told_to_wait_or_to_be_quiet() {
    for option in ["--sbatch=--wait", "--sbatch=-W", "--sbatch=--quiet"] {
        let login = Login::new();
        login.completed(login.sweep(&[option], &[]));
    }
    let login = Login::new();
    login.completed(login.sweep(&[], &[("SBATCH_WAIT", "1")]));
}

#[test]
fn a_throttle_is_kept_and_the_array_has_one_job_for_each_shard() {
    for (options, array) in [
        (&["--sbatch=--array=1-2%1"][..], "1-2%1"),
        (&["--sbatch=-a", "--sbatch=0-2%2"], "1-3%2"),
        (&["--sbatch=--array=%2"], "1-4%2"),
        (&["--sbatch=--array=1-16%3"], "1-4%3"),
        (&["--array-size=3%2"], "1-3%2"),
    ] {
        let login = Login::new();
        login.completed(login.sweep(options, &[]));
        assert_eq!(login.read("array").trim(), array);
    }
}

#[test]
fn the_variable_for_an_array_leaves_no_shard_out() {
    let login = Login::new();
    login.completed(login.sweep(&[], &[("SBATCH_ARRAY_INX", "1-2")]));
}

#[test]
fn an_array_of_some_shards_runs_those_and_names_what_is_missing() {
    for options in [&["--sbatch=--array=2-3"][..], &["--sbatch=--array=1-2", "--array-size=4"]] {
        let login = Login::new();
        let said = ended_with(2, login.sweep(options, &[]));
        assert!(said.contains("2 of 4 runs are missing"), "{said}");
    }
}

#[test]
fn the_scenario_may_follow_two_hyphens() {
    let login = Login::new();
    login.0.write("-line.toml", "seed = 3");
    login.completed(login.sweep(&["--", "-line.toml"], &[]));
}
