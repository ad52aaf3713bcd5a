//! Bad and oversized files are refused with their cause.

use serde_json::{Value, json};

use crate::support::{Gltf, assert_refused, assert_warns, load, load_files, write_files};

#[test]
fn a_glb_cut_anywhere_is_truncated() {
    let glb = Gltf::triangle().glb();
    for length in 4..glb.len() {
        assert_refused(load_files(&[("cut.glb", &glb[..length])]), "truncated");
    }
}

#[test]
fn other_files_are_named_for_what_they_are() {
    for (bytes, words) in [
        (&b""[..], "empty"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"// exported\n{}", "comments"),
        (b"{\"name\": \"\x95\x5C\x83\x4D\"}", "not UTF-8"),
        (b"Kaydara FBX Binary  \0", "not a glTF or OBJ file"),
        (b"{\"asset\": {\"version\": \"1.0\"}, \"nodes\": {}}", "version 1.0"),
        (b"{\"name\": 1}", "not glTF"),
        (b"{\"asset\": {\n\"version\": \"2.0\",}}", "line 2"),
        (b"{\"asset\": {", "truncated"),
        (b"{\"asset\": {\"version\": \"2.0\"}}", "no triangles"),
    ] {
        assert_refused(load_files(&[("scene.gltf", bytes)]), words);
    }
    let folder = write_files(&[]);
    assert_refused(load(folder.path()), "folder");
    assert_refused(load(&folder.path().join("absent.glb")), "cannot be read");
}

#[test]
fn bad_documents_name_the_place() {
    let primitive = |fields: Value| json!([{ "primitives": [fields] }]);
    let accessor = |count: u64| json!([{ "bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3" }]);
    for (key, value, words) in [
        ("nodes", json!([{ "mesh": 0, "children": [0] }]), "node 0 is its own ancestor"),
        ("nodes", json!([{ "mesh": 0 }, { "children": [2] }, { "children": [1] }]), "cycle"),
        ("nodes", json!([{ "children": [2] }, { "children": [2] }, {}]), "node 2 is a child of both"),
        ("nodes", json!([{ "mesh": 3, "name": "a" }]), "node 0 \"a\": mesh index 3 is out of range"),
        ("nodes", json!([{ "mesh": "0" }]), "nodes[0].mesh: invalid type"),
        ("nodes", json!([[]]), "nodes[0]: invalid type"),
        ("nodes", json!([{ "mesh": 0, "translation": [1e12, 0, 0] }]), "metres from the origin"),
        ("nodes", json!([{ "mesh": 0, "matrix": [1, 0, 0, 5, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] }]), "not affine"),
        ("scene", json!(1), "scene index 1"),
        ("meshes", primitive(json!({ "attributes": { "POSITION": 9 } })), "accessor index 9"),
        ("meshes", primitive(json!({ "attributes": { "POSITION": 0 }, "material": 0 })), "material index 0"),
        ("meshes", primitive(json!({ "attributes": { "POSITION": 0, "TEXCOORD_0": 0 } })), "3 numbers instead of 2"),
        ("accessors", accessor(4), "4 elements need 48 bytes"),
        ("accessors", accessor(1 << 40), "vertices are over the limit"),
        ("bufferViews", json!([{ "buffer": 0, "byteOffset": u64::MAX, "byteLength": 36 }]), "do not fit"),
        ("bufferViews", json!([{ "buffer": 0, "byteLength": 1_u64 << 40 }]), "bytes are over the limit"),
        ("extensionsRequired", json!(["ACME_voxels"]), "ACME_voxels"),
    ] {
        let mut gltf = Gltf::triangle();
        gltf.json[key] = value;
        assert_refused(gltf.try_load(), words);
    }
    let mut gltf = Gltf::triangle();
    gltf.indices(&[0, 1, 3]);
    assert_refused(gltf.try_load(), "mesh 0, primitive 0: vertex index 3 is out of range");
}

#[test]
fn a_required_extension_that_only_changes_looks_is_a_warning() {
    let mut gltf = Gltf::triangle();
    gltf.json["extensionsRequired"] = json!(["KHR_materials_sheen"]);
    assert_warns(&gltf.load().warnings, "KHR_materials_sheen");
}

#[test]
fn depth_is_limited() {
    let chain = |levels: usize| {
        let mut gltf = Gltf::triangle();
        gltf.json["nodes"] =
            (1..levels).map(|child| json!({ "children": [child] })).chain([json!({ "mesh": 0 })]).collect();
        gltf.try_load()
    };
    assert_eq!(chain(1024).unwrap().instances[0].node, 1023);
    assert_refused(chain(1025), "flatten the hierarchy");
}

#[test]
fn instances_count_against_the_limits() {
    let instanced = |instances: usize, corners: usize| {
        let mut gltf = Gltf::triangle();
        gltf.indices(&vec![0; corners]);
        let zeros = gltf.push("accessors", json!({ "componentType": 5126, "count": instances, "type": "VEC3" }));
        gltf.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = zeros.into();
        gltf.try_load()
    };
    assert_refused(instanced(50_000_000, 3), "nodes are over the limit");
    assert_refused(instanced(2000, 180_000), "120000000 triangles are over the limit");
}

#[test]
fn a_huge_image_is_refused_from_its_header() {
    let mut gltf = Gltf::with_material(json!({ "emissiveTexture": { "index": 0 } }));
    let tga_header = [0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 255, 255, 255, 255, 32, 8];
    gltf.texture(&tga_header);
    assert_refused(gltf.try_load(), "image 0: 65535 pixels along an edge");
}
