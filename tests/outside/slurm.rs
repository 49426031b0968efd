//! Campaigns on a real Slurm cluster, which `.ci/with-slurm` starts.

use std::process::Command;

use crate::support::{Desk, assert_within};

#[test]
fn a_sweep_through_slurm_gives_the_same_bytes() {
    let desk = Desk::new();
    desk.write("my line's $HOME.toml", "duration = '30 s'\n[[flow]]\nkind = 'mpeg'");
    let name = "flow.name=$(touch hit);`touch hit` <script>";
    let sweep = [
        "sweep",
        "my line's $HOME.toml",
        "--set",
        name,
        "--vary",
        "cbtc.message_loss=0,0.5",
        "--runs",
        "3",
    ];
    desk.succeed(&[&sweep[..], &["--out", "here"]].concat());
    let cluster =
        ["--slurm", "--array-size", "3", "--partition", "test", "--time", "5", "--sbatch=--nice=1"];
    desk.succeed(&[&sweep[..], &["--out", "100% there"], &cluster].concat());
    let (here, there) = (desk.files("here"), desk.files("100% there"));
    for file in ["runs.csv", "points.csv", "summary.json"] {
        assert!(here[file] == there[file], "{file}");
    }
    assert_eq!(there.keys().filter(|name| name.starts_with("records/")).count(), 3);
    assert!(!desk.path("hit").exists());

    let refusal =
        desk.fail(&[&sweep[..], &["--out", "nowhere", "--slurm", "--partition", "none"]].concat());
    assert!(refusal.contains("sbatch failed") && refusal.contains("partition"), "{refusal}");
}

#[test]
fn brakes_through_slurm_give_the_same_rate_as_the_same_parts_here() {
    let desk = Desk::new();
    let line = ["brakes", "--set=train.speed=0 m/s", "--set=cbtc.message_loss=0.3"];
    let parts = [&line[..], &["--parts=2", "--precision=0.3"]].concat();
    desk.succeed(&[&parts[..], &["--shard=1/1", "--out=here"]].concat());
    let [here, there] = [["--merge", "--out=here"], ["--slurm", "--out=there"]]
        .map(|flags| desk.json(&[&parts[..], &flags].concat())["brakes_per_hour"].clone());
    assert_eq!(here, there);
    let exact = desk.json(&[&line[..], &["--method=exact"]].concat())["brakes_per_hour"].clone();
    assert_within(there["estimate"].as_f64().unwrap(), exact["estimate"].as_f64().unwrap(), 0.3);
}

#[test]
fn a_users_habits_with_slurm_change_no_result() {
    let desk = Desk::new();
    desk.write("-line.toml", "duration = '30 s'");
    let sweep = ["sweep", "--runs=3", "--out=out", "--slurm", "--sbatch=--wait"];
    let mut command = desk.command(&sweep);
    command.args(["--sbatch=--array=1-2%1", "--", "-line.toml"]);
    command.envs([("SQUEUE_STATES", "SUSPENDED"), ("SQUEUE_NAMES", "other"), ("SBATCH_WAIT", "1")]);
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && said.contains("Slurm job "), "{said}");
    assert_eq!(desk.files("out/records").len(), 2);
}

#[test]
fn an_array_that_its_partition_would_never_start_is_cancelled() {
    let said = Desk::new().fail(&["sweep", "--out=out", "--slurm", "--time=2:00:00"]);
    assert!(said.contains("PartitionTimeLimit"), "{said}");
}

/// After a power cut, a file has only what was synced, and is there only if its folder was.
#[test]
fn each_record_is_on_the_disk_before_the_next_run() {
    let desk = Desk::new();
    let mut strace = Command::new("strace");
    strace.current_dir(desk.path("")).args(["-f", "-y", "-o", "calls"]);
    strace.args(["-e", "trace=write,fsync,fdatasync", env!("CARGO_BIN_EXE_cbtcsim")]);
    strace.args(["sweep", "--set=duration=1 s", "--runs=3", "--jobs=1", "--out=out"]);
    assert!(strace.output().unwrap().status.success());
    let step = |call: &str| match call.contains("sync(") {
        false => call.contains("\"CBTR").then_some("record"),
        true if call.contains(".bin>") => Some("sync"),
        true if call.contains("/records>") => Some("sync records/"),
        true => call.contains("/out>").then_some("sync out/"),
    };
    let calls = std::fs::read_to_string(desk.path("calls")).unwrap();
    assert_eq!(
        calls.lines().filter_map(step).collect::<Vec<_>>().join(", "),
        "sync out/, sync records/, record, sync, record, sync, record, sync"
    );
}
