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

mod baker;
mod basis;
mod burial;
mod doctor;
mod error;
mod gpu;
mod highlights;
mod lights;
mod packing;
mod prepared;
mod probes;
mod props;
mod resolve;
mod sampling;
mod settings;
mod survey;
#[cfg(test)]
mod tests;
mod texels;
mod tracing;
mod traversal;
mod truth;
mod world;

pub use baker::{Baker, Progress};
pub use doctor::{Check, self_test};
pub use error::Error;
pub use gpu::{Gpu, Shader, Traversal, adapters, adapters_of};
pub use probes::ProbeSite;
pub use resolve::lightmap::Lightmap;
pub use sampling::shard::Shard;
pub use settings::{SAMPLES_PER_ROUND, Settings};
pub use survey::{Fault, FaultKind, Interior, find_faults, find_interior};
pub use truth::{GroundTruth, View};

/// WGSL of the functions `ggx_albedo` and `gloss`, by which the path tracer shares light between a material's
/// layers. A renderer that wants to match it needs the same.
pub const GGX_ALBEDO_WGSL: &str = sgbake_shaders::GGX_ALBEDO;
