//! Writes and reads sgbake's bake folders, and exports them for engines. `docs/format.md` specifies the files.

mod checkpoint;
mod error;
mod export;
mod exr_file;
mod folder;
mod glb;
mod manifest;
mod normal_maps;
mod page_files;
mod plain_files;
mod preview;
mod probe_report;
mod probes;
mod staging;
mod texture;
mod write;

pub use checkpoint::{BakeInputs, Checkpoint, CheckpointHeader, Fingerprint, StagedFile, StagingWriter};
pub use error::Error;
pub use export::{ExportOptions, ExportReport, Mips, Target, TextureReport, export};
pub use folder::BakeFolder;
pub use manifest::FORMAT;
pub use normal_maps::{NormalMaps, Roughness, write_filtered_normals};
pub use probe_report::ProbeReport;
pub use probes::{Probe, ProbeGrid, ProbeSet, ProbeState};
pub use staging::{Written, check_output_folder};
pub use texture::{Ktx2Format, Ktx2Writer, TextureFormat};
pub use write::{Bake, write_bake};
