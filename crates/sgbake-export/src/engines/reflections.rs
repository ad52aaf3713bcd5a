//! The reflection probes as one texture.

use glam::{Vec3, Vec4};
use serde_json::json;

use super::{Job, TextureFormat, check_finite, compact, mapping::rgb, measure::ErrorMeter};
use crate::{
    bake_folder::StoredReflections,
    error::{At, Result},
    output::json,
};

pub(super) fn write(job: &mut Job) -> Result<()> {
    let reflections = job.bake.highlights.as_ref().and_then(|highlights| highlights.reflections.as_ref());
    let Some((reflections, stored)) = reflections.zip(job.bake.manifest.reflections.as_ref()) else { return Ok(()) };
    check_finite(&reflections.texels, &job.bake.path.join(&stored.image))?;
    let shrunk = (job.format == TextureFormat::Compact).then(|| compact::shrink(reflections));
    let reflections = shrunk.as_ref().unwrap_or(reflections);
    let (texels, format) = (&reflections.texels, job.format.for_data());
    let scale = format.scale_for(texels.iter().map(|texel| rgb(texel).max_element()).fold(0.0, f32::max));
    let scaled: Vec<_> =
        texels.iter().map(|&texel| (Vec4::from(texel) / Vec3::splat(scale).extend(1.0)).into()).collect();
    let path = job.staging.path("reflections");
    let mut file = job.new_texture(format, reflections.image_size(), None, 1).at(&path)?;
    let decoded = file.add_image(&scaled).at(&path)?;
    let mut meter = ErrorMeter::default();
    meter
        .add(0, scaled.iter().zip(&decoded).map(|(exact, decoded)| (rgb(exact).extend(0.0), rgb(decoded).extend(0.0))));

    let image = job.add_texture("reflections", format, 1, file, &meter)?;
    job.manifest["reflections"] = json::to_value(&StoredReflections::new(reflections, image));
    job.manifest["textures"]["reflections"] = json!({ "format": format.name(), "scale": json::to_value(&scale) });
    Ok(())
}
