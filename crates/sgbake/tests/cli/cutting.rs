//! Bakes in which the atlas cuts a floor along a wall.

use glam::{Vec2, Vec3, vec3};
use serde_json::{Value, json};
use sgbake_export::{BakeFolder, Checkpoint};
use sgbake_scene::{Layer, LightmapSource};

use crate::support::Sandbox;

/// The sun shines along +x, 45° down, so that the floor gets 1 lux.
const BAKE: &str = "bake walled.gltf --size 48 --sun 1.41421,1,-1,0 --sun-angle 0 --bounces 0";
const WALL_X: f32 = 0.3;

/// Two black floors of one mesh, 4 m wide, and on the first a sheet along z that ends in the open. The floor's custom
/// attribute and its morph target are its positions again.
pub(crate) fn walled() -> Sandbox {
    let quad = |centre: Vec3, u: Vec3, v: Vec3| [-u - v, u - v, u + v, -u - v, u + v, v - u].map(|p| centre + p);
    let corners =
        [quad(Vec3::ZERO, 2.0 * Vec3::Z, 2.0 * Vec3::X), quad(vec3(WALL_X, 1.0, 0.0), 1.5 * Vec3::Z, Vec3::Y)];
    let buffer: Vec<u8> = corners.as_flattened().iter().flat_map(Vec3::to_array).flat_map(f32::to_le_bytes).collect();
    let accessor =
        |offset| json!({ "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 6, "type": "VEC3" });
    let floor = json!({ "attributes": { "POSITION": 0, "_PLACE": 2 }, "targets": [{ "POSITION": 0 }], "material": 0 });
    let document = json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "uri": "walled.bin", "byteLength": buffer.len() }],
        "bufferViews": [{ "buffer": 0, "byteLength": buffer.len() }],
        "accessors": [accessor(0), accessor(72), accessor(0)],
        "materials": [{ "pbrMetallicRoughness": { "baseColorFactor": [0, 0, 0, 1] } }],
        "meshes": [{ "primitives": [floor] }, { "primitives": [{ "attributes": { "POSITION": 1 }, "material": 0 }] }],
        "scenes": [{ "nodes": [0, 1, 2] }],
        "nodes": [
            { "name": "Floor", "mesh": 0 },
            { "name": "Screen", "mesh": 1 },
            { "name": "Terrace", "mesh": 0, "translation": [0, 0, 5] },
        ],
    });
    let sandbox = Sandbox::new();
    sandbox.write("walled.gltf", document.to_string());
    sandbox.write("walled.bin", buffer);
    sandbox
}

/// The filtered irradiance of the first floor.
fn lux_at(bake: &BakeFolder, point: Vec2) -> f32 {
    let (mesh, placement, size) =
        (bake.scene.instances[0].mesh, bake.atlas.placements[0].unwrap(), bake.atlas.page_size);
    let (primitive, layout) =
        (&bake.scene.meshes[mesh].primitives[0], &bake.atlas.meshes[mesh].as_ref().unwrap().primitives[0]);
    let uv = layout.triangles.iter().find_map(|triangle| {
        let [a, b, c] = triangle.map(|v| primitive.positions[v as usize]).map(|p| Vec2::new(p.x, p.z) - point);
        let weights = vec3(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) / (b - a).perp_dot(c - a);
        (weights.min_element() >= 0.0)
            .then(|| (0..3).map(|i| layout.uvs[triangle[i] as usize] * weights[i]).sum::<Vec2>())
    });
    let place = (uv.unwrap() * placement.scale + placement.offset) * size as f32 - 0.5;
    let texels = bake.read_rows(placement.page, Layer::Irradiance, 0..size).unwrap();
    let tap = |step: Vec2| {
        let texel = place.floor() + step;
        texels[texel.y as usize * size as usize + texel.x as usize][1] * (1.0 - (place - texel).abs()).element_product()
    };
    [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(tap).iter().sum()
}

/// The largest error of the floor's light right at the foot of the wall.
fn leak(bake: &BakeFolder) -> f32 {
    let errors = (-4..=4).flat_map(|step| {
        let at = |x: f32| lux_at(bake, Vec2::new(WALL_X + x, 0.27 * step as f32));
        [at(0.005), 1.0 - at(-0.005)]
    });
    errors.map(f32::abs).fold(0.0, f32::max)
}

#[test]
fn no_sunlight_comes_under_a_sheet_unless_the_meshes_are_kept() {
    let sandbox = walled();
    let cut = sandbox.succeed(&format!("{BAKE} -o cut --samples 32")).says("cut 1 mesh along thin walls");
    assert!(!cut.stderr.contains("will leak") && leak(&sandbox.open("cut")) < 0.01, "{}", leak(&sandbox.open("cut")));
    sandbox
        .succeed(&format!("{BAKE} -o kept --samples 32 --keep-meshes"))
        .says(r#"light will leak on "Floor" where a thin part of "Screen" meets it"#);
    assert!(leak(&sandbox.open("kept")) > 0.3);
}

#[test]
fn a_cut_mesh_keeps_its_morph_targets_and_custom_attributes() {
    let sandbox = walled();
    sandbox.succeed(&format!("{BAKE} -o out --samples 16"));
    let scene = sandbox.open("out").scene;
    let source = scene.source.as_ref().unwrap();
    assert_eq!(scene.instances.iter().map(|instance| instance.mesh).collect::<Vec<_>>(), [2, 1, 0]);
    for (mesh, is_cut) in [(0, false), (2, true)] {
        let primitive = &source.json["meshes"][mesh]["primitives"][0];
        let read = |index: &Value| source.read_accessor(index.as_u64().unwrap() as usize).unwrap().values;
        let positions = read(&primitive["attributes"]["POSITION"]);
        assert_eq!(positions.len() > 18, is_cut);
        assert_eq!(
            [&primitive["attributes"]["_PLACE"], &primitive["targets"][0]["POSITION"]].map(read),
            [&positions[..]; 2]
        );
    }
}

#[test]
fn shards_and_a_resumed_bake_of_a_cut_scene_give_the_whole_bake() {
    let sandbox = walled();
    sandbox.succeed(&format!("{BAKE} -o whole --samples 32"));
    for index in 0..2 {
        sandbox.succeed(&format!("{BAKE} -o shard-{index} --shard {index}/2 --samples 32"));
    }
    sandbox.succeed("merge shard-0 shard-1 -o merged");
    sandbox.succeed(&format!("{BAKE} -o resumed --samples 16"));
    sandbox.succeed(&format!("{BAKE} -o resumed --samples 32 --resume")).says("resuming from 16");
    for (folder, file) in ["merged", "resumed"].into_iter().flat_map(|f| [(f, "scene.glb"), (f, "irradiance_0.exr")]) {
        assert!(sandbox.files(folder).0[file] == sandbox.files("whole").0[file], "{folder}/{file}");
    }
}

/// Makes a checkpoint as it was written before the atlas could cut.
fn forget_switches(sandbox: &Sandbox, folder: &str) {
    let (mut header, mut state) = (sandbox.checkpoint(folder), Vec::new());
    header.settings.as_object_mut().unwrap().retain(|key, _| key != "keep-meshes" && key != "even-density");
    let earlier = Checkpoint::open(&sandbox.path(folder)).unwrap().unwrap();
    std::io::copy(&mut earlier.state().unwrap(), &mut state).unwrap();
    drop(earlier);
    let mut out = Checkpoint::write(&sandbox.path(folder), &header).unwrap();
    std::io::copy(&mut &state[..], &mut out).unwrap();
    out.finish().unwrap().commit().unwrap();
}

#[test]
fn checkpoints_and_shards_from_before_the_cuts_keep_their_atlas_by_themselves() {
    let sandbox = walled();
    for (folder, shard) in [("old", ""), ("work/shard-0", "--shard 0/2"), ("work/shard-1", "--shard 1/2")] {
        sandbox.succeed(&format!("{BAKE} -o {folder} {shard} --samples 16 --keep-meshes --even-density"));
        forget_switches(&sandbox, folder);
    }
    let uncut = sandbox.files("old").0.remove("scene.glb");
    for samples in [32, 48] {
        sandbox.succeed(&format!("{BAKE} -o old --samples {samples} --resume")).says("resuming from");
    }
    sandbox.succeed("merge work/shard-0 work/shard-1 -o merged");
    assert!(["old", "merged"].iter().all(|folder| sandbox.files(folder).0.remove("scene.glb") == uncut));
    let farm = format!("{} -o out --work work --shards 2 --dry-run", BAKE.replace("bake", "farm"));
    assert!(sandbox.succeed(&farm).stdout.contains("--keep-meshes"));
}
