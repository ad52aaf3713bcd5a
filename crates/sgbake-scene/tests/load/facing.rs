//! Double-sided faces that look the wrong way are mended, and rooms and sheets are left alone.

use glam::{Vec3, Vec4};
use serde_json::json;
use sgbake_scene::Scene;

use crate::support::{Gltf, assert_warns, first_primitive};

/// A double-sided octahedron that faces inwards, and a far copy of it that makes the scene this wide.
fn inward_octahedron(radius: f32, scene_width: f32, faces: usize) -> Gltf {
    let mut gltf = Gltf::with_material(json!({ "doubleSided": true }));
    let axes = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z];
    let triangles = [[0, 2, 1], [3, 1, 2], [0, 4, 2], [3, 2, 4], [0, 1, 5], [3, 5, 1], [0, 5, 4], [3, 4, 5]];
    gltf.attribute("POSITION", "VEC3", axes.map(|axis| (axis * radius).to_array()).as_flattened());
    gltf.attribute("NORMAL", "VEC3", axes.map(|axis| (-axis).to_array()).as_flattened());
    gltf.attribute("TANGENT", "VEC4", axes.map(|axis| [axis.y, axis.z, axis.x, 1.0]).as_flattened());
    gltf.indices(triangles[..faces].as_flattened());
    add_node(&mut gltf, json!({ "mesh": 0, "translation": [scene_width, 0, 0] }));
    gltf
}

fn add_node(gltf: &mut Gltf, node: serde_json::Value) {
    let node = gltf.push("nodes", node);
    gltf.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
}

fn outward_faces(scene: &Scene) -> usize {
    let primitive = first_primitive(scene);
    let corners = primitive.triangles.iter().map(|triangle| triangle.map(|i| primitive.positions[i as usize]));
    corners.filter(|&[a, b, c]| (b - a).cross(c - a).dot(a) > 0.0).count()
}

#[test]
fn a_pebble_is_turned_with_its_normals_and_tangents() {
    let scene = inward_octahedron(0.1, 10.0, 8).load();
    assert_eq!(outward_faces(&scene), 8);
    assert_eq!(first_primitive(&scene).normals[0], Vec3::X);
    assert_eq!(first_primitive(&scene).tangents[0], Vec4::new(0.0, 0.0, -1.0, -1.0));
    assert_warns(&scene.warnings, "inside out");
}

#[test]
fn what_could_be_a_room_or_is_no_solid_stays() {
    let changed = |change: fn(&mut Gltf)| {
        let mut gltf = inward_octahedron(0.1, 10.0, 8);
        change(&mut gltf);
        gltf
    };
    for (name, gltf) in [
        ("a room among others", inward_octahedron(2.0, 5000.0, 8)),
        ("a model of a room", inward_octahedron(0.01, 0.05, 8)),
        ("a bowl", inward_octahedron(0.1, 10.0, 7)),
        ("single-sided", changed(|gltf| gltf.json["materials"][0]["doubleSided"] = false.into())),
        ("scaled up", changed(|gltf| gltf.json["nodes"][1]["scale"] = json!([30, 30, 30]))),
        (
            "with a camera in it",
            changed(|gltf| {
                gltf.push("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 0.01 } }));
                add_node(gltf, json!({ "camera": 0, "translation": [10, 0, 0] }));
            }),
        ),
    ] {
        let scene = gltf.load();
        assert_eq!((outward_faces(&scene), &scene.warnings[..]), (0, &[][..]), "{name}");
    }
}

#[test]
fn a_reversed_copy_of_part_of_a_wall_is_dropped_but_a_free_sheet_keeps_both_sides() {
    let load = |doubled: std::ops::Range<u8>| {
        let mut gltf = Gltf::with_material(json!({ "doubleSided": true }));
        let corners: Vec<f32> = (0..10).flat_map(|i| [(i / 2) as f32, (i % 2) as f32, 0.0]).collect();
        gltf.attribute("POSITION", "VEC3", &corners);
        let quad = |i: u8| [0, 2, 3, 0, 3, 1].map(|corner| 2 * i + corner);
        gltf.indices(&doubled.flat_map(quad).rev().chain((0..4).flat_map(quad)).collect::<Vec<_>>());
        gltf.load()
    };
    let facings = |scene: &Scene| -> Vec<f32> {
        let primitive = first_primitive(scene);
        let corners = primitive.triangles.iter().map(|triangle| triangle.map(|i| primitive.positions[i as usize]));
        corners.map(|[a, b, c]| (b - a).cross(c - a).z).collect()
    };
    for doubled in [0..3, 1..4, 1..2] {
        let wall = load(doubled);
        assert_eq!(facings(&wall), [1.0; 8]);
        assert_warns(&wall.warnings, "reversed copies");
    }
    assert_eq!(facings(&load(0..4)), [[-1.0; 8], [1.0; 8]].concat());
}
