//! A document while it is being made self-contained.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{AccessorData, ComponentType};
use crate::error::{DataError, Result};
use crate::{Source, limits};

const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// A document whose buffer views each own their bytes, so that they can be added and replaced.
#[derive(Debug)]
pub(crate) struct Parts {
    /// An object. Its `bufferViews` are objects, one for each of `views`.
    pub(crate) json: Value,
    pub(crate) views: Vec<Vec<u8>>,
    /// Images whose files could not be read, which matters only if a material needs them.
    pub(crate) unread_images: BTreeMap<usize, DataError>,
    added_bytes: usize,
}

impl Parts {
    pub(crate) fn new(json: Value) -> Self {
        Self { json, views: Vec::new(), unread_images: BTreeMap::new(), added_bytes: 0 }
    }

    pub(crate) fn add_view(&mut self, bytes: Vec<u8>) -> Result<usize> {
        self.added_bytes += bytes.len();
        limits::BYTES.check(self.added_bytes)?;
        self.views.push(bytes);
        Ok(append(&mut self.json, "bufferViews", json!({})))
    }

    /// Adds the accessor of a vertex attribute, one to four numbers wide.
    pub(crate) fn add_attribute(&mut self, data: &AccessorData) -> Result<usize> {
        let AccessorData { width, component_type, normalized, .. } = *data;
        let stride = (width * component_type.size()).next_multiple_of(4);
        let unit = if normalized { component_type.unit() } else { 1.0 };
        let mut bytes = Vec::with_capacity(stride * data.count());
        for element in data.values.chunks(width) {
            element.iter().for_each(|value| component_type.write(value * unit, &mut bytes));
            bytes.resize(bytes.len().next_multiple_of(4), 0);
        }
        let view = self.add_view(bytes)?;
        self.json["bufferViews"][view] = json!({ "byteStride": stride, "target": ARRAY_BUFFER });

        let shape = if width == 1 { "SCALAR".to_owned() } else { format!("VEC{width}") };
        let mut accessor =
            json!({ "bufferView": view, "componentType": component_type as u32, "count": data.count(), "type": shape });
        if normalized {
            accessor["normalized"] = true.into();
        }
        for (key, pick) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
            let column =
                |first| data.values.iter().skip(first).step_by(width).copied().filter(|value| value.is_finite());
            let stored = |value: f64| if normalized { (value * unit).round() } else { value };
            accessor[key] = (0..width).map(|first| stored(column(first).reduce(pick).unwrap_or(0.0))).collect();
        }
        Ok(append(&mut self.json, "accessors", accessor))
    }

    pub(crate) fn add_indices(&mut self, indices: &[u32]) -> Result<usize> {
        let view = self.add_view(indices.iter().flat_map(|index| index.to_le_bytes()).collect())?;
        self.json["bufferViews"][view]["target"] = ELEMENT_ARRAY_BUFFER.into();
        let component_type = ComponentType::U32 as u32;
        let accessor =
            json!({ "bufferView": view, "componentType": component_type, "count": indices.len(), "type": "SCALAR" });
        Ok(append(&mut self.json, "accessors", accessor))
    }

    /// Lays the views end to end in one buffer.
    pub(super) fn pack(self) -> Result<Source> {
        let Self { mut json, views, .. } = self;
        let length = views.iter().map(|view| view.len().next_multiple_of(4)).sum();
        limits::BYTES.check(length)?;
        let mut buffer = Vec::with_capacity(length);
        for (view, bytes) in items_mut(&mut json, "bufferViews").zip(views) {
            view["buffer"] = 0.into();
            view["byteOffset"] = buffer.len().into();
            view["byteLength"] = bytes.len().into();
            buffer.extend(bytes);
            buffer.resize(buffer.len().next_multiple_of(4), 0);
        }
        json["buffers"] = json!([{ "byteLength": length }]);
        if length == 0 {
            remove(&mut json, "buffers");
        }
        Ok(Source { json, buffer })
    }
}

/// Adds an item to the array `object[key]`, and returns its index.
pub(crate) fn append(object: &mut Value, key: &str, item: Value) -> usize {
    if let Some(items) = object[key].as_array_mut() {
        items.push(item);
        return items.len() - 1;
    }
    object[key] = json!([item]);
    0
}

/// The items of the array `object[key]`, if there is one.
pub(super) fn items_mut<'a>(object: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    object.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Lists an extension in a document's `extensionsUsed`.
pub(crate) fn declare_extension(json: &mut Value, name: &str) {
    if !json["extensionsUsed"].as_array().is_some_and(|used| used.iter().any(|used| used == name)) {
        append(json, "extensionsUsed", name.into());
    }
}

/// Also removes the `extensions` object if nothing else is in it.
pub(super) fn remove_extension(object: &mut Value, name: &str) {
    let Some(extensions) = object.get_mut("extensions").and_then(Value::as_object_mut) else { return };
    if extensions.shift_remove(name).is_some() && extensions.is_empty() {
        remove(object, "extensions");
    }
}

pub(super) fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.shift_remove(key)
}
