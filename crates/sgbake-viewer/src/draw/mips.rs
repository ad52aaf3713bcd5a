//! Mip chains of material textures, each averaged in the space in which its channels add up.

use glam::{DVec4, UVec2, Vec3};
use sgbake_scene::Image;
use sgbake_sphere::{box_resample, filter_normal_mips};

/// What an image means to the material that reads it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Color,
    /// Green is roughness, which is averaged as α². The rest is linear.
    Data,
    /// With the bits of the material's normal scale.
    Normals(u32),
}

pub(super) struct Level {
    pub(super) size: UVec2,
    pub(super) pixels: Vec<[u8; 4]>,
}

/// Every level, from the image's own size down to one texel.
pub(super) fn chain(image: &Image, meaning: Meaning) -> Vec<Level> {
    let linear: Curve = [|value| value, |value| value];
    match meaning {
        Meaning::Color => averaged(image, [SRGB, SRGB, SRGB, linear]),
        Meaning::Data => {
            averaged(image, [linear, [|r| r.powi(4), |alpha_squared| alpha_squared.sqrt().sqrt()], linear, linear])
        }
        Meaning::Normals(scale) => normals(image, f32::from_bits(scale)),
    }
}

/// From a stored value to one that can be averaged, and back.
type Curve = [fn(f64) -> f64; 2];

const SRGB: Curve = [
    |stored| if stored <= 0.04045 { stored / 12.92 } else { ((stored + 0.055) / 1.055).powf(2.4) },
    |linear| if linear <= 0.0031308 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 },
];

fn averaged(image: &Image, curves: [Curve; 4]) -> Vec<Level> {
    let tables = curves.map(|[decode, _]| std::array::from_fn::<_, 256, _>(|byte| decode(byte as f64 / 255.0)));
    let decode =
        |pixel: [u8; 4]| DVec4::from(std::array::from_fn(|channel| tables[channel][usize::from(pixel[channel])]));
    let encode = |mean: DVec4| std::array::from_fn(|channel| (255.0 * curves[channel][1](mean[channel])).round() as u8);
    let halve = |above: &Level| {
        let size = (above.size / 2).max(UVec2::ONE);
        let means = || box_resample(above.size.into(), size.into(), |index| decode(above.pixels[index]));
        (size != above.size).then(|| Level { size, pixels: means().into_iter().map(encode).collect() })
    };
    let top = Level { size: UVec2::new(image.width, image.height), pixels: image.pixels.clone() };
    std::iter::successors(Some(top), halve).collect()
}

/// Alpha gets the roughness that the lost bumps would give a mirror. It is added to the material's when shading, since
/// that may come from a texture of another size and mapping.
fn normals(image: &Image, scale: f32) -> Vec<Level> {
    let decode = |pixel: &[u8; 4]| {
        let [x, y, z, _] = pixel.map(|byte| f32::from(byte) / 127.5 - 1.0);
        Vec3::new(x * scale, y * scale, z.max(0.01))
    };
    let encode = |(normal, roughness): (Vec3, f32)| {
        [128.0 + 127.0 * normal.x, 128.0 + 127.0 * normal.y, 255.0 * normal.z, 255.0 * roughness]
            .map(|v| v.round() as u8)
    };
    let normals: Vec<_> = image.pixels.iter().map(decode).collect();
    let levels = filter_normal_mips(image.width, image.height, &normals, &vec![0.0; normals.len()]).into_iter();
    levels
        .map(|level| Level {
            size: UVec2::new(level.width, level.height),
            pixels: level.normals.into_iter().zip(level.roughness).map(encode).collect(),
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean_of(pixels: [[u8; 4]; 2], meaning: Meaning) -> [u8; 4] {
        chain(&Image { width: 2, height: 1, pixels: pixels.into() }, meaning)[1].pixels[0]
    }

    #[test]
    fn channels_are_averaged_where_they_add_up() {
        // sRGB(½) = 0.735, and (½)^¼ = 0.841.
        assert_eq!(mean_of([[0; 4], [255; 4]], Meaning::Color), [188, 188, 188, 128]);
        assert_eq!(mean_of([[0; 4], [255; 4]], Meaning::Data), [128, 214, 128, 128]);
    }

    #[test]
    fn lost_bumps_become_roughness() {
        let unscaled = Meaning::Normals(1f32.to_bits());
        assert_eq!(mean_of([[128, 128, 255, 255]; 2], unscaled)[3], 0);
        // Tilts of ±20° leave r = cos 20°, so λ = 17.0 and the roughness is (2/λ)^¼ = 0.586.
        let [x, _, z, roughness] = mean_of([[171, 128, 247, 255], [84, 128, 247, 255]], unscaled);
        assert_eq!([x, z], [128, 255]);
        assert!(roughness.abs_diff(149) <= 1, "{roughness}");
    }
}
