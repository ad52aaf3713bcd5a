//! What a bake prepares once, whatever its lights and settings.

use sgbake_scene::{Atlas, Scene};

use crate::burial::Burial;
use crate::error::Result;
use crate::gpu::{Gpu, Table};
use crate::lights::{Emitter, find_emitters};
use crate::texels::{CellGraph, Pages, TexelTables, Texels};
use crate::world::gloss::{GlossyPoint, find_gloss};
use crate::world::{Geometry, Surfaces, flatten};

pub(crate) struct PreparedScene {
    pub(crate) geometry: Geometry,
    pub(crate) surfaces: Surfaces,
    pub(crate) emitters: Vec<Emitter>,
    /// `None` for a matte scene.
    pub(crate) gloss: Option<Vec<GlossyPoint>>,
    pub(crate) patches: Table,
    pub(crate) texel_receivers: Table,
    pub(crate) cell_receivers: Table,
    pub(crate) cell_map: Table,
    pub(crate) cells: CellGraph,
    /// Each texel's position on the pages.
    pub(crate) places: Vec<u32>,
    pub(crate) texels: TexelTables,
}

impl PreparedScene {
    pub(crate) fn new(gpu: &Gpu, scene: &Scene, atlas: &Atlas) -> Result<Self> {
        let pages = Pages { size: atlas.page_size, count: atlas.page_count };
        pages.check_size()?;
        let (geometry, flattened) = flatten(scene, atlas)?;
        let surfaces = Surfaces::upload(gpu, scene, &geometry, &flattened)?;
        let emitters = find_emitters(scene, &geometry, &flattened);
        let gloss = find_gloss(scene, &geometry, &flattened);
        let texels = Texels::build(&geometry, &flattened.corners, pages, &Burial::new(&geometry, scene))?;
        drop(flattened);
        Ok(Self {
            texels: texels.upload(gpu, pages)?,
            patches: gpu.table("patches", &texels.patches)?,
            texel_receivers: gpu.table("texels", &texels.receivers)?,
            cell_receivers: gpu.table("cells", &texels.cell_receivers)?,
            cell_map: gpu.table("cell map", &texels.cell_map)?,
            places: texels.receivers.iter().map(|receiver| receiver.seed).collect(),
            cells: texels.cells,
            geometry,
            surfaces,
            emitters,
            gloss,
        })
    }
}
