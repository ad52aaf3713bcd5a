//! Bakes directional lightmaps on the GPU, from a glTF or OBJ file or from a scene in memory.
//!
//! ```no_run
//! use sgbake::{BakeConfig, Gpu, Job, glam::Vec3};
//!
//! fn main() -> Result<(), sgbake::Error> {
//!     let mut config = BakeConfig::default();
//!     config.sky = Some(Vec3::new(0.3, 0.4, 0.6));
//!     let gpu = Gpu::new(None)?;
//!     let baked = Job::builder("room.glb", config).output("out").start(&gpu)?.finish()?;
//!     println!("{} texels", baked.summary.texels);
//!     Ok(())
//! }
//! ```
//!
//! | type | is |
//! |---|---|
//! | [`BakeConfig`] | what to bake and when to stop: the command line's flags as fields |
//! | [`JobBuilder`] | how: the output folder, checkpoints, shards, cancelling and [`Event`]s |
//! | [`Plan`] | the loaded scene and its atlas, which need no device |
//! | [`Job`] | the bake on a [`Gpu`], to [`step`](Job::step) or to [`finish`](Job::finish) |
//! | [`Baked`] | the result in memory, which can also be written as a folder |
//!
//! The package's examples bake a file, a procedural scene, and a little each frame on the caller's own device.
//!
//! # Features
//!
//! `cli`, which is on by default, builds the `sgbake` executable. Turn it off with `default-features = false`, and
//! nothing for terminals or windows is compiled.

pub use sgbake_core::{Fault, FaultKind, Gpu, Lightmap, Shard, Traversal};
#[doc(inline)]
pub use sgbake_job::*;
pub use sgbake_scene::{Layer, LightmapSource, Scene, UvMode};
pub use sgbake_sphere::{Encoding, Solver};
pub use {glam, sgbake_core as baker, sgbake_export as export, sgbake_scene as scene, sgbake_sphere as sphere, wgpu};
