//! The older way to open the window, as a [`Frontend`].

#![allow(deprecated)]

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;
use sgbake_core::{Baker, Settings};
use sgbake_job::{BakeConfig, Job, Sun};
use sgbake_scene::{Atlas, Scene};
use sgbake_sphere::{Encoding, Solver};

use super::frontend::{Frontend, HostResult, Request};
use super::handler::{WindowOptions, open_window};
use crate::error::Result;
use crate::{Camera, Content, Subject};

/// Opens the window, and returns when it is closed. Call it once, on the main thread.
#[deprecated(note = "use `open_window`")]
pub fn show_window(host: Arc<dyn Host>, options: WindowOptions) -> Result<()> {
    open_window(Arc::new(HostFrontend(host)), options)
}

/// The choices about a bake that the panel edits. The host keeps any others.
#[deprecated(note = "use `Request`, which holds a `BakeConfig`")]
#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    /// A scene or a bake folder.
    pub input: PathBuf,
    /// Edge of a page, in texels.
    pub page_size: u32,
    /// Edge of a texel in metres. `None` fills one page.
    pub texel_size: Option<f32>,
    /// Radiance of the constant sky.
    pub sky: Vec3,
    /// A lat-long environment map.
    pub environment: Option<PathBuf>,
    /// 0 for no sun.
    pub sun_lux: f32,
    /// The unit direction in which the sun's light travels.
    pub sun_direction: Vec3,
    /// The sun's diameter, in degrees.
    pub sun_angle: f32,
    /// `None` is unlimited.
    pub bounces: Option<u32>,
    /// The basis.
    pub encoding: Encoding,
    /// How it is fitted.
    pub solver: Solver,
    /// Whether to filter noise and stitch seams.
    pub denoise: bool,
    /// Mean samples per texel at which to stop.
    pub samples: u32,
}

/// Turns recipes into bakes and files. Loading and exporting happen on other threads.
#[deprecated(note = "implement `Frontend`")]
pub trait Host: Send + Sync {
    /// The recipe to start with for a scene or a bake.
    fn recipe(&self, input: &Path) -> Recipe;

    /// Loads the recipe's input. It may add light to a recipe that would come out black.
    fn open(&self, recipe: &mut Recipe) -> HostResult<Subject>;

    /// The camera to start with, if not the scene's own.
    fn first_camera(&self, scene: &Scene) -> HostResult<Option<Camera>>;

    /// The settings for a scene that is already open.
    fn settings(&self, recipe: &Recipe, scene: &Scene) -> HostResult<Settings>;

    /// Writes a bake folder, and returns a line for the user.
    fn export(&self, recipe: &Recipe, folder: &Path, scene: &Scene, atlas: &Atlas, baker: &Baker)
    -> HostResult<String>;

    /// A shell command that writes the same bake.
    fn command_line(&self, recipe: &Recipe, folder: &Path) -> String;
}

struct HostFrontend(Arc<dyn Host>);

impl Frontend for HostFrontend {
    fn config(&self, input: &Path) -> BakeConfig {
        to_request(self.0.recipe(input)).config
    }

    fn open(&self, request: &mut Request) -> HostResult<Content> {
        let mut recipe = to_recipe(request);
        let subject = self.0.open(&mut recipe)?;
        *request = to_request(recipe);
        Ok(subject.into())
    }

    fn first_camera(&self, scene: &Scene) -> HostResult<Option<Camera>> {
        self.0.first_camera(scene)
    }

    fn settings(&self, request: &Request, scene: &Scene) -> HostResult<Settings> {
        self.0.settings(&Recipe { environment: None, ..to_recipe(request) }, scene)
    }

    fn export(&self, request: &Request, job: &Job, folder: &Path) -> HostResult<String> {
        self.0.export(&to_recipe(request), folder, job.plan().scene(), job.plan().atlas(), job.baker())
    }

    fn command_line(&self, request: &Request, folder: &Path) -> String {
        self.0.command_line(&to_recipe(request), folder)
    }
}

fn to_request(recipe: Recipe) -> Request {
    let mut config = BakeConfig::default();
    (config.size, config.texel_size, config.samples) = (recipe.page_size, recipe.texel_size, Some(recipe.samples));
    (config.sky, config.env) = (Some(recipe.sky), recipe.environment);
    (config.sun, config.sun_angle) = (Some(Sun::new(recipe.sun_lux, recipe.sun_direction)), recipe.sun_angle);
    (config.bounces, config.no_denoise) = (recipe.bounces, !recipe.denoise);
    (config.basis, config.solver) = (recipe.encoding, recipe.solver);
    Request { input: recipe.input, config }
}

fn to_recipe(request: &Request) -> Recipe {
    let config = &request.config;
    Recipe {
        input: request.input.clone(),
        page_size: config.size,
        texel_size: config.texel_size,
        sky: config.sky.unwrap_or_default(),
        environment: config.env.clone(),
        sun_lux: config.sun.map_or(0.0, |sun| sun.lux),
        sun_direction: config.sun.map_or(Vec3::NEG_Y, |sun| sun.direction),
        sun_angle: config.sun_angle,
        bounces: config.bounces,
        encoding: config.basis,
        solver: config.solver,
        denoise: !config.no_denoise,
        samples: request.samples(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_gets_its_own_recipe_back() {
        let recipe = Recipe {
            input: "room.glb".into(),
            page_size: 64,
            texel_size: Some(0.1),
            sky: Vec3::new(1.0, 2.0, 3.0),
            environment: Some("sky.hdr".into()),
            sun_lux: 0.0,
            sun_direction: Vec3::new(0.0, -0.6, 0.8),
            sun_angle: 2.0,
            bounces: Some(3),
            encoding: Encoding::Sh1,
            solver: Solver::Nnls,
            denoise: false,
            samples: 20,
        };
        assert_eq!(to_recipe(&to_request(recipe.clone())), recipe);
    }
}
