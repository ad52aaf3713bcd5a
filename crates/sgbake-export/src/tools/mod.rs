//! The outputs of `sgbake filter-normals` and `sgbake probe`, which need no bake.

mod normal_maps;
mod probe_report;

pub use normal_maps::{NormalMaps, Roughness, write_filtered_normals};
pub use probe_report::ProbeReport;
