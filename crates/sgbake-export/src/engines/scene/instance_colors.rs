//! The colours of `EXT_mesh_gpu_instancing`. Each instance is a node by now, and no engine reads a node's extras.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::bake_folder::glb::{append, as_index, items, items_mut};

/// Gives each colour its own materials, and so a copy of the mesh that shares its vertices.
pub(super) fn tint_materials(json: &mut Value) {
    let mut copies = HashMap::new();
    for node in 0..items(&json["nodes"]).len() {
        let color: Vec<_> =
            items(&json["nodes"][node]["extras"]["_COLOR_0"]).iter().filter_map(Value::as_f64).collect();
        let Some(mesh) = as_index(&json["nodes"][node]["mesh"]).filter(|_| matches!(color.len(), 3 | 4)) else {
            continue;
        };
        let key = (mesh, color.iter().map(|channel| channel.to_bits()).collect::<Vec<_>>());
        let copy = *copies.entry(key).or_insert_with(|| tinted_mesh(json, mesh, &color));
        json["nodes"][node]["mesh"] = copy.into();
    }
}

fn tinted_mesh(json: &mut Value, mesh: usize, color: &[f64]) -> usize {
    let mut copy = json["meshes"][mesh].clone();
    for primitive in items_mut(&mut copy, "primitives") {
        let mut material = as_index(&primitive["material"]).map_or(json!({}), |index| json["materials"][index].clone());
        let factor = &mut material["pbrMetallicRoughness"]["baseColorFactor"];
        let tinted = |channel: usize| {
            factor[channel].as_f64().unwrap_or(1.0) * color.get(channel).unwrap_or(&1.0).clamp(0.0, 1.0)
        };
        *factor = json!([0, 1, 2, 3].map(tinted));
        primitive["material"] = append(json, "materials", material).into();
    }
    append(json, "meshes", copy)
}
