//! MTL materials as glTF materials.

use std::collections::HashMap;

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;
use serde_json::{Value, json};

use super::mtl::{Definition, Map};
use crate::error::{Context, Result, Warnings};
use crate::files::Folder;
use crate::gltf::{CLAMP_TO_EDGE, DEFAULT_ALBEDO, Parts, append, declare_extension};
use crate::{Image, images, pixels};

pub(super) struct Converter<'a> {
    parts: &'a mut Parts,
    folder: &'a Folder,
    warnings: &'a mut Warnings,
    /// glTF images, by the paths of their colour and their alpha.
    images: HashMap<[Option<String>; 2], usize>,
}

impl<'a> Converter<'a> {
    pub(super) fn new(parts: &'a mut Parts, folder: &'a Folder, warnings: &'a mut Warnings) -> Self {
        Self { parts, folder, warnings, images: HashMap::new() }
    }

    /// Returns the material's index.
    pub(super) fn add(&mut self, name: &str, mtl: &Definition) -> Result<usize> {
        // A colour beside a texture is the modeller's viewport colour, often black, so the texture replaces it.
        let color = if mtl.map_kd.is_some() { Vec3::ONE } else { mtl.kd.unwrap_or(Vec3::splat(DEFAULT_ALBEDO)) };
        let alpha = mtl.d.or(mtl.tr.map(|transparency| 1.0 - transparency)).unwrap_or(1.0).clamp(0.0, 1.0);
        let roughness = mtl.pr.or(mtl.ns.map(|exponent| 1.0 - (exponent.clamp(0.0, 1000.0) / 1000.0).sqrt()));
        let mut material = json!({ "name": name, "pbrMetallicRoughness": {
            "baseColorFactor": color.clamp(Vec3::ZERO, Vec3::ONE).extend(alpha).to_array(),
            "metallicFactor": mtl.pm.unwrap_or(0.0).clamp(0.0, 1.0),
            "roughnessFactor": roughness.unwrap_or(1.0).clamp(0.0, 1.0),
        }});
        if let Some(map) = mtl.map_kd.as_ref().or(mtl.map_d.as_ref()) {
            let image = self.image(mtl.map_kd.as_ref(), mtl.map_d.as_ref())?;
            material["pbrMetallicRoughness"]["baseColorTexture"] = self.texture(image, map);
        }
        if alpha < 1.0 || mtl.map_d.is_some() {
            material["alphaMode"] = "BLEND".into();
        }
        if alpha == 0.0 {
            self.warnings.add("materials are invisible, because `d` is 0 or `Tr` is 1", format_args!("{name:?}"));
        }
        self.add_specular(&mut material, mtl);
        self.add_emission(&mut material, mtl)?;
        self.add_normal_map(&mut material, name, mtl)?;
        Ok(append(&mut self.parts.json, "materials", material))
    }

    /// A `Ks` of ½ is an ordinary dielectric, as Blender writes it. Illumination models 0 and 1 have no highlight.
    fn add_specular(&mut self, material: &mut Value, mtl: &Definition) {
        let physical = mtl.pr.map_or(0.0, |_| 1.0);
        let weight = mtl.ks.map_or(physical, |ks| (2.0 * ks.max_element()).clamp(0.0, 1.0));
        let weight = if mtl.illum.is_some_and(|model| model < 2.0) { 0.0 } else { weight };
        self.extend(material, "KHR_materials_specular", json!({ "specularFactor": weight }));
        // Exporters write 1 when they know no index.
        if let Some(ior) = mtl.ni.filter(|&ior| ior > 1.0) {
            self.extend(material, "KHR_materials_ior", json!({ "ior": ior }));
        }
    }

    fn add_emission(&mut self, material: &mut Value, mtl: &Definition) -> Result<()> {
        let mut emission = mtl.ke.unwrap_or(Vec3::ZERO).max(Vec3::ZERO);
        if let Some(map) = &mtl.map_ke {
            let image = self.image(Some(map), None)?;
            material["emissiveTexture"] = self.texture(image, map);
            emission = if emission == Vec3::ZERO { Vec3::ONE } else { emission };
        }
        let strength = emission.max_element().max(1.0);
        material["emissiveFactor"] = json!((emission / strength).to_array());
        if strength > 1.0 {
            self.extend(material, "KHR_materials_emissive_strength", json!({ "emissiveStrength": strength }));
        }
        Ok(())
    }

    /// `bump` names a height map in older files and a normal map in newer ones; only the pixels tell which.
    fn add_normal_map(&mut self, material: &mut Value, name: &str, mtl: &Definition) -> Result<()> {
        let Some(map) = mtl.norm.as_ref().or(mtl.bump.as_ref()) else { return Ok(()) };
        if mtl.norm.is_none() && !holds_normals(&self.decode(map)?) {
            self.warnings.add("height maps were skipped", format_args!("material {name:?}"));
            return Ok(());
        }
        let image = self.image(Some(map), None)?;
        material["normalTexture"] = self.texture(image, map);
        material["normalTexture"]["scale"] = map.bump_scale.into();
        Ok(())
    }

    fn extend(&mut self, object: &mut Value, extension: &str, content: Value) {
        object["extensions"][extension] = content;
        declare_extension(&mut self.parts.json, extension);
    }

    fn texture(&mut self, image: usize, map: &Map) -> Value {
        let mut texture = json!({ "source": image });
        if map.clamp {
            let sampler = json!({ "wrapS": CLAMP_TO_EDGE, "wrapT": CLAMP_TO_EDGE });
            texture["sampler"] = append(&mut self.parts.json, "samplers", sampler).into();
        }
        let mut info = json!({ "index": append(&mut self.parts.json, "textures", texture) });
        if (map.offset, map.scale) != (Vec2::ZERO, Vec2::ONE) {
            // v is flipped on both sides of the transform: 1 − (s (1 − v) + o).
            let offset = [map.offset.x, 1.0 - map.scale.y - map.offset.y];
            self.extend(&mut info, "KHR_texture_transform", json!({ "offset": offset, "scale": map.scale.to_array() }));
        }
        info
    }

    /// Embeds a PNG or JPEG as it is, and anything else as a PNG.
    fn image(&mut self, color: Option<&Map>, alpha: Option<&Map>) -> Result<usize> {
        let key = [color, alpha].map(|map| map.map(|map| format!("{}{}", map.folder, map.path)));
        if let Some(&image) = self.images.get(&key) {
            return Ok(image);
        }
        let file = color.filter(|_| alpha.is_none()).map(|map| self.read(map)).transpose()?;
        let bytes = match file.filter(|bytes| matches!(images::mime_type(bytes), Some("image/png" | "image/jpeg"))) {
            Some(bytes) => bytes,
            None => images::encode_png(&self.combine(color, alpha)?)?,
        };
        let (name, mime_type) = (color.or(alpha).map(|map| &map.path), images::mime_type(&bytes));
        let image = json!({ "name": name, "mimeType": mime_type, "bufferView": self.parts.add_view(bytes)? });
        let image = append(&mut self.parts.json, "images", image);
        self.images.insert(key, image);
        Ok(image)
    }

    /// An alpha map is read from its alpha channel if it uses one, and else as grey.
    fn combine(&self, color: Option<&Map>, alpha: Option<&Map>) -> Result<Image> {
        let white = || Ok(Image { width: 1, height: 1, pixels: vec![[255; 4]] });
        let color = color.map_or_else(white, |map| self.decode(map))?;
        let Some(mask) = alpha.map(|map| self.decode(map)).transpose()? else { return Ok(color) };
        let same_file = color == mask;
        let channel = if same_file || mask.pixels.iter().any(|pixel| pixel[3] < 255) { 3 } else { 1 };
        let (width, height) = pixels::common_size(&color, &mask);
        let pixels = pixels::pairs(&color, &mask).map(|([r, g, b, _], mask)| [r, g, b, mask[channel]]).collect();
        Ok(Image { width, height, pixels })
    }

    fn read(&self, map: &Map) -> Result<Vec<u8>> {
        self.folder.read(&[&format!("{}{}", map.folder, map.path), &map.path]).at(|| format!("{:?}", map.path))
    }

    fn decode(&self, map: &Map) -> Result<Image> {
        images::decode(&self.read(map)?).at(|| format!("{:?}", map.path))
    }
}

/// Tangent-space normals average to nearly (0, 0, 1), which is light blue; heights are grey.
fn holds_normals(image: &Image) -> bool {
    let sum: DVec3 = image.pixels.iter().map(|&[r, g, b, _]| DVec3::new(r.into(), g.into(), b.into())).sum();
    let mean = sum / (127.5 * image.pixels.len() as f64) - 1.0;
    mean.z - mean.x.abs().max(mean.y.abs()) > 0.3
}
