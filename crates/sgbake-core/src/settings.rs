//! What to bake.

use std::sync::Arc;

use glam::Vec3;
use sgbake_scene::{Area, Environment, Light, LightKind, Luminaire, Reflections, Scene};
use sgbake_sphere::{Encoding, Solver};

use crate::error::{Error, Result};

/// Texels get their samples in rounds of this many on average, unless [`Settings::samples_per_round`] is less, and sample counts are rounded up to whole rounds.
/// A sample is one ray from the texel: a light sample, or the start of a gather path.
pub const SAMPLES_PER_ROUND: u32 = 16;

/// Rays a round for ambient occlusion, and for each channel of the shadow mask.
pub(crate) const VISIBILITY_RAYS: u32 = SAMPLES_PER_ROUND / 2;

/// Everything that decides a bake's result, apart from the scene's geometry, its atlas and when to stop.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Every punctual light, the sun included.
    pub lights: Vec<Light>,
    /// What the first of `lights` have beyond glTF, in the same order. A directional light takes none.
    pub luminaires: Vec<Option<Luminaire>>,
    /// Radiance of a constant sky.
    pub sky: Vec3,
    /// Added to the sky.
    pub environment: Option<Arc<Environment>>,
    /// The basis of each texel.
    pub encoding: Encoding,
    /// How it is fitted. Harmonics take the signed counterpart of a non-negative solver.
    pub solver: Solver,
    /// Windows spherical harmonics against ringing.
    pub dering: bool,
    /// `Some(0)` is direct light only; `None` is unlimited.
    pub bounces: Option<u32>,
    /// Picks the random sequences.
    pub seed: u32,
    /// Traces every path to its end, without the cache.
    pub exact: bool,
    /// Filters noise and stitches seams when resolving.
    pub denoise: bool,
    /// `false` bakes indirect light only.
    pub direct: bool,
    /// Indices into `lights` of those whose direct light the engine draws itself.
    pub real_time_lights: Vec<usize>,
    /// Indices into `lights` for the shadow mask's channels, at most four.
    pub shadow_mask: Vec<usize>,
    /// Bakes ambient occlusion and bent normals with rays of this length, in metres.
    pub occlusion_distance: Option<f32>,
    /// Has the running average take its published step, by the Gram matrix's diagonal, which converges more slowly.
    pub published_step: bool,
    /// The most reflection probes to place for glossy surfaces. The default is 16.
    pub reflection_probes: u32,
    /// The edge of each probe's octahedral map: a power of two from 16 to 512. The default is 128.
    pub reflection_size: u32,
    /// Where to put the reflection probes instead, in world space.
    pub reflection_positions: Vec<Vec3>,
    /// The mean samples per texel in a round, from 1 to [`SAMPLES_PER_ROUND`], which is the default. Fewer are for a
    /// bake of one round. Every texel gets at least one sample of each kind.
    pub samples_per_round: u32,
    /// On while a bake goes on from samples of format 1. They hold the key lights too, and know no decals, foliage or
    /// levels of detail.
    pub(crate) is_format_1: bool,
}

impl Settings {
    /// The defaults, lit by the scene's own lights.
    pub fn new(scene: &Scene) -> Self {
        Self {
            lights: scene.lights.clone(),
            luminaires: scene.luminaires(),
            sky: Vec3::ZERO,
            environment: None,
            encoding: Encoding::default(),
            solver: Solver::default(),
            dering: false,
            bounces: None,
            seed: 0,
            exact: false,
            denoise: true,
            direct: true,
            real_time_lights: Vec::new(),
            shadow_mask: Vec::new(),
            occlusion_distance: None,
            published_step: false,
            reflection_probes: 16,
            reflection_size: 128,
            reflection_positions: Vec::new(),
            samples_per_round: SAMPLES_PER_ROUND,
            is_format_1: false,
        }
    }

    pub(crate) fn luminaire(&self, light: usize) -> Option<&Luminaire> {
        self.lights.get(light).filter(|light| light.kind != LightKind::Directional)?;
        self.luminaires.get(light)?.as_ref()
    }

    /// A cell holds the light of all bounces, so it cannot serve a bake that counts them.
    pub(crate) fn uses_cache(&self) -> bool {
        !self.exact && self.bounces.is_none()
    }

    pub(crate) fn bakes_visibility(&self) -> bool {
        self.occlusion_distance.is_some() || !self.shadow_mask.is_empty()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        // Variances square these, and must stay within f32.
        let sane = |color: Vec3| color.min_element() >= 0.0 && color.max_element() < 1e15 && color.is_finite();
        let invalid = |message: String| Err(Error::Invalid(message));
        if !sane(self.sky) {
            return invalid(format!("the sky's radiance {} is not between 0 and 1e15", self.sky));
        }
        if let Some(light) = self.lights.iter().find(|light| !sane(light.intensity)) {
            return invalid(format!("the intensity of light \"{}\" is not between 0 and 1e15", light.name));
        }
        let is_sound =
            |area: Area| area.size.to_array().iter().all(|edge| (1e-6..=1e6).contains(edge)) && area.spread >= 0.0;
        let is_unsound =
            |&light: &usize| self.luminaire(light).and_then(|it| it.area).is_some_and(|area| !is_sound(area));
        if let Some(light) = (0..self.lights.len()).find(is_unsound) {
            return invalid(format!(
                "the size or the spread of area light \"{}\" is out of range",
                self.lights[light].name
            ));
        }
        if !(1..=SAMPLES_PER_ROUND).contains(&self.samples_per_round) {
            return invalid(format!("a round has 1 to {SAMPLES_PER_ROUND} samples, not {}", self.samples_per_round));
        }
        if self.shadow_mask.len() > 4 {
            return invalid(format!("a shadow mask holds four lights, not {}", self.shadow_mask.len()));
        }
        if let Some(index) = self.shadow_mask.iter().chain(&self.real_time_lights).find(|&&i| i >= self.lights.len()) {
            return invalid(format!("there is no light {index}"));
        }
        if self.occlusion_distance.is_some_and(|distance| !distance.is_finite() || distance <= 0.0) {
            return invalid("the ambient-occlusion distance must be more than 0".into());
        }
        let (size, count) = (self.reflection_size, self.reflection_probes.max(self.reflection_positions.len() as u32));
        if !size.is_power_of_two() || !(16..=512).contains(&size) {
            return invalid(format!("a reflection probe's size is a power of two from 16 to 512, not {size}"));
        }
        // They are the rows of one texture.
        let most = Reflections::MAX_PROBES.min(8192 / size);
        if count > most {
            return invalid(format!("{count} reflection probes are more than the limit of {most} at a size of {size}"));
        }
        if !self.reflection_positions.iter().all(|position| position.abs().cmplt(Vec3::splat(1e9)).all()) {
            return invalid("a reflection probe's position is out of range".into());
        }
        Ok(())
    }
}
