//! Campaigns on a real Slurm cluster, which `.ci/with-slurm` starts.

use crate::support::Desk;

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
fn brakes_through_slurm_agree_with_the_formula() {
    let desk = Desk::new();
    let brakes = ["brakes", "--set", "train.speed=0 m/s", "--set", "cbtc.message_loss=0.3"];
    let exact =
        desk.json(&[&brakes[..], &["--method", "exact"]].concat())["brakes_per_hour"]["estimate"]
            .as_f64();
    let found = desk.json(
        &[&brakes[..], &["--slurm", "--parts", "2", "--precision", "0.3", "--out", "out"]].concat(),
    );
    let rate = &found["brakes_per_hour"];
    assert!(rate["low"].as_f64() < exact && exact < rate["high"].as_f64(), "{exact:?} {rate}");
}
