//! What the window asks of the program that opens it.

use std::path::{Path, PathBuf};

use glam::Vec3;
use sgbake_core::{Baker, Settings};
use sgbake_scene::{Atlas, Scene};
use sgbake_sphere::{Encoding, Solver};

use crate::{Camera, Subject};

/// The window shows a host's errors as they are.
pub type HostResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The choices about a bake that the panel edits. The host keeps any others.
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

impl Recipe {
    pub(super) fn has_same_atlas(&self, other: &Self) -> bool {
        (&self.input, self.page_size, self.texel_size) == (&other.input, other.page_size, other.texel_size)
    }
}

/// Turns recipes into bakes and files. Loading and exporting happen on other threads.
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
