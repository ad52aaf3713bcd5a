//! Puts the fuzzer's bytes in a file.

#![allow(dead_code, reason = "no target uses all of it")]

#[path = "../../sgbake-scene/tests/load/invariants.rs"]
mod invariants;

use std::path::PathBuf;
use std::sync::LazyLock;

use sgbake_scene::{LoadOptions, Scene};
use tempfile::TempDir;

pub fn write(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

pub fn load_scene(name: &str, bytes: &[u8]) {
    if let Ok(scene) = Scene::load(&write(name, bytes), &LoadOptions::default()) {
        invariants::check(&scene);
    }
}
