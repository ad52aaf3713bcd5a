//! glTF 2.0. A file is unpacked into [`Parts`], packed into one self-contained [`Source`](crate::Source), and then
//! flattened into a [`Scene`].

mod accessor;
mod container;
mod extras;
mod lights;
mod materials;
mod meshes;
mod nodes;
mod parts;
mod repair;
mod schema;
mod textures;
mod transform;
mod unpack;

pub use accessor::{AccessorData, ComponentType};
pub(crate) use parts::Parts;
pub(crate) use unpack::unpack;

use crate::error::{Result, Warnings};
use crate::{Material, Scene};

/// Blender's default surface. glTF's own default, a white metal, is never what a file without materials means.
const DEFAULT_ALBEDO: f32 = 0.8;

pub(crate) fn build_scene(mut parts: Parts, mut warnings: Warnings) -> Result<Scene> {
    let unread_images = std::mem::take(&mut parts.unread_images);
    let source = parts.pack()?;
    let document: schema::Document = schema::parse(&source.json)?;

    let mut scene = Scene { meshes: meshes::read(&document, &source, &mut warnings)?, ..Scene::default() };
    nodes::place(&document, &mut scene, &mut warnings)?;
    (scene.materials, scene.images) = materials::read(&document, &source, &unread_images, &mut warnings)?;
    if scene.meshes.iter().flat_map(|mesh| &mesh.primitives).any(|p| p.material == document.materials.len()) {
        scene.materials.push(Material::lambertian(glam::Vec3::splat(DEFAULT_ALBEDO)));
    }
    for (index, cause) in unread_images {
        warnings.add("images that the bake does not need could not be embedded", format!("image {index} ({cause})"));
    }
    Ok(Scene { warnings: warnings.into_lines(), source: Some(source), ..scene })
}
