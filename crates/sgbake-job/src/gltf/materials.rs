//! Materials, their textures and their images.

use glam::{Affine2, Vec3};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};
use serde_json::{Value, json};
use sgbake_scene::{AlphaMode, Image, Material, Scene, TextureRef, Wrap};

use super::document::Document;

const NEAREST: u32 = 9728;
const LINEAR: u32 = 9729;
/// The reflectance at glTF's default index of refraction, which the specular colour multiplies.
const DEFAULT_F0: f32 = 0.04;

pub(super) fn add(document: &mut Document, scene: &Scene) -> Result<(), String> {
    let specular = scene.specular_textures().map_err(|cause| cause.to_string())?;
    for (index, image) in scene.images.iter().chain(&specular.images).enumerate() {
        let view = document.view(&encode(image).map_err(|reason| format!("image {index}: {reason}"))?);
        document.push("images", json!({ "bufferView": view, "mimeType": "image/png" }));
    }
    for (index, material) in scene.materials.iter().enumerate() {
        let described = describe(document, material, specular.materials[index])
            .map_err(|reason| format!("material {index}: {reason}"))?;
        document.push("materials", described);
    }
    Ok(())
}

fn encode(&Image { width, height, ref pixels }: &Image) -> Result<Vec<u8>, String> {
    if pixels.len() as u64 != u64::from(width) * u64::from(height) {
        return Err(format!("it has {} pixels, not {width} × {height}", pixels.len()));
    }
    let mut file = Vec::new();
    PngEncoder::new_with_quality(&mut file, CompressionType::Fast, FilterType::Adaptive)
        .write_image(pixels.as_flattened(), width, height, ExtendedColorType::Rgba8)
        .map_err(|error| error.to_string())?;
    Ok(file)
}

fn describe(
    document: &mut Document,
    material: &Material,
    specular_textures: [Option<TextureRef>; 2],
) -> Result<Value, String> {
    // No `..`, so that a new field cannot be forgotten here.
    let &Material {
        ref name,
        base_color,
        base_color_texture,
        metallic,
        roughness,
        metallic_roughness_texture,
        emission,
        emission_texture,
        normal_texture,
        normal_scale,
        specular,
        dielectric_f0,
        transmission,
        transmission_texture,
        alpha_mode,
        double_sided,
    } = material;
    let mut pbr =
        json!({ "baseColorFactor": base_color.to_array(), "metallicFactor": metallic, "roughnessFactor": roughness });
    set_texture(document, &mut pbr, "baseColorTexture", base_color_texture)?;
    set_texture(document, &mut pbr, "metallicRoughnessTexture", metallic_roughness_texture)?;
    let mut out = json!({ "name": name, "pbrMetallicRoughness": pbr, "doubleSided": double_sided });
    set_texture(document, &mut out, "emissiveTexture", emission_texture)?;
    set_texture(document, &mut out, "normalTexture", normal_texture)?;
    if normal_texture.is_some() {
        out["normalTexture"]["scale"] = json!(normal_scale);
    }
    match alpha_mode {
        AlphaMode::Opaque => {}
        AlphaMode::Mask(cutoff) => (out["alphaMode"], out["alphaCutoff"]) = (json!("MASK"), json!(cutoff)),
        AlphaMode::Blend => out["alphaMode"] = json!("BLEND"),
    }

    let (color, strength) = split_light(emission);
    out["emissiveFactor"] = json!(color);
    if strength > 1.0 {
        document.extend(&mut out, "KHR_materials_emissive_strength", json!({ "emissiveStrength": strength }));
    }
    let tint = dielectric_f0 / DEFAULT_F0;
    if (specular, tint) != (1.0, Vec3::ONE) || specular_textures != [None; 2] {
        let mut fields = json!({ "specularFactor": specular, "specularColorFactor": tint.to_array() });
        set_texture(document, &mut fields, "specularTexture", specular_textures[0])?;
        set_texture(document, &mut fields, "specularColorTexture", specular_textures[1])?;
        document.extend(&mut out, "KHR_materials_specular", fields);
    }
    if transmission != 0.0 {
        let mut fields = json!({ "transmissionFactor": transmission });
        set_texture(document, &mut fields, "transmissionTexture", transmission_texture)?;
        document.extend(&mut out, "KHR_materials_transmission", fields);
    }
    Ok(out)
}

/// A colour of at most 1, and a strength. That is a power of two, so that their product is `light` to the last bit.
pub(super) fn split_light(light: Vec3) -> ([f32; 3], f32) {
    let strength = 2_f32.powi(f64::from(light.max_element().max(1.0)).log2().ceil() as i32);
    ((light / strength).to_array(), strength)
}

fn set_texture(
    document: &mut Document,
    owner: &mut Value,
    key: &str,
    texture: Option<TextureRef>,
) -> Result<(), String> {
    let Some(TextureRef { image, uv_set, transform, wrap, nearest }) = texture else { return Ok(()) };
    let [s, t] = wrap.map(|wrap| match wrap {
        Wrap::Repeat => 10497,
        Wrap::Clamp => 33071,
        Wrap::Mirror => 33648,
    });
    let filter = if nearest { NEAREST } else { LINEAR };
    let sampler = document.push("samplers", json!({ "wrapS": s, "wrapT": t, "magFilter": filter }));
    let index = document.push("textures", json!({ "source": image, "sampler": sampler }));
    owner[key] = json!({ "index": index, "texCoord": uv_set });
    if transform != Affine2::IDENTITY {
        let (scale, angle, offset) = transform.to_scale_angle_translation();
        let rebuilt = Affine2::from_scale_angle_translation(scale, angle, offset);
        if !rebuilt.abs_diff_eq(transform, 1e-4 * scale.abs().max_element()) {
            return Err(format!("the transform of its {key} is not a scale, a rotation and an offset"));
        }
        let fields = json!({ "scale": scale.to_array(), "rotation": -angle, "offset": offset.to_array() });
        document.extend(&mut owner[key], "KHR_texture_transform", fields);
    }
    Ok(())
}
