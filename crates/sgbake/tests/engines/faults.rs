//! A yard with what engines have got wrong in an export, and three.js's picture of it.

use std::fs;

use glam::Vec3;
use serde_json::json;

use crate::pictures::{HEIGHT, Reference, WIDTH};
use crate::scene::{Finish, add_node};
use crate::support::Yard;

/// The walls are mapped by a JPEG through a second UV set, the floor has a dark occlusion map, the vault glows, and a crate
/// and a lamp are hidden.
pub(crate) fn awkward_yard() -> Yard {
    let yard = Yard::new(Finish::Matte);
    let ramp = |x: u32, y: u32| image::Rgb([60 + 3 * x as u8, 250 - 3 * y as u8, 200]);
    image::RgbImage::from_fn(64, 64, ramp).save(yard.path("ramp.jpg")).unwrap();
    image::RgbImage::from_pixel(1, 1, image::Rgb([64; 3])).save(yard.path("dark.png")).unwrap();
    yard.edit(|document| {
        document["images"] = json!([{ "uri": "ramp.jpg" }, { "uri": "dark.png" }]);
        document["textures"] = json!([{ "source": 0, "sampler": 0 }, { "source": 1 }]);
        document["samplers"] = json!([{ "wrapS": 33071, "wrapT": 33071 }]);
        document["materials"][0]["occlusionTexture"] = json!({ "index": 1 });
        document["materials"][3]["emissiveFactor"] = json!([0.2, 1, 0.2]);
        document["materials"][3]["extensions"]["KHR_materials_emissive_strength"] =
            json!({ "emissiveStrength": 20000 });
        document["materials"][1] = document["materials"][4].clone();
        document["materials"][1]["pbrMetallicRoughness"]["baseColorFactor"] = json!([1, 1, 1, 1]);
        document["materials"][1]["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": 0, "texCoord": 1 });
        // Their first set is the start of the ball's: next to one colour.
        for (mesh, primitive) in [(0, 1), (1, 0)] {
            let first = document["meshes"][mesh]["primitives"][primitive]["attributes"]["TEXCOORD_0"].clone();
            let mut other = document["accessors"][first.as_u64().unwrap() as usize].clone();
            other["bufferView"] = document["meshes"][5]["primitives"][0]["attributes"]["TEXCOORD_0"].clone();
            other.as_object_mut().unwrap().retain(|key, _| key != "min" && key != "max");
            document["accessors"].as_array_mut().unwrap().push(other);
            let other = document["accessors"].as_array().unwrap().len() - 1;
            let attributes = &mut document["meshes"][mesh]["primitives"][primitive]["attributes"];
            (attributes["TEXCOORD_0"], attributes["TEXCOORD_1"]) = (other.into(), first);
        }
        add_node(document, json!({ "children": [11], "extensions": { "KHR_node_visibility": { "visible": false } } }));
        let lamp = json!({ "KHR_lights_punctual": { "light": 0 } });
        let hidden = json!({ "mesh": 2, "translation": [1, 1, 1], "extensions": lamp });
        document["nodes"].as_array_mut().unwrap().push(hidden);
        let used = document["extensionsUsed"].as_array_mut().unwrap();
        used.extend(["KHR_node_visibility".into(), "KHR_materials_emissive_strength".into()]);
        document["extensionsRequired"] = json!(["KHR_node_visibility"]);
    });
    yard
}

#[test]
fn three_js_draws_the_awkward_yard_as_sgbake_render() {
    let yard = awkward_yard();
    yard.bake("--basis flat --probe-count 0 --target three");
    yard.node("capture.js", &format!("{WIDTH} {HEIGHT} out/three")).exits(0);
    let reference = Reference::new(&yard);
    for term in ["diffuse", "plain"] {
        assert!(reference.errors(&format!("out/three.{term}.f32"), &reference.view("diffuse")).nearly_all < 0.03);
    }
}

#[test]
fn instances_keep_their_colours() {
    let yard = Yard::new(Finish::Matte);
    let mut bytes = fs::read(yard.path("yard.bin")).unwrap();
    let start = bytes.len();
    let (places, colors) = ([[-0.8f32, 0.0, 0.0], [0.8, 0.0, 0.0]], [[1f32, 0.5, 0.5], [0.25, 1.0, 1.0]]);
    bytes.extend([places, colors].as_flattened().as_flattened().iter().flat_map(|value| value.to_le_bytes()));
    fs::write(yard.path("yard.bin"), &bytes).unwrap();
    yard.edit(|document| {
        let first = document["accessors"].as_array().unwrap().len();
        for index in [first, first + 1] {
            let view = json!({ "buffer": 0, "byteOffset": start + 24 * (index - first), "byteLength": 24 });
            document["bufferViews"].as_array_mut().unwrap().push(view);
            let accessor = json!({ "bufferView": index, "componentType": 5126, "count": 2, "type": "VEC3" });
            document["accessors"].as_array_mut().unwrap().push(accessor);
        }
        document["buffers"][0]["byteLength"] = bytes.len().into();
        let instancing =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": { "TRANSLATION": first, "_COLOR_0": first + 1 } } });
        add_node(document, json!({ "mesh": 2, "translation": [0.5, 0.5, 1], "extensions": instancing }));
    });
    yard.bake("--basis flat --probe-count 0 --target three");
    yard.node("capture.js", &format!("{WIDTH} {HEIGHT} out/three")).exits(0);
    let reference = Reference::of(&yard, "out/three");
    assert!(reference.errors("out/three.diffuse.f32", &reference.view("diffuse")).nearly_all < 0.03);
    let albedo = reference.view("albedo");
    for color in colors {
        let expected = Vec3::from(color) * Vec3::new(0.8, 0.2, 0.1);
        assert!(albedo.iter().filter(|pixel| pixel.abs_diff_eq(expected, 0.01)).count() > 1000, "{expected}");
    }
}

#[test]
fn the_hidden_faces_between_blocks_leave_no_dashed_lines_on_the_page() {
    let yard = Yard::new(Finish::Matte);
    yard.edit(|document| {
        document["scenes"][0]["nodes"] = json!([8, 9]);
        document["materials"][2]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0.9, 0.9, 0.9, 1]);
        for x in [-2, -1, 0, 1] {
            add_node(document, json!({ "mesh": 2, "translation": [x, 0.5, 0], "scale": [1, 1, 3] }));
        }
    });
    yard.sgbake("bake yard.gltf -o out --sky 1,1,1 --size 64 --samples 4 --probe-count 0 --target three").exits(0);
    yard.node("capture.js", &format!("{WIDTH} {HEIGHT} out/three")).exits(0);
    let page = image::open(yard.path("out/three.png")).unwrap().into_luma8();
    let sky = page[(0, 0)][0];
    // A stray pixel can fall on the very edge.
    let dark = page.iter().filter(|&&value| value < sky - 25).count();
    assert!(dark < 10, "{dark} pixels");
}
