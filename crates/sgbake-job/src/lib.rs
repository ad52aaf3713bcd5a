//! The bake pipeline of sgbake: load, prepare, sample, checkpoint, probes, resolve, write.
//!
//! A [`BakeConfig`] says what to bake. [`Job::builder`] adds where the result goes and who hears of the progress.
//! [`JobBuilder::load`] does all that needs no device and gives a [`Plan`], and [`Plan::start`] puts that on a device
//! as a [`Job`]. The `sgbake` crate re-exports all of this, with the types that it mentions.
//!
//! ```no_run
//! # fn main() -> Result<(), sgbake_job::Error> {
//! use sgbake_job::{BakeConfig, Job};
//!
//! let mut config = BakeConfig::default();
//! config.env = Some("sky.hdr".into());
//! let gpu = sgbake_core::Gpu::new(None)?;
//! Job::builder("room.glb", config).output("out").start(&gpu)?.finish()?;
//! # Ok(()) }
//! ```

mod atlas;
mod baked;
mod builder;
mod cache;
mod checkpoints;
mod config;
mod error;
mod event;
mod format_1;
mod gltf;
mod identity;
mod input;
mod job;
mod lighting;
mod memory;
mod nodes;
mod plan;
mod probes;
mod shards;
mod summary;

pub use baked::{Baked, Written};
pub use builder::JobBuilder;
pub use config::{BakeConfig, Direct, Sun, Tables};
pub use error::Error;
pub use event::{Event, Phase, Progress, Warning};
pub use input::Input;
pub use job::Job;
pub use plan::Plan;
pub use summary::{HighlightCounts, ProbeCounts, Recognised, Summary, describe_adapter};
