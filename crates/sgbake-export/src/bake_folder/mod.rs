//! Bake folders: the lossless result of a bake, from which it is viewed and exported.

mod exr_file;
pub(crate) mod glb;
mod highlights;
mod manifest;
mod page_files;
mod preview;
mod probes;
mod read;
mod write;

pub(crate) use self::{
    exr_file::Texels, highlights::StoredReflections, manifest::Manifest, preview::LightMeter, read::load_scene,
};
pub use self::{
    probes::{Probe, ProbeGrid, ProbeSet, ProbeState},
    read::BakeFolder,
    write::{Bake, check_output_folder, write_bake},
};
