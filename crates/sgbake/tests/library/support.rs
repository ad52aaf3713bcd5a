//! A small scene, and looking at what a job gives.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::sync::mpsc::{Receiver, channel};

use sgbake::glam::Vec3;
use sgbake::{BakeConfig, Event, Gpu, Job, JobBuilder, Layer, LightmapSource};

pub(crate) static GPU: LazyLock<Gpu> = LazyLock::new(|| Gpu::new(None).expect("the tests need a graphics adapter"));

pub(crate) fn in_package(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A floor with a crate on it, a lamp named `Lamp` and a node named `Mark.air`.
pub(crate) fn yard() -> PathBuf {
    in_package("tests/cli/format-1/yard.gltf")
}

const SIZE: u32 = 32;

pub(crate) fn config(samples: u32) -> BakeConfig {
    let mut config = BakeConfig::default();
    (config.size, config.samples, config.sky) = (SIZE, Some(samples), Some(Vec3::ONE));
    config
}

/// The irradiance of a plain bake of the yard.
pub(crate) fn reference(config: BakeConfig) -> Vec<[f32; 4]> {
    texels(&Job::builder(yard(), config).start(&GPU).unwrap().finish().unwrap().lightmap)
}

pub(crate) fn texels(lightmap: &dyn LightmapSource) -> Vec<[f32; 4]> {
    lightmap.read_rows(0, Layer::Irradiance, 0..SIZE).unwrap()
}

pub(crate) fn listen(job: JobBuilder) -> (JobBuilder, Receiver<Event>) {
    let (sender, events) = channel();
    (job.on_event(move |event| drop(sender.send(event))), events)
}
