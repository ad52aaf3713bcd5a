//! Bake folders and exports, through the crate's public interface.

mod fixture;
mod folder;
mod glb;
mod godot;
mod reader;
mod replacing;
mod schema;
mod textures;
