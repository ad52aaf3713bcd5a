//! The records of the texels' tables, and those tables that resolving reads.

use bytemuck::{Pod, Zeroable};

use super::layout::Pages;
use crate::gpu::Table;

/// A texel or a cell, as `load_receiver` in `shaders/trace/receiver.wesl` reads it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Receiver {
    pub(crate) first_patch: u32,
    pub(crate) patch_count: u32,
    /// A texel's cell, or a cell's samples per round.
    pub(crate) cell_or_rate: u32,
    /// A texel's is its place on the pages.
    pub(crate) seed: u32,
}

/// `Guide` in `shaders/resolve/guide.wesl`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Guide {
    pub(crate) normal: u32,
    pub(crate) seam_slot: u32,
    pub(crate) cell: u32,
    /// Its lowest bit says that normals are interpolated, and the next that the frame is mirrored.
    pub(crate) tangent: u32,
}

/// What resolving needs to know of the texels. Clones share the tables.
#[derive(Clone)]
pub(crate) struct TexelTables {
    pub(crate) pages: Pages,
    pub(crate) count: u32,
    pub(crate) page_map: Table,
    pub(crate) guides: Table,
    pub(crate) links: Table,
    pub(crate) seam_texel_count: u32,
    pub(crate) seam_sample_count: u32,
    pub(crate) seams: [Table; 3],
}
