//! What is written comes back, and damage is named.

use std::fs;

use glam::Vec3;
use serde_json::{Value, json};
use sgbake_export::{Bake, BakeFolder, Probe, ProbeGrid, ProbeSet, ProbeState, write_bake};
use sgbake_scene::{Layer, LightmapSource, Role};
use sgbake_sphere::{Domain, Encoding};

use crate::fixture::{Fixture, read_json, snapshot};

pub(crate) fn probes() -> ProbeSet {
    let probe = |name: &str, state| Probe {
        name: name.into(),
        position: Vec3::new(0.1, 2.0, -3.0),
        state,
        coefficients: (0..4).map(|index| Vec3::new(1.0 / 3.0, -7e-9, index as f32)).collect(),
    };
    let grid = ProbeGrid { origin: Vec3::NEG_ONE, spacing: Vec3::splat(0.7), counts: [1, 2, 1] };
    let probes =
        vec![probe("", ProbeState::Valid), probe("", ProbeState::Buried), probe("\"hall\"", ProbeState::Moved)];
    ProbeSet::new(Encoding::Sh1, Some(grid), probes)
}

#[test]
fn everything_comes_back_exactly() {
    let mut fixture = Fixture::new(13);
    let occluder = fixture.scene.instances.iter().position(|instance| instance.node == 1).unwrap();
    fixture.scene.instances[occluder].role = Role::Occluder;
    fixture.atlas.placements[occluder] = None;
    let (probes, lights, settings) = (probes(), ["sun".to_owned()], json!({ "sky": [0.1, 0.2, 0.3] }));
    let bake = Bake {
        occlusion: true,
        shadow_mask_lights: &lights,
        probes: Some(&probes),
        settings: &settings,
        ..fixture.bake()
    };
    let folder = fixture.write_and_open(&bake);

    assert_eq!((folder.encoding, folder.solver), (bake.encoding, bake.solver));
    assert_eq!(folder.basis, Encoding::Sg5.basis(Domain::Hemisphere));
    assert_eq!(
        (&folder.probes, &folder.settings, &folder.shadow_mask_lights[..]),
        (&Some(probes), &settings, &lights[..])
    );
    assert_eq!(folder.atlas.placements, fixture.atlas.placements);
    for (read, written) in folder.scene.instances.iter().zip(&fixture.scene.instances) {
        assert_eq!(read.role, written.role);
    }
    for mesh in 0..2 {
        let [read, written] =
            [&folder.atlas, &fixture.atlas].map(|atlas| &atlas.meshes[mesh].as_ref().unwrap().primitives[0]);
        assert_eq!((&read.triangles, &read.uvs), (&written.triangles, &written.uvs));
        assert_eq!((&read.normals, &read.tangents), (&written.normals, &written.tangents));
    }
    assert_eq!(folder.layers().len(), 10);
    for layer in folder.layers() {
        for (page, rows) in [(0, 0..13), (1, 5..9)] {
            let expected = fixture.pattern.read_rows(page, layer, rows.clone()).unwrap();
            assert_eq!(folder.read_rows(page, layer, rows).unwrap(), expected, "{layer:?}");
        }
    }
}

#[test]
fn a_page_of_several_bands_reads_as_an_ordinary_exr() {
    let fixture = Fixture::new(520);
    write_bake(&fixture.out, &Bake { encoding: Encoding::Flat, ..fixture.bake() }).unwrap();
    let image = exr::prelude::read_first_flat_layer_from_file(fixture.out.join("irradiance_1.exr")).unwrap();
    let green = image.layer_data.channel_data.list.iter().find(|channel| channel.name.eq("G")).unwrap();
    let expected = fixture.pattern.read_rows(1, Layer::Irradiance, 0..520).unwrap();
    assert!(green.sample_data.values_as_f32().eq(expected.iter().map(|texel| texel[1])));
}

#[test]
fn the_preview_is_exposed_alike_at_any_brightness() {
    for gain in [1e-9, 1.0] {
        let mut fixture = Fixture::new(16);
        fixture.pattern.gain = gain;
        write_bake(&fixture.out, &fixture.bake()).unwrap();
        let bytes = fs::read(fixture.out.join("irradiance_0.png")).unwrap();
        let mut pixels = [0; 16 * 16 * 3];
        png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap().next_frame(&mut pixels).unwrap();
        assert_eq!(pixels[3 * 8..][..3], [0; 3], "an empty texel");
        let green = pixels[3 * (16 * 10 + 8) + 1];
        assert!((105..135).contains(&green), "a typical texel shows as {green}");
    }
}

#[test]
fn each_encoding_has_its_files_and_the_same_bytes_every_time() {
    let fixture = Fixture::new(4);
    for encoding in Encoding::ALL {
        let bake = Bake { encoding, ..fixture.bake() };
        assert_eq!(fixture.write_and_open(&bake).basis, encoding.basis(Domain::Hemisphere));
        let page = &read_json(&fixture.out.join("manifest.json"))["pages"][1];
        assert_eq!(page["lobes"], if encoding == Encoding::Flat { Value::Null } else { json!("lobes_1.exr") });
        let fresh = fixture.root.path().join(encoding.name());
        write_bake(&fresh, &bake).unwrap();
        assert!(snapshot(&fresh) == snapshot(&fixture.out), "{encoding}");
    }
}

#[test]
fn a_damaged_manifest_is_refused_with_the_cause() {
    let fixture = Fixture::new(4);
    write_bake(&fixture.out, &fixture.bake()).unwrap();
    let path = fixture.out.join("manifest.json");
    let good = read_json(&path);
    for (pointer, value, expected) in [
        ("/format", json!(2), "format 2"),
        ("/page_size", json!(0), "page_size is 0"),
        ("/page_size", json!(8), "irradiance_0.exr: is 4×4 texels"),
        ("/pages", json!([]), "no pages"),
        ("/pages/0/lobes", json!("../lobes_0.exr"), "not inside the bake folder"),
        ("/pages/0/lobes", json!("specular_0.exr"), "no channel lobe0.R"),
        ("/pages/1/lobes", json!("gone.exr"), "gone.exr"),
        ("/pages/1/lobes", json!("scene.glb"), "not a usable EXR"),
        ("/instances/0/page", json!(2), "last page is 1"),
        ("/instances/0/node", json!(4), "no mesh at node 4"),
        ("/instances/0/node", json!(3), "no _LIGHTMAP_TANGENT"),
        ("/instances/0/scale", json!([1e300, 1]), "out of range"),
        ("/basis/sharpness", json!([1, 2]), "5 axes but 2"),
        ("/basis/axes/1", json!([0, 0, 0]), "lobe 1"),
        ("/encoding", json!("sg9"), "9 functions"),
        ("/solver", json!("guess"), "guess"),
    ] {
        let mut manifest = good.clone();
        *manifest.pointer_mut(pointer).unwrap() = value;
        fs::write(&path, manifest.to_string()).unwrap();
        let message = BakeFolder::open(&fixture.out).map(drop).unwrap_err().to_string();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
    fs::write(&path, format!("\u{feff}{good}")).unwrap();
    BakeFolder::open(&path).unwrap();
}

#[test]
fn a_cut_page_is_an_error_that_names_it() {
    let fixture = Fixture::new(16);
    let folder = fixture.write_and_open(&fixture.bake());
    let path = fixture.out.join("lobes_0.exr");
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 100]).unwrap();
    assert!(folder.read_rows(0, Layer::Coefficient(1), 0..16).unwrap_err().to_string().contains("lobes_0.exr"));
}
