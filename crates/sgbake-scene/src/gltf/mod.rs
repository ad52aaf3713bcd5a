//! glTF 2.0. A file is unpacked into [`Parts`], packed into one self-contained [`Source`], and then
//! flattened into a [`Scene`].

mod accessor;
mod container;
mod draco;
mod expand;
mod extensions;
mod facing;
mod lights;
mod materials;
mod meshes;
mod meshopt;
mod nodes;
mod parts;
mod repair;
mod schema;
mod specular_glossiness;
mod textures;
mod transform;
mod unpack;

pub use accessor::{AccessorData, ComponentType};
pub(crate) use parts::{Parts, append, declare_extension};
pub(crate) use textures::CLAMP_TO_EDGE;
pub(crate) use unpack::unpack;

use std::collections::BTreeMap;

use crate::error::{Result, Warnings, bail};
use crate::{DataError, Overrides, Scene, Source};

/// Blender's default surface. glTF's own default, a white metal, is never what a file without materials means.
pub(crate) const DEFAULT_ALBEDO: f32 = 0.8;

pub(crate) fn build_scene(mut parts: Parts, overrides: &Overrides, warnings: Warnings) -> Result<Scene> {
    let unread_images = std::mem::take(&mut parts.unread_images);
    let mut source = parts.pack()?;
    expand::expand_nodes(&mut source)?;
    extensions::undeclare_decoded(&mut source.json);
    flatten(source, unread_images, overrides, warnings)
}

pub(crate) fn flatten(
    mut source: Source,
    unread_images: BTreeMap<usize, DataError>,
    overrides: &Overrides,
    mut warnings: Warnings,
) -> Result<Scene> {
    let document: schema::Document = schema::parse(&source.json)?;

    let mut scene = Scene { meshes: meshes::read(&document, &source, &mut warnings)?, ..Scene::default() };
    nodes::place(&document, overrides, &mut scene, &mut warnings)?;
    if scene.instances.is_empty() {
        let reasons: String = warnings.into_lines().iter().map(|line| format!("; {line}")).collect();
        bail!("the scene has no triangles{reasons}");
    }
    (scene.materials, scene.images) = materials::read(&document, &source, &unread_images, &mut warnings)?;
    materials::add_default(&mut scene, &mut source.json);
    facing::mend(&mut scene, &source.json, &mut warnings);
    for (index, cause) in unread_images {
        warnings.add("images that the bake does not need could not be embedded", format!("image {index} ({cause})"));
    }
    Ok(Scene { warnings: warnings.into_lines(), source: Some(source), ..scene })
}
