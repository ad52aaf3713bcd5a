//! A scene that was built in code, as a glTF document. The loader checks it when it reads that back.

mod document;
mod materials;
mod nodes;

use glam::Vec3;
use serde_json::{Map, Value, json};
use sgbake_scene::{Mesh, Primitive, Scene, Source};

use self::document::Document;

pub(crate) fn describe(scene: &Scene) -> Result<Source, String> {
    let mut document = Document::new();
    materials::add(&mut document, scene)?;
    scene.meshes.iter().for_each(|mesh| add_mesh(&mut document, mesh));
    nodes::add(&mut document, scene);
    document.finish()
}

fn add_mesh(document: &mut Document, mesh: &Mesh) {
    let drawn = mesh.primitives.iter().filter(|primitive| !primitive.triangles.is_empty());
    let primitives: Vec<_> = drawn.map(|primitive| describe_primitive(document, primitive)).collect();
    document.push("meshes", json!({ "name": mesh.name, "primitives": primitives }));
}

fn describe_primitive(document: &mut Document, primitive: &Primitive) -> Value {
    let Primitive { source_index: _, material, triangles, positions, normals, tangents, tex_coords, colors } =
        primitive;
    let position = document.attribute(bytemuck::cast_slice(positions), 3);
    let bound = |pick: fn(Vec3, Vec3) -> Vec3| positions.iter().copied().reduce(pick).unwrap_or_default().to_array();
    let accessor = &mut document.json["accessors"][position];
    (accessor["min"], accessor["max"]) = (json!(bound(Vec3::min)), json!(bound(Vec3::max)));

    let mut attributes = Map::from_iter([("POSITION".into(), position.into())]);
    let mut add = |name: &str, values: &[f32], width| {
        if !values.is_empty() {
            attributes.insert(name.into(), document.attribute(values, width).into());
        }
    };
    add("NORMAL", bytemuck::cast_slice(normals), 3);
    add("TANGENT", bytemuck::cast_slice(tangents), 4);
    add("COLOR_0", bytemuck::cast_slice(colors), 4);
    for (set, uvs) in tex_coords.iter().enumerate() {
        add(&format!("TEXCOORD_{set}"), bytemuck::cast_slice(uvs), 2);
    }
    json!({ "attributes": attributes, "indices": document.indices(triangles.as_flattened()), "material": material })
}
