//! The textures of `KHR_materials_specular`, for which a [`Material`] has no fields.

use std::collections::BTreeSet;

use serde_json::Value;

use super::parts::items_mut;
use super::schema::{self, Document, TextureInfo, label};
use super::textures::{self, Textures};
use crate::error::{Context, Result, Warnings};
use crate::marks::set_extra;
use crate::{DataError, Image, Material, Reading, Scene, TextureRef};

/// A material with this extra is baked by its factors alone.
const FACTORS_ONLY: &str = "lightmap_specular_factors_only";

/// The textures of `KHR_materials_specular` in a scene.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SpecularTextures {
    /// Two for each of [`Scene::materials`]. The alpha of the first multiplies [`Material::specular`], and the sRGB
    /// colour of the second [`Material::dielectric_f0`].
    pub materials: Vec<[Option<TextureRef>; 2]>,
    /// Their images, which are numbered on from the last of [`Scene::images`].
    pub images: Vec<Image>,
}

impl Scene {
    /// Decodes the specular textures from the scene's [`source`](Self::source), if it has any.
    ///
    /// # Errors
    /// Only if the source was damaged after loading.
    pub fn specular_textures(&self) -> Result<SpecularTextures, DataError> {
        let mut materials = vec![[None; 2]; self.materials.len()];
        let has_any = |json: &Value| json["materials"].as_array().is_some_and(|all| all.iter().any(has_textures));
        let Some(source) = self.source.as_ref().filter(|source| has_any(&source.json)) else {
            return Ok(SpecularTextures { materials, images: Vec::new() });
        };
        let document: Document = schema::parse(&source.json)?;
        let mut textures = Textures::new(&document);
        for ((found, material), source) in materials.iter_mut().zip(&self.materials).zip(&document.materials) {
            *found = resolve(source, material, &mut textures)?;
            found.iter_mut().flatten().for_each(|texture| texture.image += self.images.len());
        }
        let images = textures::decode(&document, source, &textures.used)?.into_iter().collect::<Result<_>>()?;
        Ok(SpecularTextures { materials, images })
    }
}

fn has_textures(material: &Value) -> bool {
    let extension = &material["extensions"]["KHR_materials_specular"];
    extension["specularTexture"].is_object() || extension["specularColorTexture"].is_object()
}

/// Format 1 was baked without these textures.
pub(super) fn mark_materials(json: &mut Value, reading: Reading) {
    for material in items_mut(json, "materials").filter(|_| reading != Reading::Marked) {
        let is_marked = reading == Reading::Format1 && has_textures(material);
        set_extra(material, FACTORS_ONLY, is_marked.then_some(true.into()));
    }
}

/// The weight's texture and the colour's, if the material is of a kind that reads them.
pub(super) fn slots(material: &schema::Material) -> [&Option<TextureInfo>; 2] {
    let extensions = &material.extensions;
    let is_other_kind =
        extensions.specular_glossiness.is_some() || extensions.unlit.is_some() || material.technique.is_some();
    match is_other_kind || material.extras[FACTORS_ONLY] == true {
        true => [&None; 2],
        false => [&extensions.specular.specular_texture, &extensions.specular.specular_color_texture],
    }
}

/// Reports while loading whatever [`Scene::specular_textures`] would meet.
pub(super) fn check(document: &Document, materials: &[Material], warnings: &mut Warnings) -> Result<()> {
    for (index, (source, material)) in document.materials.iter().zip(materials).enumerate() {
        let name = || label("material", index, &source.name);
        let resolved = resolve(source, material, &mut Textures::new(document)).at(name)?;
        if resolved.iter().flatten().count() < slots(source).into_iter().flatten().count() {
            warnings.add("specular textures on a material's third UV set were skipped", name());
        }
    }
    Ok(())
}

fn resolve(source: &schema::Material, material: &Material, textures: &mut Textures) -> Result<[Option<TextureRef>; 2]> {
    let m = material;
    let others = [
        m.base_color_texture,
        m.metallic_roughness_texture,
        m.emission_texture,
        m.normal_texture,
        m.transmission_texture,
    ];
    let mut uv_sets: BTreeSet<_> = others.iter().flatten().map(|texture| texture.uv_set).collect();
    let mut resolve = |info, key: &str| -> Result<_> {
        let texture = textures.resolve(info).at(|| key)?;
        let texture = texture.filter(|texture| uv_sets.len() < 2 || uv_sets.contains(&texture.uv_set));
        uv_sets.extend(texture.map(|texture| texture.uv_set));
        Ok(texture)
    };
    let [weight, color] = slots(source);
    Ok([resolve(weight, "specularTexture")?, resolve(color, "specularColorTexture")?])
}
