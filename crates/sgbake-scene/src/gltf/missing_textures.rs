//! Textures whose images are missing or damaged. They stop a bake that needs them, and otherwise leave the document.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::materials::needed_textures;
use super::parts::{items_mut, remove};
use super::schema::{Document, TextureInfo, label};
use super::textures::{self, image_of, no_image};
use super::{DEFAULT_ALBEDO, specular};
use crate::error::{DataError, Result, Warnings, bail};
use crate::{Image, Overrides, Role, Scene, Source};

pub(crate) const SKIP_HINT: &str = "--skip-missing-textures bakes on without it";
pub(crate) const SKIPPED: &str = "textures that cannot be read were left out";

/// Decodes the images that materials read, by their indices in the document. `scene` has its instances.
pub(super) fn decode_or_drop(
    document: &Document,
    source: &mut Source,
    mut unread: BTreeMap<usize, DataError>,
    scene: &Scene,
    overrides: &Overrides,
    warnings: &mut Warnings,
) -> Result<BTreeMap<usize, Image>> {
    let image = |info: &TextureInfo| image_of(document.textures.get(info.index?)?);
    let read = document.materials.iter().flat_map(|material| {
        needed_textures(material).into_iter().chain(specular::slots(material).into_iter().flatten())
    });
    let wanted = read.filter_map(image).filter(|image| *image < document.images.len() && !unread.contains_key(image));
    let wanted = Vec::from_iter(wanted.collect::<BTreeSet<_>>());
    let mut decoded = BTreeMap::new();
    for (&index, result) in wanted.iter().zip(textures::decode(document, source, &wanted)?) {
        match result {
            Ok(image) => drop(decoded.insert(index, image)),
            Err(cause) => drop(unread.insert(index, cause)),
        }
    }

    let name = |image: usize| label("image", image, &document.images[image].name);
    let problem = |texture: usize| match image_of(document.textures.get(texture)?) {
        Some(image) => unread.get(&image).map(|cause| format!("{}: {cause}", name(image))),
        None => Some(no_image(texture).to_string()),
    };
    let mut needed = BTreeSet::new();
    for material in baked_materials(scene).into_iter().filter_map(|index| document.materials.get(index)) {
        for (info, problem) in needed_textures(material).into_iter().filter_map(|it| Some((it, problem(it.index?)?))) {
            if !overrides.skip_missing_textures {
                bail!("{problem}; {SKIP_HINT}");
            }
            warnings.add(SKIPPED, problem);
            needed.extend(image(info));
        }
    }
    for (&index, cause) in &unread {
        if !needed.contains(&index) {
            warnings.add("images that the bake can do without cannot be read", format!("{} ({cause})", name(index)));
        }
        remove(&mut source.json["images"][index], "bufferView");
    }
    items_mut(&mut source.json, "materials").for_each(|it| drop_textures(it, &|texture| problem(texture).is_some()));
    Ok(decoded)
}

fn baked_materials(scene: &Scene) -> BTreeSet<usize> {
    let baked = scene.instances.iter().filter(|instance| matches!(instance.role, Role::Lightmapped | Role::Occluder));
    baked.flat_map(|instance| &scene.meshes[instance.mesh].primitives).map(|primitive| primitive.material).collect()
}

/// In a material and all its extensions, the key of a texture ends in `Texture`.
fn drop_textures(owner: &mut Value, is_unreadable: &dyn Fn(usize) -> bool) {
    let Some(fields) = owner.as_object_mut() else { return };
    let is_lost = |(key, info): &(&String, &Value)| {
        key.ends_with("Texture") && info["index"].as_u64().is_some_and(|index| is_unreadable(index as usize))
    };
    for key in fields.iter().filter(is_lost).map(|(key, _)| key.clone()).collect::<Vec<_>>() {
        fields.shift_remove(&key);
        temper_factors(fields, &key);
    }
    fields.iter_mut().filter(|(key, _)| *key != "extras").for_each(|(_, field)| drop_textures(field, is_unreadable));
}

/// Factors beside a texture are mostly 1, and alone they would make a glowing white metal.
fn temper_factors(fields: &mut Map<String, Value>, lost: &str) {
    let at_most_grey = |color: Option<&Value>| {
        let channel = |index: usize| color.and_then(|color| color[index].as_f64()).unwrap_or(1.0);
        let [r, g, b] = [0, 1, 2].map(|index| channel(index).min(DEFAULT_ALBEDO.into()));
        json!([r, g, b, channel(3)])
    };
    let (key, value) = match lost {
        "baseColorTexture" => ("baseColorFactor", at_most_grey(fields.get("baseColorFactor"))),
        "diffuseTexture" => ("diffuseFactor", at_most_grey(fields.get("diffuseFactor"))),
        "metallicRoughnessTexture" => ("metallicFactor", json!(0)),
        "specularGlossinessTexture" => ("specularFactor", json!([0, 0, 0])),
        "emissiveTexture" => ("emissiveFactor", json!([0, 0, 0])),
        _ => return,
    };
    fields.insert(key.into(), value);
}
