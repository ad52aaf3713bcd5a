//! A document while it is being made self-contained.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::error::{DataError, Result};
use crate::{Source, limits};

/// A document whose buffer views each own their bytes, so that they can be added and replaced.
#[derive(Debug, Default)]
pub(crate) struct Parts {
    /// An object. Its `bufferViews` are objects, one for each of `views`.
    pub(crate) json: Value,
    pub(crate) views: Vec<Vec<u8>>,
    /// Images whose files could not be read, which matters only if a material needs them.
    pub(crate) unread_images: BTreeMap<usize, DataError>,
}

impl Parts {
    pub(crate) fn add_view(&mut self, bytes: Vec<u8>) -> usize {
        self.views.push(bytes);
        append(&mut self.json, "bufferViews", json!({}))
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

pub(super) fn remove(object: &mut Value, key: &str) -> Option<Value> {
    object.as_object_mut()?.shift_remove(key)
}
