//! From a file to a [`Scene`].

use std::path::Path;

use crate::error::{Result, Warnings, ensure};
use crate::files::{Folder, read_file};
use crate::{LoadError, Scene, gltf, obj};

/// How [`Scene::load`] treats a file.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Lets the file refer to buffers, materials and images outside its own folder tree.
    pub allow_outside_files: bool,
}

impl Scene {
    /// Reads and checks a .gltf, .glb or .obj file. One without any triangles is refused.
    pub fn load(path: &Path, options: &LoadOptions) -> Result<Self, LoadError> {
        load(path, options).map_err(|cause| cause.in_file(path))
    }
}

fn load(path: &Path, options: &LoadOptions) -> Result<Scene> {
    let bytes = read_file(path)?;
    ensure!(!bytes.is_empty(), "the file is empty");
    ensure!(
        !bytes.starts_with(b"version https://git-lfs"),
        "this is a Git LFS pointer; fetch the file with `git lfs pull`"
    );
    let folder = Folder::of(path, options)?;
    let mut warnings = Warnings::default();
    let is_obj = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("obj"));
    let parts = if is_obj { obj::convert } else { gltf::unpack }(&bytes, &folder, &mut warnings)?;
    drop(bytes);
    gltf::build_scene(parts, warnings)
}
