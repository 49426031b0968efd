//! The JSON Schema of a scenario, from the types that read one and their doc comments.

use std::borrow::Cow;
use std::marker::PhantomData;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde_json::Value;

use super::tables::Document;

/// Stands for a setting that is a table, or one value that is short for it.
pub(super) struct ShortOr<Short, Table>(PhantomData<(Short, Table)>);

impl<Short: JsonSchema, Table: JsonSchema> JsonSchema for ShortOr<Short, Table> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}Or{}", Short::schema_name(), Table::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let forms = [generator.subschema_for::<Short>(), generator.subschema_for::<Table>()];
        json_schema!({ "anyOf": forms })
    }
}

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

pub(crate) fn schema() -> Schema {
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(fit_to_toml));
    settings.into_generator().into_root_schema_for::<Document>()
}
