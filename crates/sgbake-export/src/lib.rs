//! Writes and reads sgbake's bake folders. `docs/format.md` specifies them.

mod error;
mod exr_file;
mod folder;
mod glb;
mod manifest;
mod page_files;
mod preview;
mod probes;
mod staging;
mod write;

pub use error::Error;
pub use folder::BakeFolder;
pub use manifest::FORMAT;
pub use probes::{Probe, ProbeGrid, ProbeSet, ProbeState};
pub use staging::{Written, check_output_folder};
pub use write::{Bake, write_bake};
