//! Levels of detail and collision meshes.

use glam::{Vec3, vec3};
use serde_json::{Value, json};
use sgbake_scene::{LoadOptions, Reading, Role, Scene};

use crate::support::{Gltf, assert_warns, roles, with_nodes};

fn siblings(names: &[&str]) -> Gltf {
    let nodes: Value = names.iter().map(|name| json!({ "name": name, "mesh": 0 })).collect();
    with_nodes(&Vec::from_iter(0..names.len()), nodes)
}

/// A letter for each instance's group with the number of its level, or a dash.
fn levels(scene: &Scene) -> String {
    let words = scene.detail_levels().into_iter().map(|detail| {
        detail.map_or("-".into(), |detail| format!("{}{}", char::from(b'a' + detail.group as u8), detail.level))
    });
    words.collect::<Vec<_>>().join(" ")
}

#[test]
fn siblings_are_levels_in_the_usual_spellings() {
    for (names, expected) in [
        (&["Rock_LOD0", "Rock_LOD2", "Tree_LOD0", "Tree_LOD1", "Rock_LOD1"][..], "a0 a2 b0 b1 a1"),
        (&["Rock", "rock-lod1", "Rock.LOD_02", "Rock LOD 3", "RockLOD4", "LOD5_Rock"], "a0 a1 a2 a3 a4 a5"),
        (&["LOD1", "LOD3"], "a0 a1"),
        (&["Rock_LOD0", "Rock_LOD1", "Rock.001", "Rock_LOD1.001"], "a0 a1 b0 b1"),
        (&["Rock_LOD0.002", "Rock_LOD1.005"], "a0 a1"),
        (&["Bäum_LOD0_leaves", "Bäum_LOD1_leaves", "Bäum_LOD0", "Bäum"], "a0 a1 - -"),
        (
            &["Clod1", "Clod2", "Wall1_LOD0", "Wall2_LOD1", "Lod1ge", "Lod2ge", "Hut_LOD1", "Hut_LOD1"],
            "- - - - - - - -",
        ),
    ] {
        let scene = siblings(names).load();
        assert_eq!(levels(&scene), expected, "{names:?}");
        assert!(scene.instances.iter().all(|instance| instance.role == Role::Lightmapped));
        assert_eq!(levels(&Scene { source: None, ..scene }), expected, "{names:?} without a source");
    }
}

#[test]
fn a_level_holds_its_descendants_and_only_the_finest_has_lamps() {
    let lamp = json!({ "KHR_lights_punctual": { "light": 0 } });
    let nodes = json!([
        { "children": [1, 2] },
        { "name": "Post_LOD0", "children": [3, 4] },
        { "name": "Post_LOD1", "children": [5] },
        { "mesh": 0 },
        { "mesh": 0, "name": "Fine", "extensions": lamp },
        { "mesh": 0, "name": "Coarse", "extensions": lamp },
        { "mesh": 0, "name": "Post_LOD2" },
        { "mesh": 0, "name": "Bench", "children": [8] },
        { "mesh": 0, "name": "Bench_LOD1" },
    ]);
    let mut gltf = with_nodes(&[0, 6, 7], nodes);
    gltf.json["extensions"]["KHR_lights_punctual"]["lights"] = json!([{ "type": "point" }]);
    let scene = gltf.load();
    assert_eq!(levels(&scene), "a0 a0 a1 - b0 b1");
    assert_eq!(scene.lights.iter().map(|light| &light.name).collect::<Vec<_>>(), ["Fine"]);
}

#[test]
fn the_lower_levels_of_msft_lod_stand_in_for_their_node() {
    let nodes = json!([
        { "children": [1], "translation": [0, 2, 0] },
        { "mesh": 0, "extensions": { "MSFT_lod": { "ids": [3, 2] } }, "extras": { "sgbake_scale": 2 } },
        { "mesh": 0, "translation": [1, 0, 0] },
        { "children": [4] },
        { "mesh": 0 },
    ]);
    let mut gltf = with_nodes(&[0], nodes);
    gltf.json["extensionsRequired"] = json!(["MSFT_lod"]);
    let scene = gltf.load();
    let found = scene.instances.iter().map(|it| (it.node, it.world_from_object.w_axis.truncate(), it.lightmap_scale));
    assert_eq!(
        found.collect::<Vec<_>>(),
        [(1, 2.0 * Vec3::Y, 2.0), (4, 2.0 * Vec3::Y, 2.0), (2, vec3(1.0, 2.0, 0.0), 2.0)]
    );
    assert_eq!((levels(&scene).as_str(), roles(&gltf)), ("a0 a1 a2", vec![Role::Lightmapped; 3]));

    gltf.json["scenes"][0]["nodes"] = json!([0, 2, 3]);
    assert_eq!(levels(&gltf.load()), "a0 a2 a1");
    gltf.json["nodes"][1]["extensions"]["MSFT_lod"]["ids"] = json!([7, 0, 1]);
    assert_warns(&gltf.load().warnings, "MSFT_lod levels that do not exist");
}

#[test]
fn collision_meshes_are_those_that_an_engine_does_not_draw() {
    let hidden = [
        "Crate-colonly",
        "Crate_ConvColOnly.001",
        "A$colonly b",
        "Yard-navmesh",
        "UCX_Crate_01",
        "UBX_A",
        "USP_A",
        "UCP_A",
    ];
    let drawn = ["Crate-col", "Crate-convcol", "Wall-occ", "Protocolonly", "Colonly", "Cusp_1", "UCXylophone"];
    let scene = siblings(&[&hidden[..], &drawn].concat()).load();
    for (instance, is_collision) in scene.instances.iter().zip(scene.collision_meshes()) {
        let expected = hidden.contains(&instance.name.as_str());
        assert_eq!((is_collision, instance.role == Role::Ignored), (expected, expected), "{}", instance.name);
    }
    let nodes = json!([
        { "children": [1], "extras": { "sgbake_role": "occluder" } },
        { "mesh": 0, "name": "Crate-colonly", "children": [2] },
        { "mesh": 0 },
    ]);
    assert_eq!(roles(&with_nodes(&[0], nodes)), [Role::Ignored, Role::Occluder]);
    assert_eq!(roles(&siblings(&["USP_Slide"])), [Role::Lightmapped]);
}

#[test]
fn a_role_overrides_a_name_and_the_document_remembers_it() {
    let mut gltf = siblings(&["A_LOD0", "A_LOD1", "A_LOD2", "B_LOD0", "B_LOD1", "B_LOD2", "UCX_A", "UCX_B"]);
    gltf.json["nodes"][3]["extras"] = json!({ "sgbake_role": "ignored" });
    gltf.json["nodes"][6]["extras"] = json!({ "sgbake_role": "occluder" });
    let mut options = LoadOptions::default();
    for name in ["A_LOD0", "A_LOD1"] {
        options.overrides.set_object(name, "role", &json!("lightmapped")).unwrap();
    }
    let scene = Scene::from_source(gltf.load().source.unwrap(), &options).unwrap();
    assert_eq!(levels(&scene), "a0 - a1 - b0 b1 - -");
    assert_eq!((scene.instances[6].role, &scene.collision_meshes()[6..]), (Role::Occluder, &[false, true][..]));

    for (reading, expected, role) in [
        (Reading::Marked, "a0 - a1 - b0 b1 - -", Role::Ignored),
        (Reading::Format1, "- - - - - - - -", Role::Lightmapped),
    ] {
        let mut options = LoadOptions::default();
        options.overrides.set_reading(reading);
        let again = Scene::from_source(scene.source.clone().unwrap(), &options).unwrap();
        assert_eq!((levels(&again).as_str(), again.instances[7].role), (expected, role));
    }
}
