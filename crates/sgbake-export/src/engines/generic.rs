//! The export for any engine: every layer as a texture, and the shading functions in three languages.

use super::{
    Job,
    layers::{self, Selection},
    shading,
};
use crate::error::Result;

pub(super) fn write(job: &mut Job) -> Result<()> {
    let manifest = &job.bake.manifest;
    job.copy("scene", &manifest.scene, "scene.glb")?;
    if let Some(probes) = &manifest.probes {
        job.copy("probes", probes, "probes.json")?;
    }
    job.staging.add_bytes("shading.wgsl", shading::WGSL.as_bytes())?;
    job.staging.add_bytes("shading.glsl", shading::glsl().as_bytes())?;
    job.staging.add_bytes("shading.hlsl", shading::hlsl().as_bytes())?;
    layers::write(job, Selection::Everything)
}
