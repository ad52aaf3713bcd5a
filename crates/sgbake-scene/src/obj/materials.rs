//! MTL materials as glTF materials.

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use super::images::{Images, Recipe, holds_normals};
use super::map::Map;
use super::mtl::Definition;
use crate::error::{Result, Warnings};
use crate::files::Folder;
use crate::gltf::{CLAMP_TO_EDGE, DEFAULT_ALBEDO, Parts, SKIPPED, append, declare_extension};
use crate::{Overrides, Reading};

/// The exponent of a mirror.
const MOST_NS: f32 = 1000.0;

pub(super) struct Converter<'a> {
    parts: &'a mut Parts,
    images: Images<'a>,
    overrides: &'a Overrides,
    warnings: &'a mut Warnings,
}

impl<'a> Converter<'a> {
    pub(super) fn new(
        parts: &'a mut Parts,
        folder: &'a Folder,
        overrides: &'a Overrides,
        warnings: &'a mut Warnings,
    ) -> Self {
        Self { parts, images: Images::new(folder), overrides, warnings }
    }

    /// Returns the material's index.
    pub(super) fn add(&mut self, name: &str, mtl: &Definition) -> Result<usize> {
        let mut mtl = if self.overrides.reading == Reading::Format1 { mtl.clone().for_format_1() } else { mtl.clone() };
        self.drop_unreadable_maps(&mut mtl);
        let alpha = self.alpha(name, &mtl);
        let filter = transmission_filter(&mut mtl, alpha);
        // A colour beside a texture is the modeller's viewport colour, often black, so the texture replaces it.
        let mut color = if mtl.map_kd.is_some() { Vec3::ONE } else { mtl.kd.unwrap_or(Vec3::splat(DEFAULT_ALBEDO)) };
        if let Some(filter) = filter.filter(|_| !mtl.from_blender) {
            color = filter / filter.max_element();
        }
        let mut material = json!({ "name": name, "pbrMetallicRoughness": {
            "baseColorFactor": color.clamp(Vec3::ZERO, Vec3::ONE).extend(alpha).to_array(),
        }});
        if let Some(map) = mtl.map_kd.as_ref().or(mtl.map_d.as_ref()) {
            let recipe = Recipe::Color { color: mtl.map_kd.clone(), alpha: mtl.map_d.clone() };
            material["pbrMetallicRoughness"]["baseColorTexture"] = self.texture(recipe, map)?;
        }
        if alpha < 1.0 || mtl.map_d.is_some() {
            material["alphaMode"] = "BLEND".into();
        }
        if let Some(filter) = filter {
            let transmission = json!({ "transmissionFactor": filter.max_element() });
            self.extend(&mut material, "KHR_materials_transmission", transmission);
        }
        self.add_metallic_roughness(&mut material["pbrMetallicRoughness"], &mtl)?;
        self.add_specular(&mut material, &mtl)?;
        self.add_emission(&mut material, &mtl)?;
        self.add_normal_map(&mut material, name, &mtl)?;
        for skipped in mtl.skipped.iter().cloned().chain(skipped_options(&mtl)) {
            self.warnings.add("MTL statements and options were skipped", format_args!("`{skipped}` of {name:?}"));
        }
        Ok(append(&mut self.parts.json, "materials", material))
    }

    /// The maps that only shape highlights never stop a bake.
    fn drop_unreadable_maps(&mut self, mtl: &mut Definition) {
        let mut drop_if_unreadable = |slot: &mut Option<Map>| {
            let Some(Err(cause)) = slot.as_ref().map(|map| self.images.check(map)) else { return false };
            self.warnings.add(SKIPPED, cause);
            slot.take().is_some()
        };
        for slot in [&mut mtl.map_ks, &mut mtl.map_ns, &mut mtl.map_pr, &mut mtl.map_pm] {
            drop_if_unreadable(slot);
        }
        if !self.overrides.skip_missing_textures {
            return;
        }
        for slot in [&mut mtl.map_d, &mut mtl.bump, &mut mtl.norm] {
            drop_if_unreadable(slot);
        }
        if drop_if_unreadable(&mut mtl.map_kd) {
            mtl.kd = mtl.kd.filter(|&kd| kd != Vec3::ZERO).map(|kd| kd.min(Vec3::splat(DEFAULT_ALBEDO)));
        }
        if drop_if_unreadable(&mut mtl.map_ke) {
            mtl.ke = None;
        }
    }

    /// Scanners write opacity into `Tr`, and nobody means a whole model to be invisible.
    fn alpha(&mut self, name: &str, mtl: &Definition) -> f32 {
        let alpha = mtl.d.or(mtl.tr.map(|transparency| 1.0 - transparency)).unwrap_or(1.0).clamp(0.0, 1.0);
        if alpha == 0.0 && mtl.d.is_none() {
            self.warnings.add("materials with `Tr 1` and no `d` were taken as opaque", format_args!("{name:?}"));
            return 1.0;
        }
        if alpha == 0.0 {
            self.warnings.add("materials are invisible, because `d` is 0", format_args!("{name:?}"));
        }
        alpha
    }

    /// A map replaces its number, except that `map_Ns` multiplies `Ns`.
    fn add_metallic_roughness(&mut self, pbr: &mut Value, mtl: &Definition) -> Result<()> {
        let gloss = |ns: f32| ns.clamp(0.0, MOST_NS) / MOST_NS;
        let roughness_map = mtl.map_pr.as_ref().or(mtl.map_ns.as_ref().filter(|_| mtl.pr.is_none()));
        let roughness = mtl.pr.or(mtl.ns.map(|ns| 1.0 - gloss(ns).sqrt())).filter(|_| roughness_map.is_none());
        let metallic = if mtl.map_pm.is_some() { Some(1.0) } else { mtl.pm };
        pbr["metallicFactor"] = metallic.unwrap_or(0.0).clamp(0.0, 1.0).into();
        pbr["roughnessFactor"] = roughness.unwrap_or(1.0).clamp(0.0, 1.0).into();
        if let Some(map) = roughness_map.or(mtl.map_pm.as_ref()) {
            let gloss = mtl.map_pr.is_none().then(|| mtl.ns.filter(|&ns| ns > 0.0).map_or(1.0, gloss));
            let (roughness, metallic) = (roughness_map.cloned(), mtl.map_pm.clone());
            pbr["metallicRoughnessTexture"] =
                self.texture(Recipe::MetallicRoughness { roughness, gloss, metallic }, map)?;
        }
        Ok(())
    }

    /// A `Ks` of ½ is an ordinary dielectric, as Blender writes it. Illumination models 0 and 1 have no highlight.
    fn add_specular(&mut self, material: &mut Value, mtl: &Definition) -> Result<()> {
        let physical = if mtl.pr.is_some() || mtl.map_pr.is_some() { 1.0 } else { 0.0 };
        let specular = match &mtl.map_ks {
            _ if mtl.illum.is_some_and(|model| model < 2.0) => json!({ "specularFactor": 0.0 }),
            Some(map) => json!({ "specularTexture": self.texture(Recipe::SpecularWeight(map.clone()), map)? }),
            None => json!({ "specularFactor": mtl.ks.map_or(physical, |ks| (2.0 * ks.max_element()).clamp(0.0, 1.0)) }),
        };
        self.extend(material, "KHR_materials_specular", specular);
        // Exporters write 1 when they know no index.
        if let Some(ior) = mtl.ni.filter(|&ior| ior > 1.0) {
            self.extend(material, "KHR_materials_ior", json!({ "ior": ior }));
        }
        Ok(())
    }

    fn add_emission(&mut self, material: &mut Value, mtl: &Definition) -> Result<()> {
        let mut emission = mtl.ke.unwrap_or(Vec3::ZERO).max(Vec3::ZERO);
        if let Some(map) = &mtl.map_ke {
            material["emissiveTexture"] = self.texture(Recipe::plain(map), map)?;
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
        if mtl.norm.is_none() && !holds_normals(&self.images.decode(map)?) {
            self.warnings.add("height maps were skipped", format_args!("material {name:?}"));
            return Ok(());
        }
        material["normalTexture"] = self.texture(Recipe::plain(map), map)?;
        material["normalTexture"]["scale"] = map.bump_scale.into();
        Ok(())
    }

    fn extend(&mut self, object: &mut Value, extension: &str, content: Value) {
        object["extensions"][extension] = content;
        declare_extension(&mut self.parts.json, extension);
    }

    /// Placed as `map` is.
    fn texture(&mut self, recipe: Recipe, map: &Map) -> Result<Value> {
        let mut texture = json!({ "source": self.images.embed(recipe, self.parts)? });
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
        Ok(info)
    }
}

/// The share of light that passes through a material, if it is glass.
///
/// Most exporters write a `Tf` for every material, of 1 or 0 for an opaque one and equal to `d` for another. So it counts
/// only with an illumination model that refracts, or from Blender, which writes it only when it is meant.
fn transmission_filter(mtl: &mut Definition, alpha: f32) -> Option<Vec3> {
    let filter = mtl.tf?.clamp(Vec3::ZERO, Vec3::ONE);
    let is_grey = |value: f32| filter.abs_diff_eq(Vec3::splat(value), 1e-3);
    let repeats_alpha = alpha < 1.0 && [alpha, 1.0 - alpha, 1.0].into_iter().any(is_grey);
    if is_grey(0.0) || repeats_alpha && !mtl.from_blender {
        return None;
    }
    let refracts = mtl.from_blender || mtl.illum.is_some_and(|model| [6.0, 7.0, 9.0].contains(&model));
    mtl.skipped.extend((!refracts && !is_grey(1.0)).then(|| "Tf without illum 6, 7 or 9".into()));
    refracts.then_some(filter)
}

/// Maps that share an image share its placement, and only maps of one number have their range changed.
fn skipped_options(mtl: &Definition) -> impl Iterator<Item = String> {
    let placement = |map: &Map| (map.offset, map.scale, map.clamp);
    let pairs = [(&mtl.map_kd, &mtl.map_d), (&mtl.map_pr, &mtl.map_pm), (&mtl.map_ns, &mtl.map_pm)];
    let mut pairs = pairs.into_iter().filter_map(|(first, second)| first.as_ref().zip(second.as_ref()));
    let mut colors = [&mtl.map_kd, &mtl.map_ke].into_iter().flatten();
    let found = [
        (pairs.any(|(first, second)| placement(first) != placement(second)), "-s, -o or -clamp on map_d or map_Pm"),
        (colors.any(|map| (map.base, map.gain) != (0.0, 1.0)), "-mm on map_Kd or map_Ke"),
    ];
    found.into_iter().filter(|(is_skipped, _)| *is_skipped).map(|(_, option)| option.into())
}
