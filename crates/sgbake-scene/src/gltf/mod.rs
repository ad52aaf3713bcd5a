//! glTF 2.0. A file is unpacked into [`Parts`], packed into one self-contained [`Source`], and then
//! flattened into a [`Scene`].

mod accessor;
mod added_lights;
mod container;
mod draco;
mod edits;
mod expand;
mod extensions;
mod facing;
mod hierarchy;
mod image_types;
mod lamps;
mod lights;
mod materials;
mod meshes;
mod meshopt;
mod missing_textures;
mod nodes;
mod parts;
mod recognise;
mod repair;
mod schema;
mod skins;
mod specular;
mod specular_glossiness;
mod textures;
mod transform;
mod unpack;

pub use accessor::{AccessorData, ComponentType};
pub(crate) use edits::write_edits;
pub(crate) use missing_textures::{SKIP_HINT, SKIPPED};
pub(crate) use parts::{Parts, append, declare_extension};
pub use specular::SpecularTextures;
pub(crate) use textures::CLAMP_TO_EDGE;
pub(crate) use unpack::unpack;

use std::collections::BTreeMap;

use crate::error::{Result, Warnings, bail};
use crate::files::Folder;
use crate::marks::Marks;
use crate::{DataError, Overrides, Reading, Scene, Source};
pub use extensions::PACKED_EXPORT;
use hierarchy::Hierarchy;
use skins::Skins;

/// Blender's default surface. glTF's own default, a white metal, is never what a file without materials means.
pub(crate) const DEFAULT_ALBEDO: f32 = 0.8;

pub(crate) fn build_scene(
    mut parts: Parts,
    folder: &Folder,
    overrides: &Overrides,
    warnings: Warnings,
) -> Result<Scene> {
    let unread_images = std::mem::take(&mut parts.unread_images);
    let mut source = parts.pack()?;
    expand::expand_nodes(&mut source)?;
    extensions::undeclare_decoded(&mut source.json);
    flatten(source, unread_images, Some(folder), overrides, warnings)
}

pub(crate) fn flatten(
    mut source: Source,
    unread_images: BTreeMap<usize, DataError>,
    folder: Option<&Folder>,
    overrides: &Overrides,
    mut warnings: Warnings,
) -> Result<Scene> {
    let mut document: schema::Document = schema::parse(&source.json)?;
    if !overrides.added_lights.is_empty() {
        added_lights::add(&mut source.json, overrides)?;
        document = schema::parse(&source.json)?;
    }

    let mut scene = Scene { meshes: meshes::read(&document, &source, &mut warnings)?, ..Scene::default() };
    place_nodes(&document, &mut source, folder, overrides, &mut scene, &mut warnings)?;
    if scene.instances.is_empty() {
        let reasons: String = warnings.into_lines().iter().map(|line| format!("; {line}")).collect();
        bail!("the scene has no triangles{reasons}");
    }
    let images =
        missing_textures::decode_or_drop(&document, &mut source, unread_images, &scene, overrides, &mut warnings)?;
    specular::mark_materials(&mut source.json, overrides.reading);
    document.materials = schema::parse_materials(&source.json)?;
    (scene.materials, scene.images) = materials::read(&document, images, &mut warnings)?;
    specular::check(&document, &scene.materials, &mut warnings)?;
    materials::add_default(&mut scene, &mut source.json);
    facing::mend(&mut scene, &source.json, &mut warnings);
    Ok(Scene { warnings: warnings.into_lines(), source: Some(source), ..scene })
}

fn place_nodes(
    document: &schema::Document,
    source: &mut Source,
    folder: Option<&Folder>,
    overrides: &Overrides,
    scene: &mut Scene,
    warnings: &mut Warnings,
) -> Result<()> {
    let (mut hierarchy, mut skins) = (Hierarchy::of(document)?, Skins::default());
    if overrides.reading != Reading::Format1 {
        hierarchy.add_lower_levels(document, warnings);
        skins = Skins::read(document, source, &hierarchy, warnings);
    }
    let marks = match overrides.reading {
        Reading::Authored => recognise::marks(document, &hierarchy, overrides, warnings),
        Reading::Marked => document.nodes.iter().map(|node| Marks::read(&node.extras)).collect(),
        Reading::Format1 => vec![Marks::default(); document.nodes.len()],
    };
    parts::items_mut(&mut source.json, "nodes").zip(&marks).for_each(|(node, marks)| marks.write(node));
    let nodes = nodes::Nodes { document, hierarchy: &hierarchy, marks: &marks, skins: &skins, overrides };
    let read_profile = |name: &str| lamps::read_profile(name, &source.json, folder, overrides);
    let mut lamps = lamps::Lamps::new(&source.json, overrides, &read_profile);
    nodes::place(&nodes, &mut lamps, scene, warnings)?;
    let extras = lamps.finish();
    lamps::write(&mut source.json, extras);
    Ok(())
}
