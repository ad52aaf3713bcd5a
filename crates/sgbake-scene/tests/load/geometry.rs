//! Accessors and primitives.

use glam::{Vec2, Vec3, Vec4, vec2, vec3};
use serde_json::json;
use sgbake_scene::{ComponentType, Material};

use crate::support::{Gltf, TRIANGLE, assert_warns, first_primitive};

#[test]
fn a_bare_triangle_is_flat_and_grey() {
    let scene = Gltf::triangle().load();
    let primitive = first_primitive(&scene);
    assert_eq!(primitive.triangles, [[0, 1, 2]]);
    assert_eq!(primitive.positions, [Vec3::ZERO, Vec3::X, Vec3::Y]);
    assert!(primitive.normals.is_empty() && scene.warnings.is_empty() && !scene.has_emitters());
    assert_eq!(scene.materials[primitive.material], Material::lambertian(Vec3::splat(0.8)));

    let source = scene.source.unwrap();
    assert_eq!(source.json["meshes"][0]["primitives"][0]["material"], 0);
    assert_eq!(Gltf { json: source.json, buffer: source.buffer }.load().materials, scene.materials);
}

#[test]
fn strips_and_fans_keep_their_winding() {
    for (mode, corners) in
        [(5, [[0, 0], [1, 0], [0, 1], [1, 1], [0, 2]]), (6, [[0, 0], [1, 0], [1, 1], [0, 1], [-1, 1]])]
    {
        let mut gltf = Gltf::triangle();
        gltf.attribute("POSITION", "VEC3", corners.map(|[x, y]| [x as f32, y as f32, 0.0]).as_flattened());
        gltf.primitive()["mode"] = mode.into();
        let scene = gltf.load();
        let primitive = first_primitive(&scene);
        assert_eq!(primitive.triangles.len(), 3);
        for [a, b, c] in primitive.triangles.iter().map(|triangle| triangle.map(|i| primitive.positions[i as usize])) {
            assert_eq!((b - a).cross(c - a), Vec3::Z, "mode {mode}");
        }
    }
}

#[test]
fn lines_are_skipped_and_triangles_remember_their_place() {
    let mut gltf = Gltf::triangle();
    gltf.json["meshes"][0]["primitives"] =
        json!([{ "attributes": { "POSITION": 0 }, "mode": 3 }, { "attributes": { "POSITION": 0 } }]);
    let scene = gltf.load();
    assert_eq!((scene.meshes[0].primitives.len(), first_primitive(&scene).source_index), (1, 1));
    assert_warns(&scene.warnings, "points and lines");
}

#[test]
fn interleaved_normalized_integers_are_dequantised() {
    let mut gltf = Gltf::triangle();
    let view =
        gltf.view(&[[0, 0, 127, 0, 255, 255, 0, 0], [0, 128, 0, 0, 0, 0, 51, 51], [127, 0, 0, 0, 0, 0, 0, 0]].concat());
    gltf.json["bufferViews"][view]["byteStride"] = 8.into();
    for (name, offset, component_type, shape) in [("NORMAL", 0, 5120, "VEC3"), ("TEXCOORD_0", 4, 5123, "VEC2")] {
        let accessor = json!({ "bufferView": view, "byteOffset": offset, "componentType": component_type,
            "normalized": true, "count": 3, "type": shape });
        gltf.primitive()["attributes"][name] = gltf.push("accessors", accessor).into();
    }
    let scene = gltf.load();
    assert_eq!(first_primitive(&scene).normals, [Vec3::Z, Vec3::NEG_Y, Vec3::X]);
    assert_eq!(first_primitive(&scene).tex_coords, [[Vec2::X, vec2(0.0, 0.2), Vec2::ZERO]]);
    let data = scene.source.unwrap().read_accessor(1).unwrap();
    assert_eq!((data.component_type, data.normalized, data.width, data.count()), (ComponentType::I8, true, 3, 3));
    assert_eq!(data.values[4], -1.0, "−128 is clamped");
}

#[test]
fn matrix_columns_are_padded() {
    let mut gltf = Gltf::triangle();
    let accessor = gltf.accessor("MAT3", 5121, 1, &[1, 2, 3, 99, 4, 5, 6, 99, 7, 8, 9, 99]);
    let values = gltf.load().source.unwrap().read_accessor(accessor).unwrap().values;
    assert_eq!(values, (1..=9).map(f64::from).collect::<Vec<_>>());
}

#[test]
fn sparse_values_replace_stored_ones_or_zeros() {
    let mut gltf = Gltf::triangle();
    let (indices, values) = (gltf.view(&[2]), gltf.view(bytemuck::cast_slice(&[7.0_f32, 8.0, 9.0])));
    gltf.json["accessors"][0]["sparse"] = json!({ "count": 1, "indices": { "bufferView": indices, "componentType": 5121 }, "values": { "bufferView": values } });
    assert_eq!(first_primitive(&gltf.load()).positions, [Vec3::ZERO, Vec3::X, vec3(7.0, 8.0, 9.0)]);
    gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_eq!(first_primitive(&gltf.load()).positions, [Vec3::ZERO, Vec3::ZERO, vec3(7.0, 8.0, 9.0)]);
}

#[test]
fn a_second_uv_set_keeps_its_number_without_a_first() {
    let mut gltf = Gltf::triangle();
    gltf.attribute("TEXCOORD_1", "VEC2", &[0.5; 6]);
    gltf.attribute("COLOR_0", "VEC3", &TRIANGLE);
    let scene = gltf.load();
    assert_eq!(first_primitive(&scene).tex_coords, [[Vec2::ZERO; 3], [Vec2::splat(0.5); 3]]);
    assert_eq!(first_primitive(&scene).colors[1], Vec4::new(1.0, 0.0, 0.0, 1.0));
}

#[test]
fn morph_weights_of_meshes_and_nodes_pose_the_triangles() {
    let mut gltf = Gltf::triangle();
    gltf.primitive()["targets"] = json!([{ "POSITION": gltf.floats("VEC3", [[0.0, 0.0, 4.0]; 3].as_flattened()) }]);
    gltf.json["meshes"][0]["weights"] = json!([0.25]);
    gltf.json["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "weights": [0.5] }, { "mesh": 0, "weights": [0.5] }, { "mesh": 0, "weights": [0] }]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1, 2, 3]);
    let scene = gltf.load();
    let heights: Vec<f32> =
        scene.instances.iter().map(|instance| scene.meshes[instance.mesh].primitives[0].positions[0].z).collect();
    assert_eq!((heights, scene.meshes.len()), (vec![1.0, 2.0, 2.0, 0.0], 3));
    assert_eq!(
        scene.source.unwrap().read_accessor(0).unwrap().values,
        TRIANGLE.map(f64::from),
        "the source is not posed"
    );
}

#[test]
fn bad_numbers_are_repaired_with_warnings() {
    let mut gltf = Gltf::triangle();
    gltf.attribute("POSITION", "VEC3", &[&TRIANGLE[..], &[f32::NAN, 0.0, 0.0]].concat());
    gltf.attribute("NORMAL", "VEC3", [[0.0; 3], [f32::NAN; 3], [0.0, 0.0, 5e-23], [0.0; 3]].as_flattened());
    gltf.attribute("TANGENT", "VEC4", &[0.0; 16]);
    gltf.attribute("TEXCOORD_0", "VEC2", &[f32::INFINITY; 8]);
    gltf.indices(&[0, 1, 2, 0, 0, 1, 1, 2, 3, 0]);
    let scene = gltf.load();
    assert_eq!(first_primitive(&scene).triangles, [[0, 1, 2], [0, 0, 1]], "a triangle without area is ordinary");
    assert_eq!(first_primitive(&scene).normals[..3], [Vec3::Z; 3]);
    for words in ["infinite corners", "normals", "texture coordinates", "incomplete"] {
        assert_warns(&scene.warnings, words);
    }
}

#[test]
fn the_source_keeps_what_the_bake_does_not_read() {
    let mut gltf = Gltf::with_material(json!({}));
    gltf.json["extensionsUsed"] = json!(["ACME_physics"]);
    gltf.json["nodes"][0] =
        json!({ "mesh": 0, "extensions": { "ACME_physics": { "mass": 2.5 } }, "extras": { "speed": 1.0 } });
    let source = gltf.load().source.unwrap();
    for key in ["extensionsUsed", "nodes", "meshes", "accessors", "bufferViews"] {
        assert_eq!(source.json[key], gltf.json[key]);
    }
    assert_eq!(source.buffer, gltf.buffer);
}
