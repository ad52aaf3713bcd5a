//! Runs the `sgbake` binary as a user would, on small scenes.

mod baking;
mod config;
mod conventions;
#[cfg(unix)]
mod cutting;
mod failures;
#[cfg(unix)]
mod farm;
mod format_1;
mod probes;
#[cfg(unix)]
mod rebaking;
mod resume;
mod shards;
mod support;
mod tools;
mod warnings;
