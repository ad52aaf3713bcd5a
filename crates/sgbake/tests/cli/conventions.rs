//! Levels of detail, collision meshes and missing textures, from the file to the bake folder and the export.

use serde_json::{Value, json};
use sgbake::{BakeConfig, Job};
use sgbake_export::Fingerprint;
use sgbake_scene::{LoadOptions, Reading, Role, Scene};

use crate::support::{Sandbox, irradiance};

const BAKE: &str = "bake level.gltf -o out --size 32 --sky 1,1,1 --uv generate --basis flat";

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

/// The yard, whose crate has a lower level of detail (node 6) and a collision mesh (node 7).
fn level() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write_scene("level.gltf", |document| {
        document["nodes"][2]["extensions"]["MSFT_lod"] = json!({ "ids": [6] });
        push(&mut document["nodes"], json!({ "name": "Far crate", "mesh": 1 }));
        push(&mut document["nodes"], json!({ "name": "UBX_Crate", "mesh": 1, "translation": [1, 1, 1] }));
        push(&mut document["scenes"][0]["nodes"], 7.into());
    });
    sandbox
}

fn parts(scene: &Scene) -> Vec<(&str, Role, Option<u32>)> {
    let instances = scene.instances.iter().zip(scene.detail_levels());
    instances.map(|(instance, detail)| (instance.name.as_str(), instance.role, detail.map(|it| it.level))).collect()
}

const PARTS: [(&str, Role, Option<u32>); 4] = [
    ("Floor", Role::Lightmapped, None),
    ("Crate", Role::Lightmapped, Some(0)),
    ("UBX_Crate", Role::Ignored, None),
    ("Far crate", Role::Lightmapped, Some(1)),
];

#[test]
fn the_summary_the_folder_and_the_export_say_what_was_recognised() {
    let sandbox = level();
    let outcome = sandbox.succeed(&format!("{BAKE} --samples 16 --json --target three"));
    let outcome = outcome.says("found    levels of detail: Crate > Far crate; collision meshes, left out: UBX_Crate\n");
    let done = outcome.events().into_iter().find(|event| event["event"] == "done").unwrap();
    assert_eq!(
        (&done["detail_levels"], &done["collision_meshes"]),
        (&json!([["Crate", "Far crate"]]), &json!(["UBX_Crate"]))
    );
    assert_eq!(parts(&sandbox.open("out").scene), PARTS);

    let exported = Scene::load(&sandbox.path("out/three/scene.glb"), &LoadOptions::default()).unwrap().source.unwrap();
    let is_hidden = |node: &usize| exported.json["nodes"][node]["extras"]["lightmap_hidden"] == true;
    assert_eq!((0..8).filter(is_hidden).collect::<Vec<_>>(), [6, 7]);
}

#[test]
fn a_scene_that_was_changed_in_code_keeps_them() {
    let mut scene = Scene::load(&level().path("level.gltf"), &LoadOptions::default()).unwrap();
    scene.instances[0].lightmap_scale = 0.5;
    let plan = Job::builder(scene, BakeConfig::default()).load().unwrap();
    assert_eq!(parts(plan.scene()), PARTS);
    assert_eq!(plan.scene().collision_meshes(), [false, false, true, false]);
}

#[test]
fn a_checkpoint_from_before_they_were_recognised_goes_on_without_them() {
    let sandbox = level();
    let mut options = LoadOptions::default();
    options.overrides.set_reading(Reading::Format1);
    let earlier = Fingerprint::of_scene(&Scene::load(&sandbox.path("level.gltf"), &options).unwrap());

    // With no lower level and a plain name, today's reading is that of format 1.
    sandbox.write_scene("plain/level.gltf", |document| {
        push(&mut document["nodes"], json!({ "mesh": 1, "translation": [1, 1, 1] }));
        push(&mut document["scenes"][0]["nodes"], 6.into());
    });
    sandbox.succeed(&format!("{} --samples 16", BAKE.replace("level.gltf", "plain/level.gltf")));
    assert_eq!(sandbox.checkpoint("out").scene, earlier);
    for (before, samples) in [(16, 32), (32, 48)] {
        let outcome = sandbox.succeed(&format!("{BAKE} --resume --samples {samples}"));
        outcome.says(&format!("resuming from {before} samples")).says("bake anew for today's reading");
    }
    let bake = sandbox.open("out");
    assert_eq!(parts(&bake.scene)[1..3], [("Crate", Role::Lightmapped, None), ("UBX_Crate", Role::Lightmapped, None)]);
}

#[test]
fn a_bake_without_a_missing_texture_is_grey_and_self_contained() {
    let sandbox = Sandbox::new();
    let with_material = |pbr: Value, document: &mut Value| {
        document["materials"] = json!([{ "pbrMetallicRoughness": pbr }]);
        document["meshes"][1]["primitives"][0]["material"] = 0.into();
    };
    sandbox.write_scene("level.gltf", |document| {
        with_material(json!({ "metallicFactor": 0, "baseColorTexture": { "index": 0 } }), document);
        (document["textures"], document["images"]) = (json!([{ "source": 0 }]), json!([{ "uri": "gone.png" }]));
    });
    sandbox.refuse(BAKE, "--skip-missing-textures");
    sandbox.succeed(&format!("{BAKE} --samples 16 --skip-missing-textures")).says("gone.png");
    let bake = sandbox.open("out");
    let (skipped, image) = (irradiance(&bake), &bake.scene.source.as_ref().unwrap().json["images"][0]);
    assert!(bake.scene.warnings.is_empty() && image["uri"].is_null() && image["mimeType"] == "image/png", "{image}");

    let grey = json!({ "metallicFactor": 0, "baseColorFactor": [0.8, 0.8, 0.8, 1] });
    sandbox.write_scene("level.gltf", |document| with_material(grey, document));
    sandbox.succeed(&format!("{BAKE} --samples 16"));
    assert_eq!(skipped, irradiance(&sandbox.open("out")));
}
