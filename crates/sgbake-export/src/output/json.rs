//! The JSON of manifests and of `probes.json`: its format number and its layout as text.

use serde::Serialize;
use serde_json::Value;

use super::{FORMAT, GENERATOR};

/// Editors on Windows may add a byte-order mark.
pub(crate) fn without_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text)
}

pub(crate) fn parse(text: &[u8]) -> Result<Value, String> {
    serde_json::from_slice(without_mark(text)).map_err(|error| format!("not valid JSON: {error}"))
}

pub(crate) fn check_format(json: &Value) -> Result<(), String> {
    match json["format"].as_u64() {
        Some(format) if format > u64::from(FORMAT) => {
            Err(format!("is in format {format}, but {GENERATOR} reads formats up to {FORMAT}: update sgbake"))
        }
        Some(1..) => Ok(()),
        _ => Err("has no format number, so sgbake did not write it".into()),
    }
}

/// Goes through text, which keeps an f32 as short as it was typed: 0.1, not 0.10000000149.
pub(crate) fn to_value(value: &impl Serialize) -> Value {
    serde_json::to_vec(value).and_then(|text| serde_json::from_slice(&text)).expect("our types are plain data")
}

/// One line per key, and one per item of a list, so that thousands of instances stay readable.
pub(crate) fn to_text(json: &Value) -> String {
    let lines = json.as_object().into_iter().flatten().map(|(key, value)| match value.as_array() {
        Some(items) if items.iter().any(Value::is_object) => {
            let items: Vec<_> = items.iter().map(|item| format!("    {item}")).collect();
            format!("  {}: [\n{}\n  ]", Value::from(key.as_str()), items.join(",\n"))
        }
        _ => format!("  {}: {value}", Value::from(key.as_str())),
    });
    format!("{{\n{}\n}}\n", lines.collect::<Vec<_>>().join(",\n"))
}
