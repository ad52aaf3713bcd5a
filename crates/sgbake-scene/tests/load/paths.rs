//! URIs, and the folder that a scene may read.

use base64::Engine;
use serde_json::json;
use sgbake_scene::{LoadOptions, Scene};

use crate::support::{Gltf, assert_refused, assert_warns, first_primitive, load, load_files, png, write_files};

#[test]
fn paths_as_exporters_write_them() {
    let gltf = Gltf::triangle();
    for (uri, file) in [
        ("my%20data.bin", "my data.bin"),
        ("caf%C3%A9.bin", "café.bin"),
        ("模型.bin", "模型.bin"),
        ("cafe\u{301}.bin", "café.bin"),
        ("100%25.bin", "100%25.bin"),
        (".\\data\\a.bin", "data/a.bin"),
        ("Data/A.BIN", "data/a.bin"),
        (" a.bin ", "a.bin"),
        ("C:\\Users\\artist\\a.bin", "a.bin"),
        ("file:///home/artist/a.bin", "a.bin"),
    ] {
        let scene = load_files(&[("SCENE.GLTF", gltf.text(uri).as_bytes()), (file, &gltf.buffer)]);
        assert_eq!(scene.expect(uri).source.unwrap().buffer, gltf.buffer);
    }
}

#[test]
fn data_uris() {
    let gltf = Gltf::triangle();
    let base64 = base64::engine::general_purpose::STANDARD.encode(&gltf.buffer);
    let escaped: String = gltf.buffer.iter().map(|byte| format!("%{byte:02x}")).collect();
    for uri in [format!("data:application/gltf-buffer;base64,{base64}"), format!("data:,{escaped}")] {
        let scene = load_files(&[("scene.gltf", gltf.text(&uri).as_bytes())]).unwrap();
        assert_eq!(first_primitive(&scene).positions[1], glam::Vec3::X);
    }
    assert_refused(load_files(&[("scene.gltf", gltf.text("data:;base64,*").as_bytes())]), "not valid base64");
}

#[test]
fn images_are_embedded_and_only_needed_ones_must_exist() {
    let mut gltf =
        Gltf::with_material(json!({ "emissiveTexture": { "index": 0 }, "occlusionTexture": { "index": 1 } }));
    gltf.json["textures"] = json!([{ "source": 0 }, { "source": 1 }]);
    gltf.json["images"] = json!([{ "uri": "glow.jpg" }, { "uri": "ao.png" }]);
    let file = png(&[[1, 2, 3, 4]]);
    let scene = load_files(&[("scene.glb", &gltf.glb()), ("glow.jpg", &file)]).unwrap();
    assert_warns(&scene.warnings, "ao.png");
    let source = scene.source.unwrap();
    assert_eq!(
        source.json["images"],
        json!([{ "bufferView": 1, "mimeType": "image/png", "name": "glow.jpg" }, { "uri": "ao.png" }])
    );
    assert_eq!(source.buffer[36..][..file.len()], file);
    assert_refused(gltf.try_load(), "\"glow.jpg\": there is no such file");
}

#[test]
fn files_outside_the_folder_need_permission() {
    let gltf = Gltf::triangle();
    let folder = write_files(&[("shared.bin", &gltf.buffer), ("level/scene.gltf", b"")]);
    let (shared, scene) = (folder.path().join("shared.bin"), folder.path().join("level/scene.gltf"));
    let mut uris = vec!["../shared.bin", "..\\shared.bin", "%2e%2e%2fshared.bin", shared.to_str().unwrap()];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&shared, folder.path().join("level/link.bin")).unwrap();
        std::os::unix::fs::symlink(folder.path(), folder.path().join("level/up")).unwrap();
        uris.extend(["link.bin", "up/shared.bin"]);
    }
    for uri in uris {
        std::fs::write(&scene, gltf.text(uri)).unwrap();
        assert_refused(load(&scene), "--allow-outside-files");
        let allowed = Scene::load(&scene, &LoadOptions { allow_outside_files: true, ..Default::default() });
        assert_eq!(allowed.expect(uri).source.unwrap().buffer, gltf.buffer);
    }
}

#[test]
fn urls_are_not_fetched() {
    let text = Gltf::triangle().text("https://assets.invalid/a.bin");
    assert_refused(load_files(&[("scene.gltf", text.as_bytes())]), "not a local file");
}
