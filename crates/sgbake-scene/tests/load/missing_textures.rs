//! Images that are missing or damaged.

use glam::{Vec3, Vec4};
use serde_json::json;
use sgbake_scene::{LoadOptions, Scene};

use crate::support::{Gltf, assert_refused, assert_warns, load_files, png, with_mtl, write_files};

fn load_skipping(files: &[(&str, &[u8])]) -> Scene {
    let mut options = LoadOptions::default();
    options.overrides.set_skip_missing_textures(true);
    Scene::load(&write_files(files).path().join(files[0].0), &options).unwrap()
}

/// Its base colour is missing, its metalness damaged and its emission without an image. Its normal map is sound.
fn damaged() -> Gltf {
    let mut gltf = Gltf::with_material(json!({
        "pbrMetallicRoughness": { "baseColorTexture": { "index": 2 }, "metallicRoughnessTexture": { "index": 0 } },
        "normalTexture": { "index": 1 }, "emissiveTexture": { "index": 3 }, "emissiveFactor": [1, 1, 1],
    }));
    let sound = png(&[[128, 128, 255, 255]]);
    gltf.texture(&sound[..40]);
    gltf.texture(&sound);
    let gone = gltf.push("images", json!({ "uri": "gone.png" }));
    gltf.push("textures", json!({ "source": gone }));
    gltf.push("textures", json!({}));
    gltf
}

#[test]
fn the_error_names_the_flag_that_leaves_a_plain_material() {
    let gltf = damaged();
    assert_refused(gltf.try_load(), "image 2: \"gone.png\": there is no such file");
    assert_refused(gltf.try_load(), "; --skip-missing-textures bakes on without it");
    let scene = load_skipping(&[("scene.glb", &gltf.glb())]);
    let material = &scene.materials[0];
    assert_eq!((material.base_color, material.metallic), (Vec4::new(0.8, 0.8, 0.8, 1.0), 0.0));
    assert_eq!((material.emission, material.base_color_texture), (Vec3::ZERO, None));
    assert_eq!(scene.images[material.normal_texture.unwrap().image].pixels, [[128, 128, 255, 255]]);
    assert_warns(&scene.warnings, "were left out: image 2: \"gone.png\"");
    assert_eq!(Scene::from_source(scene.source.unwrap(), &LoadOptions::default()).unwrap().materials, scene.materials);
}

#[test]
fn materials_that_the_bake_does_not_meet_need_no_images() {
    let mut gltf = damaged();
    let plain = gltf.push("meshes", json!({ "primitives": [{ "attributes": { "POSITION": 0 } }] }));
    gltf.json["nodes"] = json!([{ "mesh": plain }, { "mesh": 0, "name": "UCX_Crate" }]);
    for nodes in [json!([0]), json!([0, 1])] {
        gltf.json["scenes"][0]["nodes"] = nodes;
        assert_warns(&gltf.load().warnings, "gone.png");
    }
}

#[test]
fn the_same_goes_for_mtl_maps() {
    let obj = b"mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl a\nf 1 2 3";
    let mtl = b"newmtl a\nKd 0 0 0\nmap_Kd gone.png\nKe 1 1 1\nmap_Ke bad.png\nbump gone.png\nmap_d gone.png";
    let files: [(_, &[u8]); 3] = [("a.obj", obj), ("a.mtl", mtl), ("bad.png", b"text")];
    assert_refused(load_files(&files), "--skip-missing-textures");
    let scene = load_skipping(&files);
    assert_eq!(
        (scene.materials[0].base_color, scene.materials[0].emission),
        (Vec4::new(0.8, 0.8, 0.8, 1.0), Vec3::ZERO)
    );
    assert_warns(&scene.warnings, "bad.png");

    let scene = with_mtl("Pr 0.25\nmap_Pr gone.png", &[]).unwrap();
    assert_eq!(scene.materials[0].roughness, 0.25);
    assert_warns(&scene.warnings, "gone.png");
}
