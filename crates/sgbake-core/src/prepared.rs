//! What a bake prepares once, whatever its lights and settings.

use std::sync::OnceLock;

use glam::Vec3;
use sgbake_scene::{Atlas, Scene};

use crate::burial::{Burial, lamps_and_cameras};
use crate::error::Result;
use crate::gpu::{Gpu, Table};
use crate::lights::portals::{Portal, find_portals};
use crate::lights::{Emitter, find_emitters};
use crate::survey::Survey;
use crate::texels::{CellGraph, Pages, TexelTables, Texels};
use crate::world::gloss::{GlossyPoint, find_gloss};
use crate::world::triangle::{COARSE, Corner, OPEN, TRANSLUCENT, Triangle};
use crate::world::{Geometry, Surfaces, flatten, sheets};

pub(crate) struct PreparedScene {
    pub(crate) geometry: Geometry,
    pub(crate) surfaces: Surfaces,
    pub(crate) emitters: Vec<Emitter>,
    /// `None` for a matte scene.
    pub(crate) gloss: Option<Vec<GlossyPoint>>,
    pub(crate) lamps_and_cameras: Vec<Vec3>,
    pub(crate) survey: Survey,
    portals: OnceLock<Vec<Portal>>,
    pub(crate) receivers: ReceiverTables,
    pub(crate) texels: TexelTables,
}

/// The texels and cells, as the tracing kernels and the sample budget need them.
pub(crate) struct ReceiverTables {
    pub(crate) patches: Table,
    pub(crate) texels: Table,
    pub(crate) cells: Table,
    pub(crate) cell_map: Table,
    pub(crate) graph: CellGraph,
    /// Each texel's position on the pages.
    pub(crate) places: Vec<u32>,
}

fn upload(gpu: &Gpu, texels: Texels, pages: Pages) -> Result<(TexelTables, ReceiverTables)> {
    let tables = texels.upload(gpu, pages)?;
    let receivers = ReceiverTables {
        patches: gpu.table("patches", &texels.patches)?,
        texels: gpu.table("texels", &texels.receivers)?,
        cells: gpu.table("cells", &texels.cell_receivers)?,
        cell_map: gpu.table("cell map", &texels.cell_map)?,
        places: texels.receivers.iter().map(|receiver| receiver.seed).collect(),
        graph: texels.cells,
    };
    Ok((tables, receivers))
}

impl PreparedScene {
    pub(crate) fn new(gpu: &Gpu, scene: &Scene, atlas: &Atlas, uses_ray_queries: bool) -> Result<Self> {
        let pages = Pages { size: atlas.page_size, count: atlas.page_count };
        pages.check_size()?;
        let (mut geometry, flattened) = flatten(scene, atlas)?;
        sheets::classify(scene, &mut geometry, &flattened);
        let surfaces = Surfaces::upload(gpu, scene, &geometry, &flattened, uses_ray_queries)?;
        let emitters = find_emitters(scene, &geometry, &flattened);
        let gloss = find_gloss(scene, &geometry, &flattened);
        let lamps_and_cameras = lamps_and_cameras(scene);
        let texels = Texels::build(&geometry, &flattened.corners, pages, &Burial::new(&geometry, &lamps_and_cameras))?;
        let survey = Survey::new(scene, &geometry, &flattened);
        drop(flattened);
        let (texels, receivers) = upload(gpu, texels, pages)?;
        Ok(Self {
            geometry,
            surfaces,
            emitters,
            gloss,
            lamps_and_cameras,
            survey,
            portals: OnceLock::new(),
            receivers,
            texels,
        })
    }

    /// Finds the texels again if format 1 has others, so that its samples fit them, or to come back from that.
    pub(crate) fn set_format_1(&mut self, gpu: &Gpu, is_format_1: bool) -> Result<()> {
        let differs = |triangle: &Triangle| triangle.has(COARSE) || triangle.has(TRANSLUCENT) != triangle.has(OPEN);
        if self.geometry.is_format_1 == is_format_1 || !self.geometry.triangles.iter().any(differs) {
            return Ok(());
        }
        self.geometry.is_format_1 = is_format_1;
        let mut corners: Vec<Corner> = Vec::new();
        gpu.read_table(&self.surfaces.corners, 3 * self.geometry.triangles.len() as u32, |bytes| {
            corners.extend(bytes.chunks_exact(size_of::<Corner>()).map(bytemuck::pod_read_unaligned::<Corner>));
        })?;
        let (pages, burial) = (self.texels.pages, Burial::new(&self.geometry, &self.lamps_and_cameras));
        (self.texels, self.receivers) =
            upload(gpu, Texels::build(&self.geometry, corners.as_chunks().0, pages, &burial)?, pages)?;
        Ok(())
    }

    /// Found when they are first needed: a scene with no sky has no use for them.
    pub(crate) fn portals(&self) -> &[Portal] {
        self.portals.get_or_init(|| find_portals(&self.geometry, self.texels.count))
    }
}
