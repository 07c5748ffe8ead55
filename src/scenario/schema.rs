//! The JSON Schema of a scenario, for editors.

use serde_json::{Map, Value as Json, json};

use super::keys::{self, Key, Keys, Kind, Sign};

const NUMBER: &str = r"^\s*\+?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*";

/// The schema as JSON text.
pub(crate) fn schema() -> String {
    let mut root = table(keys::SCENARIO, true);
    root["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    root["title"] = json!("bittide-sim scenario");
    format!("{root:#}\n")
}

fn table(keys: Keys, defaults: bool) -> Json {
    let properties: Map<_, _> =
        keys::all(keys).map(|key| (key.name.to_owned(), property(key, defaults))).collect();
    let required: Vec<_> = keys::all(keys).filter(|key| key.required).map(|key| key.name).collect();
    let mut schema =
        json!({ "type": "object", "properties": properties, "additionalProperties": false });
    if !required.is_empty() {
        schema["required"] = json!(required);
    }
    schema
}

fn property(key: &Key, defaults: bool) -> Json {
    let mut schema = describe(key.kind, defaults);
    schema["description"] = json!(key.help);
    // Each default is a number or a plain string, which TOML and JSON spell alike.
    let default = key.default.and_then(|text| serde_json::from_str::<Json>(text).ok());
    if let Some(default) = default.filter(|default| defaults && !default.is_object()) {
        schema["default"] = default;
    }
    schema
}

fn describe(kind: Kind, defaults: bool) -> Json {
    let list = |element: &Kind| json!({ "type": "array", "items": describe(*element, false) });
    match kind {
        Kind::Boolean => json!({ "type": "boolean" }),
        Kind::Integer(min, i64::MAX) => json!({ "type": "integer", "minimum": min }),
        Kind::Integer(min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Kind::Number(sign) | Kind::Ppm(sign) => match sign {
            Sign::Either => json!({ "type": "number" }),
            Sign::NotNegative => json!({ "type": "number", "minimum": 0 }),
            Sign::Positive => json!({ "type": "number", "exclusiveMinimum": 0 }),
        },
        Kind::Time(_) => quantity("144 ns"),
        Kind::Frequency => quantity("125 MHz"),
        Kind::Length => quantity("2 km"),
        Kind::Moment(words) => json!({ "anyOf": [one_of(words), quantity("3 s")] }),
        Kind::Word(words) => one_of(words),
        Kind::Name => json!({ "type": ["string", "integer"] }),
        Kind::Path => json!({ "type": "string" }),
        Kind::Constant => json!({ "type": ["number", "boolean"] }),
        Kind::Any => json!({}),
        Kind::List(element) => list(element),
        Kind::OneOrList(element) => json!({ "anyOf": [describe(*element, false), list(element)] }),
        Kind::Table(keys) => table(keys, defaults),
        Kind::Map(value) => {
            json!({ "type": "object", "additionalProperties": describe(*value, false) })
        }
    }
}

fn quantity(example: &str) -> Json {
    json!({ "type": "string", "pattern": format!(r"{NUMBER}[^0-9\s]+\s*$"), "examples": [example] })
}

/// The words as editors should offer them, and a pattern that accepts them in any letter case.
fn one_of(words: &[&str]) -> Json {
    let any_case = |word: &&str| -> String {
        word.chars().map(|letter| format!("[{letter}{}]", letter.to_ascii_uppercase())).collect()
    };
    let pattern = format!("^({})$", words.iter().map(any_case).collect::<Vec<_>>().join("|"));
    json!({ "anyOf": [{ "enum": words }, { "type": "string", "pattern": pattern }] })
}
