//! The JSON Schema of a scenario, for editors.

use serde_json::{Map, Value as Json, json};

use super::kind::{Key, Kind, Presence};
use crate::scenario::tree::Value;

/// The schema of a scenario whose top level is of this kind, as JSON text.
pub(crate) fn schema(top_level: &Kind) -> String {
    let mut root = describe(top_level);
    root["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    root["title"] = json!("bittide-sim scenario");
    format!("{root:#}\n")
}

fn describe(kind: &Kind) -> Json {
    let list = |element: &Kind| json!({ "type": "array", "items": describe(element) });
    match kind {
        Kind::Scalar(scalar) => (scalar.schema)(&scalar.bounds),
        Kind::Any => json!({}),
        Kind::List(element) => list(element),
        Kind::OneOrList(element) => json!({ "anyOf": [describe(element), list(element)] }),
        Kind::Table(keys) => table(keys),
        Kind::Map(value) => json!({ "type": "object", "additionalProperties": describe(value) }),
    }
}

fn table(keys: &[Key]) -> Json {
    let properties: Map<_, _> = keys.iter().map(|key| (key.name.into(), property(key))).collect();
    let required = keys.iter().filter(|key| matches!(key.presence, Presence::Required));
    let required: Vec<_> = required.map(|key| key.name).collect();
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        schema["required"] = json!(required);
    }
    schema
}

fn property(key: &Key) -> Json {
    let mut schema = describe(&key.kind);
    schema["description"] = json!(key.help);
    if let Presence::Default(default) = &key.presence {
        schema["default"] = match default {
            Value::Boolean(value) => json!(value),
            Value::Integer(value) => json!(value),
            Value::Float(value) => json!(value),
            Value::Text(text) => json!(**text),
            Value::List(_) | Value::Table(_) => return schema,
        };
    }
    schema
}
