//! glTF materials and their extensions, as metallic-roughness materials.

use std::collections::BTreeMap;

use glam::{Vec3, Vec4};
use serde_json::{Value, json};

use super::parts::{append, declare_extension};
use super::schema::{self, Document, MetallicRoughness, TextureInfo, label, required};
use super::textures::Textures;
use super::{DEFAULT_ALBEDO, specular_glossiness};
use crate::error::{Context, Result, Warnings, bail, ensure};
use crate::text::suggestion;
use crate::{AlphaMode, Image, Material, Scene};

/// `decoded` holds the document's images of all [`needed_textures`].
pub(super) fn read(
    document: &Document,
    mut decoded: BTreeMap<usize, Image>,
    warnings: &mut Warnings,
) -> Result<(Vec<Material>, Vec<Image>)> {
    let mut textures = Textures::new(document);
    let mut materials = Vec::new();
    for (index, material) in document.materials.iter().enumerate() {
        let name = label("material", index, &material.name);
        let mut material = convert(material, &mut textures).at(|| &name)?;
        if clamp_factors(&mut material) {
            warnings.add("factors outside 0 to 1 were clamped", name);
        }
        materials.push(material);
    }
    let images = textures.used.iter().map(|image| required(decoded.remove(image), "image"));
    let mut images = images.collect::<Result<Vec<_>>>()?;
    for (material, source) in materials.iter_mut().zip(&document.materials) {
        if source.extensions.specular_glossiness.is_some() {
            specular_glossiness::convert_texture(material, &mut images)?;
        }
    }
    let images = keep_used_images(&mut materials, images);
    Ok((materials, images))
}

/// Gives the primitives without a material a grey one, in the document too, so that engines show what was baked.
pub(super) fn add_default(scene: &mut Scene, json: &mut Value) {
    let index = scene.materials.len();
    let mut needed = false;
    for (mesh_index, mesh) in scene.meshes.iter().enumerate() {
        for primitive in mesh.primitives.iter().filter(|primitive| primitive.material == index) {
            json["meshes"][mesh_index]["primitives"][primitive.source_index]["material"] = index.into();
            needed = true;
        }
    }
    if needed {
        let grey = Material::lambertian(Vec3::splat(DEFAULT_ALBEDO));
        let pbr = json!({ "baseColorFactor": grey.base_color.to_array(), "metallicFactor": 0 });
        let extensions = json!({ "KHR_materials_specular": { "specularFactor": 0 } });
        append(json, "materials", json!({ "pbrMetallicRoughness": pbr, "extensions": extensions }));
        declare_extension(json, "KHR_materials_specular");
        scene.materials.push(grey);
    }
}

/// Drops the images that converted ones have replaced.
fn keep_used_images(materials: &mut [Material], images: Vec<Image>) -> Vec<Image> {
    let mut unmoved: Vec<_> = images.into_iter().map(Some).collect();
    let (mut kept, mut new_indices) = (Vec::new(), vec![0; unmoved.len()]);
    for material in materials {
        let slots = [
            &mut material.base_color_texture,
            &mut material.metallic_roughness_texture,
            &mut material.emission_texture,
            &mut material.normal_texture,
            &mut material.transmission_texture,
        ];
        for texture in slots.into_iter().flatten() {
            if let Some(image) = unmoved[texture.image].take() {
                new_indices[texture.image] = kept.len();
                kept.push(image);
            }
            texture.image = new_indices[texture.image];
        }
    }
    kept
}

/// The textures that [`convert`] resolves.
pub(super) fn needed_textures(material: &schema::Material) -> Vec<&TextureInfo> {
    let (pbr, extensions) = (&material.pbr_metallic_roughness, &material.extensions);
    let shared = [&material.emissive_texture, &material.normal_texture, &extensions.transmission.transmission_texture];
    let slots = match (&extensions.specular_glossiness, &extensions.unlit) {
        (Some(own), None) => [&[&own.diffuse_texture, &own.specular_glossiness_texture], &shared[..]].concat(),
        _ if material.technique.is_some() => Vec::new(),
        (_, Some(_)) => vec![&pbr.base_color_texture],
        _ => [&[&pbr.base_color_texture, &pbr.metallic_roughness_texture], &shared[..]].concat(),
    };
    slots.into_iter().flatten().collect()
}

fn convert(material: &schema::Material, textures: &mut Textures) -> Result<Material> {
    let extensions = &material.extensions;
    match &extensions.specular_glossiness {
        Some(source) if extensions.unlit.is_none() => {
            let rest = metallic_roughness(material, &MetallicRoughness::default(), textures)?;
            specular_glossiness::convert(source, textures, rest)
        }
        // Only its own shaders know what such a material looks like.
        _ if material.technique.is_some() => Ok(Material::lambertian(Vec3::splat(DEFAULT_ALBEDO))),
        _ => metallic_roughness(material, &material.pbr_metallic_roughness, textures),
    }
}

fn metallic_roughness(
    material: &schema::Material,
    pbr: &MetallicRoughness,
    textures: &mut Textures,
) -> Result<Material> {
    let extensions = &material.extensions;
    let diffuse = Material {
        name: material.name.clone().unwrap_or_default(),
        base_color: pbr.base_color_factor.map_or(Vec4::ONE, Vec4::from),
        base_color_texture: textures.resolve(&pbr.base_color_texture).at(|| "baseColorTexture")?,
        alpha_mode: alpha_mode(material)?,
        double_sided: material.double_sided,
        ..Material::lambertian(Vec3::ONE)
    };
    if extensions.unlit.is_some() {
        return Ok(diffuse);
    }
    let emission = Vec3::from(material.emissive_factor) * extensions.emissive.emissive_strength.unwrap_or(1.0);
    ensure!(emission.is_finite() && emission.min_element() >= 0.0, "emission must be finite and not negative");
    let normal_scale = material.normal_texture.as_ref().and_then(|texture| texture.scale).unwrap_or(1.0);
    ensure!(normal_scale.is_finite(), "the normal texture's scale overflows");
    let transmission = &extensions.transmission;
    Ok(Material {
        metallic: pbr.metallic_factor.unwrap_or(1.0),
        roughness: pbr.roughness_factor.unwrap_or(1.0),
        metallic_roughness_texture: textures
            .resolve(&pbr.metallic_roughness_texture)
            .at(|| "metallicRoughnessTexture")?,
        emission,
        emission_texture: textures.resolve(&material.emissive_texture).at(|| "emissiveTexture")?,
        normal_texture: textures.resolve(&material.normal_texture).at(|| "normalTexture")?,
        normal_scale,
        specular: extensions.specular.specular_factor.unwrap_or(1.0),
        dielectric_f0: dielectric_f0(extensions)?,
        transmission: transmission.transmission_factor,
        transmission_texture: textures.resolve(&transmission.transmission_texture).at(|| "transmissionTexture")?,
        ..diffuse
    })
}

fn alpha_mode(material: &schema::Material) -> Result<AlphaMode> {
    Ok(match material.alpha_mode.as_deref().unwrap_or("OPAQUE") {
        "OPAQUE" => AlphaMode::Opaque,
        "MASK" => AlphaMode::Mask(material.alpha_cutoff.unwrap_or(0.5).clamp(0.0, f32::MAX)),
        "BLEND" => AlphaMode::Blend,
        other => bail!("unknown alphaMode {other:?}; {}", suggestion(other, &["OPAQUE", "MASK", "BLEND"])),
    })
}

/// `min(((n − 1) / (n + 1))² · colour, 1)`. An index of 0, which glTF uses for infinity, gives 1 as it should.
fn dielectric_f0(extensions: &schema::MaterialExtensions) -> Result<Vec3> {
    let color = extensions.specular.specular_color_factor.map_or(Vec3::ONE, Vec3::from);
    let f0 = color * extensions.ior.ior.map_or(0.04, |ior| ((ior - 1.0) / (ior + 1.0)).powi(2));
    ensure!(f0.is_finite(), "the index of refraction or the specular colour is out of range");
    Ok(f0.clamp(Vec3::ZERO, Vec3::ONE))
}

/// A surface that reflects more than it receives would make the bake diverge. Tells whether anything changed.
fn clamp_factors(material: &mut Material) -> bool {
    let Material { base_color, metallic, roughness, specular, transmission, .. } = material;
    let mut changed = false;
    for factor in base_color.as_mut().iter_mut().chain([metallic, roughness, specular, transmission]) {
        changed |= !(-1e-3..=1.001).contains(factor);
        *factor = factor.clamp(0.0, 1.0);
    }
    changed
}
