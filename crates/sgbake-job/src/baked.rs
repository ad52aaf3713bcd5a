//! A bake's result, and writing it to a folder.

use std::cell::Cell;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;
use sgbake_core::{Lightmap, Settings};
use sgbake_export::{Bake, ProbeSet, write_bake};
use sgbake_scene::{Atlas, Highlights, KeyLayer, Layer, LightmapSource, Scene};

use crate::error::Result;
use crate::event::Warning;
use crate::summary::Summary;

/// The result of a bake.
pub struct Baked {
    /// The scene as it was baked.
    pub scene: Arc<Scene>,
    /// Its lightmap UVs, and each instance's place on the pages.
    pub atlas: Arc<Atlas>,
    /// The texels, on the device. [`LightmapSource`] reads them back, and [`Lightmap::paint`] copies them to a texture.
    pub lightmap: Lightmap,
    /// The light probes, if the config asked for any.
    pub probes: Option<ProbeSet>,
    /// The bake's figures.
    pub summary: Summary,
    pub(crate) settings: Settings,
    /// The manifest's `settings`.
    pub(crate) record: Value,
    /// The files that were baked, which are never replaced.
    pub(crate) inputs: Vec<PathBuf>,
    /// Not so for a bake of ambient occlusion alone.
    pub(crate) expects_light: bool,
}

/// What [`Baked::write`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// Every file, `manifest.json` last.
    pub files: Vec<PathBuf>,
    /// Their total size.
    pub bytes: u64,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

impl Baked {
    /// Writes a bake folder, with no checkpoint, in place of any earlier bake there.
    ///
    /// # Errors
    /// [`Error::Files`](crate::Error::Files). The earlier bake is then still whole.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Written> {
        let settings = &self.settings;
        let masked: Vec<_> = settings.shadow_mask.iter().map(|&light| settings.lights[light].name.clone()).collect();
        let watched = Watched { lightmap: &self.lightmap, saw_light: Cell::new(false) };
        let bake = Bake {
            scene: &self.scene,
            atlas: &self.atlas,
            encoding: settings.encoding,
            solver: settings.solver,
            lightmap: &watched,
            occlusion: settings.occlusion_distance.is_some(),
            shadow_mask_lights: &masked,
            probes: self.probes.as_ref(),
            settings: &self.record,
            inputs: &self.inputs,
        };
        let written = write_bake(folder.as_ref(), &bake)?;
        let black = (self.expects_light && !watched.saw_light.get()).then_some(Warning::Black);
        let warnings = written.warnings.into_iter().map(Warning::Output).chain(black).collect();
        Ok(Written { files: written.files, bytes: written.bytes, warnings })
    }
}

impl std::fmt::Debug for Baked {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Baked").field("summary", &self.summary).finish_non_exhaustive()
    }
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
    ) -> Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>> {
        let texels = self.lightmap.read_rows(page, layer, rows)?;
        if layer == Layer::Irradiance && !self.saw_light.get() {
            self.saw_light.set(texels.iter().any(|&[red, green, blue, _]| red + green + blue > 0.0));
        }
        Ok(texels)
    }

    fn highlights(&self) -> Option<&Highlights> {
        self.lightmap.highlights()
    }

    fn read_key_rows(
        &self,
        page: u32,
        layer: KeyLayer,
        rows: Range<u32>,
    ) -> Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>> {
        self.lightmap.read_key_rows(page, layer, rows)
    }
}
