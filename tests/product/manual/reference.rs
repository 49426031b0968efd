//! Makes `keys.md` and `columns.md` in `docs` from what the program writes.
//!
//! `UPDATE_DOCS=1 cargo test --workspace --test product manual` writes them.

use serde_json::Value;

use crate::support::{Desk, project};

const OPENING: &str = "# Scenario keys

This page is made from the code. [Scenarios](scenarios.md) has the rules. A key marked † also takes a pair,
which means uniform between the two.
";

struct Reference<'a> {
    definitions: &'a Value,
    /// The tables so far, each with the heading under which it has its keys.
    tables: Vec<(&'a Value, String)>,
}

impl<'a> Reference<'a> {
    /// Each plain form that a value may have.
    fn forms(&self, schema: &'a Value) -> Vec<&'a Value> {
        if let Some(target) = schema["$ref"].as_str() {
            return self.forms(&self.definitions[target.rsplit('/').next().unwrap()]);
        }
        match ["anyOf", "oneOf", "allOf"].iter().find_map(|keyword| schema[keyword].as_array()) {
            Some(all) => all.iter().flat_map(|form| self.forms(form)).collect(),
            None => vec![schema],
        }
    }

    fn form(&mut self, key: &str, form: &'a Value) -> String {
        let words = form["enum"].as_array().into_iter().flatten().chain(form.get("const"));
        let words: Vec<_> = words.map(|word| format!("`{}`", word.as_str().unwrap())).collect();
        let kind = form["type"].as_str().or(form["type"][0].as_str());
        match (kind, form["title"].as_str()) {
            _ if !words.is_empty() => words.join(", "),
            (Some("string"), Some(title)) => {
                title.split(" such as").next().unwrap().split_once(' ').unwrap().1.into()
            }
            (Some("array"), _) => {
                format!("list: {}", self.values(&format!("[{key}]"), &form["items"]))
            }
            (Some("object"), _) if form["properties"].is_object() => {
                let keys = form["properties"].as_object().unwrap();
                let has_all =
                    |table: &Value| keys.iter().all(|(key, of)| table["properties"][key] == *of);
                let known = self.tables.iter().position(|table| has_all(table.0));
                let heading = match key.trim_matches(['[', ']']) {
                    name if name.ends_with("antenna") => "antenna".into(),
                    name if key.starts_with('[') => format!("[[{name}]]"),
                    name => format!("[{name}]"),
                };
                self.tables.extend(known.is_none().then_some((form, heading)));
                let name =
                    self.tables[known.unwrap_or(self.tables.len() - 1)].1.trim_matches(['[', ']']);
                format!("[table](#{})", name.replace('.', ""))
            }
            (Some("object"), _) => "table".into(),
            (Some("string"), _) => "text".into(),
            (Some("boolean"), _) => "`true`, `false`".into(),
            (kind, _) => kind.unwrap().into(),
        }
    }

    fn values(&mut self, key: &str, schema: &'a Value) -> String {
        let (pairs, forms): (Vec<_>, Vec<_>) =
            self.forms(schema).into_iter().partition(|form| form["maxItems"] == 2);
        let forms: Vec<_> = forms.into_iter().map(|form| self.form(key, form)).collect();
        forms.join(", ") + if pairs.is_empty() { "" } else { "†" }
    }

    fn table(&mut self, index: usize) -> String {
        let (table, heading) = self.tables[index].clone();
        let title = if index == 0 { "Top level".into() } else { format!("`{heading}`") };
        let mut text =
            format!("\n## {title}\n\n| Key | Value | Default | Meaning |\n|---|---|---|---|\n");
        for (name, schema) in table["properties"].as_object().unwrap() {
            let key = format!("{}.{name}", heading.trim_matches(['[', ']']));
            let values = self.values(key.trim_start_matches('.'), schema);
            let default =
                schema.get("default").map(|value| format!("`{value}`")).unwrap_or_default();
            let meaning =
                schema["description"].as_str().unwrap_or_else(|| panic!("{key} has no doc"));
            text += &format!(
                "| `{name}` | {values} | {default} | {} |\n",
                meaning.trim_end_matches('.')
            );
        }
        text
    }
}

#[test]
fn the_keys_are_those_of_the_schema() {
    let printed = Desk::new().succeed(&["schema"]);
    let schema: Value = serde_json::from_str(&printed).unwrap();
    let mut reference =
        Reference { definitions: &schema["definitions"], tables: vec![(&schema, String::new())] };
    let (mut keys, mut done) = (OPENING.to_owned(), 0);
    while done < reference.tables.len() {
        keys += &reference.table(done);
        done += 1;
    }
    assert_current("docs/keys.md", &keys);
}

#[test]
fn the_columns_are_those_that_the_commands_write() {
    let (desk, line) = (Desk::new(), ["--set=duration=5 s", "--set=flow=[{ kind = 'mpeg' }]"]);
    let mut page = "# Columns\n\nThis page is made from the tables that `--out` writes. With `--vary`, each varied key \
        comes first.\nAn empty cell has no value. `failures.csv` and `states.csv` need `[equipment]`.\n\n| Command | Table | Columns |\n|---|---|---|\n".to_owned();
    let equipment = "--set=equipment.modem={ mtbf = '1 h', repair = '10 min' }";
    let commands: [(&str, &[&str]); 11] = [
        ("run", &[line[0], line[1], equipment, "--runs=2", "--pcapng=train1"]),
        ("coverage", &[]),
        ("brakes", &[equipment, "--precision=1"]),
        ("sweep", &line),
        ("plan", &line),
        ("fit", &["examples/surveys/invented.csv"]),
        ("capture", &["run/run.pcapng"]),
        ("model etcs", &[]),
        ("model critical-event", &[]),
        ("model lte-delay", &[]),
        ("reproduce", &["zimmermann"]),
    ];
    desk.succeed(&["examples"]);
    for (command, flags) in commands {
        desk.succeed(
            &[&command.split(' ').collect::<Vec<_>>(), flags, &["--out", command]].concat(),
        );
        for (name, bytes) in desk.files(command).iter().filter(|file| file.0.ends_with(".csv")) {
            let header =
                str::from_utf8(bytes).unwrap().lines().next().unwrap().replace(',', "`, `");
            page += &format!("| `{command}` | `{name}` | `{header}` |\n");
        }
    }
    assert_current("docs/columns.md", &page);
}

fn assert_current(name: &str, text: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(project(name), text).unwrap();
    }
    let kept = std::fs::read_to_string(project(name)).unwrap();
    assert!(kept == text, "{name} is out of date: run this test with UPDATE_DOCS=1");
}
