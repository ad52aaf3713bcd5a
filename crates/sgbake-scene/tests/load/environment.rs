//! Radiance and OpenEXR maps.

use std::io::Cursor;

use exr::meta::attribute::{Chromaticities, IntegerBounds};
use exr::prelude::{
    AnyChannel, AnyChannels, Blocks, Compression, Encoding, FlatSamples, Image, Layer, LayerAttributes, LineOrder,
    Vec2, WritableImage, f16,
};
use glam::{Vec3, vec3};
use sgbake_scene::{Environment, LoadError};

use crate::support::{assert_refused, assert_warns, write_files};

fn load(bytes: &[u8]) -> Result<Environment, LoadError> {
    Environment::load(&write_files(&[("sky.HDR", bytes)]).path().join("sky.HDR"))
}

/// A 4 × 2 map.
fn image(channels: Vec<(&str, FlatSamples)>, encoding: Encoding) -> Image<Layer<AnyChannels<FlatSamples>>> {
    let channels =
        AnyChannels::sort(channels.into_iter().map(|(name, samples)| AnyChannel::new(name, samples)).collect());
    Image::from_layer(Layer::new((4, 2), LayerAttributes::default(), encoding, channels))
}

fn write(image: &Image<Layer<AnyChannels<FlatSamples>>>) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut file).unwrap();
    file.into_inner()
}

fn ramp(scale: f32) -> FlatSamples {
    FlatSamples::F32((0..8).map(|texel| scale * texel as f32).collect())
}

fn expected(color: Vec3) -> Vec<Vec3> {
    (0..8).map(|texel| color * texel as f32).collect()
}

#[test]
fn both_radiance_headers_flat_and_run_length_encoded() {
    let flat = [128, 64, 0, 130].repeat(8);
    let runs = [2, 2, 0, 8, 136, 128, 136, 64, 136, 0, 136, 130];
    for (signature, scanline) in [("RADIANCE", &flat[..]), ("RGBE", &runs[..])] {
        let header = format!("#?{signature}\n# note\nFORMAT=32-bit_rle_rgbe\n\n-Y 4 +X 8\n");
        let file = [header.as_bytes(), &scanline.repeat(4)].concat();
        let map = load(&file).unwrap();
        assert_eq!(map, Environment { width: 8, height: 4, radiance: vec![vec3(2.0, 1.0, 0.0); 32], warnings: vec![] });
        assert_refused(load(&file[..file.len() - 3]), "cannot be decoded");
    }
}

#[test]
fn exr_in_halves_and_floats_tiles_and_scan_lines() {
    let halves = FlatSamples::F16((0..8).map(|texel| f16::from_f32(texel as f32)).collect());
    for compression in
        [Compression::Uncompressed, Compression::RLE, Compression::ZIP16, Compression::PIZ, Compression::PXR24]
    {
        for blocks in [Blocks::ScanLines, Blocks::Tiles(Vec2(3, 1))] {
            let channels = vec![("R", halves.clone()), ("G", ramp(2.0)), ("B", ramp(0.5)), ("A", ramp(0.1))];
            let file = write(&image(channels, Encoding { compression, blocks, line_order: LineOrder::Increasing }));
            assert_eq!(load(&file).unwrap().radiance, expected(vec3(1.0, 2.0, 0.5)), "{compression}");
            assert_refused(load(&file[..file.len() - 5]), "cannot be decoded");
        }
    }
}

#[test]
fn exr_grey_and_layered() {
    let read = |channels| load(&write(&image(channels, Encoding::UNCOMPRESSED)));
    assert_eq!(read(vec![("Y", ramp(1.0))]).unwrap().radiance, expected(Vec3::ONE));
    let passes = ["V.AO.R", "V.AO.G", "V.AO.B", "V.Combined.R", "V.Combined.G", "V.Combined.B"];
    let channels = passes.into_iter().zip(1_u8..).map(|(name, scale)| (name, ramp(scale.into()))).collect();
    assert_eq!(read(channels).unwrap().radiance, expected(vec3(4.0, 5.0, 6.0)));
    assert_refused(read(vec![("Z", ramp(1.0))]), "no R, G and B");
}

#[test]
fn exr_pixels_lie_in_the_display_window() {
    let mut image = image(vec![("Y", ramp(1.0))], Encoding::UNCOMPRESSED);
    image.attributes.display_window = IntegerBounds::new((2, -1), (4, 2));
    let reds: Vec<f32> = load(&write(&image)).unwrap().radiance.iter().map(|texel| texel.x).collect();
    assert_eq!(reds, [0.0, 0.0, 0.0, 0.0, 2.0, 3.0, 0.0, 0.0]);
}

#[test]
fn bad_texels_are_repaired() {
    let samples = FlatSamples::F32(vec![f32::NAN, -1.0, f32::NEG_INFINITY, f32::INFINITY, 9.0, 1.0, 1.0, 1.0]);
    let map = load(&write(&image(vec![("Y", samples)], Encoding::UNCOMPRESSED))).unwrap();
    assert_eq!(map.radiance, [0.0, 0.0, 0.0, 9.0, 9.0, 1.0, 1.0, 1.0].map(Vec3::splat));
    for words in ["NaN values in 1", "negative values in 2", "infinite values in 1"] {
        assert_warns(&map.warnings, words);
    }
}

#[test]
fn other_files_are_refused() {
    assert_refused(load(b"\x89PNG"), "neither");
    assert_refused(load(b"#?RGBE\n\n-Y 30000 +X 30000\n"), "over the limit");
    assert_refused(load(b"#?RGBE\n\n+Y 1 +X 1\n\0\0\0\0"), "+Y +X");
    assert_refused(load(b"#?RGBE\n\n-Y 0 +X 0\n"), "no pixels");
    assert_refused(load(b"#?RGBE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n\0\0\0\0"), "XYZ");
    assert_warns(&load(b"#?RGBE\n\n-Y 1 +X 5\n\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0").unwrap().warnings, "lat-long");
}

#[test]
fn colours_are_converted_from_their_primaries() {
    const ACES_CG: [[f32; 2]; 4] = [[0.713, 0.293], [0.165, 0.83], [0.128, 0.044], [0.32168, 0.33767]];
    let with = |primaries: [[f32; 2]; 4], [r, g, b]: [f32; 3]| {
        let mut image = image(vec![("R", ramp(r)), ("G", ramp(g)), ("B", ramp(b))], Encoding::UNCOMPRESSED);
        let [red, green, blue, white] = primaries.map(|[x, y]| Vec2(x, y));
        image.attributes.chromaticities = Some(Chromaticities { red, green, blue, white });
        load(&write(&image)).unwrap()
    };
    // The first is sRGB's red in ACEScg.
    for (stored, expected) in [([0.6131, 0.0702, 0.0206], Vec3::X), ([1.0; 3], Vec3::ONE)] {
        let map = with(ACES_CG, stored);
        assert!(map.radiance[1].abs_diff_eq(expected, 1e-3) && map.warnings.is_empty(), "{map:?}");
    }
    let vivid = with(ACES_CG, [1.0, 0.0, 0.0]);
    assert!(vivid.radiance[1].abs_diff_eq(vec3(1.705, 0.0, 0.0), 1e-3), "{vivid:?}");
    assert_warns(&vivid.warnings, "7 of the environment map's texels were clipped");
    let rec_709 = [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]];
    for primaries in [rec_709, [[0.0; 2]; 4]] {
        let map = with(primaries, [1.0, 2.0, 3.0]);
        assert_eq!((map.radiance, map.warnings.is_empty()), (expected(vec3(1.0, 2.0, 3.0)), primaries == rec_709));
    }

    let hdr = |primaries: &str| {
        let header = format!("#?RADIANCE\nPRIMARIES= {primaries}\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n");
        load(&[header.as_bytes(), &[157, 18, 5, 128].repeat(2)].concat()).unwrap().radiance[0]
    };
    assert!(hdr("0.713 0.293 0.165 0.830 0.128 0.044 0.32168 0.33767").abs_diff_eq(Vec3::X, 0.005));
    assert_eq!(hdr("0 0 0 0 0 0 0 0"), vec3(157.0, 18.0, 5.0) / 256.0);
}
