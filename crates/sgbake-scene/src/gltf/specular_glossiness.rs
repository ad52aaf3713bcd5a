//! `KHR_materials_pbrSpecularGlossiness`, as a metallic-roughness material.

use glam::{Vec3, Vec4};
use rayon::prelude::*;

use super::schema::SpecularGlossiness;
use super::textures::Textures;
use crate::error::{Context, Result};
use crate::pixels::{self, linear_from_srgb8, srgb8_from_linear};
use crate::{Image, Material, TextureRef, limits};

const DIELECTRIC_F0: f32 = 0.04;

/// Exact for the factors: the model is a dielectric whose F0 is the specular colour. The specular-glossiness texture
/// waits in the metallic-roughness slot for [`convert_texture`].
pub(super) fn convert(source: &SpecularGlossiness, textures: &mut Textures, rest: Material) -> Result<Material> {
    let f0 = source.specular_factor.map_or(Vec3::ONE, Vec3::from).clamp(Vec3::ZERO, Vec3::ONE);
    let texture = textures.resolve(&source.specular_glossiness_texture).at(|| "specularGlossinessTexture")?;
    Ok(Material {
        base_color: source.diffuse_factor.map_or(Vec4::ONE, Vec4::from),
        base_color_texture: textures.resolve(&source.diffuse_texture).at(|| "diffuseTexture")?,
        metallic: 0.0,
        roughness: 1.0 - source.glossiness_factor.unwrap_or(1.0),
        metallic_roughness_texture: texture,
        specular: if f0 == Vec3::ZERO { 0.0 } else { 1.0 },
        dielectric_f0: f0,
        ..rest
    })
}

/// A material has no texture for F0, so a varying specular colour becomes metalness and base colour, texel by texel.
pub(super) fn convert_texture(material: &mut Material, images: &mut Vec<Image>) -> Result<()> {
    let Some(texture) = material.metallic_roughness_texture.take() else { return Ok(()) };
    let specular = &images[texture.image];
    let diffuse = match material.base_color_texture {
        None => &Image { width: 1, height: 1, pixels: vec![[255; 4]] },
        Some(own) if (own.uv_set, own.transform) == (texture.uv_set, texture.transform) => &images[own.image],
        // Two mappings have no texels in common.
        Some(_) => {
            let mean = specular.pixels.iter().map(|&pixel| linear_from_srgb8(pixel).as_dvec4()).sum::<glam::DVec4>();
            let mean = (mean / specular.pixels.len() as f64).as_vec4();
            material.dielectric_f0 *= mean.truncate();
            material.roughness = 1.0 - (1.0 - material.roughness) * mean.w;
            return Ok(());
        }
    };
    let (width, height) = pixels::common_size(diffuse, specular);
    let added = 2 * width as usize * height as usize;
    limits::TEXTURE_PIXELS.check_sum(images.iter().map(|image| image.pixels.len()).chain([added]))?;
    let texels = pixels::pairs(diffuse, specular).map(|(diffuse, specular)| convert_texel(material, diffuse, specular));
    let (base_color, metallic_roughness) = texels.unzip();

    let mut add = |pixels| {
        images.push(Image { width, height, pixels });
        Some(TextureRef { image: images.len() - 1, ..texture })
    };
    material.base_color_texture = add(base_color);
    material.metallic_roughness_texture = add(metallic_roughness);
    (material.base_color, material.metallic, material.roughness) = (Vec4::ONE, 1.0, 1.0);
    material.dielectric_f0 = material.dielectric_f0.min(Vec3::splat(DIELECTRIC_F0));
    Ok(())
}

fn convert_texel(factors: &Material, diffuse: [u8; 4], specular: [u8; 4]) -> ([u8; 4], [u8; 4]) {
    let diffuse = linear_from_srgb8(diffuse) * factors.base_color;
    let specular = linear_from_srgb8(specular) * factors.dielectric_f0.extend(1.0 - factors.roughness);
    let f0 = factors.dielectric_f0.max_element().min(DIELECTRIC_F0);
    let (base_color, metallic) = solve_metallic(diffuse.truncate(), specular.truncate(), f0);
    let byte = |value: f32| (value * 255.0).round() as u8;
    (srgb8_from_linear(base_color.extend(diffuse.w)), [0, byte(1.0 - specular.w), byte(metallic), 255])
}

/// Base colour b and metalness 1 − k that reflect as much, diffusely and specularly, at normal incidence:
/// `k b = d` with `d = diffuse (1 − max specular) / (1 − f0)`, and `k f0 + (1 − k) b = specular`.
/// Their sum gives b, and then the first is a quadratic in k, solved on the mean of the channels.
fn solve_metallic(diffuse: Vec3, specular: Vec3, f0: f32) -> (Vec3, f32) {
    let d = diffuse * (1.0 - specular.max_element()) / (1.0 - f0);
    let (mean_d, mean_specular) = (d.element_sum() / 3.0, specular.element_sum() / 3.0);
    if mean_specular <= f0 {
        return (d, 0.0);
    }
    let sum = mean_d + mean_specular;
    let k = 2.0 * mean_d / (sum + (sum * sum - 4.0 * f0 * mean_d).max(0.0).sqrt());
    (d + specular - k * f0, 1.0 - k)
}
