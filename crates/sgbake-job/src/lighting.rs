//! From a config and a scene to the baker's settings.

use std::sync::Arc;

use glam::Vec3;
use sgbake_core::{SAMPLES_PER_ROUND, Settings};
use sgbake_scene::{Environment, Light, LightKind, Scene, nearest_key};
use sgbake_sphere::{Basis, Domain};

use crate::config::{BakeConfig, Direct, Sun, plain};
use crate::error::{Error, Result, ensure};
use crate::event::Warning;
use crate::nodes::nodes_named;

impl BakeConfig {
    /// The baker's settings for `scene`. `environment` is the map that [`env`](Self::env) names, already loaded.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the scene lacks a light or a node that the config names.
    pub fn settings(&self, scene: &Scene, environment: Option<Arc<Environment>>) -> Result<Settings> {
        let mut settings = Settings::new(scene);
        settings.lights.extend(self.sun_light());
        settings.sky = self.sky.unwrap_or_default();
        settings.environment = environment;
        settings.encoding = self.basis;
        settings.solver = self.solver;
        settings.dering = self.dering;
        settings.published_step = self.published_step;
        (settings.reflection_probes, settings.reflection_size) = (self.reflection_probes, self.reflection_size);
        let nodes = nodes_named("--reflection-nodes", &scene.named_nodes, &self.reflection_nodes)?;
        settings.reflection_positions = nodes.iter().map(|node| node.position).collect();
        settings.bounces = self.bounces;
        settings.seed = (self.seed ^ (self.seed >> 32).wrapping_mul(0x9e37_79b9)) as u32;
        settings.samples_per_round = self.sample_limit().clamp(1, SAMPLES_PER_ROUND);
        settings.exact = self.exact;
        settings.denoise = !self.no_denoise;
        settings.occlusion_distance = self.ao;
        self.mix_lighting(&mut settings)?;
        Ok(settings)
    }

    /// The names of the lights whose direct light [`direct`](Self::direct) leaves to the engine.
    pub fn real_time_lights(&self, scene: &Scene) -> Vec<String> {
        let all = scene.lights.iter().cloned().chain(self.sun_light()).map(|light| light.name);
        match &self.direct {
            Direct::All => Vec::new(),
            Direct::None | Direct::NoPunctual => all.collect(),
            Direct::Except(names) => all.filter(|own| names.iter().any(|name| plain(name) == plain(own))).collect(),
        }
    }

    /// Whether the config or `scene` has any source of light.
    pub fn has_light(&self, scene: &Scene) -> bool {
        scene.has_emitters() || self.sky.is_some() || self.env.is_some() || self.sun.is_some()
    }

    /// The settings that do less than they say.
    pub(crate) fn warnings(&self) -> Option<Warning> {
        match self.basis.basis(Domain::Hemisphere) {
            Basis::Sh { .. } => {
                self.solver.is_non_negative().then_some(Warning::SolverUnconstrained(self.basis, self.solver))
            }
            _ => self.dering.then_some(Warning::DeringUnused(self.basis)),
        }
    }

    fn sun_light(&self) -> Option<Light> {
        let sun = self.sun.map(|sun| Sun::new(sun.lux, sun.direction))?;
        Some(Light {
            name: "sun".into(),
            kind: LightKind::Directional,
            intensity: Vec3::splat(sun.lux),
            position: Vec3::ZERO,
            direction: sun.direction,
            range: None,
            radius: (0.5 * self.sun_angle).to_radians(),
        })
    }

    fn mix_lighting(&self, settings: &mut Settings) -> Result<()> {
        let lights = &settings.lights;
        for name in &self.shadow_mask {
            let found = lights_named(lights, name)?;
            ensure!(
                found.len() == 1,
                Error::Invalid,
                "{} lights are named \"{name}\"; a channel of the shadow mask holds one",
                found.len()
            );
            ensure!(!settings.shadow_mask.contains(&found[0]), Error::Invalid, "--shadow-mask names \"{name}\" twice");
            settings.shadow_mask.push(found[0]);
        }
        settings.direct = self.direct != Direct::None;
        settings.real_time_lights = match &self.direct {
            Direct::All | Direct::None => Vec::new(),
            Direct::NoPunctual => (0..lights.len()).collect(),
            Direct::Except(names) => {
                names.iter().map(|name| lights_named(lights, name)).collect::<Result<Vec<_>>>()?.concat()
            }
        };
        settings.real_time_lights.extend(&settings.shadow_mask);
        Ok(())
    }
}

/// The area lights and IES lamps whose direct light is not baked.
pub(crate) fn lost_shapes(settings: &Settings) -> impl Iterator<Item = Warning> {
    let lights = settings.lights.iter().zip(&settings.luminaires).enumerate();
    lights.filter_map(|(index, (light, luminaire))| {
        let is_shaped = luminaire.as_ref().is_some_and(|it| it.area.is_some() || it.profile.is_some());
        let is_real_time = !settings.direct || settings.real_time_lights.contains(&index);
        (is_shaped && is_real_time).then(|| Warning::ShapeLost(light.name.clone()))
    })
}

/// At least one.
fn lights_named(lights: &[Light], name: &str) -> Result<Vec<usize>> {
    let found: Vec<usize> = (0..lights.len()).filter(|&index| plain(&lights[index].name) == plain(name)).collect();
    match nearest_key(name, lights.iter().map(|light| light.name.as_str())) {
        _ if !found.is_empty() => Ok(found),
        Some(nearest) => Err(Error::Invalid(format!("no light is named \"{name}\"; did you mean \"{nearest}\"?"))),
        None => Err(Error::Invalid(format!("no light is named \"{name}\""))),
    }
}
