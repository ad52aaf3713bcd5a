//! The export for Godot 4.4 and later: stacked EXR images, and an editor script that builds `LightmapGIData`.

mod directional;

use std::{f32::consts::PI, ops::Range};

use glam::Vec4;
use serde_json::json;
use sgbake_scene::Layer;

use super::{
    Job,
    mapping::rgb,
    marked_scene,
    measure::ErrorMeter,
    texture::{MipChain, Mips, TexelMap, TextureFile},
};
use crate::{
    bake_folder::Texels,
    error::{At, Error, Result},
};

const SCRIPT: &str = include_str!("apply_lightmap.gd");

/// Godot's importer takes images up to this tall, and cuts them into at most this many slices.
const MAX_HEIGHT: u32 = 16_384;
const MAX_SLICES: u32 = 256;

pub(super) fn write(job: &mut Job) -> Result<()> {
    let atlas = &job.bake.atlas;
    let slices_per_page = if job.has_lobes() { 4 } else { 1 };
    let pages_per_file = (MAX_HEIGHT / atlas.page_size).min(MAX_SLICES) / slices_per_page;
    if pages_per_file == 0 {
        let largest = MAX_HEIGHT / slices_per_page;
        let reason = format!(
            "has pages of {} texels, and Godot takes {largest} at most in this layout: bake smaller pages",
            atlas.page_size
        );
        return Err(Error::invalid(&job.bake.path, reason));
    }

    let mut brightest = 0f32;
    for page in 0..atlas.page_count {
        brightest =
            job.read(page, Layer::Irradiance)?.iter().map(|texel| rgb(texel).max_element()).fold(brightest, f32::max);
    }
    // Godot shows a texel as it is, so it gets a scale only if there is no other way.
    let scale = job.format.scale_for(brightest / PI).max(1.0);
    if scale > 1.0 {
        job.warnings.push(format!("the light is too bright for Godot's half floats, so it was divided by {scale}"));
    }
    let mut pages = vec![];
    for (number, first) in (0..atlas.page_count).step_by(pages_per_file as usize).enumerate() {
        let range = first..atlas.page_count.min(first + pages_per_file);
        let name = write_stack(job, &format!("lightmap_{number}"), range.clone(), scale)?;
        pages.extend(range.map(|_| json!({ "lightmap": name })));
    }
    job.manifest["pages"] = pages.into();
    job.manifest["textures"] =
        json!({ "lightmap": { "format": job.format.name(), "scale": scale, "directional": job.has_lobes() } });
    marked_scene::write(job, |_| {})?;
    job.staging.add_bytes("apply_lightmap.gd", SCRIPT.as_bytes())?;
    Ok(())
}

fn write_stack(job: &mut Job, stem: &str, pages: Range<u32>, scale: f32) -> Result<String> {
    let (bake, path) = (job.bake, job.staging.path(stem));
    let mut file = TextureFile::new(job.format, bake.atlas.page_size, None, 1).at(&path)?;
    let mut meter = ErrorMeter::default();
    for page in pages {
        let irradiance = job.read(page, Layer::Irradiance)?;
        let map = TexelMap::new(&bake.scene, &bake.atlas, page);
        let chain = MipChain::new(&map, &irradiance, Mips::None);
        // Godot multiplies a texel by the albedo alone, so it holds E/π.
        let share = if job.has_lobes() { directional::CONSTANT_SHARE } else { 1.0 } / (PI * scale);
        let base: Texels = irradiance.iter().map(|texel| (rgb(texel) * share).extend(1.0).to_array()).collect();

        let decoded = file.add_layer(base.clone(), &chain).at(&path)?;
        let covered = (0..base.len()).filter(|&texel| chain.is_covered(texel));
        let color = |texel: &[f32; 4]| Vec4::from(*texel).with_w(0.0);
        meter.add(meter.texel_count(), covered.map(|texel| (color(&base[texel]), color(&decoded[texel]))));
        if job.has_lobes() {
            for slice in directional::linear_slices(job, page, &map, &irradiance)? {
                file.add_layer(slice, &chain).at(&path)?;
            }
        }
    }
    job.add_texture(stem, job.format, 1, file, &meter)
}
