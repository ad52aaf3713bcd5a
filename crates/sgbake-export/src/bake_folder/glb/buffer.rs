//! Builds the new buffer from the data that is still in use.

use std::collections::{BTreeSet, HashMap};

use serde_json::{Value, json};
use sgbake_scene::Source;

use super::{as_index, items, remove_key, set_list};

const BYTE: u64 = 5120;
const UNSIGNED_BYTE: u64 = 5121;
const SHORT: u64 = 5122;
pub(super) const UNSIGNED_SHORT: u64 = 5123;
pub(super) const UNSIGNED_INT: u64 = 5125;
pub(super) const FLOAT: u64 = 5126;

pub(super) const ARRAY_BUFFER: u64 = 34962;
pub(super) const ELEMENT_ARRAY_BUFFER: u64 = 34963;

/// Extensions whose names start like this are known to refer to no buffer view, but for keys named `bufferView`.
const PLAIN_EXTENSIONS: [&str; 8] = [
    "KHR_materials_",
    "KHR_texture_",
    "KHR_lights_",
    "KHR_mesh",
    "KHR_draco_",
    "KHR_xmp",
    "EXT_texture_",
    "EXT_mesh_gpu_",
];

/// A tightly packed accessor that is not yet part of the document.
pub(super) struct NewAccessor {
    /// All but its `bufferView`.
    pub(super) json: Value,
    pub(super) bytes: Vec<u8>,
    pub(super) target: u64,
}

pub(super) struct Repacker<'a> {
    pub(super) source: &'a Source,
    accessors: Vec<Value>,
    /// Whether an accessor's index may be given to its successor: nothing but primitives uses it.
    replaceable: Vec<bool>,
    /// Whether an accessor points into the new buffer.
    repacked: Vec<bool>,
    /// The successors of attributes whose vertices are unchanged, which primitives go on sharing.
    pub(super) shared: HashMap<usize, usize>,
    views: Vec<Value>,
    /// Views of the source that are copied whole, and so keep their indices.
    kept_views: BTreeSet<usize>,
    /// The other indices, highest first.
    free_views: Vec<usize>,
    buffer: Vec<u8>,
}

impl<'a> Repacker<'a> {
    /// `untouched` lists the accessors that primitives go on using as they are.
    pub(super) fn new(source: &'a Source, untouched: impl Iterator<Item = usize>) -> Self {
        let accessors = items(&source.json["accessors"]).to_vec();
        let mut replaceable = vec![true; accessors.len()];
        for index in accessors_outside_meshes(&source.json).chain(untouched) {
            if let Some(flag) = replaceable.get_mut(index) {
                *flag = false;
            }
        }
        let views = items(&source.json["bufferViews"]).to_vec();
        let kept_views = views_to_keep(&source.json);
        let free_views = (0..views.len()).rev().filter(|index| !kept_views.contains(index)).collect();
        let repacked = vec![false; accessors.len()];
        Self {
            source,
            accessors,
            replaceable,
            repacked,
            shared: HashMap::new(),
            views,
            kept_views,
            free_views,
            buffer: vec![],
        }
    }

    /// Adds an accessor, in the place of its predecessor if that is free, and returns its index.
    pub(super) fn add(&mut self, new: NewAccessor, predecessor: Option<usize>) -> usize {
        let mut json = new.json;
        json["bufferView"] = self.add_view(&new.bytes, Some(new.target)).into();
        let predecessor = predecessor.filter(|&index| index < self.replaceable.len());
        for key in ["name", "extras", "extensions"] {
            if let Some(value) = predecessor.and_then(|index| self.source.json["accessors"][index].get(key)) {
                json[key] = value.clone();
            }
        }
        match predecessor.filter(|&index| self.replaceable[index] && !self.repacked[index]) {
            Some(index) => {
                (self.accessors[index], self.repacked[index]) = (json, true);
                index
            }
            None => {
                self.accessors.push(json);
                self.repacked.push(true);
                self.accessors.len() - 1
            }
        }
    }

    fn append(&mut self, bytes: &[u8]) -> usize {
        // Eight, for the doubles that metadata extensions store.
        self.buffer.resize(self.buffer.len().next_multiple_of(8), 0);
        self.buffer.extend_from_slice(bytes);
        self.buffer.len() - bytes.len()
    }

    pub(super) fn add_view(&mut self, bytes: &[u8], target: Option<u64>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.append(bytes), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        let index = self.free_views.pop().unwrap_or(self.views.len());
        match self.views.get_mut(index) {
            Some(slot) => *slot = view,
            None => self.views.push(view),
        }
        index
    }

    /// Copies all other data that is in use, and writes the accessors, views and buffer into `json`.
    pub(super) fn finish(mut self, json: &mut Value) -> Result<Vec<u8>, String> {
        for index in 0..self.accessors.len() {
            if !self.repacked[index] {
                self.carry_over(index).ok_or_else(|| format!("accessor {index} reaches outside its buffer view"))?;
            }
        }
        for index in std::mem::take(&mut self.kept_views) {
            let bytes =
                view_bytes(self.source, index).ok_or_else(|| format!("buffer view {index} is outside the buffer"))?;
            self.views[index]["byteOffset"] = self.append(bytes).into();
        }
        // Unused indices at the end go. One before a kept view has to stay, and covers next to nothing.
        for index in std::mem::take(&mut self.free_views) {
            if index + 1 == self.views.len() {
                self.views.pop();
            } else {
                self.views[index] = json!({ "buffer": 0, "byteLength": 1 });
            }
        }
        let mut buffer = items(&json["buffers"]).first().filter(|old| old.is_object()).cloned().unwrap_or(json!({}));
        remove_key(&mut buffer, "uri");
        buffer["byteLength"] = self.buffer.len().into();
        set_list(json, "buffers", if self.buffer.is_empty() { vec![] } else { vec![buffer] });
        set_list(json, "accessors", self.accessors);
        set_list(json, "bufferViews", self.views);
        Ok(self.buffer)
    }

    /// Copies an accessor's elements as they are, without whatever else shared their view.
    fn carry_over(&mut self, index: usize) -> Option<()> {
        let accessor = &self.source.json["accessors"][index];
        let Some(view) = as_index(&accessor["bufferView"]) else { return Some(()) };
        let size = element_size(accessor)?;
        let stride = as_index(&self.source.json["bufferViews"][view]["byteStride"]).unwrap_or(size).max(size);
        let data = view_bytes(self.source, view)?.get(as_index(&accessor["byteOffset"]).unwrap_or(0)..)?;
        let mut bytes = vec![];
        for element in 0..as_index(&accessor["count"])? {
            bytes.extend_from_slice(data.get(element * stride..)?.get(..size)?);
        }
        self.accessors[index]["bufferView"] = self.add_view(&bytes, None).into();
        remove_key(&mut self.accessors[index], "byteOffset");
        Some(())
    }
}

fn view_bytes(source: &Source, index: usize) -> Option<&[u8]> {
    let view = &source.json["bufferViews"][index];
    source.buffer.get(as_index(&view["byteOffset"]).unwrap_or(0)..)?.get(..as_index(&view["byteLength"])?)
}

/// The columns and rows of an accessor's elements.
pub(super) fn element_shape(accessor: &Value) -> Option<(usize, usize)> {
    Some(match accessor["type"].as_str()? {
        "SCALAR" => (1, 1),
        "VEC2" => (1, 2),
        "VEC3" => (1, 3),
        "VEC4" => (1, 4),
        "MAT2" => (2, 2),
        "MAT3" => (3, 3),
        "MAT4" => (4, 4),
        _ => return None,
    })
}

fn element_size(accessor: &Value) -> Option<usize> {
    let component = match accessor["componentType"].as_u64()? {
        BYTE | UNSIGNED_BYTE => 1,
        SHORT | UNSIGNED_SHORT => 2,
        _ => 4,
    };
    let (columns, rows) = element_shape(accessor)?;
    // A matrix's columns are padded to four bytes.
    Some(if columns == 1 { rows * component } else { columns * (rows * component).next_multiple_of(4) })
}

fn accessors_outside_meshes(json: &Value) -> impl Iterator<Item = usize> {
    let samplers = items(&json["animations"]).iter().flat_map(|animation| items(&animation["samplers"]));
    let instancing = items(&json["nodes"])
        .iter()
        .filter_map(|node| node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"].as_object());
    samplers
        .flat_map(|sampler| [&sampler["input"], &sampler["output"]])
        .chain(items(&json["skins"]).iter().map(|skin| &skin["inverseBindMatrices"]))
        .chain(instancing.flat_map(|attributes| attributes.values()))
        .filter_map(as_index)
}

/// The views of images and of sparse values, and any that an unknown extension may be using.
fn views_to_keep(json: &Value) -> BTreeSet<usize> {
    let mut kept = BTreeSet::new();
    for (key, value) in json.as_object().into_iter().flatten() {
        if key != "accessors" {
            find_views(value, &mut kept);
        }
    }
    let accessors = items(&json["accessors"]);
    accessors.iter().for_each(|accessor| find_views(&accessor["sparse"], &mut kept));

    let count = items(&json["bufferViews"]).len();
    let is_plain =
        |name: &Value| PLAIN_EXTENSIONS.iter().any(|plain| name.as_str().is_some_and(|name| name.starts_with(plain)));
    if !items(&json["extensionsUsed"]).iter().all(is_plain) {
        let of_accessors: BTreeSet<_> =
            accessors.iter().filter_map(|accessor| as_index(&accessor["bufferView"])).collect();
        kept.extend((0..count).filter(|index| !of_accessors.contains(index)));
    }
    kept.retain(|&index| index < count);
    kept
}

fn find_views(value: &Value, found: &mut BTreeSet<usize>) {
    match value {
        Value::Array(list) => list.iter().for_each(|item| find_views(item, found)),
        Value::Object(object) => {
            found.extend(as_index(&value["bufferView"]));
            object.values().for_each(|item| find_views(item, found));
        }
        _ => {}
    }
}
