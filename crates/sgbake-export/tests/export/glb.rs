//! `scene.glb` keeps what the input had.

use std::fs;

use serde_json::{Value, json};
use sgbake_scene::Source;

use crate::fixture::{DEAD, Fixture, VENDOR_DATA};

/// The input, and the written file taken apart without the loader's help.
fn documents(fixture: &Fixture) -> (&Source, Source) {
    fixture.write_and_open(&fixture.bake());
    let bytes = fs::read(fixture.out.join("scene.glb")).unwrap();
    let word = |at: usize| u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap()) as usize;
    assert_eq!(word(8), bytes.len());
    let (text, rest) = bytes[20..].split_at(word(12));
    (
        fixture.scene.source.as_ref().unwrap(),
        Source { json: serde_json::from_slice(text).unwrap(), buffer: rest[8..].to_vec() },
    )
}

fn values(source: &Source, accessor: &Value) -> Vec<f64> {
    source.read_accessor(accessor.as_u64().unwrap() as usize).unwrap().values
}

fn view<'a>(source: &'a Source, index: &Value) -> &'a [u8] {
    let view = &source.json["bufferViews"][index.as_u64().unwrap() as usize];
    &source.buffer[view["byteOffset"].as_u64().unwrap() as usize..][..view["byteLength"].as_u64().unwrap() as usize]
}

#[test]
fn all_but_the_vertices_is_unchanged() {
    let fixture = Fixture::new(4);
    let (input, output) = documents(&fixture);
    for (key, value) in input.json.as_object().unwrap() {
        if !["meshes", "materials", "accessors", "bufferViews", "buffers"].contains(&key.as_str()) {
            assert_eq!(&output.json[key], value, "{key}");
        }
    }
    assert_eq!(output.json["meshes"][0]["primitives"][0]["mode"], 1);
    assert_eq!(values(&output, &output.json["meshes"][0]["primitives"][0]["indices"]).len(), 4);
    assert_eq!(output.json["meshes"][1]["primitives"][0]["extras"], json!({ "kept": 1 }));
    assert_eq!(output.json["accessors"][0]["name"], "corners");
    assert_eq!(values(&output, &json!(5)), [0.0, 2.0]);
    assert_eq!(values(&output, &json!(6)), [0.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    assert_eq!(view(&output, &output.json["extensions"]["ACME_widgets"]["data"]), VENDOR_DATA);
    assert!(view(&output, &output.json["images"][0]["bufferView"]).starts_with(b"\x89PNG"));
    assert!(!output.buffer.windows(DEAD.len()).any(|bytes| bytes == DEAD));
}

#[test]
fn attributes_and_targets_follow_the_split_vertices() {
    let fixture = Fixture::new(4);
    let (input, output) = documents(&fixture);
    let [old, new] = [input, &output].map(|source| &source.json["meshes"][0]["primitives"][1]);
    let vertices = &fixture.atlas.meshes[0].as_ref().unwrap().primitives[0].source_vertices;
    for (before, after, width) in [
        ("/attributes/POSITION", "/attributes/POSITION", 3),
        ("/attributes/TEXCOORD_0", "/attributes/TEXCOORD_0", 2),
        ("/attributes/TEXCOORD_1", "/attributes/TEXCOORD_2", 2),
        ("/attributes/_HEAT", "/attributes/_HEAT", 2),
        ("/targets/0/POSITION", "/targets/0/POSITION", 3),
    ] {
        let (before, accessor) = (values(input, old.pointer(before).unwrap()), new.pointer(after).unwrap());
        let expected: Vec<_> =
            vertices.iter().flat_map(|&vertex| before[vertex as usize * width..][..width].to_vec()).collect();
        assert_eq!(values(&output, accessor), expected, "{after}");
        assert_eq!(output.json["accessors"][accessor.as_u64().unwrap() as usize]["componentType"], 5126);
    }
    assert_eq!(new["mode"], Value::Null);
    assert_eq!(values(&output, &output.json["meshes"][1]["primitives"][0]["attributes"]["TEXCOORD_0"]), [0.0; 12]);
}

#[test]
fn a_shared_material_finds_its_moved_set_on_every_mesh() {
    let fixture = Fixture::new(4);
    let (input, output) = documents(&fixture);
    assert_eq!(output.json["materials"][0]["occlusionTexture"]["texCoord"], 2);
    assert_eq!(output.json["materials"][0]["pbrMetallicRoughness"], input.json["materials"][0]["pbrMetallicRoughness"]);
    let skinned = &output.json["meshes"][2]["primitives"][0]["attributes"];
    assert_eq!(values(&output, &skinned["TEXCOORD_2"]), values(input, &json!(9)));
    assert_eq!(output.json["accessors"][skinned["JOINTS_0"].as_u64().unwrap() as usize]["componentType"], 5123);
}

#[test]
fn baking_a_baked_scene_changes_nothing() {
    let fixture = Fixture::new(4);
    let first = fixture.write_and_open(&fixture.bake());
    let second =
        fixture.write_and_open(&sgbake_export::Bake { scene: &first.scene, atlas: &first.atlas, ..fixture.bake() });
    let [first, second] = [first, second].map(|folder| folder.scene.source.unwrap());
    assert_eq!(first.json["materials"], second.json["materials"]);
    assert_eq!(first.json["meshes"], second.json["meshes"]);
    assert_eq!(first.buffer.len(), second.buffer.len());
}
