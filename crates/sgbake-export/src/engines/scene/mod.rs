//! `scene.glb` for an engine. Importers rename and renumber nodes but keep their extras, so those say what was baked.

mod instance_colors;
mod specular_glossiness;
mod uv_sets;

use std::collections::HashSet;

use serde_json::Value;

use super::{Job, Target, realtime_lights};
use crate::{
    bake_folder::glb::{self, as_index, items},
    error::{Error, Result},
};

pub(super) const PUNCTUAL: &str = "KHR_lights_punctual";

/// Marks the nodes, lets `edit` change the document further, and writes it.
pub(super) fn write(job: &mut Job, edit: impl FnOnce(&mut Value)) -> Result<()> {
    let bake = job.bake;
    let source = bake.scene.source.as_ref().ok_or_else(|| Error::invalid(&bake.path, "has no glTF scene"))?;
    let mut json = source.json.clone();
    for (index, node) in items(&source.json["nodes"]).iter().enumerate() {
        if node.get("mesh").is_some() {
            mark(&mut json["nodes"][index], "lightmap_instance", (-1).into());
        }
    }
    for (index, instance) in bake.manifest.instances.iter().enumerate() {
        mark(&mut json["nodes"][instance.node], "lightmap_instance", index.into());
    }
    let scene = &bake.scene;
    for ((instance, detail), is_collision) in
        scene.instances.iter().zip(scene.detail_levels()).zip(scene.collision_meshes())
    {
        if is_collision || detail.is_some_and(|detail| detail.level > 0) {
            mark(&mut json["nodes"][instance.node], "lightmap_hidden", true.into());
        }
    }
    let (realtime, animated) = (realtime_lights(bake, job.options), animated_nodes(&source.json));
    let extras = |node: usize| &source.json["nodes"][node]["extras"];
    // The lamps of a lower level of detail repeat those of the finest, so they must stay dark too.
    let (repeated, lights): (Vec<_>, Vec<_>) = light_nodes(&source.json)
        .into_iter()
        .partition(|&(node, _)| as_index(&extras(node)["lightmap_lod_level"]) > Some(0));
    repeated.iter().for_each(|&(node, _)| mark(&mut json["nodes"][node], "lightmap_baked_light", true.into()));
    for &(node, name) in &lights {
        let baked = scene.lights.iter().filter(|light| light.name == name).count();
        // Where only some lights of a name were baked, the animated ones are those left out.
        let is_animated = animated.contains(&node) || extras(node)["lightmap_animated_light"] == true;
        let is_left_out = baked < lights.iter().filter(|other| other.1 == name).count() && is_animated;
        let is_baked = baked > 0 && !is_left_out && !realtime.contains(&name);
        mark(&mut json["nodes"][node], "lightmap_baked_light", is_baked.into());
    }
    mark_invisible(&mut json);
    if matches!(job.options.target, Target::Three | Target::Bevy) {
        job.warnings.extend(specular_glossiness::convert(&mut json));
    }
    if matches!(job.options.target, Target::Bevy | Target::Godot) {
        job.warnings.extend(uv_sets::use_first_set(&mut json));
    }
    instance_colors::tint_materials(&mut json);
    edit(&mut json);
    let name = job.staging.add("scene.glb", |path| glb::write_document(path, &json, source.buffer.clone()))?;
    job.manifest["scene"] = name.into();
    Ok(())
}

/// Not every engine knows `KHR_node_visibility`, and one that does not may refuse a file that requires it.
fn mark_invisible(json: &mut Value) {
    const VISIBILITY: &str = "KHR_node_visibility";
    let nodes = items(&json["nodes"]).iter().enumerate();
    let roots = nodes.filter(|(_, node)| node["extensions"][VISIBILITY]["visible"] == false).map(|(index, _)| index);
    for index in with_descendants(json, roots.collect()) {
        let node = &mut json["nodes"][index];
        if node.get("mesh").is_some() {
            mark(node, "lightmap_hidden", true.into());
        }
        if node["extensions"].get(PUNCTUAL).is_some() {
            mark(node, "lightmap_hidden_light", true.into());
        }
    }
    let required = items(&json["extensionsRequired"]).iter().filter(|&name| name != VISIBILITY).cloned().collect();
    glb::set_list(json, "extensionsRequired", required);
}

/// Warns if the scene cannot be opened without one of `extensions`.
pub(super) fn warn_if_required(job: &mut Job, extensions: &[&str], reader: &str) {
    let required = job.bake.scene.source.iter().flat_map(|source| items(&source.json["extensionsRequired"]));
    for name in required.filter_map(Value::as_str).filter(|name| extensions.contains(name)) {
        job.warnings
            .push(format!("the scene needs {name}, which {reader} cannot load: save its images as PNG or JPEG"));
    }
}

/// The nodes with a light, and the name by which a bake knows each.
pub(super) fn light_nodes(json: &Value) -> Vec<(usize, &str)> {
    let nodes = items(&json["nodes"]).iter().enumerate().filter_map(|(index, node)| {
        let light = &json["extensions"][PUNCTUAL]["lights"][as_index(&node["extensions"][PUNCTUAL]["light"])?];
        let mut names = [&node["name"], &light["name"]].into_iter().filter_map(Value::as_str);
        Some((index, names.find(|name| !name.is_empty()).unwrap_or_default()))
    });
    nodes.collect()
}

/// The targets of animations, and their descendants.
fn animated_nodes(json: &Value) -> HashSet<usize> {
    let channels = items(&json["animations"]).iter().flat_map(|animation| items(&animation["channels"]));
    with_descendants(json, channels.filter_map(|channel| as_index(&channel["target"]["node"])).collect())
}

fn with_descendants(json: &Value, mut waiting: Vec<usize>) -> HashSet<usize> {
    let mut found = HashSet::new();
    while let Some(node) = waiting.pop() {
        if found.insert(node) {
            waiting.extend(items(&json["nodes"][node]["children"]).iter().filter_map(as_index));
        }
    }
    found
}

pub(super) fn mark(node: &mut Value, key: &str, value: Value) {
    let extras = &mut node["extras"];
    if !extras.is_object() && !extras.is_null() {
        *extras = serde_json::json!({ "value": extras.take() });
    }
    extras[key] = value;
}
