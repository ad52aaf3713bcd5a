//! Nodes, their settings, lights and cameras.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::{Mat4, Vec3, vec3};
use serde_json::json;
use sgbake_scene::{LightKind, Projection, Role};

use crate::support::{Gltf, assert_refused, assert_warns, roles, with_nodes};

/// A quarter turn about +X, which takes +Y to +Z and −Z to +Y.
const PITCH: [f32; 4] = [FRAC_1_SQRT_2, 0.0, 0.0, FRAC_1_SQRT_2];

#[test]
fn transforms_compose_and_only_the_default_scene_counts() {
    let nodes = json!([
        { "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 10, 0, 0, 1], "children": [1] },
        { "mesh": 0, "name": "leaf", "translation": [0, 1, 0], "rotation": PITCH, "scale": [-2, 3, 1] },
        { "mesh": 0 },
    ]);
    let mut gltf = with_nodes(&[2], nodes);
    gltf.json["scene"] = gltf.push("scenes", json!({ "nodes": [0, 1, 0] })).into();
    let scene = gltf.load();
    let [instance] = &scene.instances[..] else { panic!("{:?}", scene.instances) };
    assert_eq!((instance.node, instance.name.as_str()), (1, "leaf"));
    assert!(instance.world_from_object.determinant() < 0.0);
    assert!(scene.bounds().min.abs_diff_eq(vec3(8.0, 1.0, 0.0), 1e-6));
    assert!(scene.bounds().max.abs_diff_eq(vec3(10.0, 1.0, 3.0), 1e-6));
}

#[test]
fn flattened_objects_stay_and_collapsed_ones_go() {
    let scales = [[2.0, 3.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [1e-30; 3]];
    let scene = with_nodes(&[0, 1, 2, 3], scales.map(|scale| json!({ "mesh": 0, "scale": scale })).into()).load();
    assert_eq!(scene.instances.len(), 1);
    assert_eq!(scene.bounds().size(), vec3(2.0, 3.0, 0.0));
    let normal = scene.instances[0].world_from_object.inverse().transpose().transform_vector3(Vec3::Z);
    assert_eq!(normal.normalize(), Vec3::Z);
    assert_warns(&scene.warnings, "scaled to nothing were skipped: node 1, node 2, node 3");
}

#[test]
fn gpu_instances_become_child_nodes() {
    let mut gltf = Gltf::triangle();
    let attributes = json!({
        "TRANSLATION": gltf.floats("VEC3", &[1.0, 0.0, 0.0, 0.0, 0.0, 5.0]),
        "ROTATION": gltf.floats("VEC4", [[0.0, 0.0, 0.0, 1.0], PITCH].as_flattened()),
        "_ID": gltf.floats("SCALAR", &[7.0, 8.0]),
    });
    gltf.json["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
    gltf.json["nodes"][0] = json!({ "mesh": 0, "name": "tree", "scale": [2, 2, 2], "extras": { "sgbake_scale": 3 },
        "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } });
    let scene = gltf.load();
    assert_eq!(scene.instances.len(), 2);
    for (instance, tip) in scene.instances.iter().zip([vec3(2.0, 2.0, 0.0), vec3(0.0, 0.0, 12.0)]) {
        assert!(instance.world_from_object.transform_point3(Vec3::Y).abs_diff_eq(tip, 1e-5));
        assert_eq!(instance.lightmap_scale, 3.0);
    }
    let json = scene.source.unwrap().json;
    assert_eq!((&json["nodes"][2]["name"], &json["nodes"][2]["extras"]), (&json!("tree.1"), &json!({ "_ID": [8.0] })));
    assert!(json["nodes"][0].get("mesh").is_none() && !json.to_string().contains("instancing"));
}

#[test]
fn animated_and_skinned_nodes_move_with_their_children() {
    let nodes = json!([
        { "mesh": 0 },
        { "children": [2, 3] },
        { "mesh": 0 },
        { "mesh": 0, "extras": { "sgbake_role": "occluder" } },
        { "mesh": 0, "skin": 0 },
    ]);
    let mut gltf = with_nodes(&[0, 1, 4], nodes);
    gltf.json["animations"] = json!([{ "channels": [{ "target": { "node": 1, "path": "rotation" } }] }]);
    assert_eq!(roles(&gltf), [Role::Lightmapped, Role::Moving, Role::Occluder, Role::Moving]);

    gltf.json["scenes"][0]["nodes"] = json!([1, 4]);
    assert_eq!(roles(&gltf), [Role::Lightmapped, Role::Occluder, Role::Lightmapped]);
    assert_warns(&gltf.load().warnings, "every object is skinned or animated");
}

#[test]
fn joints_place_a_skinned_mesh_and_its_own_node_does_not() {
    let nodes = json!([
        { "children": [1, 2], "translation": [0, 5, 0] },
        { "translation": [3, 0, 0], "children": [3] },
        { "mesh": 0, "skin": 0, "rotation": PITCH, "scale": [7, 7, 7] },
        { "translation": [0, 1, 0] },
    ]);
    let mut gltf = with_nodes(&[0], nodes);
    let inverse_binds = [Vec3::NEG_X, vec3(-1.0, -1.0, 0.0)].map(Mat4::from_translation);
    let accessor = gltf.accessor("MAT4", 5126, 2, bytemuck::cast_slice(&inverse_binds));
    gltf.json["skins"] = json!([{ "joints": [1, 3], "inverseBindMatrices": accessor }]);
    gltf.primitive()["attributes"]["JOINTS_0"] = gltf.accessor("VEC4", 5121, 3, &[0, 1, 0, 0].repeat(3)).into();
    gltf.attribute("WEIGHTS_0", "VEC4", &[0.75, 0.25, 0.0, 0.0].repeat(3));
    let scene = gltf.load();
    assert_eq!(scene.instances[0].world_from_object, Mat4::from_translation(vec3(2.0, 5.0, 0.0)));
    assert_eq!(scene.warnings.len(), 1, "{:?}", scene.warnings);

    gltf.json["nodes"][3]["translation"][2] = 4.into();
    assert_warns(&gltf.load().warnings, "baked in their bind pose: node 2");
    gltf.attribute("WEIGHTS_0", "VEC4", &[0.0, 1.0, 0.0, 0.0].repeat(3));
    let scene = gltf.load();
    assert_eq!(scene.instances[0].world_from_object, Mat4::from_translation(vec3(2.0, 5.0, 4.0)));
    assert_eq!(scene.warnings.len(), 1, "{:?}", scene.warnings);
    gltf.json["skins"][0]["joints"][1] = 9.into();
    assert_warns(&gltf.load().warnings, "skin 0 (joint index 9 is out of range");
}

#[test]
fn a_lamp_that_a_pointer_animates_moves_and_its_fixture_does_not() {
    let light = |index: usize| json!({ "KHR_lights_punctual": { "light": index } });
    let nodes = json!([
        { "name": "Torch", "mesh": 0, "extensions": light(1) },
        { "name": "Steady", "extensions": light(0) },
        { "name": "Wanted", "extensions": light(1), "extras": { "sgbake_role": "lightmapped" } },
    ]);
    let mut gltf = with_nodes(&[0, 1, 2], nodes);
    gltf.json["extensions"]["KHR_lights_punctual"]["lights"] = json!([{ "type": "point" }, { "type": "point" }]);
    gltf.json["materials"] = json!([{ "name": "Embers" }]);
    let channels = ["/extensions/KHR_lights_punctual/lights/1/color", "/materials/0/emissiveFactor"].map(
        |to| json!({ "target": { "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": to } } } }),
    );
    gltf.json["animations"] = json!([{ "channels": channels }]);
    let scene = gltf.load();
    assert_eq!(scene.lights.iter().map(|light| &light.name).collect::<Vec<_>>(), ["Steady", "Wanted"]);
    assert_eq!(scene.instances[0].role, Role::Lightmapped);
    assert_warns(&scene.warnings, "animated lights are left out of the bake: node 0 \"Torch\"");
    assert_warns(&scene.warnings, "without their animation: material 0 \"Embers\"");
}

#[test]
fn settings_are_nested_or_flat_and_inherited() {
    let nodes = json!([
        { "children": [1, 2], "extras": { "sgbake": { "scale": 2, "role": "occluder" }, "other": 1 } },
        { "mesh": 0 },
        { "mesh": 0, "extras": { "sgbake_scale": " 0.5", "SGBake_Role": "Lightmapped" } },
        { "mesh": 0, "translation": [50, 0, 0], "extras": { "sgbake_role": "ignored" } },
    ]);
    let scene = with_nodes(&[0, 3], nodes).load();
    let settings: Vec<_> = scene.instances.iter().map(|instance| (instance.role, instance.lightmap_scale)).collect();
    assert_eq!(settings, [(Role::Occluder, 2.0), (Role::Lightmapped, 0.5), (Role::Ignored, 1.0)]);
    assert_eq!(scene.bounds().max.x, 1.0);
}

#[test]
fn mistyped_settings_are_refused_with_a_suggestion() {
    for (extras, words) in [
        (json!({ "sgbake_scael": 2 }), "did you mean \"sgbake_scale\""),
        (json!({ "sgbake": { "roll": "ignored" } }), "did you mean \"role\""),
        (json!({ "sgbake_role": "ignore" }), "did you mean \"ignored\""),
        (json!({ "sgbake_xyz": 1 }), "use sgbake_scale"),
        (json!({ "sgbake_scale": 0 }), "above 0"),
        (json!({ "sgbake": 2 }), "must be an object"),
    ] {
        assert_refused(with_nodes(&[0], json!([{ "mesh": 0, "extras": extras }])).try_load(), words);
    }
}

#[test]
fn lights_and_cameras_are_in_world_space() {
    let light = |index: usize| json!({ "KHR_lights_punctual": { "light": index } });
    let nodes = json!([
        { "mesh": 0, "children": [1, 2], "translation": [1, 2, 3], "rotation": PITCH, "scale": [4, 4, 4] },
        { "extensions": light(0), "extras": { "sgbake_radius": 0.1 }, "camera": 0 },
        { "extensions": light(1), "name": "Sun" },
    ]);
    let mut gltf = with_nodes(&[0], nodes);
    gltf.json["cameras"] = json!([{ "type": "perspective", "perspective": { "yfov": 0.5, "znear": 0.1 } }]);
    gltf.json["extensions"]["KHR_lights_punctual"]["lights"] = json!([
        { "type": "spot", "name": "Lamp", "color": [1, 0.5, 0], "intensity": 10, "range": 6,
            "spot": { "innerConeAngle": 0.25, "outerConeAngle": 0.5 } },
        { "type": "directional", "extras": { "sgbake": { "radius": 45 } } },
    ]);
    let scene = gltf.load();
    let [spot, sun] = &scene.lights[..] else { panic!("{:?}", scene.lights) };
    assert_eq!(spot.kind, LightKind::Spot { inner_angle: 0.25, outer_angle: 0.5 });
    assert_eq!((spot.intensity, spot.position), (vec3(10.0, 5.0, 0.0), vec3(1.0, 2.0, 3.0)));
    assert_eq!((spot.name.as_str(), spot.range, spot.radius), ("Lamp", Some(6.0), 0.1));
    assert_eq!((sun.name.as_str(), sun.intensity, sun.radius), ("Sun", Vec3::ONE, std::f32::consts::FRAC_PI_4));
    assert!(sun.direction.abs_diff_eq(Vec3::Y, 1e-6) && scene.has_emitters());
    assert_eq!(scene.cameras[0].projection, Projection::Perspective { y_fov: 0.5 });
}
