//! Writing a finished bake.

use std::cell::Cell;
use std::error::Error;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;
use sgbake_export::{Bake, ProbeSet, Written, write_bake};
use sgbake_scene::{Atlas, Layer, LightmapSource, Scene};

use crate::report::warn;
use crate::setup::SetupArgs;
use crate::values;

/// A finished bake, and what it was made from.
pub(crate) struct Output<'a> {
    /// The scene's file, which is never replaced.
    pub(crate) scene_path: &'a Path,
    pub(crate) scene: &'a Scene,
    pub(crate) atlas: &'a Atlas,
    /// The flags as they were baked. They go into the manifest.
    pub(crate) setup: &'a SetupArgs,
    /// The mean samples per texel that were reached.
    pub(crate) samples: u32,
    pub(crate) lightmap: &'a dyn LightmapSource,
    pub(crate) probes: Option<&'a ProbeSet>,
}

/// Replaces the bake in `folder`, and prints the warnings.
pub(crate) fn write_output(folder: &Path, output: &Output) -> Result<Written> {
    let &Output { scene_path, scene, atlas, setup, samples, lightmap, probes } = output;
    let mut settings = setup.record();
    settings.insert("samples".into(), samples.into());
    let inputs: Vec<PathBuf> = [Some(scene_path.to_owned()), setup.env.clone()].into_iter().flatten().collect();
    // An engine looks for the scene's own spelling of each name.
    let spelled = |name| scene.lights.iter().map(|light| &light.name).find(|own| &values::plain(own) == name);
    let shadow_mask_lights: Vec<_> =
        setup.shadow_mask.iter().map(|name| spelled(name).unwrap_or(name).clone()).collect();
    let watched = Watched { lightmap, saw_light: Cell::new(false) };
    let bake = Bake {
        scene,
        atlas,
        encoding: setup.basis,
        solver: setup.solver,
        lightmap: &watched,
        occlusion: setup.ao.is_some(),
        shadow_mask_lights: &shadow_mask_lights,
        probes,
        settings: &settings.into(),
        inputs: &inputs,
    };
    let mut written = write_bake(folder, &bake)?;
    if !watched.saw_light.get() && (setup.has_light(scene) || setup.ao.is_none()) {
        written.warnings.push(
            "every texel is black: no light reaches the front of any surface. Check for a closed room lit from \
             outside, a sun that shines upwards, reversed normals, and light left out by --direct or --shadow-mask"
                .into(),
        );
    }
    written.warnings.iter().for_each(warn);
    Ok(written)
}

/// Notices whether any irradiance passes through it.
struct Watched<'a> {
    lightmap: &'a dyn LightmapSource,
    saw_light: Cell<bool>,
}

impl LightmapSource for Watched<'_> {
    fn read_rows(
        &self,
        page: u32,
        layer: Layer,
        rows: Range<u32>,
    ) -> Result<Vec<[f32; 4]>, Box<dyn Error + Send + Sync>> {
        let texels = self.lightmap.read_rows(page, layer, rows)?;
        if layer == Layer::Irradiance && !self.saw_light.get() {
            self.saw_light.set(texels.iter().any(|&[red, green, blue, _]| red + green + blue > 0.0));
        }
        Ok(texels)
    }
}
