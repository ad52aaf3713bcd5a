//! Bake folders and exports, through the crate's public interface.

#![expect(clippy::disallowed_methods, reason = "the tests damage folders on purpose")]

mod fixture;
mod folder;
mod glb;
mod godot;
mod highlights;
mod reader;
mod replacing;
mod schema;
mod textures;
