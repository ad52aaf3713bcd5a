//! What the window asks of the program that opens it.

use std::path::{Path, PathBuf};

use sgbake_core::{Settings, Traversal};
use sgbake_job::{BakeConfig, Job};
use sgbake_scene::Scene;

use crate::{Camera, Content};

/// The window shows a frontend's errors as they are.
pub type HostResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// What the user wants to see.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// A scene or a bake folder.
    pub input: PathBuf,
    /// How to bake it, as the panel has edited that. Of its limits, the window heeds only the samples.
    pub config: BakeConfig,
}

impl Request {
    pub(super) fn new(frontend: &dyn Frontend, input: PathBuf) -> Self {
        Self { config: frontend.config(&input), input }
    }

    pub(super) fn samples(&self) -> u32 {
        self.config.samples.unwrap_or(BakeConfig::DEFAULT_SAMPLES)
    }

    pub(super) fn has_same_layout(&self, other: &Self) -> bool {
        self.input == other.input && self.config.has_same_layout(&other.config)
    }
}

/// The program behind the window. Loading and exporting happen on other threads.
pub trait Frontend: Send + Sync {
    /// The config to start with for a scene or a bake.
    fn config(&self, input: &Path) -> BakeConfig;

    /// Loads the request's input: for a scene, a plan with no output folder. It may add light to a request that would
    /// come out black.
    fn open(&self, request: &mut Request) -> HostResult<Content>;

    /// For all that the window traces.
    fn traversal(&self) -> Traversal {
        Traversal::Auto
    }

    /// The camera to start with, if not the scene's own.
    fn first_camera(&self, _scene: &Scene) -> HostResult<Option<Camera>> {
        Ok(None)
    }

    /// The settings for a scene that is already open, without the environment map, which the window keeps.
    fn settings(&self, request: &Request, scene: &Scene) -> HostResult<Settings> {
        Ok(request.config.settings(scene, None)?)
    }

    /// Writes a bake folder, as by [`Job::resolve`], and returns a line for the user.
    fn export(&self, request: &Request, job: &Job, folder: &Path) -> HostResult<String>;

    /// A shell command that writes the same bake.
    fn command_line(&self, request: &Request, folder: &Path) -> String;
}
