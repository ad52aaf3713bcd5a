//! Each format's texel encoding, and the decoding that measures its error.

use block_compression::{BC6HSettings, CompressionVariant, encode::compress_rgba16};
use glam::Vec3;
use half::f16;
use rayon::prelude::*;

use super::TextureFormat;
use crate::bake_folder::Texels;

const BC6H: CompressionVariant = CompressionVariant::BC6H(BC6HSettings::basic());

/// A square image's bytes, without any header. Values beyond the format's range are clamped.
pub(super) fn encode(format: TextureFormat, size: u32, texels: &[[f32; 4]]) -> Vec<u8> {
    fn each<const N: usize>(texels: &[[f32; 4]], encode: impl Fn([f32; 4]) -> [u8; N] + Sync) -> Vec<u8> {
        texels.par_iter().map(|&texel| encode(texel)).collect::<Vec<_>>().into_flattened()
    }
    match format {
        TextureFormat::Rgba16f | TextureFormat::Exr => {
            each::<8>(texels, |texel| bytemuck::cast(texel.map(|value| to_half(value).to_le_bytes())))
        }
        TextureFormat::Rgba8 => each(texels, |texel| texel.map(|value| (255.0 * value).round() as u8)),
        TextureFormat::Rgb9e5 | TextureFormat::Compact => {
            each(texels, |texel| to_rgb9e5(unsigned(texel)).to_le_bytes())
        }
        TextureFormat::Hdr => each(texels, |texel| to_rgbe(unsigned(texel))),
        TextureFormat::Rgbm => each(texels, |texel| to_rgbm(unsigned(texel))),
        TextureFormat::Bc6h => to_bc6h(size as usize, texels),
    }
}

pub(super) fn decode(format: TextureFormat, size: u32, bytes: &[u8]) -> Texels {
    let each = |decode: fn([u8; 4]) -> Vec3| {
        bytes.as_chunks().0.iter().map(|&texel| decode(texel).extend(1.0).to_array()).collect()
    };
    match format {
        TextureFormat::Rgba16f | TextureFormat::Exr => bytes
            .as_chunks::<2>()
            .0
            .as_chunks()
            .0
            .iter()
            .map(|texel| texel.map(|half| f16::from_le_bytes(half).to_f32()))
            .collect(),
        TextureFormat::Rgba8 => {
            bytes.as_chunks().0.iter().map(|texel| texel.map(|byte| f32::from(byte) / 255.0)).collect()
        }
        TextureFormat::Rgb9e5 | TextureFormat::Compact => each(|bytes| from_rgb9e5(u32::from_le_bytes(bytes))),
        TextureFormat::Hdr => each(from_rgbe),
        TextureFormat::Rgbm => {
            each(|[r, g, b, m]| Vec3::from([r, g, b].map(f32::from)) * f32::from(m) / (255.0 * 255.0))
        }
        TextureFormat::Bc6h => from_bc6h(size as usize, bytes),
    }
}

fn unsigned([r, g, b, _]: [f32; 4]) -> Vec3 {
    Vec3::from([r, g, b].map(|value| value.max(0.0)))
}

fn to_half(value: f32) -> f16 {
    f16::from_f32(value.clamp(-f16::MAX.to_f32(), f16::MAX.to_f32()))
}

/// Mantissas of `bits` bits and an exponent of at least `lowest`, such that `color ≈ mantissas · 2^exponent`.
fn share_exponent(color: Vec3, bits: i32, lowest: i32) -> ([u32; 3], i32) {
    let largest = color.max_element();
    let floor_log2 = (largest.to_bits() >> 23 & 0xff) as i32 - 127;
    let mut exponent = (floor_log2 + 1 - bits).max(lowest);
    if (largest * 2f32.powi(-exponent)).round() >= 2f32.powi(bits) {
        exponent += 1;
    }
    ((color * 2f32.powi(-exponent)).round().as_uvec3().to_array(), exponent)
}

fn to_rgb9e5(color: Vec3) -> u32 {
    let ([r, g, b], exponent) = share_exponent(color.min(Vec3::splat(65_408.0)), 9, -24);
    r | g << 9 | b << 18 | ((exponent + 24) as u32) << 27
}

fn from_rgb9e5(bits: u32) -> Vec3 {
    Vec3::from([0, 9, 18].map(|shift| (bits >> shift & 0x1ff) as f32)) * 2f32.powi((bits >> 27) as i32 - 24)
}

/// Rounds to the nearest mantissa, since most readers add no half step to it as Radiance's own does.
fn to_rgbe(color: Vec3) -> [u8; 4] {
    match share_exponent(color.min(Vec3::splat(1e30)), 8, -120) {
        // A mantissa that is not normalised could be taken for the marker of a run.
        (mantissas, _) if mantissas.iter().all(|&mantissa| mantissa < 128) => [0; 4],
        ([r, g, b], exponent) => [r as u8, g as u8, b as u8, (exponent + 136) as u8],
    }
}

fn from_rgbe([r, g, b, exponent]: [u8; 4]) -> Vec3 {
    Vec3::from([r, g, b].map(f32::from)) * 2f32.powi(i32::from(exponent) - 136)
}

fn to_rgbm(color: Vec3) -> [u8; 4] {
    let multiplier = (color.max_element() * 255.0).ceil().clamp(1.0, 255.0);
    let [r, g, b] = (color * (255.0 * 255.0 / multiplier)).round().to_array().map(|value| value as u8);
    [r, g, b, multiplier as u8]
}

fn to_bc6h(size: usize, texels: &[[f32; 4]]) -> Vec<u8> {
    let padded = size.next_multiple_of(4);
    let mut blocks = vec![0; padded * padded];
    blocks.par_chunks_mut(16).enumerate().for_each(|(index, block)| {
        let (left, top) = (4 * index % padded, 4 * (4 * index / padded));
        // A block that overhangs the image repeats its edge.
        let halves: [[f16; 4]; 16] = std::array::from_fn(|texel| {
            let (x, y) = ((left + texel % 4).min(size - 1), (top + texel / 4).min(size - 1));
            unsigned(texels[y * size + x]).extend(0.0).to_array().map(|value| to_half(value.abs()))
        });
        // Sixteen zero bytes are a black block.
        if halves.as_flattened().iter().any(|&value| value != f16::ZERO) {
            compress_rgba16(BC6H, halves.as_flattened(), block, 4, 4, 16);
        }
    });
    blocks
}

fn from_bc6h(size: usize, blocks: &[u8]) -> Texels {
    let padded = size.next_multiple_of(4);
    let mut colors = vec![[0.0; 3]; padded * padded];
    for (index, block) in blocks.chunks(16).enumerate() {
        let (left, top) = (4 * index % padded, 4 * (4 * index / padded));
        bcdec_rs::bc6h_float(block, colors[top * padded + left..].as_flattened_mut(), 3 * padded, false);
    }
    colors.chunks(padded).take(size).flat_map(|row| &row[..size]).map(|&[r, g, b]| [r, g, b, 1.0]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_exponents_round_carry_and_clamp() {
        assert_eq!(to_rgb9e5(Vec3::ONE), 256 | 256 << 9 | 256 << 18 | 16 << 27);
        for (value, expected) in [(0.0, 0.0), (1.999, 2.0), (1e9, 65_408.0), (2f32.powi(-24), 2f32.powi(-24))] {
            assert_eq!(from_rgb9e5(to_rgb9e5(Vec3::X * value)), Vec3::X * expected);
        }
        assert_eq!(to_rgbe(Vec3::new(1.0, 0.5, 0.0)), [128, 64, 0, 129]);
        assert_eq!(to_rgbe(Vec3::splat(1.999)), [128, 128, 128, 130]);
        assert_eq!(to_rgbe(Vec3::splat(1e-36)), [0; 4]);
    }
}
