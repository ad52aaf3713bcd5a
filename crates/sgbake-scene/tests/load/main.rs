//! Loading scenes, textures, environment maps and text.

mod compression;
mod conventions;
mod edits;
mod environment;
mod facing;
mod geometry;
mod hierarchy;
mod ies;
mod invariants;
mod lamps;
mod materials;
mod missing_textures;
mod mtl;
mod mutations;
mod obj;
mod paths;
mod refusals;
mod support;
mod text;
