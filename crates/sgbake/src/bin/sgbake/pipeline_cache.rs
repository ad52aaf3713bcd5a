//! Keeps the driver's compiled kernels from one run to the next.
//!
//! They go in the user's own cache folder. An output folder may come from someone else, and a driver runs what it is
//! given.

use std::env::var_os;
use std::path::PathBuf;

use sgbake::Gpu;
use sgbake::export::CacheFile;

/// Kernels are specialised to their scenes, so the cache only grows. Beyond this it starts anew.
const MOST_BYTES: usize = 64 << 20;

/// Saves when it is dropped.
pub(crate) struct PipelineCache {
    gpu: Gpu,
    file: Option<CacheFile>,
    loaded_bytes: usize,
}

impl PipelineCache {
    pub(crate) fn load(gpu: &Gpu) -> Self {
        // Software drivers compile at the first dispatch, and have a cache of their own for that.
        let name = wgpu::util::pipeline_cache_key(&gpu.adapter().get_info()).filter(|_| !gpu.is_software());
        let file = folder().zip(name).map(|(folder, name)| CacheFile::new(folder.join("sgbake").join(name), ""));
        Self::load_from(gpu, file)
    }

    fn load_from(gpu: &Gpu, file: Option<CacheFile>) -> Self {
        let saved = file.as_ref().and_then(read).filter(|saved| saved.len() < MOST_BYTES);
        // SAFETY: only `drop` writes this file, and its checksum has just been verified.
        unsafe { gpu.use_pipeline_cache(saved.as_deref()) };
        Self { gpu: gpu.clone(), file, loaded_bytes: saved.map_or(0, |saved| saved.len()) }
    }
}

impl Drop for PipelineCache {
    fn drop(&mut self) {
        let Some(file) = &self.file else { return };
        if let Some(data) = self.gpu.pipeline_cache().filter(|data| data.len() != self.loaded_bytes) {
            // Without it, the next run only starts more slowly.
            let _ = write(file, &data);
        }
    }
}

/// As its length in bytes, and its words.
fn write(file: &CacheFile, data: &[u8]) -> Result<(), sgbake::export::Error> {
    let word = |bytes: &[u8]| u32::from_le_bytes(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
    file.write(&[&[data.len() as u32], &data.chunks(4).map(word).collect::<Vec<_>>()])
}

fn read(file: &CacheFile) -> Option<Vec<u8>> {
    let [length, words] = &file.read()?[..] else { return None };
    Some(words.iter().flat_map(|word| word.to_le_bytes()).take(*length.first()? as usize).collect())
}

fn folder() -> Option<PathBuf> {
    let named = |variable| var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    match std::env::consts::OS {
        "windows" => named("LOCALAPPDATA"),
        "macos" => Some(named("HOME")?.join("Library/Caches")),
        _ => named("XDG_CACHE_HOME").or_else(|| Some(named("HOME")?.join(".cache"))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drivers_cache_is_saved_and_a_damaged_one_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/kernels");
        let run = || {
            let gpu = Gpu::new(None).unwrap();
            let loaded = PipelineCache::load_from(&gpu, Some(CacheFile::new(path.clone(), ""))).loaded_bytes;
            (loaded, gpu.pipeline_cache().map_or(0, |data| data.len()))
        };
        let (first, saved) = run();
        assert_eq!((first, run().0), (0, saved));
        if let Ok(mut bytes) = std::fs::read(&path) {
            *bytes.last_mut().unwrap() ^= 1;
            std::fs::write(&path, bytes).unwrap();
        }
        assert_eq!((run().0, run().0), (0, saved));
    }
}
