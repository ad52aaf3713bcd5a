//! The files that sgbake writes and reads. `docs/format.md` specifies them.
//!
//! - A bake folder is the lossless result: [`write_bake`] and [`BakeFolder`].
//! - A [`Checkpoint`] is a baker's state, to resume or to merge.
//! - An [`export`] turns a bake folder into what an engine loads, and [`Exported`] reads that back.
//!
//! [`write_filtered_normals`] and [`ProbeReport`] have nothing to do with a bake.

// `engines` reads a `bake_folder`. Apart from that, these share `error` and `output` and know nothing of each other.
mod bake_folder;
mod checkpoint;
mod engines;
mod error;
mod output;
mod tools;

pub use bake_folder::{Bake, BakeFolder, Probe, ProbeGrid, ProbeSet, ProbeState, check_output_folder, write_bake};
pub use checkpoint::{
    BakeInputs, CacheFile, Checkpoint, CheckpointHeader, Fingerprint, StagedFile, StagingWriter, geometry_digest,
};
pub use engines::{ExportOptions, ExportReport, Exported, Mips, Target, TextureFormat, TextureReport, export};
pub use error::Error;
pub use output::{FORMAT, Ktx2Format, Ktx2Writer, Written};
pub use tools::{NormalMaps, ProbeReport, Roughness, write_filtered_normals};
