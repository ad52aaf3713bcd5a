//! The lit scene as the path tracer sees it: bind group 0, and the constants that go with it.

use glam::UVec4;
use sgbake_scene::{KeyLight, Reflections};
use sgbake_shaders::Constants;
use sgbake_sphere::Encoding;

use super::dispatch::MOST_ITEMS;
use super::tally::Cell;
use crate::error::Result;
use crate::gpu::{Binding, Bindings, Gpu, Shader, Table, encode, size_on_device};
use crate::lights::{Emitter, Lighting, WorldUniform};
use crate::packing::NONE;
use crate::prepared::PreparedScene;
use crate::settings::{Settings, VISIBILITY_RAYS};
use crate::world::triangle::{DECAL, DETAILED, FOLIAGE, RELATIVE_CLEARANCE};
use crate::world::{Geometry, Surfaces};

/// Sharper reflections of small lights are specks that no sample count resolves, so a cached bake widens them.
const BLURRED_ALPHA: f32 = 0.08;
const SHARPEST_ALPHA: f32 = 1e-3;
/// The nodes of an importance map, over the square that `sample_gather` warps. The pilot is too short for more.
pub(crate) const AZIMUTHS: usize = 12;
pub(crate) const ELEVATIONS: usize = 5;

pub(crate) struct Tracer {
    pub(crate) bindings: Bindings,
    pub(crate) cells: wgpu::Buffer,
    /// Whether there are suns, an environment and local lights to sample.
    pub(crate) streams: [bool; 3],
    /// Where the kernels find the shadow mask's lights.
    pub(crate) mask_lights: UVec4,
    /// Whether the bake keeps sharp light out of its lobes.
    pub(crate) has_highlights: bool,
    pub(crate) key_lights: Vec<KeyLight>,
    tables: SceneTables,
    uniform: WorldUniform,
    cell_edge: u32,
    constants: Constants,
}

/// The part of bind group 0 that depends on the lights.
struct SceneTables {
    world: wgpu::Buffer,
    triangles: Table,
    lights: Table,
    clusters: Table,
    environment: wgpu::Buffer,
    cells: wgpu::Buffer,
    emitter_pieces: Table,
    luminaires: Table,
}

impl SceneTables {
    fn bind(&self, surfaces: &Surfaces, cell_map: &Table, lightmap: &Table) -> Bindings {
        let mut bindings = vec![
            Binding::Buffer(&self.world),
            Binding::Table(&surfaces.acceleration.nodes),
            Binding::Table(&self.triangles),
            Binding::Table(&surfaces.corners),
            Binding::Table(&surfaces.attributes),
            Binding::Table(&surfaces.pixels),
            Binding::Table(cell_map),
            Binding::Table(&surfaces.materials),
            Binding::Table(&self.lights),
            Binding::Table(&self.clusters),
            Binding::Buffer(&self.environment),
            Binding::Buffer(&self.cells),
            Binding::Table(lightmap),
            Binding::Table(&self.emitter_pieces),
            Binding::Table(&surfaces.details),
            Binding::Table(&self.luminaires),
        ];
        bindings.extend(surfaces.acceleration.instances.as_ref().map(Binding::Instances));
        Bindings::new(&bindings)
    }
}

/// What a kernel traces paths for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Paths {
    /// Receivers, to the paths' ends.
    Whole,
    /// Receivers, as far as the irradiance cache.
    Cached,
    GroundTruth,
    /// Reflection probes, as far as the lightmap.
    Capture,
}

impl Paths {
    pub(crate) fn of_bake(settings: &Settings) -> Self {
        if settings.uses_cache() { Self::Cached } else { Self::Whole }
    }

    fn specialise(self, constants: Constants) -> Constants {
        let cached = matches!(self, Self::Cached | Self::Capture);
        (constants.with("CACHED", cached).with("CAPTURES", self == Self::Capture))
            .with("FROM_CAMERA", matches!(self, Self::GroundTruth | Self::Capture))
            .with_f32("LEAST_ALPHA", if cached { BLURRED_ALPHA } else { SHARPEST_ALPHA })
    }
}

/// A world's lights under some settings.
pub(crate) struct LitWorld {
    lighting: Lighting,
    has_highlights: bool,
    constants: Constants,
}

impl LitWorld {
    pub(crate) fn new(
        settings: &Settings,
        (geometry, surfaces): (&mut Geometry, &Surfaces),
        emitters: &[Emitter],
        has_gloss: bool,
    ) -> Result<Self> {
        let has_highlights = !settings.is_format_1 && has_gloss && settings.encoding != Encoding::Flat;
        let lighting = Lighting::new(settings, emitters, geometry, has_highlights)?;
        let some_have = |flag: u32| !settings.is_format_1 && surfaces.flags & flag != 0;
        let constants = (lighting.constants.clone().and(&surfaces.constants))
            .with("DECALS", some_have(DECAL))
            .with("FOLIAGE", some_have(FOLIAGE))
            .with("DETAIL_LEVELS", some_have(DETAILED))
            .with_u32("MOST_REFLECTION_PROBES", Reflections::MAX_PROBES)
            .with_u32("AZIMUTHS", AZIMUTHS as u32)
            .with_u32("ELEVATIONS", ELEVATIONS as u32)
            .with_u32("MOST_ITEMS", MOST_ITEMS)
            .with_u32("VISIBILITY_RAYS", VISIBILITY_RAYS)
            .with_f32("RELATIVE_CLEARANCE", RELATIVE_CLEARANCE);
        Ok(Self { lighting, has_highlights, constants })
    }

    pub(crate) fn of(prepared: &mut PreparedScene, settings: &Settings) -> Result<Self> {
        Self::new(settings, (&mut prepared.geometry, &prepared.surfaces), &prepared.emitters, prepared.gloss.is_some())
    }

    pub(crate) fn has_sky(&self) -> bool {
        self.lighting.uniform.sky_level > 0.0
    }

    /// Those of its tracer, unless that finds portals, as few do.
    pub(crate) fn likely_constants(&self, paths: Paths) -> Constants {
        paths.specialise(self.constants.clone().with("PORTALS", false))
    }
}

impl Tracer {
    pub(crate) fn new(gpu: &Gpu, prepared: &PreparedScene, settings: &Settings, lit: LitWorld) -> Result<Self> {
        let portals = if lit.has_sky() { prepared.portals() } else { &[] };
        let LitWorld { lighting, has_highlights, constants } = lit;
        let mut uniform = WorldUniform { page_size: prepared.texels.pages.size, cache_reach: 1e20, ..lighting.uniform };
        uniform.portals[..portals.len()].copy_from_slice(portals);
        uniform.portal_count = portals.len() as u32;
        let gpu_lights: Vec<_> = lighting.lights.iter().map(|&(light, _)| light).collect();
        let cells = gpu.storage("cells", prepared.receivers.graph.texel_counts.len() * size_on_device::<Cell>());
        let surfaces = &prepared.surfaces;
        let tables = SceneTables {
            world: gpu.uniform("world", &uniform),
            triangles: gpu.traced_table("triangles", &prepared.geometry.triangles)?,
            lights: gpu.table("lights", &encode(&gpu_lights))?,
            clusters: gpu.table("light clusters", &encode(&lighting.clusters))?,
            environment: gpu.storage_with("environment", &lighting.environment),
            cells: cells.clone(),
            emitter_pieces: gpu.table("emitter pieces", &lighting.emitter_pieces)?,
            luminaires: gpu.table("luminaires", &lighting.luminaires)?,
        };
        Ok(Self {
            bindings: tables.bind(surfaces, &prepared.receivers.cell_map, &prepared.receivers.cell_map),
            has_highlights,
            tables,
            cells,
            streams: lighting.streams,
            mask_lights: UVec4::from(std::array::from_fn(|i| {
                settings.shadow_mask.get(i).map_or(NONE, |&light| lighting.index_of(light))
            })),
            uniform,
            key_lights: lighting.key_lights,
            cell_edge: prepared.receivers.graph.edge,
            constants: constants.with("PORTALS", !portals.is_empty()),
        })
    }

    /// Lets rays of at least this many cell edges end in the cache, or none.
    pub(crate) fn set_cache_reach(&self, gpu: &Gpu, cell_edges: Option<f32>) {
        let cache_reach = cell_edges.map_or(self.uniform.cache_reach, |edges| edges * self.cell_edge as f32);
        gpu.write(&self.tables.world, &WorldUniform { cache_reach, ..self.uniform });
    }

    pub(crate) fn constants(&self, paths: Paths) -> Constants {
        paths.specialise(self.constants.clone())
    }

    pub(crate) fn camera_shader(&self) -> Shader {
        Shader::new("camera", self.constants(Paths::GroundTruth))
    }

    /// Bind group 0 for [`Paths::Capture`]. `irradiance` has an entry for each texel.
    pub(crate) fn bind_lightmap(&self, prepared: &PreparedScene, irradiance: &Table) -> Bindings {
        self.tables.bind(&prepared.surfaces, &prepared.texels.page_map, irradiance)
    }

    pub(crate) fn has_portals(&self) -> bool {
        self.uniform.portal_count > 0
    }

    pub(crate) fn key_channels(&self) -> u32 {
        self.key_lights.last().map_or(0, |key| key.channel + 1)
    }

    /// The same rate for every stream of light samples that the scene has.
    pub(crate) fn even_rates(&self, light: u8, gather: u8) -> [u8; 4] {
        let [sun, environment, local] = self.streams.map(|present| if present { light } else { 0 });
        [sun, environment, local, gather]
    }
}
