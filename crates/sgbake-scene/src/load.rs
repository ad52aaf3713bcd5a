//! From a file to a [`Scene`].

use std::path::Path;

use crate::error::{Result, Warnings, ensure};
use crate::files::{Folder, read_file};
use crate::{DataError, LoadError, Overrides, Scene, Source, gltf, obj};

/// How [`Scene::load`] treats a file.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Lets the file refer to buffers, materials and images outside its own folder tree.
    pub allow_outside_files: bool,
    /// Settings for named objects and lights, and for missing textures.
    pub overrides: Overrides,
}

impl Scene {
    /// Reads and checks a .gltf, .glb or .obj file. One without any triangles is refused.
    pub fn load(path: &Path, options: &LoadOptions) -> Result<Self, LoadError> {
        load(path, options).map_err(|cause| cause.in_file(path))
    }

    /// Builds a scene again from its [`source`](Self::source).
    pub fn from_source(source: Source, options: &LoadOptions) -> Result<Self, DataError> {
        gltf::flatten(source, Default::default(), None, &options.overrides, Warnings::default())
    }
}

fn load(path: &Path, options: &LoadOptions) -> Result<Scene> {
    let bytes = read_file(path)?;
    ensure!(!bytes.is_empty(), "the file is empty");
    ensure!(
        !bytes.starts_with(b"version https://git-lfs"),
        "this is a Git LFS pointer; fetch the file with `git lfs pull`"
    );
    let folder = Folder::of(path, options.allow_outside_files)?;
    let mut warnings = Warnings::default();
    let is_obj = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj"));
    let parts = match is_obj {
        true => obj::convert(&bytes, &folder, &options.overrides, &mut warnings)?,
        false => gltf::unpack(&bytes, &folder, &mut warnings)?,
    };
    drop(bytes);
    gltf::build_scene(parts, &folder, &options.overrides, warnings)
}
