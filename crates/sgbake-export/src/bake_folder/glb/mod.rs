//! `scene.glb`: the source document with its vertices split for the atlas.
//!
//! The JSON is edited in place, and nodes, meshes, materials and accessors keep their indices, so extras and unknown
//! extensions that refer to them stay right.

mod buffer;
mod images;
mod layouts;
mod primitive;
mod uv_sets;

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use serde_json::Value;
use sgbake_scene::{Atlas, Scene};

pub(crate) use self::layouts::read_layout;
use self::{buffer::Repacker, primitive::Job};
use crate::error::{At, Error, Result};

const LIGHTMAP_UV: &str = "TEXCOORD_1";
pub(crate) const LIGHTMAP_TANGENT: &str = "_LIGHTMAP_TANGENT";

/// Extensions that describe how the input stored its vertices, which are now plain.
const STORAGE_EXTENSIONS: [&str; 4] =
    ["KHR_mesh_quantization", "KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];

pub(crate) fn write(path: &Path, scene: &Scene, atlas: &Atlas) -> Result<()> {
    let (json, buffer) = rebuild(scene, atlas).at(path)?;
    write_document(path, &json, buffer)
}

pub(crate) fn write_document(path: &Path, json: &Value, mut buffer: Vec<u8>) -> Result<()> {
    let mut text = json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    buffer.resize(buffer.len().next_multiple_of(4), 0);

    let mut chunks = vec![(b"JSON", text), (b"BIN\0", buffer)];
    chunks.retain(|(_, bytes)| !bytes.is_empty());
    let length = 12 + chunks.iter().map(|(_, bytes)| 8 + bytes.len()).sum::<usize>();
    let length =
        u32::try_from(length).map_err(|_| Error::invalid(path, "would be over the 4 GiB that a .glb can hold"))?;
    let mut file = BufWriter::new(File::create(path).at(path)?);
    file.write_all([*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes()].as_flattened()).at(path)?;
    for (kind, bytes) in chunks {
        file.write_all([(bytes.len() as u32).to_le_bytes(), *kind].as_flattened()).at(path)?;
        file.write_all(&bytes).at(path)?;
    }
    file.flush().at(path)
}

fn rebuild(scene: &Scene, atlas: &Atlas) -> Result<(Value, Vec<u8>), String> {
    let source = scene.source.as_ref().ok_or("the scene has no glTF document to write")?;
    let mut json = source.json.clone();
    let jobs = list_jobs(&json, scene, atlas);
    uv_sets::move_authored_set(&mut json, &jobs);

    let indices = |job: &Job| as_index(&source.json["meshes"][job.mesh]["primitives"][job.index]["indices"]);
    let mut repacker = Repacker::new(source, jobs.iter().filter(|job| job.loaded.is_none()).filter_map(indices));
    for job in &jobs {
        let (mesh, index) = (job.mesh, job.index);
        primitive::rewrite(&mut json["meshes"][mesh]["primitives"][index], job, &mut repacker)
            .map_err(|reason| format!("mesh {mesh}, primitive {index}: {reason}"))?;
    }
    images::fill_unread(&mut json, &mut repacker)?;
    let buffer = repacker.finish(&mut json)?;
    for key in ["extensionsUsed", "extensionsRequired"] {
        let mut names = items(&json[key]).to_vec();
        names.retain(|name| !STORAGE_EXTENSIONS.iter().any(|storage| name == storage));
        set_list(&mut json, key, names);
    }
    Ok((json, buffer))
}

/// Pairs every primitive of the document with what the scene and the atlas know of it.
fn list_jobs<'a>(json: &Value, scene: &'a Scene, atlas: &'a Atlas) -> Vec<Job<'a>> {
    let mut jobs = vec![];
    for (mesh, mesh_json) in items(&json["meshes"]).iter().enumerate() {
        let (first, count) = (jobs.len(), items(&mesh_json["primitives"]).len());
        jobs.extend((0..count).map(|index| Job { mesh, index, loaded: None, layout: None }));
        let layouts = atlas.meshes.get(mesh).and_then(Option::as_ref);
        for (position, primitive) in scene.meshes.get(mesh).iter().flat_map(|mesh| &mesh.primitives).enumerate() {
            if let Some(job) = jobs[first..].get_mut(primitive.source_index) {
                job.loaded = Some(primitive);
                job.layout = layouts.and_then(|layouts| layouts.primitives.get(position));
            }
        }
    }
    jobs
}

/// The items of a list that may be absent.
pub(crate) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub(crate) fn items_mut<'a>(parent: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    parent.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Adds an item to a list that may be absent, and returns its index.
pub(crate) fn append(parent: &mut Value, key: &str, item: Value) -> usize {
    match &mut parent[key] {
        Value::Array(list) => list.push(item),
        absent => *absent = vec![item].into(),
    }
    items(&parent[key]).len() - 1
}

pub(crate) fn as_index(value: &Value) -> Option<usize> {
    value.as_u64().and_then(|index| usize::try_from(index).ok())
}

pub(crate) fn remove_key(object: &mut Value, key: &str) {
    if let Some(object) = object.as_object_mut() {
        object.shift_remove(key);
    }
}

/// glTF forbids empty lists.
pub(crate) fn set_list(object: &mut Value, key: &str, list: Vec<Value>) {
    if list.is_empty() {
        remove_key(object, key);
    } else {
        object[key] = list.into();
    }
}
