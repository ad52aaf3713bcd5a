//! A glTF document with one buffer, as it grows.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sgbake_scene::Source;

const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;

pub(super) struct Document {
    pub(super) json: Value,
    buffer: Vec<u8>,
    extensions: BTreeSet<&'static str>,
}

impl Document {
    pub(super) fn new() -> Self {
        let json = json!({ "asset": { "version": "2.0", "generator": "sgbake" } });
        Self { json, buffer: Vec::new(), extensions: BTreeSet::new() }
    }

    /// Appends to a top-level list, and returns the item's index.
    pub(super) fn push(&mut self, list: &str, item: Value) -> usize {
        if let Some(items) = self.json[list].as_array_mut() {
            items.push(item);
            return items.len() - 1;
        }
        self.json[list] = json!([item]);
        0
    }

    /// Gives `owner` an extension, and declares it.
    pub(super) fn extend(&mut self, owner: &mut Value, name: &'static str, fields: Value) {
        self.extensions.insert(name);
        owner["extensions"][name] = fields;
    }

    pub(super) fn view(&mut self, bytes: &[u8]) -> usize {
        let offset = self.buffer.len();
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", json!({ "buffer": 0, "byteOffset": offset, "byteLength": bytes.len() }))
    }

    pub(super) fn attribute(&mut self, values: &[f32], width: usize) -> usize {
        self.accessor(bytemuck::cast_slice(values), FLOAT, values.len() / width, &format!("VEC{width}"))
    }

    pub(super) fn indices(&mut self, indices: &[u32]) -> usize {
        self.accessor(bytemuck::cast_slice(indices), UNSIGNED_INT, indices.len(), "SCALAR")
    }

    fn accessor(&mut self, bytes: &[u8], component: u32, count: usize, kind: &str) -> usize {
        let view = self.view(bytes);
        self.push("accessors", json!({ "bufferView": view, "componentType": component, "count": count, "type": kind }))
    }

    pub(super) fn finish(mut self) -> Result<Source, String> {
        // JSON turns such a number into null, which the loader would take for a default.
        if let Some(place) = find_null(&self.json) {
            return Err(format!("a number is not finite, at {place} of its glTF form"));
        }
        self.json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
        if !self.extensions.is_empty() {
            self.json["extensionsUsed"] = json!(self.extensions);
        }
        Ok(Source { json: self.json, buffer: self.buffer })
    }
}

/// The JSON pointer of the first null.
fn find_null(value: &Value) -> Option<String> {
    match value {
        Value::Null => Some(String::new()),
        Value::Array(items) => (0..).zip(items).find_map(|(at, item)| Some(format!("/{at}{}", find_null(item)?))),
        Value::Object(fields) => fields.iter().find_map(|(key, item)| Some(format!("/{key}{}", find_null(item)?))),
        _ => None,
    }
}
