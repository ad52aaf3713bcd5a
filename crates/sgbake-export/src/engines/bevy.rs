//! The export for Bevy, which the `bevy_sgbake` plugin loads.

use serde_json::Value;

use super::{
    Job,
    layers::{self, Selection},
    marked_scene,
};
use crate::{bake_folder::glb, error::Result};

pub(super) fn write(job: &mut Job) -> Result<()> {
    marked_scene::warn_if_required(job, &["KHR_texture_basisu", "EXT_texture_webp"], "Bevy");
    marked_scene::write(job, drop_lightmap_tangents)?;
    layers::write(job, Selection::Irradiance)
}

/// Bevy has no use for them, and would warn of each.
fn drop_lightmap_tangents(json: &mut Value) {
    fn items_mut<'a>(parent: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
        parent.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
    }
    for primitive in items_mut(json, "meshes").flat_map(|mesh| items_mut(mesh, "primitives")) {
        glb::remove_key(&mut primitive["attributes"], glb::LIGHTMAP_TANGENT);
    }
}
