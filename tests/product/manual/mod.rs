//! The manual is true: its commands run, its links lead somewhere, and its reference is current.

mod reference;

use std::path::{Path, PathBuf};

use crate::support::{Desk, project};

/// The commands of these pages take minutes.
fn is_slow(page: &Path) -> bool {
    ["campaigns.md", "papers.md", "planning.md", "walk-through.md"]
        .iter()
        .any(|n| page.ends_with(n))
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let docs = std::fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.chain([project("README.md")]).map(|path| {
        let text = std::fs::read_to_string(&path).unwrap();
        (path, text)
    })
}

/// Follows a page in a folder that has only the examples, and counts its commands. A TOML block
/// that opens with the name of a file is saved, and any other must be a scenario by itself. The
/// lines of an `output` block must be among those that the commands before it have printed.
fn follow(text: &str) -> usize {
    let (desk, mut count) = (Desk::new(), 0);
    desk.succeed(&["examples"]);
    let mut printed = None::<String>;
    for block in text.split("```").skip(1).step_by(2) {
        if let Some((shown, printed)) = block.strip_prefix("output\n").zip(printed.take()) {
            for line in shown.lines() {
                assert!(printed.lines().any(|own| own == line), "{line}\nis not in\n{printed}");
            }
        }
        if let Some(toml) = block.strip_prefix("toml\n") {
            let name = toml.lines().next().and_then(|line| line.strip_prefix("# "));
            desk.write(name.unwrap_or("block.toml"), toml);
            if name.is_none() {
                desk.succeed(&["check", "block.toml"]);
            }
        }
        let lines = block.strip_prefix("sh\n").unwrap_or_default().replace("\\\n", "");
        for line in lines.lines().filter(|line| line.starts_with("cbtcsim ")) {
            let words = shlex::split(line).unwrap();
            let output = desk.run(&words[1..].iter().map(String::as_str).collect::<Vec<_>>());
            let status = i32::from(line.ends_with("# exits with 1"));
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), Some(status), "{line}\n{message}");
            *printed.get_or_insert_default() += &String::from_utf8_lossy(&output.stdout);
            count += 1;
        }
    }
    count
}

#[test]
fn the_commands_of_the_manual_run() {
    let quick = pages().filter(|(path, _)| !is_slow(path));
    assert!(quick.map(|(_, text)| follow(&text)).sum::<usize>() > 10);
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn the_slow_commands_of_the_manual_run() {
    assert!(pages().filter(|(path, _)| is_slow(path)).all(|(_, text)| follow(&text) > 0));
}

#[test]
fn the_summary_in_the_readme_is_what_a_run_prints() {
    let readme = std::fs::read_to_string(project("README.md")).unwrap();
    let shown = readme.split("```text\n").nth(1).and_then(|rest| rest.split("```").next());
    assert!(Desk::new().succeed(&["run"]).starts_with(shown.unwrap()));
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let kept = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        kept.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for (page, text) in pages() {
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https:")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{page:?}: {link}");
        }
    }
}

#[test]
fn the_program_carries_every_example_and_replaces_no_file_of_the_users() {
    let desk = Desk::new();
    desk.succeed(&["examples"]);
    let ours = desk.files("examples");
    for entry in std::fs::read_dir(project("examples")).unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), entry.file_name().into_string().unwrap());
        if path.is_dir() && name != "own-models" {
            assert!(desk.files(path.to_str().unwrap()) == desk.files(&format!("examples/{name}")));
        } else if name.ends_with(".toml") {
            assert!(ours.get(&name) == Some(&std::fs::read(path).unwrap()), "{name}");
        }
    }

    desk.write("examples/metro.toml", "mine");
    assert!(desk.fail(&["examples"]).contains("metro.toml: already exists"));
    desk.succeed(&["examples", "--force"]);
    assert!(desk.files("examples") == ours);
}
