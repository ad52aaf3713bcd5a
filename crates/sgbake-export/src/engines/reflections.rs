//! The reflection probes as one texture.

use glam::{Vec3, Vec4};
use serde_json::json;

use super::{Job, check_finite, mapping::rgb, measure::ErrorMeter, texture::TextureFile};
use crate::{
    error::{At, Result},
    output::json,
};

pub(super) fn write(job: &mut Job) -> Result<()> {
    let reflections = job.bake.highlights.as_ref().and_then(|highlights| highlights.reflections.as_ref());
    let Some((reflections, stored)) = reflections.zip(job.bake.manifest.reflections.as_ref()) else { return Ok(()) };
    let (texels, format) = (&reflections.texels, job.format.for_data());
    check_finite(texels, &job.bake.path.join(&stored.image))?;
    let scale = format.scale_for(texels.iter().map(|texel| rgb(texel).max_element()).fold(0.0, f32::max));
    let scaled: Vec<_> =
        texels.iter().map(|&texel| (Vec4::from(texel) / Vec3::splat(scale).extend(1.0)).into()).collect();
    let (file, decoded) =
        TextureFile::of_image(format, reflections.image_size(), &scaled).at(&job.staging.path("reflections"))?;
    let mut meter = ErrorMeter::default();
    meter
        .add(0, scaled.iter().zip(&decoded).map(|(exact, decoded)| (rgb(exact).extend(0.0), rgb(decoded).extend(0.0))));

    job.manifest["reflections"] = json::to_value(stored);
    job.manifest["reflections"]["image"] = job.add_texture("reflections", format, 1, file, &meter)?.into();
    job.manifest["textures"]["reflections"] = json!({ "format": format.name(), "scale": json::to_value(&scale) });
    Ok(())
}
