//! The bake's sky as a panorama for Godot.

use std::path::Path;

use glam::Vec3;
use serde::Deserialize;
use sgbake_scene::Environment;
use sgbake_sphere::box_resample;

use crate::{
    bake_folder::Texels,
    engines::Job,
    error::{At, Result},
};

const WIDEST: u32 = 2048;

/// Radiance is the texel times `scale`.
pub(super) struct Sky {
    pub(super) file: String,
    pub(super) scale: f32,
}

pub(super) fn write(job: &mut Job) -> Result<Sky> {
    let settings = &job.bake.settings;
    let constant = <[f32; 3]>::deserialize(&settings["sky"]).map_or(Vec3::ZERO, Vec3::from);
    let map =
        settings["env"].as_str().map(|path| Environment::load(Path::new(path))).transpose().unwrap_or_else(|error| {
            job.warnings.push(format!("the sky lacks the bake's environment map: {error}"));
            None
        });
    let (size, radiance) = map.map_or(([8, 4], vec![Vec3::ZERO; 32]), |map| {
        let size = [map.width.min(WIDEST), map.height.min(WIDEST / 2)];
        (
            size,
            box_resample([map.width, map.height], size, |texel| map.radiance[texel].as_dvec3())
                .iter()
                .map(|texel| texel.as_vec3())
                .collect(),
        )
    });
    let scale = job.format.scale_for(radiance.iter().map(|texel| (texel + constant).max_element()).fold(0.0, f32::max));
    let texels: Texels = radiance.iter().map(|texel| ((texel + constant) / scale).extend(1.0).into()).collect();
    let path = job.staging.path("sky.exr");
    let mut file = job.new_texture(job.format, size, None, 1).at(&path)?;
    file.add_image(&texels).at(&path)?;
    let file = job.staging.add("sky.exr", |path| file.write(path))?;
    job.manifest["sky"] = file.as_str().into();
    Ok(Sky { file, scale })
}
