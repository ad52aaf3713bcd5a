//! Rewrites one primitive over its split vertices, with plain f32 attributes.

use glam::Vec3;
use serde_json::{Value, json};
use sgbake_scene::{Primitive, PrimitiveLayout, Source};

use super::{
    LIGHTMAP_TANGENT, LIGHTMAP_UV, as_index,
    buffer::{
        ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER, FLOAT, NewAccessor, Repacker, UNSIGNED_INT, UNSIGNED_SHORT, element_shape,
    },
    items, items_mut, remove_key,
};

/// A primitive of the document.
pub(super) struct Job<'a> {
    pub(super) mesh: usize,
    pub(super) index: usize,
    /// `None` for points and lines.
    pub(super) loaded: Option<&'a Primitive>,
    /// `None` if it has no lightmap.
    pub(super) layout: Option<&'a PrimitiveLayout>,
}

pub(super) fn rewrite(primitive: &mut Value, job: &Job, repacker: &mut Repacker) -> Result<(), String> {
    // A morphed mesh keeps its own normals, to which the targets add. The layout's already include the default weights.
    let layout_normals = job.layout.filter(|_| items(&primitive["targets"]).is_empty()).map(|layout| &layout.normals);
    let mut own = vec![];
    if let Some(layout) = job.layout {
        own.extend(layout_normals.map(|normals| ("NORMAL", "VEC3", normals.iter().flat_map(Vec3::to_array).collect())));
        // The loader may have turned some faces, and their tangents with their normals.
        if let Some(loaded) = job.loaded.filter(|loaded| layout_normals.is_some() && !loaded.tangents.is_empty()) {
            let tangents = layout.source_vertices.iter().map(|&vertex| loaded.tangents[vertex as usize]);
            own.push(("TANGENT", "VEC4", tangents.flat_map(|tangent| tangent.to_array()).collect()));
        }
        own.push((LIGHTMAP_UV, "VEC2", layout.uvs.iter().flat_map(|uv| uv.to_array()).collect::<Vec<f32>>()));
        own.push((LIGHTMAP_TANGENT, "VEC4", layout.tangents.iter().flat_map(|tangent| tangent.to_array()).collect()));
        if primitive["attributes"]["TEXCOORD_0"].is_null() {
            // glTF numbers its sets without gaps, and (0, 0) is where the bake read any texture.
            own.push(("TEXCOORD_0", "VEC2", vec![0.0; 2 * layout.uvs.len()]));
        }
    }
    let vertices = job.layout.map(|layout| &layout.source_vertices[..]);
    for (name, accessor) in attributes(primitive.get_mut("attributes")) {
        if own.iter().all(|(own_name, ..)| own_name != name) {
            *accessor = copy_attribute(name, accessor, vertices, false, repacker)?.into();
        }
    }
    for target in items_mut(primitive, "targets") {
        if job.layout.is_some() {
            remove_key(target, LIGHTMAP_UV);
        }
        for (name, accessor) in attributes(Some(target)) {
            *accessor = copy_attribute(name, accessor, vertices, true, repacker)?.into();
        }
    }
    for (name, kind, values) in own {
        let slot = &mut primitive["attributes"][name];
        *slot = repacker.add(attribute(name, &kind.into(), &values), as_index(slot)).into();
    }
    rewrite_indices(primitive, job, repacker)
}

fn attributes(object: Option<&mut Value>) -> impl Iterator<Item = (&String, &mut Value)> {
    object.and_then(Value::as_object_mut).into_iter().flatten()
}

/// Returns the new accessor. `vertices` picks the elements; without it they all stay.
fn copy_attribute(
    name: &str,
    accessor: &Value,
    vertices: Option<&[u32]>,
    is_target: bool,
    repacker: &mut Repacker,
) -> Result<usize, String> {
    let index = as_index(accessor).ok_or_else(|| format!("{name} is not an accessor's index"))?;
    if let Some(&shared) = repacker.shared.get(&index).filter(|_| vertices.is_none()) {
        return Ok(shared);
    }
    let old = &repacker.source.json["accessors"][index];
    let (columns, rows) = element_shape(old).ok_or_else(|| format!("{name} has no accessor of a known type"))?;
    let width = columns * rows;
    let mut values = read_floats(repacker.source, index)?;
    if let Some(vertices) = vertices {
        let mut picked = Vec::with_capacity(vertices.len() * width);
        for &vertex in vertices {
            let element = values.get(vertex as usize * width..(vertex as usize + 1) * width);
            picked.extend_from_slice(element.ok_or_else(|| format!("{name} has fewer values than POSITION"))?);
        }
        values = picked;
    }
    values.iter_mut().filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
    if !is_target && matches!((name, width), ("NORMAL", 3) | ("TANGENT", 4)) {
        values.chunks_exact_mut(width).for_each(make_unit);
    }
    let new = repacker.add(attribute(name, &old["type"], &values), Some(index));
    if vertices.is_none() {
        repacker.shared.insert(index, new);
    }
    Ok(new)
}

pub(super) fn read_floats(source: &Source, index: usize) -> Result<Vec<f32>, String> {
    let data = source.read_accessor(index).map_err(|error| error.to_string())?;
    Ok(data.values.into_iter().map(|value| value as f32).collect())
}

/// As floats, directions must be of unit length more exactly than they were as bytes.
fn make_unit(element: &mut [f32]) {
    let direction = Vec3::from_slice(element);
    if (direction.length_squared() - 1.0).abs() > 1e-5 {
        direction.normalize_or(Vec3::X).write_to_slice(element);
    }
    if let Some(sign) = element.get_mut(3) {
        *sign = sign.signum();
    }
}

fn attribute(name: &str, kind: &Value, values: &[f32]) -> NewAccessor {
    let mut json = json!({ "type": kind, "componentType": FLOAT });
    let width = element_shape(&json).map_or(1, |(columns, rows)| columns * rows);
    json["count"] = (values.len() / width).into();
    if name == "POSITION" {
        let bound = |pick: fn(f32, f32) -> f32| -> Value {
            (0..width).map(|axis| values.iter().copied().skip(axis).step_by(width).reduce(pick)).collect()
        };
        (json["min"], json["max"]) = (bound(f32::min), bound(f32::max));
    }
    // glTF allows only integers for joints.
    let bytes = if name.starts_with("JOINTS_") {
        json["componentType"] = UNSIGNED_SHORT.into();
        values.iter().flat_map(|&joint| (joint as u16).to_le_bytes()).collect()
    } else {
        values.iter().flat_map(|value| value.to_le_bytes()).collect()
    };
    NewAccessor { json, bytes, target: ARRAY_BUFFER }
}

/// Strips and fans become lists. The indices of points and lines are carried over with the other accessors.
fn rewrite_indices(primitive: &mut Value, job: &Job, repacker: &mut Repacker) -> Result<(), String> {
    let Some(loaded) = job.loaded else { return Ok(()) };
    let indices = job.layout.map_or(&loaded.triangles, |layout| &layout.triangles).as_flattened();
    if indices.is_empty() {
        return Err("the atlas has none of its triangles".into());
    }
    // The largest value of a type restarts a strip, so it is no index.
    let (component, bytes) = if indices.iter().all(|&index| index < u32::from(u16::MAX)) {
        (UNSIGNED_SHORT, indices.iter().flat_map(|&index| (index as u16).to_le_bytes()).collect())
    } else {
        (UNSIGNED_INT, indices.iter().flat_map(|index| index.to_le_bytes()).collect())
    };
    let json = json!({ "type": "SCALAR", "componentType": component, "count": indices.len() });
    let new = NewAccessor { json, bytes, target: ELEMENT_ARRAY_BUFFER };
    primitive["indices"] = repacker.add(new, as_index(&primitive["indices"])).into();
    remove_key(primitive, "mode");
    Ok(())
}
