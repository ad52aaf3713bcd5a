//! The GPU path tracer and lightmap baker of sgbake.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use sgbake_core::{Baker, Gpu, Settings};
//! use sgbake_scene::{Atlas, Scene};
//!
//! let scene = Scene::load("room.glb".as_ref(), &Default::default())?;
//! let atlas = Atlas::build(&scene, &Default::default())?;
//! let mut baker = Baker::new(&Gpu::new(None)?, &scene, &atlas, &Settings::new(&scene))?;
//! while !baker.step(256, std::time::Duration::from_millis(100))? {}
//! let lightmap = baker.resolve()?;
//! # Ok(()) }
//! ```

mod bake;
mod basis;
mod burial;
mod doctor;
mod error;
mod gpu;
mod lights;
mod packing;
mod probes;
mod resolve;
mod settings;
#[cfg(test)]
mod tests;
mod texels;
mod truth;
mod world;

pub use bake::{Baker, Progress, SAMPLES_PER_ROUND, Shard};
pub use doctor::{Check, self_test};
pub use error::Error;
pub use gpu::shader::Shader;
pub use gpu::{Gpu, adapters, adapters_of};
pub use probes::ProbeSite;
pub use resolve::Lightmap;
pub use settings::Settings;
pub use truth::{GroundTruth, View};

/// WGSL of the functions `ggx_albedo` and `gloss`, by which the path tracer shares light between a material's
/// layers. A renderer that wants to match it needs the same.
pub const GGX_ALBEDO_WGSL: &str = include_str!("../../../shaders/common/ggx_albedo.wgsl");
