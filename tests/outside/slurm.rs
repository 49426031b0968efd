//! Campaigns on a real Slurm cluster, which `.ci/with-slurm` starts.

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
