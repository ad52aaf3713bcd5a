//! The lit scene as the path tracer sees it: bind group 0, and the constants that go with it.

use glam::UVec4;
use sgbake_shaders::Constants;

use super::dispatch::MOST_ITEMS;
use super::tally::Cell;
use crate::error::Result;
use crate::gpu::{Binding, Bindings, Gpu, Shader, size_on_device};
use crate::lights::{Lighting, WorldUniform};
use crate::packing::NONE;
use crate::prepared::PreparedScene;
use crate::settings::{Settings, VISIBILITY_RAYS};
use crate::world::triangle::RELATIVE_CLEARANCE;

/// Sharper reflections of small lights are specks that no sample count resolves, so a cached bake widens them.
const BLURRED_ALPHA: f32 = 0.08;
const SHARPEST_ALPHA: f32 = 1e-3;

pub(crate) struct Tracer {
    pub(crate) bindings: Bindings,
    pub(crate) cells: wgpu::Buffer,
    /// Whether there are suns, an environment and local lights to sample.
    pub(crate) streams: [bool; 3],
    /// Where the kernels find the shadow mask's lights.
    pub(crate) mask_lights: UVec4,
    uniform: WorldUniform,
    uniform_buffer: wgpu::Buffer,
    cell_edge: u32,
    constants: Constants,
}

impl Tracer {
    pub(crate) fn new(gpu: &Gpu, prepared: &mut PreparedScene, settings: &Settings) -> Result<Self> {
        let lighting = Lighting::new(settings, &prepared.emitters, &mut prepared.geometry)?;
        let uniform = WorldUniform { page_size: prepared.texels.pages.size, cache_reach: 1e20, ..lighting.uniform };
        let uniform_buffer = gpu.uniform("world", &uniform);
        let gpu_lights: Vec<_> = lighting.lights.iter().map(|&(light, _)| light).collect();
        let cells = gpu.storage("cells", prepared.cells.texel_counts.len() * size_on_device::<Cell>());
        let surfaces = &prepared.surfaces;
        let bindings = gpu.bind(&[
            Binding::Uniform(&uniform_buffer),
            Binding::HotTable(&surfaces.nodes),
            Binding::HotTable(&gpu.table("triangles", &prepared.geometry.triangles)?),
            Binding::HotTable(&surfaces.corners),
            Binding::Table(&surfaces.attributes),
            Binding::Table(&surfaces.pixels),
            Binding::Table(&prepared.cell_map),
            Binding::Read(&surfaces.materials),
            Binding::Read(&gpu.storage_with("lights", &gpu_lights)),
            Binding::Read(&gpu.storage_with("light clusters", &lighting.clusters)),
            Binding::Read(&gpu.storage_with("environment", &lighting.environment)),
            Binding::Read(&cells),
        ]);
        Ok(Self {
            bindings,
            cells,
            streams: lighting.streams,
            mask_lights: UVec4::from(std::array::from_fn(|i| {
                settings.shadow_mask.get(i).map_or(NONE, |&light| lighting.index_of(light))
            })),
            uniform,
            uniform_buffer,
            cell_edge: prepared.cells.edge,
            constants: (lighting.constants.and(&surfaces.constants))
                .with_u32("MOST_ITEMS", MOST_ITEMS)
                .with_u32("VISIBILITY_RAYS", VISIBILITY_RAYS)
                .with_f32("RELATIVE_CLEARANCE", RELATIVE_CLEARANCE),
        })
    }

    /// Lets rays of at least this many cell edges end in the cache, or none.
    pub(crate) fn set_cache_reach(&self, gpu: &Gpu, cell_edges: Option<f32>) {
        let cache_reach = cell_edges.map_or(self.uniform.cache_reach, |edges| edges * self.cell_edge as f32);
        gpu.write(&self.uniform_buffer, &WorldUniform { cache_reach, ..self.uniform });
    }

    /// For a kernel whose paths do or do not end in the irradiance cache, and do or do not start at a camera.
    pub(crate) fn constants(&self, cached: bool, from_camera: bool) -> Constants {
        let constants = self.constants.clone().with("CACHED", cached).with("FROM_CAMERA", from_camera);
        constants.with_f32("LEAST_ALPHA", if cached { BLURRED_ALPHA } else { SHARPEST_ALPHA })
    }

    pub(crate) fn camera_shader(&self) -> Shader {
        Shader::new("camera", self.constants(false, true))
    }

    /// The same rate for every stream of light samples that the scene has.
    pub(crate) fn even_rates(&self, light: u8, gather: u8) -> u32 {
        let [sun, environment, local] = self.streams.map(|present| if present { light } else { 0 });
        u32::from_le_bytes([sun, environment, local, gather])
    }
}
