//! Key lights and reflection probes, through a bake folder and an export.

use std::{fs, ops::Range};

use glam::{Vec2, Vec3};
use serde_json::json;
use sgbake_export::{Bake, BakeFolder, ExportOptions, Target, TextureFormat, export};
use sgbake_scene::{
    Highlights, KeyLayer, KeyLight, Layer, Light, LightKind, LightmapSource, ReflectionProbe, Reflections,
};

use crate::{
    fixture::{Fixture, Rows, read_json},
    reader::{OnCharts, on_chart, read_texture},
};

/// Three lights in two channels, and two probes.
pub(crate) struct Glossy {
    size: u32,
    highlights: Highlights,
}

impl Glossy {
    pub(crate) fn new(size: u32) -> Self {
        let kinds = [LightKind::Directional, LightKind::Point, LightKind::Spot { inner_angle: 0.2, outer_angle: 0.4 }];
        let key = |(index, kind): (u32, _)| {
            let (name, range) = (format!("light {index}"), (index == 2).then_some(9.0));
            let (intensity, position) = (Vec3::new(3.0, 2.0, 1.0), Vec3::splat(index as f32));
            KeyLight::new(
                Light { name, kind, intensity, position, direction: Vec3::NEG_Y, range, radius: 0.1 },
                index.min(1),
            )
        };
        let probes =
            [false, true].map(|in_object| ReflectionProbe::new(Vec3::Y, in_object, 0.3, [Vec3::NEG_ONE, Vec3::ONE]));
        let texels = (0..1024).map(|index| [1e3 * index as f32, 2e5, 3e5, 0.25]).collect();
        let reflections = Reflections::new(probes.into(), 16, texels);
        Self { size, highlights: Highlights::new((0..).zip(kinds).map(key).collect(), reflections) }
    }
}

fn key_value(layer: KeyLayer) -> Vec3 {
    match layer {
        KeyLayer::BaseIrradiance => Vec3::new(8.0, 6.0, 4.0),
        KeyLayer::BaseCoefficient(index) => Vec3::splat(index as f32 - 1.0),
        KeyLayer::Visibility(_) => Vec3::new(-2.5, 0.5, 3.0),
        _ => Vec3::new(0.0, 2.0, 0.0),
    }
}

impl LightmapSource for Glossy {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> Rows {
        OnCharts { size: self.size, value: |_, _, _| Vec3::splat(100.0) }.read_rows(page, layer, rows)
    }

    fn highlights(&self) -> Option<&Highlights> {
        Some(&self.highlights)
    }

    fn read_key_rows(&self, page: u32, layer: KeyLayer, rows: Range<u32>) -> Rows {
        OnCharts { size: self.size, value: |_, _, _| key_value(layer) }.read_rows(page, Layer::Irradiance, rows)
    }
}

#[test]
fn a_bake_folder_keeps_them_exactly() {
    let (fixture, glossy) = (Fixture::new(16), Glossy::new(16));
    let bake = fixture.write_and_open(&Bake { lightmap: &glossy, ..fixture.bake() });
    assert_eq!(bake.highlights(), glossy.highlights());
    assert_eq!(glossy.highlights.layers(5).len(), 8);
    for layer in glossy.highlights.layers(5) {
        let channels = if matches!(layer, KeyLayer::BaseCoefficient(_)) { 3 } else { 4 };
        let [read, written] =
            [bake.read_key_rows(1, layer, 2..9), glossy.read_key_rows(1, layer, 2..9)].map(Result::unwrap);
        assert!(read.iter().zip(&written).all(|(a, b)| a[..channels] == b[..channels]), "{layer:?}");
    }
}

#[test]
fn a_manifest_that_cannot_be_drawn_is_refused() {
    let fixture = Fixture::new(8);
    fixture.write_and_open(&Bake { lightmap: &Glossy::new(8), ..fixture.bake() });
    let path = fixture.out.join("manifest.json");
    let good = read_json(&path);
    for (pointer, value, reason) in [
        ("/key_lights/1/channel", json!(5), "manifest.json: key light 1 has channel 5"),
        ("/key_lights/0/intensity/0", json!(1e99), "manifest.json: "),
        ("/reflections/size", json!(24), "manifest.json: reflections.size is 24"),
        ("/reflections/size", json!(32), "reflections.exr: "),
        ("/reflections/probes", json!([]), "manifest.json: has 0 reflection probes"),
        ("/reflections/image", json!("../reflections.exr"), "not inside the bake folder"),
        ("/pages/1/key_shadows", json!(null), "manifest.json: lists no file with the layer Visibility(0) for page 1"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        fs::write(&path, bad.to_string()).unwrap();
        let error = BakeFolder::open(&fixture.out).unwrap_err().to_string();
        assert!(error.contains(reason), "{pointer}: {error}");
    }
}

#[test]
fn an_export_decodes_to_them_and_a_flat_one_leaves_them_out() {
    let fixture = Fixture::new(32);
    let bake = fixture.write_and_open(&Bake { lightmap: &Glossy::new(32), ..fixture.bake() });
    let folder = fixture.root.path().join("export");
    for format in [TextureFormat::Rgb9e5, TextureFormat::Hdr] {
        export(&bake, &ExportOptions { format: Some(format), ..Default::default() }, &folder).unwrap();
        let manifest = read_json(&folder.join("manifest.json"));
        assert_eq!(manifest["key_lights"][2]["outer_angle"], 0.4);
        let number = |pointer: &str| manifest.pointer(pointer).unwrap().as_f64().unwrap() as f32;
        let sample = |name: &str, layer: usize| {
            let levels = read_texture(&folder.join(manifest["pages"][1][name].as_str().unwrap()));
            levels[0][layer].bilinear(on_chart(0, Vec2::splat(0.5))) * number(&format!("/textures/{name}/scale"))
        };
        let irradiance = sample("base_irradiance", 0);
        let lobe = sample("base_lobes", 0) - number("/textures/base_lobes/bias/0") * irradiance;
        let found = [irradiance, lobe, sample("key_shadows", 0), sample("key_shadows", 1)];
        let layers =
            [KeyLayer::BaseIrradiance, KeyLayer::BaseCoefficient(0), KeyLayer::Visibility(0), KeyLayer::Choice(0)];
        for (found, layer) in found.into_iter().zip(layers) {
            assert!(found.abs_diff_eq(key_value(layer), 0.02), "{format:?} {layer:?}: {found}");
        }
        // Two probes of 16 texels make a square.
        let texel = read_texture(&folder.join(manifest["reflections"]["image"].as_str().unwrap()))[0][0].texels[1000];
        assert!(
            (texel.truncate() * number("/textures/reflections/scale")).abs_diff_eq(Vec3::new(1e6, 2e5, 3e5), 500.0)
        );
        assert_eq!(texel.w, 0.25);
    }
    for (target, flat) in [(Target::Three, true), (Target::Bevy, true), (Target::Godot, false)] {
        export(&bake, &ExportOptions { target, flat, ..Default::default() }, &folder).unwrap();
        let manifest = read_json(&folder.join("manifest.json"));
        assert!(manifest.get("key_lights").or(manifest.get("reflections")).is_none(), "{target:?}");
    }
}
