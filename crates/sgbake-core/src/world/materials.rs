//! Materials and their images, as the kernels read them.

use std::borrow::Cow;

use encase::ShaderType;
use glam::{UVec2, Vec3, Vec4};
use rayon::prelude::*;
use sgbake_scene::{AlphaMode, Image, Material, Scene, TextureRef, Wrap};

use crate::error::{Error, Result};

/// Bounce light needs little detail, so larger sets of images are scaled down to this many pixels (256 MiB).
const PIXEL_BUDGET: usize = 1 << 26;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct GpuTexture {
    pub(crate) u_from_uv: Vec3,
    pub(crate) first_pixel: u32,
    pub(crate) v_from_uv: Vec3,
    pub(crate) flags: u32,
    pub(crate) size: UVec2,
}

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct GpuMaterial {
    pub(crate) base_color: Vec4,
    pub(crate) emission: Vec3,
    pub(crate) double_sided: u32,
    pub(crate) dielectric_f0: Vec3,
    pub(crate) specular: f32,
    pub(crate) metallic: f32,
    pub(crate) roughness: f32,
    pub(crate) transmission: f32,
    pub(crate) normal_scale: f32,
    pub(crate) alpha_cutoff: f32,
    pub(crate) base_color_texture: GpuTexture,
    pub(crate) metallic_roughness_texture: GpuTexture,
    pub(crate) emission_texture: GpuTexture,
    pub(crate) normal_texture: GpuTexture,
    pub(crate) transmission_texture: GpuTexture,
    pub(crate) specular_texture: GpuTexture,
    pub(crate) specular_color_texture: GpuTexture,
}

pub(crate) fn is_translucent(material: &Material) -> bool {
    material.alpha_mode != AlphaMode::Opaque || material.transmission > 0.0
}

/// A material's textures, in the order of [`GpuMaterial`].
pub(crate) type Slots = [Option<TextureRef>; 7];

/// The textures of a scene's materials.
pub(crate) struct Textures {
    pub(crate) slots: Vec<Slots>,
    /// Those beyond the scene's own.
    images: Vec<Image>,
}

impl Textures {
    pub(crate) fn of(scene: &Scene) -> Result<Self> {
        let specular = scene.specular_textures().map_err(|cause| Error::Invalid(cause.to_string()))?;
        let slots = scene.materials.iter().zip(specular.materials).map(|(m, [weight, color])| {
            let (base, packed) = (m.base_color_texture, m.metallic_roughness_texture);
            [base, packed, m.emission_texture, m.normal_texture, m.transmission_texture, weight, color]
        });
        Ok(Self { slots: slots.collect(), images: specular.images })
    }
}

/// The two UV sets that a material's triangles carry, and the one of them that its normal map reads.
#[derive(Clone, Copy)]
pub(crate) struct UvSets {
    pub(crate) first: usize,
    pub(crate) second: usize,
    pub(crate) normal: usize,
}

impl UvSets {
    pub(crate) fn of((material, slots): (&Material, &Slots)) -> Result<Self> {
        let mut sets: Vec<usize> = slots.iter().flatten().map(|texture| texture.uv_set).collect();
        sets.sort_unstable();
        sets.dedup();
        if sets.len() > 2 {
            let name = &material.name;
            return Err(Error::Invalid(format!("material \"{name}\" reads {} UV sets; two are supported", sets.len())));
        }
        let first = sets.first().copied().unwrap_or(0);
        let normal = material.normal_texture.map_or(first, |texture| texture.uv_set);
        Ok(Self { first, second: sets.last().copied().unwrap_or(first), normal })
    }
}

/// The materials, and the pixels of all images end to end.
pub(crate) fn pack_materials(
    scene: &Scene,
    textures: &Textures,
    uv_sets: &[UvSets],
) -> (Vec<GpuMaterial>, Vec<[u8; 4]>) {
    let images = fit_budget(scene.images.iter().chain(&textures.images), PIXEL_BUDGET);
    let mut pixels = Vec::with_capacity(images.iter().map(|image| image.pixels.len()).sum());
    let places: Vec<(u32, UVec2)> = (images.iter())
        .map(|image| {
            let first = pixels.len() as u32;
            pixels.extend_from_slice(&image.pixels);
            (first, UVec2::new(image.width, image.height))
        })
        .collect();
    let materials = scene.materials.iter().zip(&textures.slots).zip(uv_sets);
    let materials = materials.map(|((material, slots), &sets)| pack(material, slots, sets, &places));
    (materials.collect(), pixels)
}

fn pack(material: &Material, slots: &Slots, sets: UvSets, places: &[(u32, UVec2)]) -> GpuMaterial {
    let texture =
        |slot: usize| slots[slot].map_or(GpuTexture::default(), |texture| pack_texture(texture, sets, places));
    GpuMaterial {
        base_color: material.base_color,
        emission: material.emission,
        double_sided: material.double_sided.into(),
        dielectric_f0: material.dielectric_f0,
        specular: material.specular,
        metallic: material.metallic,
        roughness: material.roughness,
        transmission: material.transmission,
        normal_scale: material.normal_scale,
        alpha_cutoff: match material.alpha_mode {
            AlphaMode::Opaque => 0.0,
            AlphaMode::Mask(cutoff) => cutoff.max(0.0),
            AlphaMode::Blend => -1.0,
        },
        base_color_texture: texture(0),
        metallic_roughness_texture: texture(1),
        emission_texture: texture(2),
        normal_texture: texture(3),
        transmission_texture: texture(4),
        specular_texture: texture(5),
        specular_color_texture: texture(6),
    }
}

fn pack_texture(texture: TextureRef, sets: UvSets, places: &[(u32, UVec2)]) -> GpuTexture {
    let [wrap_u, wrap_v] = texture.wrap.map(|wrap| match wrap {
        Wrap::Repeat => 0,
        Wrap::Clamp => 1,
        Wrap::Mirror => 2,
    });
    let rows = glam::Mat3::from(texture.transform).transpose();
    let (first_pixel, size) = places[texture.image];
    let flags = wrap_u | wrap_v << 2 | u32::from(texture.nearest) << 4 | u32::from(texture.uv_set != sets.first) << 5;
    GpuTexture { u_from_uv: rows.x_axis, first_pixel, v_from_uv: rows.y_axis, flags, size }
}

/// Halves the largest images until all of them fit.
fn fit_budget<'a>(images: impl IntoIterator<Item = &'a Image>, budget: usize) -> Vec<Cow<'a, Image>> {
    let mut images: Vec<_> = images.into_iter().map(Cow::Borrowed).collect();
    while images.iter().map(|image| image.pixels.len()).sum::<usize>() > budget.max(images.len()) {
        let largest = images.iter().map(|image| image.pixels.len()).max().unwrap_or(0);
        images
            .par_iter_mut()
            .filter(|image| image.pixels.len() == largest)
            .for_each(|image| *image = Cow::Owned(halve(image)));
    }
    images
}

/// Averages squares of the colours, which is close to averaging sRGB light, and near enough for data.
fn halve(image: &Image) -> Image {
    let (width, height) = (image.width.div_ceil(2), image.height.div_ceil(2));
    let at = |x: u32, y: u32| image.pixels[(y.min(image.height - 1) * image.width + x.min(image.width - 1)) as usize];
    let pixel = |index: u32| {
        let (x, y) = (index % width * 2, index / width * 2);
        let block = [at(x, y), at(x + 1, y), at(x, y + 1), at(x + 1, y + 1)];
        let mean =
            |channel: usize, power: i32| block.iter().map(|p| f32::from(p[channel]).powi(power)).sum::<f32>() / 4.0;
        [mean(0, 2).sqrt(), mean(1, 2).sqrt(), mean(2, 2).sqrt(), mean(3, 1)].map(|value| value.round() as u8)
    };
    Image { width, height, pixels: (0..width * height).map(pixel).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_largest_images_shrink_to_fit() {
        let grey = |width: u32, height| Image { width, height, pixels: vec![[90; 4]; (width * height) as usize] };
        let images = [grey(33, 16), grey(4, 4)];
        let fitted = fit_budget(&images, 200);
        assert_eq!((fitted[0].as_ref(), fitted[1].as_ref()), (&grey(17, 8), &images[1]));
    }
}
