//! Wavefront OBJ and MTL, converted to a glTF document.

mod geometry;
mod images;
mod map;
mod materials;
mod model;
mod mtl;
mod statements;

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use crate::error::{Context, Result, Warnings};
use crate::files::Folder;
use crate::gltf::{Parts, append};
use crate::{Overrides, limits};
use geometry::Geometry;
use model::{Face, Model};

pub(crate) fn convert(bytes: &[u8], folder: &Folder, overrides: &Overrides, warnings: &mut Warnings) -> Result<Parts> {
    let model = Model::parse(bytes, warnings)?;
    let mut parts =
        Parts::new(json!({ "asset": { "version": "2.0", "generator": "sgbake" }, "scene": 0, "scenes": [{}] }));
    let materials = add_materials(&model, &mut parts, folder, overrides, warnings)?;

    // Groups stand in for objects in files that have at most one object.
    let by_object = model.objects.list.len() > 1 || model.groups.list.is_empty();
    let names = if by_object { &model.objects.list } else { &model.groups.list };
    let mut objects: BTreeMap<_, BTreeMap<_, Vec<&Face>>> = BTreeMap::new();
    for face in &model.faces {
        let object = if by_object { face.state.object } else { face.state.group };
        objects.entry(object).or_default().entry(face.state.material).or_default().push(face);
    }
    limits::NODES.check(objects.len())?;

    let geometry = Geometry::new(&model);
    for (object, primitives) in objects {
        let name = object.map_or("", |object| &names[object]);
        let mut mesh = json!({ "name": name, "primitives": [] });
        for (material, faces) in primitives {
            let mut primitive = geometry.primitive(&faces, &mut parts)?;
            primitive["material"] = materials[&material].into();
            append(&mut mesh, "primitives", primitive);
        }
        let mesh = append(&mut parts.json, "meshes", mesh);
        let node = append(&mut parts.json, "nodes", json!({ "name": name, "mesh": mesh }));
        append(&mut parts.json["scenes"][0], "nodes", node.into());
    }
    Ok(parts)
}

/// Converts the materials that faces use, and returns their glTF indices by the model's.
fn add_materials(
    model: &Model,
    parts: &mut Parts,
    folder: &Folder,
    overrides: &Overrides,
    warnings: &mut Warnings,
) -> Result<BTreeMap<Option<usize>, usize>> {
    let definitions = mtl::read_libraries(&model.libraries.list, folder, warnings)?;
    let used: BTreeSet<_> = model.faces.iter().map(|face| face.state.material).collect();
    let name = |material: Option<usize>| material.map(|material| model.materials.list[material].as_str());
    for name in used.iter().filter_map(|&material| name(material)).filter(|&name| !definitions.contains_key(name)) {
        warnings.add("materials that no library defines are grey", format_args!("{name:?}"));
    }
    let mut converter = materials::Converter::new(parts, folder, overrides, warnings);
    let grey = mtl::Definition::default();
    let convert = |material| {
        let definition = name(material).and_then(|name| definitions.get(name)).unwrap_or(&grey);
        let name = name(material).unwrap_or_default();
        Ok((material, converter.add(name, definition).at(|| format!("material {name:?}"))?))
    };
    used.into_iter().map(convert).collect()
}
