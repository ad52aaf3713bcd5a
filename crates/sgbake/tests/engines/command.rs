//! `sgbake export`, `bake --target` and `bake --padding`.

use std::fs;

use serde_json::{Value, json};

use crate::scene::{BAKE_FLAGS, Finish};
use crate::support::Yard;

fn events(stdout: &str) -> Vec<Value> {
    stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn scene_json(yard: &Yard, folder: &str) -> Value {
    let bytes = fs::read(yard.path(folder).join("scene.glb")).unwrap();
    let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
    serde_json::from_slice(&bytes[20..][..length]).unwrap()
}

#[test]
fn a_bake_with_a_target_gives_the_export_of_that_bake_and_reports_it() {
    let yard = Yard::new(Finish::Matte);
    let outcome = yard.bake("--basis sg5 --direct no-punctual --target generic --format rgb9e5 --json");
    let report = events(&outcome.says("1 skinned or animated node has no lightmap").stdout).pop().unwrap();
    assert_eq!((&report["event"], &report["moving_nodes"]), (&json!("export"), &json!(1)));
    for texture in report["textures"].as_array().unwrap() {
        let file = yard.path("out/generic").join(texture["name"].as_str().unwrap());
        assert_eq!(texture["bytes"], file.metadata().unwrap().len());
    }
    yard.sgbake("export out --target generic --format rgb9e5 -o again").exits(0).says("irradiance_1.ktx2");
    let manifest = yard.manifest("again");
    assert_eq!(manifest, yard.manifest("out/generic"), "the manifest has each file's checksum");
    assert_eq!(manifest["realtime_lights"], json!(["Lamp", "sun"]));
    assert!(["wgsl", "glsl", "hlsl"].iter().all(|language| yard.path(&format!("again/shading.{language}")).is_file()));

    let compared = events(&yard.sgbake("export out --target bevy --compare --json").exits(0).stdout).remove(0);
    let first_page = &compared["textures"].as_array().unwrap()[..3];
    assert_eq!(Vec::from_iter(first_page.iter().map(|row| &row["format"])), ["rgba16f", "rgb9e5", "bc6h"]);
    assert!(first_page.is_sorted_by_key(|row| row["rms_error"].as_f64()));
}

#[test]
fn nodes_say_what_was_baked() {
    let yard = Yard::new(Finish::Matte);
    // A second lamp of the same name rides on the lift.
    yard.edit(|document| {
        let lamp = document["nodes"][7].clone();
        document["nodes"].as_array_mut().unwrap().push(lamp);
        document["nodes"][8]["children"] = json!([10]);
    });
    yard.bake("--basis flat --target bevy");

    let nodes = &scene_json(&yard, "out/bevy")["nodes"];
    assert_eq!(nodes[7]["extras"], json!({ "lightmap_baked_light": true }));
    assert_eq!(nodes[10]["extras"], json!({ "lightmap_baked_light": false }));
    assert_eq!(nodes[8]["extras"], json!({ "lightmap_instance": -1 }));
    let manifest = yard.manifest("out/bevy");
    assert_eq!(manifest["instances"][nodes[4]["extras"]["lightmap_instance"].as_u64().unwrap() as usize]["node"], 4);
    assert_eq!(manifest["textures"]["irradiance"]["scale"].as_f64().unwrap() as f32, std::f32::consts::PI);
}

#[test]
fn each_doubling_of_the_padding_gives_a_clean_mip_level() {
    let yard = Yard::new(Finish::Matte);
    let levels = |manifest: Value| {
        manifest["pages"].as_array().unwrap().iter().map(|page| page["clean_levels"].as_u64().unwrap()).min().unwrap()
    };
    for (padding, expected) in [(1, 1), (2, 2), (8, 4)] {
        let flags = format!("--sky 1,1,1 --size 256 --samples 1 --basis flat --padding {padding}");
        let outcome = yard.sgbake(&format!("bake yard.gltf -o out {flags} --target generic --mips clean")).exits(0);
        assert_eq!(levels(yard.manifest("out/generic")), expected, "--padding {padding}");
        assert_eq!(outcome.stderr.contains("bake with --padding"), padding == 1);
        assert_eq!(yard.manifest("out")["page_size"], 256);
    }
    yard.sgbake("bake yard.gltf -o out --sky 1,1,1 --size 128 --texel-size 0.1 --samples 1 --padding 2").exits(0);
    let texel_size = yard.manifest("out")["texel_size"].as_f64().unwrap();
    assert!((0.09..0.101).contains(&texel_size), "{texel_size}");
}

#[test]
fn what_cannot_be_exported_is_refused_before_the_bake() {
    let yard = Yard::new(Finish::Matte);
    for (flags, words) in [
        ("--target three --format exr", "the three target cannot load exr: use rgba16f, rgb9e5, bc6h"),
        ("--format bc6h", "need --target"),
    ] {
        yard.sgbake(&format!("bake yard.gltf -o out {BAKE_FLAGS} {flags}")).exits(1).says(words);
    }
    yard.sgbake("bake yard.gltf -o out --size 50 --target bevy --format bc6h").exits(1).says("a multiple of 4");
    yard.sgbake("bake yard.gltf -o out --size 50 --padding 4").exits(1).says("a multiple of 4 and at least 16");
    yard.sgbake("bake yard.gltf -o out --padding 3").exits(2).says("expected 1, 2, 4, 8 or 16");
    assert!(!yard.path("out").exists());

    yard.sgbake("export out --target three -o site").exits(1).says("out: there is no such folder");
    yard.sgbake("export out --target unity -o site").exits(2).says("three, bevy, godot, generic");
    assert!(!yard.path("site").exists());
}
