use std::fs;

use image::{GrayImage, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use tempfile::TempDir;

use super::*;

const FLAT: Rgb<u8> = Rgb([128, 128, 255]);

struct Folder(TempDir);

impl Folder {
    fn with_normals(width: u32, height: u32, pixel: impl Fn(u32, u32) -> Rgb<u8>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        RgbImage::from_fn(width, height, pixel).save(folder.path("wall.png")).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn filter(&self, roughness: Roughness, packed: bool) -> Result<Written> {
        write_filtered_normals(&NormalMaps { normals: self.path("wall.png"), roughness, packed }, self.0.path())
    }

    fn mip(&self, kind: &str, level: usize) -> RgbaImage {
        image::open(self.path(&format!("wall_{kind}_mip{level}.png"))).unwrap().into_rgba8()
    }
}

/// Normals that lean by ±0.2 radians.
fn ridges(x: u32, _: u32) -> Rgb<u8> {
    Rgb([[102, 153][x as usize % 2], 128, 252])
}

#[test]
fn a_flat_map_keeps_its_bytes_in_every_png_and_ktx2_level() {
    let folder = Folder::with_normals(13, 6, |_, _| FLAT);
    assert_eq!(folder.filter(Roughness::Value(0.2), false).unwrap().files.len(), 2 * (4 + 1));
    for (kind, pixel) in [("normal", [128, 128, 255, 255]), ("roughness", [51, 51, 51, 255])] {
        let file = fs::read(folder.path(&format!("wall_{kind}.ktx2"))).unwrap();
        let texture = ktx2::Reader::new(&file).unwrap();
        assert_eq!((texture.header().format, texture.levels().len()), (Some(ktx2::Format::R8G8B8A8_UNORM), 4));
        for (number, level) in texture.levels().enumerate() {
            let png = folder.mip(kind, number);
            assert_eq!(png.dimensions(), [(13, 6), (6, 3), (3, 1), (1, 1)][number]);
            assert!(png.pixels().all(|found| found.0 == pixel), "{kind} {number}");
            assert_eq!(zstd::decode_all(level.data).unwrap(), png.into_raw());
        }
    }
}

#[test]
fn bumps_widen_green_and_the_other_channels_are_averaged() {
    let folder = Folder::with_normals(4, 4, ridges);
    let packed = RgbaImage::from_fn(4, 4, |x, y| Rgba([10 * x as u8, 51, 200 * (y % 2) as u8, 77]));
    packed.save(folder.path("orm.png")).unwrap();
    folder.filter(Roughness::File(folder.path("orm.png")), false).unwrap();
    assert_eq!(folder.mip("roughness", 0), packed);
    // α'² = 0.2⁴ + 2 (1 − cos 0.2), so the roughness is 0.452.
    assert_eq!(folder.mip("roughness", 2)[(0, 0)], Rgba([15, 115, 100, 77]));
}

#[test]
fn the_maps_may_differ_in_size_and_grey_can_be_packed() {
    for (roughness_size, wanted) in [((2, 2), (4, 4)), ((16, 3), (16, 4))] {
        let folder = Folder::with_normals(4, 4, ridges);
        GrayImage::from_pixel(roughness_size.0, roughness_size.1, Luma([51])).save(folder.path("r.png")).unwrap();
        folder.filter(Roughness::File(folder.path("r.png")), true).unwrap();
        assert_eq!(folder.mip("normal", 0).dimensions(), (4, 4));
        assert_eq!(folder.mip("roughness", 0), RgbaImage::from_pixel(wanted.0, wanted.1, Rgba([255, 51, 255, 255])));
        assert_eq!(folder.mip("roughness", wanted.0.ilog2() as usize)[(0, 0)], Rgba([255, 115, 255, 255]));
    }
}

#[test]
fn a_map_without_blue_gets_its_z_back() {
    let folder = Folder::with_normals(2, 2, |_, _| Rgb([204, 128, 0]));
    folder.filter(Roughness::Value(0.5), false).unwrap();
    assert_eq!(folder.mip("normal", 1)[(0, 0)], Rgba([204, 128, 229, 255]));
}

#[test]
fn unused_pixels_count_as_flat() {
    let folder = Folder::with_normals(2, 2, |x, _| if x == 0 { FLAT } else { Rgb([0; 3]) });
    folder.filter(Roughness::Value(0.2), false).unwrap();
    assert_eq!(folder.mip("normal", 0)[(1, 0)], Rgba([128, 128, 255, 255]));
    assert_eq!(folder.mip("roughness", 1)[(0, 0)][GREEN], 51);
}

#[test]
fn what_is_no_normal_map_is_refused_by_name() {
    let refusal = |folder: &Folder| folder.filter(Roughness::Value(0.5), false).unwrap_err().to_string();
    for (pixel, reason) in [([90, 90, 90], "height map"), ([150, 90, 60], "no tangent-space normal map")] {
        let message = refusal(&Folder::with_normals(2, 2, |_, _| Rgb(pixel)));
        assert!(message.contains("wall.png") && message.contains(reason), "{message}");
    }
    let folder = Folder::with_normals(9, 9, ridges);
    let whole = fs::read(folder.path("wall.png")).unwrap();
    fs::write(folder.path("wall.png"), &whole[..whole.len() / 2]).unwrap();
    assert!(refusal(&folder).contains("wall.png: is not a usable"));
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 1);
}

#[test]
fn an_input_is_never_replaced() {
    let folder = Folder::with_normals(2, 2, ridges);
    let input = folder.path("wall_roughness_mip0.png");
    GrayImage::from_pixel(2, 2, Luma([9])).save(&input).unwrap();
    let before = fs::read(&input).unwrap();
    assert!(folder.filter(Roughness::File(input.clone()), false).unwrap_err().to_string().contains("is an input"));
    assert_eq!(fs::read(&input).unwrap(), before);
    assert_eq!(fs::read_dir(folder.0.path()).unwrap().count(), 2);
}
