//! The JSON Schema of the model file, against the reader and the bundled models.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use serde_json::{Value, json};
use stochnet_core::{Memory, Take};

static SCHEMA: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(&read("../../docs/model.schema.json")).unwrap());

/// Like no key, so that the reader lists all that it knows.
const STRANGE: &str = "zzzzzzzzzzzzzzzzzzzz";

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

fn words(list: &Value) -> BTreeSet<String> {
    serde_json::from_value(list.clone()).unwrap()
}

/// The keys of an object in the schema but for `except`. Each must have a description.
fn described(schema: &Value, except: &str) -> BTreeSet<String> {
    let properties = schema["properties"].as_object().unwrap();
    properties.iter().for_each(|(key, rule)| assert!(rule["description"].is_string(), "{key}"));
    properties.keys().filter(|key| *key != except).cloned().collect()
}

/// What the reader offers in place of the strange word in `model`.
fn offered(model: &Value) -> BTreeSet<String> {
    let error = crate::build(&model.to_string()).unwrap_err();
    let list = error.help().and_then(|help| help.strip_prefix("expected one of"));
    let list = list.unwrap_or_else(|| panic!("{error:#}"));
    list.split(',').map(|word| word.trim_matches([' ', ':', '`']).to_owned()).collect()
}

fn with_delay(delay: Value) -> Value {
    json!({ "transitions": { "t": { "arcs": "->", "delay": delay } }, "places": {} })
}

/// Validates as in draft 7, for the keywords that the schema uses.
fn accepts(schema: &Value, value: &Value) -> bool {
    let Some(keywords) = schema.as_object() else { return schema == true };
    let members = || value.as_object().into_iter().flatten();
    keywords.iter().all(|(keyword, rule)| {
        let list = rule.as_array().map_or(std::slice::from_ref(rule), Vec::as_slice);
        let passed = || list.iter().filter(|rule| accepts(rule, value)).count();
        let length = value.as_array().map(|items| items.len() as u64);
        match keyword.as_str() {
            "$schema" | "title" | "description" | "definitions" => true,
            "$ref" => accepts(SCHEMA.pointer(&rule.as_str().unwrap()[1..]).unwrap(), value),
            "type" => list.contains(&json!(match value {
                Value::Null => "null",
                Value::Bool(_) => "boolean",
                Value::Number(_) => "number",
                Value::String(_) => "string",
                Value::Array(_) => "array",
                Value::Object(_) => "object",
            })),
            "const" | "enum" => list.contains(value),
            "allOf" => passed() == list.len(),
            "anyOf" => passed() > 0,
            "oneOf" => passed() == 1,
            "not" => passed() == 0,
            "required" => !value.is_object() || words(rule).iter().all(|k| value.get(k).is_some()),
            "properties" => members().all(|(k, x)| rule.get(k).is_none_or(|rule| accepts(rule, x))),
            "additionalProperties" => {
                members().all(|(k, x)| schema["properties"].get(k).is_some() || accepts(rule, x))
            }
            "items" => value.as_array().into_iter().flatten().all(|x| accepts(rule, x)),
            "minItems" => length.is_none() || length >= rule.as_u64(),
            "maxItems" => length <= rule.as_u64(),
            other => panic!("`{other}` is not checked"),
        }
    })
}

#[test]
fn it_has_the_keys_of_the_reader() {
    let definitions = &SCHEMA["definitions"];
    assert_eq!(described(&SCHEMA, "$schema"), offered(&json!({ STRANGE: 1 })));
    for kind in ["set", "place", "transition"] {
        let model = json!({ format!("{kind}s"): { "x": { STRANGE: 1 } } });
        assert_eq!(described(&definitions[kind], ""), offered(&model), "{kind}");
    }
    let choices = |kind: &str, key: &str| &definitions[kind]["properties"][key]["enum"];
    assert_eq!(choices("place", "take"), &json!(Take::NAMES));
    assert_eq!(choices("transition", "memory"), &json!(Memory::NAMES));
}

#[test]
fn it_has_every_delay_with_its_fields() {
    let kinds = offered(&with_delay(json!({ "type": STRANGE })));
    let (plugin, built_in) =
        SCHEMA["definitions"]["delay"]["anyOf"].as_array().unwrap().split_last().unwrap();
    assert_eq!(words(&plugin["properties"]["type"]["not"]["enum"]), kinds);
    assert_eq!(built_in.len(), kinds.len());
    for kind in kinds {
        assert!(built_in.contains(&json!({ "$ref": format!("#/definitions/{kind}") })), "{kind}");
        let fields = offered(&with_delay(json!({ "type": kind, STRANGE: 1 })));
        assert_eq!(described(&SCHEMA["definitions"][&kind], "type"), fields, "{kind}");
    }
}

#[test]
fn it_accepts_the_bundled_models_and_every_key() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../stochnet-models/models");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    assert!(!paths.is_empty());
    paths.push("tests/it/every_key.toml".into());
    for path in paths {
        let model = serde_json::to_value(read(&path).parse::<toml::Table>().unwrap()).unwrap();
        assert!(accepts(&SCHEMA, &model), "{}", path.display());
    }
    let named = json!({ "$schema": "model.schema.json", "places": { "P": 1 } });
    assert!(accepts(&SCHEMA, &named));
    assert_eq!(crate::build(&named.to_string()).unwrap().initial_marking(), [1]);
}

#[test]
fn it_refuses_what_the_reader_refuses() {
    for model in [
        json!({ "place": {} }),
        json!({ "places": { "P": { "position": [1] } } }),
        json!({ "sets": { "s": { "range": 1, "rows": [] } } }),
        json!({ "measures": { "m": { "value": 1 } } }),
        json!({ "transitions": { "t": { "arcs": "->", "immediate": false } } }),
        json!({ "transitions": { "t": { "arcs": "->", "rate": 1, "immediate": true } } }),
        with_delay(json!({ "type": "weibull", "shape": 2, "sd": 1 })),
        with_delay(json!({ "type": "shifted", "by": 1, "delay": { "type": "uniform", "min": 1 } })),
    ] {
        assert!(!accepts(&SCHEMA, &model), "{model}");
        assert!(crate::build(&model.to_string()).is_err(), "{model}");
    }
}
