//! The order in which a bake takes its samples, and saving them.

mod budget;
pub(crate) mod guiding;
pub(crate) mod importance_maps;
mod pilot;
pub(crate) mod run;
pub(crate) mod shard;
pub(crate) mod snapshot;
