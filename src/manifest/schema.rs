//! The manifest's JSON Schema, for editors.

use super::keys::MANIFEST;
use crate::syntax::{Effort, Shape};
use serde_json::{Map, Value, json};

pub(crate) fn schema() -> Value {
    let mut schema = describe(Shape::Map(&MANIFEST));
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("nltc manifest");
    let sources = ["codes", "frontiers", "include"].map(|key| json!({"required": [key]}));
    schema["anyOf"] = json!(sources);
    schema
}

fn describe(shape: Shape) -> Value {
    // The schema is lenient, because some YAML readers take `1e6` and `1/3` for text, and a name
    // such as `16` for a number.
    const DECIMAL: &str = r"[-+]?[0-9_.]+([eE][-+]?[0-9]+)?";
    let object = |properties: Map<String, Value>| json!({"type": "object", "properties": properties, "additionalProperties": false});
    match shape {
        Shape::Text => json!({"type": ["string", "number"]}),
        Shape::Count => {
            json!({"type": ["integer", "string"], "minimum": 0, "pattern": format!("^{DECIMAL}$")})
        }
        Shape::Number => {
            json!({"type": ["number", "string"], "pattern": format!(r"^{DECIMAL}(\s*/\s*{DECIMAL})?$")})
        }
        Shape::Label => json!({"type": ["integer", "string"]}),
        Shape::Flag => json!({"type": "boolean"}),
        Shape::Choice(options) => json!({"enum": options}),
        Shape::Named(inner) => json!({"type": "object", "additionalProperties": describe(*inner)}),
        Shape::List(inner) => json!({"type": "array", "items": describe(*inner)}),
        Shape::Either(shapes) => {
            json!({"anyOf": shapes.iter().copied().map(describe).collect::<Vec<_>>()})
        }
        Shape::Derived(shape) => describe(shape()),
        Shape::Any => json!({}),
        Shape::Effort(inner) => {
            let efforts = Effort::NAMES
                .iter()
                .map(|&name| (name.to_owned(), describe(*inner)));
            json!({"anyOf": [describe(*inner), object(efforts.collect())]})
        }
        Shape::Map(keys) => {
            let property = |key: &crate::syntax::Key| {
                let mut property = describe(key.shape);
                property["description"] = json!(key.doc);
                (key.name.to_owned(), property)
            };
            let merge = ("<<".to_owned(), json!({}));
            object(keys.iter().map(property).chain([merge]).collect())
        }
    }
}
