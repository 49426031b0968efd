//! `cbtcsim sweep`: the same bytes however the runs were done, and no finished run lost.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Desk, assert_within, number, read_csv};

const LINE: &str = "duration = '20 s'\n[cbtc]\nmessage_loss = 0.6\n[[flow]]\nkind = 'mpeg'\n";
const SWEEP: [&str; 5] = [
    "sweep",
    "line.toml",
    "--vary=trackside.spacing=200m..300m:50m",
    "--vary=handover.threshold=-72dBm,-68dBm",
    "--runs=4",
];

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("line.toml", LINE);
    desk
}

fn sweep<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&SWEEP[..], more].concat()
}

fn tables(desk: &Desk, folder: &str) -> [Vec<u8>; 2] {
    ["runs.csv", "points.csv"].map(|name| desk.files(folder)[name].clone())
}

/// What a command says on standard error as it succeeds.
fn remarks(desk: &Desk, arguments: &[&str]) -> String {
    let output = desk.run(arguments);
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    said
}

#[test]
fn replications_have_the_table_of_a_sweep_of_one_point() {
    let desk = Desk::new();
    let [run, sweep] = ["run", "sweep"].map(|command| {
        desk.succeed(&[command, "--set=duration=1 min", "--runs=3", "--out", command]);
        read_csv(desk.path(&format!("{command}/runs.csv")))
    });
    assert!(run.len() == 3 && run == sweep, "{run:?}");
}

#[test]
fn threads_shards_kills_and_extensions_all_give_the_same_bytes() {
    let desk = desk();
    desk.succeed(&sweep(&["--out=one", "--jobs=1"]));
    desk.succeed(&sweep(&["--out=two", "--jobs=2"]));

    desk.succeed(&sweep(&["--out=shards", "--shard=1/3"]));
    desk.succeed(&sweep(&["--out=shards", "--shard=3/3"]));
    assert!(desk.fail(&sweep(&["--out=shards", "--merge"])).contains("8 of 24 runs are missing"));
    desk.succeed(&sweep(&["--out=shards", "--shard=2/3"]));
    desk.succeed(&sweep(&["--out=shards", "--merge"]));

    for millis in [1, 7, 19, 31, 43, 59, 71] {
        let mut command = desk.command(&sweep(&["--out=killed"]));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(millis));
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    desk.succeed(&sweep(&["--out=killed"]));

    let part = [
        "sweep",
        "line.toml",
        "--vary=handover.threshold=-68 dBm",
        "--vary=trackside.spacing=250m,900m",
    ];
    desk.succeed(&[&part[..], &["--runs=2", "--out=extended"]].concat());
    assert!(remarks(&desk, &sweep(&["--out=extended"])).contains("2 runs already done"));

    for folder in ["two", "shards", "killed", "extended"] {
        assert!(tables(&desk, folder) == tables(&desk, "one"), "{folder}");
    }
}

#[test]
fn a_row_is_the_run_of_its_seed_and_a_point_has_their_mean_and_interval() {
    let desk = desk();
    desk.succeed(&sweep(&["--out=out"]));
    let (runs, points) =
        (read_csv(desk.path("out/runs.csv")), read_csv(desk.path("out/points.csv")));
    let row = &runs[14];
    assert_eq!(
        [number(row, "trackside.spacing_m"), number(row, "handover.threshold_dbm")],
        [250.0, -68.0]
    );
    let run = desk.json(&[
        "run",
        "line.toml",
        "--set=handover.threshold=-68 dBm",
        "--seed",
        &row["seed"],
    ]);
    assert_eq!(run["frames"]["data"].as_f64(), Some(number(row, "data_frames")));

    let answered: Vec<_> =
        runs[12..16].iter().map(|row| number(row, "exchanges_answered")).collect();
    let mean = answered.iter().sum::<f64>() / 4.0;
    let deviation = (answered.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 3.0).sqrt();
    assert_eq!(number(&points[3], "exchanges_answered"), mean);
    assert_within(
        number(&points[3], "exchanges_answered_high"),
        mean + 3.182 * deviation / 2.0,
        1e-3,
    );
    assert!(points.iter().all(|point| number(point, "brakes_per_hour_high") > 0.0));
}

#[test]
fn a_torn_record_costs_only_its_own_run() {
    let desk = desk();
    desk.succeed(&sweep(&["--out=out"]));
    let whole = tables(&desk, "out");
    let (name, bytes) = desk.files("out/records").pop_first().unwrap();
    desk.write(&format!("out/records/{name}"), &bytes[..bytes.len() - 40]);
    assert!(remarks(&desk, &sweep(&["--out=out"])).contains("23 runs already done"));
    assert!(tables(&desk, "out") == whole);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_loses_no_finished_run() {
    let desk = desk();
    // A limit on the size of files makes writes fail as a full disk does.
    let limited =
        ["-c", "trap '' XFSZ; ulimit -f 8; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_cbtcsim")];
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .current_dir(desk.path(""))
        .args(limited)
        .args(sweep(&["--out=out"]))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && said.contains("the same command resumes"), "{said}");
    assert!(remarks(&desk, &sweep(&["--out=out"])).contains("runs already done"));
    desk.succeed(&sweep(&["--out=fresh"]));
    assert!(tables(&desk, "out") == tables(&desk, "fresh"));
}

#[test]
fn a_changed_scenario_or_input_file_is_refused_but_a_comment_is_not() {
    let desk = desk();
    let pattern = |gain| {
        format!(
            "GAIN {gain} dBi\nHORIZONTAL 4\n0 0\n90 3\n180 9\n270 3\nVERTICAL 4\n0 0\n90 9\n180 9\n270 9\n"
        )
    };
    desk.write("a.msi", pattern(9));
    let command = ["sweep", "line.toml", "--vary=train.antenna.file=a.msi", "--out=out"];
    desk.succeed(&command);
    desk.write("line.toml", format!("# My line\n{LINE}"));
    assert!(remarks(&desk, &command).contains("1 run already done"));
    let before = desk.files("out");
    assert!(desk.fail(&[&command[..], &["--seed=2"]].concat()).contains("`seed` has changed"));
    desk.write("a.msi", pattern(8));
    assert!(desk.fail(&command).contains("a.msi has changed"));
    desk.write("line.toml", LINE.replace("0.6", "0.5"));
    assert!(desk.fail(&command).contains("`cbtc.message_loss` has changed"));
    assert!(desk.files("out") == before);
}

#[test]
fn a_point_that_fails_leaves_the_others_and_names_stay_text() {
    let desk = desk();
    let output = desk.run(&[
        "sweep",
        "line.toml",
        "--vary=train.length=90m,9km",
        "--vary=flow.name==1+1,<script>",
        "--out=out",
    ]);
    assert_eq!(output.status.code(), Some(2));
    let runs = read_csv(desk.path("out/runs.csv"));
    assert!(runs[0]["flow.name"] == "'=1+1" && number(&runs[1], "exchanges") > 30.0);
    assert!(runs[2]["error"].contains("train.0.length") && runs[2]["exchanges"].is_empty());
    let report = String::from_utf8(desk.files("out")["report.html"].clone()).unwrap();
    assert!(report.contains("&lt;script&gt;") && !report.contains("<script"));
    assert!(
        desk.fail(&["sweep", "--vary=train.sped=1,2", "--out=none"])
            .contains("Did you mean `speed`")
    );
    assert!(!desk.path("none").exists());
}

/// Never make that folder anew: it stands for those that users keep.
#[test]
fn a_campaign_of_format_1_opens_whole() {
    let (desk, kept) = (Desk::new(), crate::support::project("tests/reference/campaign-1"));
    let kept = desk.files(kept.to_str().unwrap());
    std::fs::create_dir_all(desk.path("old/records")).unwrap();
    let stored = kept.iter().filter(|(name, _)| !name.ends_with(".csv"));
    stored.for_each(|(name, bytes)| desk.write(&format!("old/{name}"), bytes));
    let sweep = ["sweep", "--set=duration=30 s", "--vary=cbtc.message_loss=0,0.7", "--runs=2"];
    desk.succeed(&[&sweep[..], &["--merge", "--out=old"]].concat());

    let then = read_csv(crate::support::project("tests/reference/campaign-1/runs.csv"));
    let now = read_csv(desk.path("old/runs.csv"));
    assert_eq!((then.len(), now.len()), (4, 4));
    assert!(
        then.iter().zip(now).all(|(then, now)| then.iter().all(|(key, cell)| now[key] == *cell))
    );
}
