//! The generic export, decoded as `docs/format.md` says.

use std::fs;

use glam::{Vec2, Vec3, Vec4};
use sgbake_export::{Bake, ExportOptions, Ktx2Format, Ktx2Writer, Mips, Target, TextureFormat, export, write_bake};
use sgbake_scene::Layer;
use sgbake_sphere::Encoding;

use crate::{
    fixture::{Fixture, read_json, snapshot},
    reader::{OnCharts, on_chart, read_ktx2, read_texture},
};

/// Beyond half floats on page 1, and with negative lobes.
fn daylight(layer: Layer, page: u32, uv: Vec2) -> Vec3 {
    let irradiance = Vec3::new(1.0, 0.8, 0.5) * [3e4, 1e5][page as usize] * (1.0 + uv.x + 2.0 * uv.y);
    match layer {
        Layer::Irradiance => irradiance,
        Layer::Coefficient(index) => irradiance * [0.6, -0.3, 0.1, -0.05, 0.25][index as usize] * (1.0 + 0.3 * uv.x),
        Layer::SpecularColor => irradiance * 2.0,
        _ => Vec3::new(-0.6, 0.0, 0.8),
    }
}

#[test]
fn every_format_decodes_to_the_bake_within_its_reported_error() {
    // Not a multiple of 4, so blocks overhang and mips round down.
    let fixture = Fixture::new(50);
    let bake = fixture.write_and_open(&Bake { lightmap: &OnCharts { size: 50, value: daylight }, ..fixture.bake() });
    let folder = fixture.root.path().join("export");
    for (&format, tolerance) in TextureFormat::ALL.iter().zip([0.001, 0.005, 0.05, 0.001, 0.02, 0.015]) {
        let report =
            export(&bake, &ExportOptions { format: Some(format), mips: Mips::All, ..Default::default() }, &folder)
                .unwrap();
        let manifest = read_json(&folder.join("manifest.json"));
        assert_eq!(snapshot(&folder).len(), 13, "the files of the last format are gone");
        for texture in &report.textures {
            assert_eq!(texture.bytes, fs::metadata(folder.join(&texture.name)).unwrap().len());
            assert!(
                texture.rms_error > 0.0 && texture.rms_error <= texture.max_error && texture.max_error < tolerance,
                "{texture:?}"
            );
        }
        for (page, side) in [(0, 0), (0, 1), (1, 0)] {
            let uv = on_chart(side, Vec2::new(0.3, 0.8));
            let sample = |name: &str| -> Vec<Vec3> {
                let levels = read_texture(&folder.join(manifest["pages"][page][name].as_str().unwrap()));
                let scale = manifest["textures"][name]["scale"].as_f64().unwrap() as f32;
                levels[0].iter().map(|layer| layer.bilinear(uv) * scale).collect()
            };
            let check = |found: Vec3, layer: Layer, measure: Layer| {
                let [expected, measure] = [layer, measure].map(|layer| daylight(layer, page as u32, uv));
                assert!(
                    found.distance(expected) < tolerance * measure.length(),
                    "{format:?} {layer:?}: {found}, not {expected}"
                );
            };
            let irradiance = sample("irradiance")[0];
            check(irradiance, Layer::Irradiance, Layer::Irradiance);
            check(sample("specular_color")[0], Layer::SpecularColor, Layer::SpecularColor);
            check(sample("specular_axis")[0], Layer::SpecularAxis, Layer::SpecularAxis);
            let lobes = sample("lobes");
            assert_eq!(lobes.len(), 5);
            for (index, lobe) in lobes.into_iter().enumerate() {
                let bias = manifest["textures"]["lobes"]["bias"][index].as_f64().unwrap() as f32;
                check(lobe - bias * irradiance, Layer::Coefficient(index as u32), Layer::Coefficient(0));
            }
        }
    }
}

#[test]
fn mips_keep_a_bright_chart_out_of_a_dark_one() {
    let colors = [Vec3::splat(4096.0), Vec3::splat(0.25)];
    let fixture = Fixture::new(64);
    let lightmap = &OnCharts { size: 64, value: |_, _, uv: Vec2| colors[usize::from(uv.x > 0.5)] };
    let bake = fixture.write_and_open(&Bake { lightmap, encoding: Encoding::Flat, ..fixture.bake() });
    let folder = fixture.root.path().join("export");
    let levels = |format, mips| {
        export(&bake, &ExportOptions { format: Some(format), mips, ..Default::default() }, &folder).unwrap();
        read_texture(&folder.join("irradiance_0.ktx2"))
    };
    // The charts lie 8 texels apart. At level 3 their borders are on neighbouring texels' centres, which is just clean.
    let clean = levels(TextureFormat::Rgba16f, Mips::Clean);
    assert_eq!(clean.len(), 4);
    for (level, (side, color)) in
        clean.iter().flat_map(|level| colors.into_iter().enumerate().map(move |chart| (level, chart)))
    {
        for corner in [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE] {
            assert!(
                level[0].bilinear(on_chart(side, corner)).abs_diff_eq(color, 1e-3 * color.x),
                "{} texels",
                level[0].size
            );
        }
    }
    let all = levels(TextureFormat::Rgba16f, Mips::All);
    assert_eq!(all.len(), 7);
    assert_eq!(all[5][0].texels[..2], colors.map(|color| color.extend(1.0)));
    assert!(colors.contains(&all[6][0].texels[0].truncate()));
    assert_eq!(read_json(&folder.join("manifest.json"))["pages"][0]["clean_levels"], 4);

    // Without padding, the black beside a chart would stretch its blocks' endpoints.
    let blocks = levels(TextureFormat::Bc6h, Mips::None);
    assert_eq!(blocks.len(), 1);
    assert!(blocks[0][0].bilinear(on_chart(0, Vec2::ZERO)).abs_diff_eq(colors[0], 0.005 * colors[0].x));
}

#[test]
fn bakes_and_exports_do_not_replace_each_other() {
    let fixture = Fixture::new(4);
    let bake = fixture.write_and_open(&fixture.bake());
    let (options, folder) = (ExportOptions::default(), fixture.out.join("generic"));
    assert!(export(&bake, &options, &fixture.out).unwrap_err().to_string().contains("holds a bake"));
    export(&bake, &options, &folder).unwrap();
    let before = snapshot(&folder);
    assert!(write_bake(&folder, &fixture.bake()).unwrap_err().to_string().contains("holds an export"));
    let unloadable = ExportOptions { target: Target::Godot, format: Some(TextureFormat::Bc6h), ..Default::default() };
    assert!(export(&bake, &unloadable, &folder).unwrap_err().to_string().contains("cannot load bc6h: use exr"));
    export(&bake, &options, &folder).unwrap();
    assert!(snapshot(&folder) == before);

    fs::write(folder.join("scene.glb"), "edited").unwrap();
    assert!(export(&bake, &options, &folder).unwrap_err().to_string().contains("scene.glb: is not as sgbake wrote it"));
    assert_eq!(fs::read(folder.join("scene.glb")).unwrap(), b"edited");
}

#[test]
fn the_ktx2_writer_orders_levels_and_layers_and_checks_sizes() {
    let mut writer = Ktx2Writer::new(Ktx2Format::Rgba8Srgb, [2, 2], Some(2), 2).unwrap();
    writer.add_image(0, &[0; 4]).unwrap_err();
    for (level, value) in [(0, 1), (1, 2), (0, 3), (1, 4)] {
        writer.add_image(level, &vec![value; 16 >> (2 * level)]).unwrap();
    }
    writer.add_image(1, &[0; 4]).unwrap_err();
    let bytes = writer.finish().unwrap();
    assert_eq!(ktx2::Reader::new(&bytes).unwrap().transfer_function(), Some(ktx2::TransferFunction::SRGB));
    let values: Vec<_> = read_ktx2(&bytes).iter().flatten().map(|image| image.texels[0]).collect();
    assert_eq!(values, [1.0, 3.0, 2.0, 4.0].map(Vec4::splat));

    assert!(Ktx2Writer::new(Ktx2Format::Rgba8, [2, 1], None, 3).is_err());
    Ktx2Writer::new(Ktx2Format::Rgba8, [2, 1], None, 2).unwrap().finish().unwrap_err();
}
