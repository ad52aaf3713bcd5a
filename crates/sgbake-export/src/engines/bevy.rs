//! The export for Bevy, which the `bevy_sgbake` plugin loads.

use serde_json::Value;

use super::{
    Job, TextureFormat,
    layers::{self, Selection},
    light_probes,
    measure::ErrorMeter,
    scene,
    texture::TexelMap,
};
use crate::{
    bake_folder::{
        Texels,
        glb::{self, items_mut},
    },
    error::{At, Result},
    output::json,
};

pub(super) fn write(job: &mut Job) -> Result<()> {
    scene::warn_if_required(job, &["KHR_texture_basisu", "EXT_texture_webp"], "Bevy");
    scene::write(job, hide_lightmap_tangents)?;
    light_probes::write(job)?;
    layers::write(job, Selection::IrradianceAndLobes)?;
    if job.has_lobes() {
        let bake = job.bake;
        for (index, key) in bake.highlights.iter().flat_map(|highlights| &highlights.key_lights).enumerate() {
            let light = &mut job.manifest["key_lights"][index];
            light["rows"] = json::to_value(&key.table_rows().map(|row| row.to_array()));
            light["in_scene"] = bake.scene.lights.iter().any(|lamp| lamp.name == key.light.name).into();
        }
        job.manifest["textures"]["tangents"] = serde_json::json!({ "format": TextureFormat::Rgba8.name(), "scale": 1 });
        for page in 0..job.bake.atlas.page_count {
            job.manifest["pages"][page as usize]["tangents"] = write_tangents(job, page)?.into();
        }
    }
    Ok(())
}

/// Bevy would warn of each as an attribute.
fn hide_lightmap_tangents(json: &mut Value) {
    for primitive in items_mut(json, "meshes").flat_map(|mesh| items_mut(mesh, "primitives")) {
        if let Some(accessor) = primitive["attributes"].get(glb::LIGHTMAP_TANGENT).cloned() {
            glb::remove_key(&mut primitive["attributes"], glb::LIGHTMAP_TANGENT);
            scene::mark(primitive, glb::LIGHTMAP_TANGENT, accessor);
        }
    }
}

/// The lightmap's tangent in world space. In a texture, it needs no attribute and no vertex shader of our own.
fn write_tangents(job: &mut Job, page: u32) -> Result<String> {
    let (stem, size) = (format!("tangents_{page}"), job.bake.atlas.page_size);
    let (path, map) = (job.staging.path(&stem), TexelMap::new(&job.bake.scene, &job.bake.atlas, page));
    let tangent = |texel| {
        map.frame(texel).map_or([0.5; 4], |frame| (frame.x_axis.extend(frame.determinant()) * 0.5 + 0.5).into())
    };
    let texels: Texels = (0..size as usize * size as usize).map(tangent).collect();
    let mut file = job.new_texture(TextureFormat::Rgba8, [size; 2], None, 1).at(&path)?;
    let mut meter = ErrorMeter::default();
    let decoded = file.add_image(&texels).at(&path)?;
    meter.add(0, texels.into_iter().zip(decoded).map(|(exact, decoded)| (exact.into(), decoded.into())));
    job.add_texture(&stem, TextureFormat::Rgba8, 1, file, &meter)
}
