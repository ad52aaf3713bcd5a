//! The export for Godot: stacked EXR images, and scripts by which Godot builds the lit scene as it imports the folder.

mod directional;
mod import_options;
mod lit_scene;
mod sky;

use std::{collections::BTreeSet, f32::consts::PI, fs, ops::Range};

use glam::Vec4;
use serde_json::{Value, json};
use sgbake_scene::{Layer, LightKind};
use xxhash_rust::xxh3::Xxh3;

pub(super) use self::import_options::set_import_options;
use super::{
    Job, light_probes,
    mapping::rgb,
    measure::ErrorMeter,
    scene::{self, PUNCTUAL},
    texture::{MipChain, Mips, TexelMap},
};
use crate::{
    bake_folder::{
        LightMeter, Texels,
        glb::{self, items},
    },
    error::{At, Error, Result},
    output::{encode_png, json},
};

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

    let (mut brightest, mut meter) = (0f32, LightMeter::default());
    for page in 0..atlas.page_count {
        let irradiance = job.read(page, Layer::Irradiance)?;
        brightest = irradiance.iter().map(|texel| rgb(texel).max_element()).fold(brightest, f32::max);
        meter.add(&irradiance);
    }
    job.manifest["typical_irradiance"] = json::to_value(&meter.typical());
    // Godot shows a texel as it is, so it gets a scale only if there is no other way.
    let scale = job.format.scale_for(brightest / PI).max(1.0);
    let mut pages = vec![];
    for (number, first) in (0..atlas.page_count).step_by(pages_per_file as usize).enumerate() {
        let range = first..atlas.page_count.min(first + pages_per_file);
        let name = write_stack(job, &format!("lightmap_{number}"), range.clone(), scale)?;
        pages.extend(range.map(|_| json!({ "lightmap": name })));
    }
    job.manifest["pages"] = pages.into();
    job.manifest["textures"] =
        json!({ "lightmap": { "format": job.format.name(), "scale": scale, "directional": job.has_lobes() } });
    write_shadow_mask(job)?;
    light_probes::write(job)?;
    if let Some(reflections) = &job.bake.manifest.reflections {
        job.manifest["reflection_probes"] = json::to_value(reflections)["probes"].take();
    }
    let sky = sky::write(job)?;
    job.staging.add_unless_edited("lit_scene.tscn", lit_scene::text(&sky, meter.typical()).as_bytes())?;
    for (name, text) in sgbake_integrations::GODOT {
        job.staging.add_bytes(name, text.as_bytes())?;
    }
    // Godot imports the scene again only if it has changed, so it changes with all that its import reads.
    let digest = digest(job)?;
    scene::write(job, |json| {
        give_lamps_own_nodes(json);
        mark_specular_factors(json);
        scene::mark(&mut json["asset"], "lightmap_digest", digest.into());
    })
}

/// Of the manifest so far, the files that it names, and the scripts.
fn digest(job: &Job) -> Result<String> {
    let mut hasher = Xxh3::new();
    hasher.update(job.manifest.to_string().as_bytes());
    sgbake_integrations::GODOT.iter().for_each(|(_, text)| hasher.update(text.as_bytes()));
    let pages = items(&job.manifest["pages"]).iter().flat_map(|page| [&page["lightmap"], &page["shadow_mask"]]);
    let names: BTreeSet<_> = pages.chain([&job.manifest["probes"]]).filter_map(Value::as_str).collect();
    for path in names.into_iter().map(|name| job.staging.path(name)) {
        hasher.update(&fs::read(&path).at(&path)?);
    }
    Ok(format!("{:016x}", hasher.digest()))
}

/// Godot makes one thing of a node: its mesh, or else its camera, or else its light.
fn give_lamps_own_nodes(json: &mut Value) {
    let lamps: Vec<_> = scene::light_nodes(json).into_iter().map(|(node, name)| (node, name.to_owned())).collect();
    for (index, name) in lamps {
        let node = &mut json["nodes"][index];
        if node.get("mesh").or(node.get("camera")).is_none() {
            continue;
        }
        let mut lamp = json!({ "name": name, "extensions": { PUNCTUAL: node["extensions"][PUNCTUAL] } });
        glb::remove_key(&mut node["extensions"], PUNCTUAL);
        for key in ["lightmap_baked_light", "lightmap_hidden_light"] {
            if let Some(value) = node["extras"].get(key).cloned() {
                glb::remove_key(&mut node["extras"], key);
                lamp["extras"][key] = value;
            }
        }
        let lamp = glb::append(json, "nodes", lamp);
        glb::append(&mut json["nodes"][index], "children", lamp.into());
    }
}

/// Godot does not read `KHR_materials_specular`, but it keeps extras for the import script.
fn mark_specular_factors(json: &mut Value) {
    for material in glb::items_mut(json, "materials") {
        if let Some(factor) = material.pointer("/extensions/KHR_materials_specular/specularFactor").cloned() {
            scene::mark(material, "lightmap_specular_factor", factor);
        }
    }
}

/// Godot's shadow mask serves one directional light.
fn write_shadow_mask(job: &mut Job) -> Result<()> {
    let bake = job.bake;
    let is_sun = |name: &String| match bake.scene.lights.iter().find(|light| light.name == *name) {
        Some(light) => light.kind == LightKind::Directional,
        None => name == "sun",
    };
    let Some(channel) = bake.shadow_mask_lights.iter().position(is_sun) else { return Ok(()) };
    job.manifest["shadow_mask_lights"] = json!([bake.shadow_mask_lights[channel]]);
    for page in 0..bake.atlas.page_count {
        let name = format!("shadow_mask_{page}.png");
        let bytes: Vec<_> =
            job.read(page, Layer::ShadowMask)?.iter().map(|texel| (255.0 * texel[channel]).round() as u8).collect();
        let png =
            encode_png([bake.atlas.page_size; 2], png::ColorType::Grayscale, &bytes).at(&job.staging.path(&name))?;
        job.manifest["pages"][page as usize]["shadow_mask"] = job.staging.add_bytes(&name, &png)?.into();
    }
    Ok(())
}

fn write_stack(job: &mut Job, stem: &str, pages: Range<u32>, scale: f32) -> Result<String> {
    let (bake, path) = (job.bake, job.staging.path(stem));
    let mut file = job.new_texture(job.format, [bake.atlas.page_size; 2], None, 1).at(&path)?;
    let mut meter = ErrorMeter::default();
    for page in pages {
        let irradiance = job.read(page, Layer::Irradiance)?;
        let map = TexelMap::new(&bake.scene, &bake.atlas, page);
        let chain = MipChain::new(&map, &irradiance, Mips::None);
        // Godot multiplies a texel by the albedo alone, so it holds E/π.
        let has_lobes = job.has_lobes();
        let share = |texel| if has_lobes { directional::constant_share(&map, texel) } else { 1.0 } / (PI * scale);
        let base: Texels =
            (0..).zip(&irradiance).map(|(texel, value)| (rgb(value) * share(texel)).extend(1.0).into()).collect();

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
