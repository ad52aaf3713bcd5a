//! Runs the `sgbake` binary as a user would, on small scenes.

mod baking;
mod config;
mod probes;
mod support;
