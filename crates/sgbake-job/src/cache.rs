//! Keeps the atlas, the BVH and the texels in the output folder, for the next bake of the same geometry.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use sgbake_export::{CacheFile, geometry_digest};
use sgbake_scene::{Cache, Lists, Scene};

const FOLDER: &str = ".sgbake-cache";

type Entry = (CacheFile, Vec<Vec<u32>>);

pub(crate) struct FolderCache {
    folder: PathBuf,
    /// What all its entries depend on.
    key: String,
    /// Entries wait here while the job may not write yet.
    held: Mutex<Option<Vec<Entry>>>,
}

impl FolderCache {
    /// Only the same build of the program reads what it wrote, so no release need agree with another. `None` where
    /// the build cannot be told.
    pub(crate) fn new(output: &Path, scene: &Scene, options: impl std::fmt::Debug) -> Option<Self> {
        let program = std::env::current_exe().and_then(std::fs::metadata).ok()?;
        let build = (env!("CARGO_PKG_VERSION"), program.len(), program.modified().ok()?);
        let key = format!("{build:?} {:x} {options:?}", geometry_digest(scene));
        Some(Self { folder: output.join(FOLDER), key, held: Mutex::new(Some(Vec::new())) })
    }

    /// Writes what has been held back, and from now on writes at once. Later entries also depend on `more`.
    pub(crate) fn open(&mut self, more: impl std::fmt::Debug) {
        for (file, lists) in self.held.get_mut().unwrap_or_else(PoisonError::into_inner).take().into_iter().flatten() {
            write(&file, &lists.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        self.key += &format!(" {more:?}");
    }

    /// Deletes the cache of an output folder.
    pub(crate) fn remove(output: &Path) {
        let folder = output.join(FOLDER);
        let files = std::fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        files
            .filter(|path| path.extension().is_some_and(|kind| kind == "sgbake"))
            .for_each(|path| _ = std::fs::remove_file(path));
        let _ = std::fs::remove_dir(folder);
    }

    fn file(&self, name: &str, key: &[u32]) -> CacheFile {
        CacheFile::new(self.folder.join(format!("{name}.sgbake")), format!("{} {key:x?}", self.key))
    }
}

/// Without an entry, the next bake only takes longer.
fn write(file: &CacheFile, lists: &[&[u32]]) {
    let _ = file.write(lists);
}

impl Cache for FolderCache {
    fn read(&self, name: &str, key: &[u32]) -> Option<Lists> {
        self.file(name, key).read().map(Lists::from)
    }

    fn write(&self, name: &str, key: &[u32], lists: &[&[u32]]) {
        match &mut *self.held.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(held) => held.push((self.file(name, key), lists.iter().map(|list| list.to_vec()).collect())),
            None => write(&self.file(name, key), lists),
        }
    }
}

pub(crate) fn or_none(cache: Option<&FolderCache>) -> &dyn Cache {
    cache.map_or(&(), |cache| cache)
}
