//! The JSON Schema of a scenario, from the types that read one and their doc comments.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Value, json};

use super::tables::Document;

/// TOML has no null, and the default of a table is that of its keys.
fn fit_to_toml(schema: &mut Schema) {
    if schema.get("default").is_some_and(|default| default.is_null() || default.is_object()) {
        schema.remove("default");
    }
    let is_null = |form: &Value| form.is_null() || form == "null" || form["type"] == "null";
    for keyword in ["type", "enum", "anyOf"] {
        if let Some(Value::Array(forms)) = schema.get_mut(keyword) {
            forms.retain(|form| !is_null(form));
        }
    }
    if let Some(Value::String(text)) = schema.get_mut("description") {
        *text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    }
}

fn schema() -> Value {
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(fit_to_toml));
    let mut schema = settings.into_generator().into_root_schema_for::<Document>().to_value();
    add_colours(&mut schema, "radio", "RadioSettings");
    add_colours(&mut schema, "handover", "Handover");
    schema
}

/// Lets the table `key` have a table of its own `kind` for each colour.
fn add_colours(schema: &mut Value, key: &str, kind: &str) {
    let reference = |kind: &str| json!([{ "$ref": format!("#/definitions/{kind}") }]);
    let (mut table, name) = (schema["definitions"][kind].clone(), format!("{kind}ByColour"));
    for colour in ["blue", "red"] {
        let description = format!("Keys of this table for the {colour} network alone.");
        table["properties"][colour] =
            json!({ "description": description, "allOf": reference(kind) });
    }
    schema["properties"][key]["allOf"] = reference(&name);
    schema["definitions"][name] = table;
}

#[test]
fn the_stored_schema_is_that_of_the_tables() {
    let text = format!("{:#}\n", schema());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/scenario.schema.json");
        return std::fs::write(path, text).unwrap();
    }
    assert!(text == super::SCHEMA, "the schema is out of date: run this test with UPDATE_DOCS=1");
}
