//! Reads exported textures with other people's decoders, and a lightmap to export.

use std::{fs, io::Read, ops::Range, path::Path};

use glam::{Vec2, Vec3, Vec4};
use half::f16;
use ktx2::Format;
use sgbake_scene::{Layer, LightmapSource};

use crate::fixture::Rows;

/// The fixture's charts, with gutters of one texel, filled from a function of layer, page and atlas uv.
pub(crate) struct OnCharts<F> {
    pub(crate) size: u32,
    pub(crate) value: F,
}

/// The atlas uv of a point of the chart on the left (0) or right (1) of a page, whose own coordinates run from 0 to 1.
pub(crate) fn on_chart(side: usize, point: Vec2) -> Vec2 {
    (0.125 + 0.75 * point) * Vec2::new(0.5, 0.3) + Vec2::new(0.5 * side as f32, 0.1)
}

impl<F: Fn(Layer, u32, Vec2) -> Vec3> LightmapSource for OnCharts<F> {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> Rows {
        let texel = |x: u32, y: u32| {
            let uv = (Vec2::new(x as f32, y as f32) + 0.5) / self.size as f32;
            let is_near = |side| {
                (uv - uv.clamp(on_chart(side, Vec2::ZERO), on_chart(side, Vec2::ONE))).abs().max_element()
                    < 1.5 / self.size as f32
            };
            if is_near(0) || (page == 0 && is_near(1)) {
                (self.value)(layer, page, uv).extend(1.0).to_array()
            } else {
                [0.0; 4]
            }
        };
        Ok(rows.flat_map(|y| (0..self.size).map(move |x| texel(x, y))).collect())
    }
}

/// One square layer of one level.
pub(crate) struct Image {
    pub(crate) size: usize,
    pub(crate) texels: Vec<Vec4>,
}

impl Image {
    pub(crate) fn bilinear(&self, uv: Vec2) -> Vec3 {
        let point = uv * self.size as f32 - 0.5;
        let (corner, share) = (point.floor(), point.fract_gl());
        let at = |x: f32, y: f32| {
            let [x, y] = [corner.x + x, corner.y + y].map(|index| (index as usize).min(self.size - 1));
            self.texels[y * self.size + x].truncate()
        };
        at(0.0, 0.0).lerp(at(1.0, 0.0), share.x).lerp(at(0.0, 1.0).lerp(at(1.0, 1.0), share.x), share.y)
    }
}

fn layers(size: usize, texels: Vec<Vec4>) -> Vec<Image> {
    texels.chunks(size * size).map(|texels| Image { size, texels: texels.to_vec() }).collect()
}

/// A texture's images by level, then by layer.
pub(crate) fn read_texture(path: &Path) -> Vec<Vec<Image>> {
    let extension = path.extension().unwrap().to_str().unwrap();
    if extension == "ktx2" {
        return read_ktx2(&fs::read(path).unwrap());
    }
    if extension == "exr" {
        let image = exr::prelude::read_first_flat_layer_from_file(path).unwrap().layer_data;
        let value = |name: &str, index| {
            image
                .channel_data
                .list
                .iter()
                .find(|channel| channel.name.eq(name))
                .unwrap()
                .sample_data
                .value_by_flat_index(index)
                .to_f32()
        };
        let texels = (0..image.size.area()).map(|index| ["R", "G", "B", "A"].map(|name| value(name, index)).into());
        return vec![layers(image.size.width(), texels.collect())];
    }
    // Radiance files have no alpha, so multiplying by it decodes RGBM and leaves them be.
    let image = image::open(path).unwrap().into_rgba32f();
    vec![layers(image.width() as usize, image.pixels().map(|pixel| Vec4::from(pixel.0) * pixel[3]).collect())]
}

/// The `ktx2` and `ruzstd` crates are what Bevy reads these files with.
pub(crate) fn read_ktx2(bytes: &[u8]) -> Vec<Vec<Image>> {
    let reader = ktx2::Reader::new(bytes).unwrap();
    let header = reader.header();
    assert_eq!(header.supercompression_scheme, Some(ktx2::SupercompressionScheme::Zstandard));
    let level = |(number, level): (usize, ktx2::Level)| {
        let mut data = vec![];
        ruzstd::decoding::StreamingDecoder::new(level.data).unwrap().read_to_end(&mut data).unwrap();
        assert_eq!(data.len() as u64, level.uncompressed_byte_length);
        let size = header.pixel_width as usize >> number;
        let images = layers(size, decode(header.format.unwrap(), size, &data));
        assert_eq!(images.len(), header.layer_count.max(1) as usize);
        images
    };
    reader.levels().enumerate().map(level).collect()
}

fn decode(format: Format, size: usize, data: &[u8]) -> Vec<Vec4> {
    let words = data.as_chunks::<4>().0.iter();
    match format {
        Format::R8G8B8A8_SRGB => words.map(|bytes| bytes.map(f32::from).into()).collect(),
        Format::R16G16B16A16_SFLOAT => {
            let values: Vec<_> = data.as_chunks().0.iter().map(|&half| f16::from_le_bytes(half).to_f32()).collect();
            values.chunks(4).map(Vec4::from_slice).collect()
        }
        Format::E5B9G9R9_UFLOAT_PACK32 => {
            let decode = |word: u32| {
                [1, 512, 512 * 512]
                    .map(|place| (word / place % 512) as f32 / 512.0 * ((word >> 27) as f32 - 15.0).exp2())
            };
            words.map(|&bytes| Vec3::from(decode(u32::from_le_bytes(bytes))).extend(1.0)).collect()
        }
        Format::BC6H_UFLOAT_BLOCK => {
            let blocks = size.div_ceil(4);
            let texel = |layer: &[u8], x: usize, y: usize| {
                let mut block = [0.0; 48];
                bcdec_rs::bc6h_float(&layer[16 * (y / 4 * blocks + x / 4)..], &mut block, 12, false);
                Vec3::from_slice(&block[12 * (y % 4) + 3 * (x % 4)..]).extend(1.0)
            };
            data.chunks(16 * blocks * blocks)
                .flat_map(|layer| (0..size * size).map(move |index| texel(layer, index % size, index / size)))
                .collect()
        }
        other => panic!("unexpected format {other:?}"),
    }
}
