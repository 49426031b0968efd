//! The JSON Schema, as Python's `jsonschema` reads it.

use std::process::Command;

use crate::support::{Desk, project};

const VALIDATE: &str = "import json, sys, tomllib, jsonschema\n\
    scenario = tomllib.load(open(sys.argv[1], 'rb'))\n\
    jsonschema.validate(scenario, json.load(open('schema.json')))";

#[test]
fn the_schema_takes_every_example_and_refuses_what_the_program_does() {
    let desk = Desk::new();
    desk.write("schema.json", desk.succeed(&["schema"]));
    let is_valid = |file: &std::path::Path| {
        let mut python = Command::new("/usr/bin/python3");
        let output = python.current_dir(desk.path("")).args(["-c", VALIDATE]).arg(file).output();
        let error = String::from_utf8(output.unwrap().stderr).unwrap();
        assert!(error.is_empty() || error.contains("ValidationError"), "{error}");
        error.is_empty()
    };
    let files = std::fs::read_dir(project("examples")).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| file.extension().is_some_and(|end| end == "toml")) {
        desk.succeed(&["run", file.to_str().unwrap(), "--set=duration=5 s", "--out=out"]);
        assert!(is_valid(&file) && is_valid(&desk.path("out/resolved.toml")), "{}", file.display());
    }
    for bad in ["speling = 1", "duration = '5'", "fading.model = 'x'", "train = [{ speed = [] }]"] {
        desk.write("bad.toml", bad);
        desk.fail(&["check", "bad.toml"]);
        assert!(!is_valid(&desk.path("bad.toml")), "{bad}");
    }
}
