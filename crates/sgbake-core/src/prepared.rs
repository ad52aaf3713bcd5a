//! What a bake prepares once, whatever its lights and settings.

use std::sync::OnceLock;

use glam::Vec3;
use sgbake_scene::{Atlas, Cache, Scene};

use crate::burial::{Burial, lamps_and_cameras};
use crate::error::Result;
use crate::gpu::{Gpu, Table, decode, encode, size_on_device};
use crate::lights::portals::{Portal, find_portals};
use crate::lights::{Emitter, find_emitters};
use crate::survey::Survey;
use crate::texels::{CellGraph, Pages, TexelTables, Texels};
use crate::world::gloss::{GlossyPoint, find_gloss};
use crate::world::triangle::Corner;
use crate::world::{Flattened, Geometry, Surfaces, flatten, sheets};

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

/// `keep` runs while the patches are uploaded. They are the largest table, and are let go before the others are.
fn upload(
    gpu: &Gpu,
    mut texels: Texels,
    pages: Pages,
    keep: impl FnOnce(&Texels) + Send,
) -> Result<(TexelTables, ReceiverTables)> {
    let patches = rayon::join(|| gpu.traced_table("patches", &texels.patches), || keep(&texels)).0?;
    texels.patches = Vec::new();
    let tables = texels.upload(gpu, pages)?;
    let receivers = ReceiverTables {
        patches,
        texels: gpu.table("texels", &texels.receivers)?,
        cells: gpu.table("cells", &texels.cell_receivers)?,
        cell_map: gpu.table("cell map", &texels.cell_map)?,
        places: texels.receivers.iter().map(|receiver| receiver.seed).collect(),
        graph: texels.cells,
    };
    Ok((tables, receivers))
}

/// All that is prepared before the texels. It decides the kernels, which can compile while those are found.
pub(crate) struct PreparedWorld<'a> {
    scene: &'a Scene,
    pages: Pages,
    flattened: Flattened<'a>,
    pub(crate) geometry: Geometry,
    pub(crate) surfaces: Surfaces,
    pub(crate) emitters: Vec<Emitter>,
    pub(crate) gloss: Option<Vec<GlossyPoint>>,
}

impl<'a> PreparedWorld<'a> {
    pub(crate) fn new(
        gpu: &Gpu,
        scene: &'a Scene,
        atlas: &'a Atlas,
        uses_ray_queries: bool,
        cache: &dyn Cache,
    ) -> Result<Self> {
        let pages = Pages { size: atlas.page_size, count: atlas.page_count };
        pages.check_size()?;
        let (mut geometry, flattened) = flatten(scene, atlas, cache)?;
        sheets::classify(scene, &mut geometry, &flattened);
        let surfaces = Surfaces::upload(gpu, scene, &geometry, &flattened, uses_ray_queries)?;
        let (emitters, gloss) = (find_emitters(scene, &geometry, &flattened), find_gloss(scene, &geometry, &flattened));
        Ok(Self { scene, pages, flattened, geometry, surfaces, emitters, gloss })
    }

    /// With `has_sky` it also finds the portals, on the cores that uploading leaves idle.
    pub(crate) fn find_texels(self, gpu: &Gpu, cache: &dyn Cache, has_sky: bool) -> Result<PreparedScene> {
        let Self { scene, pages, flattened, geometry, surfaces, emitters, gloss } = self;
        let lamps_and_cameras = lamps_and_cameras(scene);
        let corners = || flattened.corners(scene, pages.size);
        let burial = Burial::new(&geometry, &lamps_and_cameras);
        let key = &[bytemuck::cast_slice(burial.inhabitants()), &[geometry.is_format_1.into()]].concat();
        let (found, is_new) = match Texels::read(cache, key) {
            Some(kept) => (kept, false),
            None => (Texels::build(&geometry, &corners(), pages, &burial)?, true),
        };
        let count = found.receivers.len() as u32;
        let keep_and_upload = || {
            let keep = |texels: &Texels| {
                if is_new {
                    texels.write(cache, key);
                }
            };
            let tables = upload(gpu, found, pages, keep);
            gpu.fill_table(&surfaces.corners, &corners()).and(tables)
        };
        let look_around = || {
            let portals =
                has_sky.then(|| kept_portals(&geometry, count, cache)).map_or_else(OnceLock::new, OnceLock::from);
            (portals, Survey::new(scene, &geometry, &flattened))
        };
        let (tables, (portals, survey)) = rayon::join(keep_and_upload, look_around);
        let (texels, receivers) = tables?;
        Ok(PreparedScene { geometry, surfaces, emitters, gloss, lamps_and_cameras, survey, portals, receivers, texels })
    }
}

fn kept_portals(geometry: &Geometry, texel_count: u32, cache: &dyn Cache) -> Vec<Portal> {
    let find = || {
        let portals = find_portals(geometry, texel_count);
        let bytes = &encode(&portals)[..portals.len() * size_on_device::<Portal>()];
        cache.write("portals", &[texel_count], &[&bytemuck::pod_collect_to_vec(bytes)]);
        portals
    };
    let kept = || Some(decode(&cache.read("portals", &[texel_count])?.take()?));
    kept().unwrap_or_else(find)
}

impl PreparedScene {
    /// Finds the texels again as format 1 has them, so that its samples fit them, or to come back from that.
    pub(crate) fn set_format_1(&mut self, gpu: &Gpu, is_format_1: bool) -> Result<()> {
        if self.geometry.is_format_1 == is_format_1 {
            return Ok(());
        }
        self.geometry.is_format_1 = is_format_1;
        let mut corners: Vec<Corner> = Vec::new();
        gpu.read_table(&self.surfaces.corners, 0..3 * self.geometry.triangles.len() as u32, |bytes| {
            corners.extend(bytes.chunks_exact(size_of::<Corner>()).map(bytemuck::pod_read_unaligned::<Corner>));
        })?;
        let (pages, burial) = (self.texels.pages, Burial::new(&self.geometry, &self.lamps_and_cameras));
        (self.texels, self.receivers) =
            upload(gpu, Texels::build(&self.geometry, corners.as_chunks().0, pages, &burial)?, pages, |_| ())?;
        Ok(())
    }

    /// If the first lights had no sky, they are found only once there is one.
    pub(crate) fn portals(&self) -> &[Portal] {
        self.portals.get_or_init(|| find_portals(&self.geometry, self.texels.count))
    }
}
