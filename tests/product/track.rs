//! `cbtcsim track`, as a user runs it.

use std::process::Command;

use serde_json::{Value, json};

const TWO_LINES: &str =
    "line,x,y,station\nup,0,0,Harbour\nup,300,400,Hill\ndown,0,0,\ndown,0,80,\n";

/// The exit status, standard output and standard error.
fn track(content: &str, arguments: &[&str]) -> (Option<i32>, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("line.csv"), content).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_cbtcsim"));
    let output =
        command.current_dir(&folder).args(["track", "line.csv"]).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

#[test]
fn it_shows_the_length_and_the_stations() {
    let (status, out, err) = track(TWO_LINES, &["--select", "up"]);
    assert_eq!((status, &*err), (Some(0), ""));
    assert!(out.contains("Length    500.0 m") && out.contains("500.0 m  Hill"), "{out}");
    let document: Value =
        serde_json::from_str(&track(TWO_LINES, &["--select", "up", "--json"]).1).unwrap();
    assert_eq!(document["length_m"], 500.0);
    assert_eq!(document["stations"][1], json!({ "name": "Hill", "position_m": 500.0 }));
}

#[test]
fn several_lines_are_listed() {
    let (status, out, err) = track(TWO_LINES, &["--json"]);
    assert_eq!(status, Some(2));
    assert!(
        err.ends_with("\n  feature 0       500 m  up\n  feature 1        80 m  down\n"),
        "{err}"
    );
    let document: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        document["lines"][1],
        json!({ "select": "feature 1", "name": "down", "length_m": 80.0 })
    );
}

#[test]
fn warnings_go_to_standard_error() {
    let (status, out, err) = track("x,y\n0,0\n200,0\n100,0\n", &["--json"]);
    assert_eq!(status, Some(0));
    assert!(err.starts_with("warning: line.csv: the line turns back"), "{err}");
    assert_eq!(serde_json::from_str::<Value>(&out).unwrap()["length_m"], 300.0);
}

#[test]
fn bad_input_is_named_by_file_line_and_cause() {
    let expected = "error: line.csv:3: column `y`: `far` is not a number\n";
    assert_eq!(track("x,y\n0,0\n1,far\n", &[]), (Some(2), String::new(), expected.into()));
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let content = TWO_LINES.replace("Hill", "H\u{1b}[2J\u{9b}").replace("down", "d\u{1b}[2J\u{9b}");
    for arguments in [&[][..], &["--json"], &["--select", "up"], &["--select", "up", "--json"]] {
        let (_, out, err) = track(&content, arguments);
        let all = out + &err;
        assert!(
            all.contains("[2J") && !all.contains(|c: char| c.is_control() && c != '\n'),
            "{all:?}"
        );
    }
}
