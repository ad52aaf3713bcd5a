//! Content on the device: its job, its ground truth, and the renderer that draws them.

use std::sync::Arc;
use std::time::Duration;

use glam::UVec2;
use sgbake_core::{Baker, Gpu, GroundTruth, Settings, find_faults};
use sgbake_job::{BakeConfig, Job, Plan, Warning};
use sgbake_scene::{Atlas, Bounds, Highlights, Layer, Scene};
use sgbake_sphere::{Domain, LinearBasis};

use crate::draw::{Renderer, Shown};
use crate::error::{Error, Result};
use crate::lighting::{ambient_cubes, guess_level, scale_for};
use crate::{Camera, Content, Look, Part};

pub(crate) struct Stage {
    gpu: Gpu,
    pub(crate) scene: Arc<Scene>,
    pub(crate) atlas: Arc<Atlas>,
    pub(crate) bounds: Bounds,
    pub(crate) settings: Settings,
    pub(crate) renderer: Renderer,
    /// A finished bake gets one only when something has to be traced. An export borrows it.
    pub(crate) job: Option<Job>,
    pub(crate) is_finished: bool,
    missing_light: Option<String>,
    pub(crate) shown: Option<Shown>,
    truth: Option<(sgbake_core::View, GroundTruth)>,
}

impl Stage {
    pub(crate) fn new(gpu: &Gpu, Content { plan, finished }: Content) -> Result<Self> {
        let (scene, atlas, settings) = (Arc::clone(plan.scene()), Arc::clone(plan.atlas()), plan.settings().clone());
        let bounds = scene.bounds();
        let mut renderer = Renderer::new(gpu, &scene, &atlas, bounds)?;
        renderer.set_sky(&settings);
        let job = finished.is_none().then(|| plan.start(gpu)).transpose()?;
        let (gpu, is_finished, missing_light, shown, truth) = (gpu.clone(), finished.is_some(), None, None, None);
        let mut stage =
            Self { gpu, scene, atlas, bounds, settings, renderer, job, is_finished, missing_light, shown, truth };
        if let Some(finished) = finished {
            let shown = Shown { lightmap: finished.lightmap, layers: finished.layers, basis: finished.basis };
            stage.renderer.upload_lightmap(&shown)?;
            stage.renderer.set_probes(finished.probes.as_ref())?;
            (stage.shown, stage.missing_light) = (Some(shown), finished.missing_light);
            stage.light_bare_objects()?;
        }
        stage.gpu.wait()?;
        Ok(stage)
    }

    /// Those that have a place come first. A finished bake keeps none, so its scene is surveyed again.
    pub(crate) fn find_warnings(&self) -> Result<Vec<Warning>> {
        let mut warnings = match self.job.as_ref().map(Job::plan) {
            Some(plan) => plan.warnings().to_vec(),
            None => find_faults(&self.scene, &self.atlas, &self.settings)?.into_iter().map(Warning::Fault).collect(),
        };
        // A plan from parts has loaded nothing itself.
        let loaded = self.scene.warnings.iter().cloned().map(Warning::Scene);
        for warning in loaded.chain(self.atlas.warnings.iter().cloned().map(Warning::Atlas)) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        warnings.sort_by_key(|warning| warning.position().is_none());
        Ok(warnings)
    }

    /// The layers that the lightmap has, or will have.
    pub(crate) fn layers(&self) -> Vec<Layer> {
        if let Some(shown) = self.shown.as_ref().filter(|_| self.is_finished) {
            return shown.layers.clone();
        }
        let count = self.settings.encoding.basis(Domain::Hemisphere).len() as u32;
        let occlusion = self.settings.occlusion_distance.map(|_| Layer::Occlusion);
        let mask = (!self.settings.shadow_mask.is_empty()).then_some(Layer::ShadowMask);
        let merged = [Layer::SpecularColor, Layer::SpecularAxis].into_iter().filter(|_| count > 0);
        let always = [Layer::Irradiance, Layer::Statistics].into_iter().chain(merged);
        always.chain((0..count).map(Layer::Coefficient)).chain(occlusion).chain(mask).collect()
    }

    pub(crate) fn coefficient_count(&self) -> u32 {
        self.layers().iter().filter(|layer| matches!(layer, Layer::Coefficient(_))).count() as u32
    }

    /// Says why, if this content cannot be shown in that way.
    pub(crate) fn check(&self, look: &Look) -> Result<()> {
        let pages = self.atlas.page_count;
        let missing = look.layer().filter(|layer| !self.layers().contains(layer));
        let reason = match (missing, self.coefficient_count(), &self.missing_light) {
            (Some(Layer::Coefficient(_) | Layer::SpecularColor), 0, _) => "a flat lightmap has no lobes".into(),
            (Some(Layer::Coefficient(lobe)), count, _) => format!("there is no lobe {lobe}; the last is {}", count - 1),
            (Some(Layer::Statistics), ..) => "a finished bake keeps no sample counts or errors".into(),
            (Some(Layer::Occlusion), ..) => "ambient occlusion is not part of this bake".into(),
            (Some(_), ..) => "a shadow mask is not part of this bake".into(),
            (_, _, Some(reason)) if look.view.needs_truth() => format!("there is no ground truth: {reason}"),
            _ if look.shown_part() == Some(Part::KeyLights) && self.lacks(|found| found.key_lights.is_empty()) => {
                "this bake has no key lights: they need a sun or lamps, and gloss or normal maps".into()
            }
            _ if look.shown_part() == Some(Part::Reflections) && self.lacks(|found| found.reflections.is_none()) => {
                "this bake has no reflection probes: they need glossy surfaces".into()
            }
            _ if look.page >= pages => format!("there is no page {}; the last is {}", look.page, pages - 1),
            _ => return Ok(()),
        };
        Err(Error::Invalid(reason))
    }

    /// Until there is a lightmap, only whether it will have any highlights is known.
    fn lacks(&self, is_missing: impl Fn(&Highlights) -> bool) -> bool {
        match &self.shown {
            Some(shown) => shown.lightmap.highlights().is_none_or(is_missing),
            None => !self.job.as_ref().is_some_and(|job| job.baker().has_highlights()),
        }
    }

    /// Bakes afresh. The last lightmap stays in the picture until the next one is resolved.
    pub(crate) fn restart(&mut self, config: BakeConfig, settings: Settings) -> Result<()> {
        if let Some(job) = &mut self.job {
            job.restart_with(config, settings.clone())?;
        }
        self.renderer.set_sky(&settings);
        (self.settings, self.truth) = (settings, None);
        Ok(())
    }

    /// Shows the samples so far. The texels stay on the device.
    pub(crate) fn resolve(&mut self) -> Result<()> {
        let Some(job) = &self.job else { return Ok(()) };
        let (lightmap, samples) = (job.preview()?, job.progress().samples);
        let (layers, basis) = (self.layers(), self.settings.encoding.basis(Domain::Hemisphere));
        let scale = scale_for(guess_level(&self.scene, &self.bounds, &self.settings));
        self.renderer.paint_lightmap(&lightmap, &layers, &basis, scale, samples)?;
        self.shown = Some(Shown { lightmap: Box::new(lightmap), layers, basis });
        self.light_bare_objects()?;
        Ok(self.gpu.wait()?)
    }

    fn light_bare_objects(&mut self) -> Result<()> {
        let (bare, scene) = (self.renderer.bare_instances(), Arc::clone(&self.scene));
        if !bare.is_empty()
            && let Some(baker) = self.tracer()?
        {
            let cubes = ambient_cubes(baker, &scene, &bare)?;
            self.renderer.set_ambient(&cubes);
        }
        Ok(())
    }

    fn tracer(&mut self) -> Result<Option<&Baker>> {
        if self.is_finished && self.job.is_none() {
            // Nothing will be baked, so the cache would stay empty.
            let mut settings = self.settings.clone();
            settings.exact = true;
            self.job =
                Some(Plan::from_parts(Arc::clone(&self.scene), Arc::clone(&self.atlas), settings).start(&self.gpu)?);
        }
        Ok(self.job.as_ref().map(Job::baker))
    }

    /// Works on the ground truth for about `time`, afresh if the camera has moved. Returns the paths that a pixel has.
    pub(crate) fn trace(&mut self, camera: &Camera, size: UVec2, samples: u32, time: Duration) -> Result<u32> {
        let view = camera.for_tracing(size);
        if self.truth.as_ref().is_none_or(|(traced, _)| *traced != view) {
            self.truth = self.tracer()?.map(|baker| baker.ground_truth(view)).transpose()?.map(|truth| (view, truth));
        }
        let Some((_, truth)) = &mut self.truth else { return Ok(0) };
        truth.step(samples, time)?;
        self.renderer.set_truth(truth.texture());
        Ok(truth.samples())
    }
}
