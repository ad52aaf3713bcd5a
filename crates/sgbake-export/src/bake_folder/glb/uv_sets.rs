//! Moves an authored `TEXCOORD_1` out of the lightmap's way, with the materials that read it.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{LIGHTMAP_UV, as_index, items, items_mut, primitive::Job};

pub(super) fn move_authored_set(json: &mut Value, jobs: &[Job]) {
    let materials_of_job = |json: &Value, job: &Job| materials(&json["meshes"][job.mesh]["primitives"][job.index]);
    let mut moved: BTreeSet<usize> =
        jobs.iter().filter(|job| changes_set(job)).flat_map(|job| materials_of_job(json, job)).collect();
    moved.retain(|&material| reads_set_one(&json["materials"][material]));

    // Materials are shared, so all their users get the same new set.
    let users: Vec<_> =
        jobs.iter().filter(|job| materials_of_job(json, job).iter().any(|index| moved.contains(index))).collect();
    let set_count = |job: &&Job| {
        let attributes = json["meshes"][job.mesh]["primitives"][job.index]["attributes"].as_object();
        attributes.into_iter().flatten().filter(|(name, _)| name.starts_with("TEXCOORD_")).count()
    };
    let free_set = users.iter().map(set_count).max().unwrap_or(0).max(2);
    for job in users {
        add_set(&mut json["meshes"][job.mesh]["primitives"][job.index], free_set);
    }
    for material in moved {
        redirect(&mut json["materials"][material], free_set);
    }
}

fn changes_set(job: &Job) -> bool {
    let (Some(primitive), Some(layout)) = (job.loaded, job.layout) else { return false };
    primitive.tex_coords.get(1).is_some_and(|authored| {
        layout.source_vertices.iter().zip(&layout.uvs).any(|(&vertex, uv)| authored.get(vertex as usize) != Some(uv))
    })
}

fn materials(primitive: &Value) -> Vec<usize> {
    let variants = items(&primitive["extensions"]["KHR_materials_variants"]["mappings"]);
    variants.iter().chain([primitive]).filter_map(|user| as_index(&user["material"])).collect()
}

/// Every texture reference, in any extension, names its set under the key `texCoord`.
fn reads_set_one(value: &Value) -> bool {
    value.as_object().into_iter().flatten().any(|(key, item)| match key.as_str() {
        "texCoord" => item == 1,
        "extras" => false,
        _ => reads_set_one(item),
    })
}

fn redirect(value: &mut Value, set: usize) {
    for (key, item) in value.as_object_mut().into_iter().flatten() {
        match key.as_str() {
            "texCoord" if *item == 1 => *item = set.into(),
            "extras" => {}
            _ => redirect(item, set),
        }
    }
}

/// Copies set 1 to `set`, and to any unused number below it, since glTF allows no gaps.
fn add_set(primitive: &mut Value, set: usize) {
    let Some(authored) = primitive["attributes"].get(LIGHTMAP_UV).cloned() else { return };
    for number in 2..=set {
        let slot = &mut primitive["attributes"][format!("TEXCOORD_{number}")];
        if slot.is_null() {
            *slot = authored.clone();
        }
    }
    for target in items_mut(primitive, "targets") {
        if let Some(displacements) = target.get(LIGHTMAP_UV).cloned() {
            target[format!("TEXCOORD_{set}")] = displacements;
        }
    }
}
