//! From a file to a [`Scene`].

use std::path::Path;

use crate::error::{Result, Warnings};
use crate::files::{Folder, read_file};
use crate::{LoadError, Scene, gltf};

/// How [`Scene::load`] treats a file.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Lets the file refer to buffers, materials and images outside its own folder tree.
    pub allow_outside_files: bool,
}

impl Scene {
    /// Reads and checks a .gltf or .glb file.
    pub fn load(path: &Path, options: &LoadOptions) -> Result<Self, LoadError> {
        load(path, options).map_err(|cause| cause.in_file(path))
    }
}

fn load(path: &Path, options: &LoadOptions) -> Result<Scene> {
    let bytes = read_file(path)?;
    let folder = Folder::of(path, options)?;
    let mut warnings = Warnings::default();
    let parts = gltf::unpack(&bytes, &folder, &mut warnings)?;
    drop(bytes);
    gltf::build_scene(parts, warnings)
}
