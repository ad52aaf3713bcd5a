//! The export for three.js: textures, the modules that load them, and a page that shows the scene.

use super::{
    Job,
    layers::{self, Selection},
    light_probes, scene, shading,
};
use crate::error::Result;

pub(super) fn write(job: &mut Job) -> Result<()> {
    scene::warn_if_required(job, &["KHR_texture_basisu"], "index.html");
    scene::write(job, |_| {})?;
    for (name, text) in sgbake_integrations::THREE {
        job.staging.add_bytes(name, text.as_bytes())?;
    }
    job.staging.add_bytes("shading.glsl", shading::glsl().as_bytes())?;
    job.staging.add_bytes("shading.wgsl", shading::WGSL.as_bytes())?;
    light_probes::write(job)?;
    layers::write(job, Selection::IrradianceAndLobes)
}
