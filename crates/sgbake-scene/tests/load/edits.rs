//! Damage to a JSON document that leaves it JSON. The fuzz targets share this file.

use serde_json::{Value, json};

/// The JSON pointer of every value below the root.
pub(crate) fn pointers(json: &Value) -> Vec<String> {
    let children: Vec<(String, &Value)> = match json {
        Value::Array(items) => items.iter().enumerate().map(|(index, item)| (index.to_string(), item)).collect(),
        Value::Object(fields) => fields.iter().map(|(key, field)| (key.clone(), field)).collect(),
        _ => Vec::new(),
    };
    let below =
        |(key, child)| [String::new()].into_iter().chain(pointers(child)).map(move |rest| format!("/{key}{rest}"));
    children.into_iter().flat_map(below).collect()
}

pub(crate) fn awkward_values() -> Vec<Value> {
    let values = json!([null, 0, 1, 2, -1, 1e-22, 3e38, 1e300, u32::MAX, u64::MAX, "", [], {}]);
    values.as_array().unwrap().clone()
}
