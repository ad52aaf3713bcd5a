//! The lit scene as the path tracer sees it: bind group 0, and the constants that go with it.

use super::stage::Stage;
use super::tally::Cell;
use crate::Settings;
use crate::error::Result;
use crate::gpu::shader::{Constants, Program, Shader};
use crate::gpu::{Binding, Bindings, Gpu};
use crate::lights::{Lighting, WorldUniform};
use crate::packing::NONE;

/// Sharper reflections of small lights are specks that no sample count resolves, so a cached bake widens them.
const BLURRED_ALPHA: f32 = 0.08;
const SHARPEST_ALPHA: f32 = 1e-3;

pub(crate) struct Tracer {
    pub(crate) bindings: Bindings,
    pub(crate) cells: wgpu::Buffer,
    /// Whether there are suns, an environment and local lights to sample.
    pub(crate) streams: [bool; 3],
    /// Where the kernels find the shadow mask's lights.
    pub(crate) mask_lights: [u32; 4],
    uniform: WorldUniform,
    uniform_buffer: wgpu::Buffer,
    cell_edge: u32,
    constants: [Constants; 2],
}

impl Tracer {
    pub(crate) fn new(gpu: &Gpu, stage: &mut Stage, settings: &Settings) -> Result<Self> {
        let lighting = Lighting::new(settings, &stage.emitters, &mut stage.geometry)?;
        let uniform = WorldUniform { page_size: stage.texels.pages.size, cache_reach: 1e20, ..lighting.uniform };
        let uniform_buffer = gpu.uniform("world", uniform);
        let cells = gpu.storage("cells", stage.cells.texel_counts.len() * size_of::<Cell>());
        let surfaces = &stage.surfaces;
        let bindings = gpu.bind(&[
            Binding::Uniform(&uniform_buffer),
            Binding::HotTable(&surfaces.nodes),
            Binding::HotTable(&gpu.table("triangles", &stage.geometry.triangles)?),
            Binding::HotTable(&surfaces.corners),
            Binding::Table(&surfaces.attributes),
            Binding::Table(&surfaces.pixels),
            Binding::Table(&stage.cell_map),
            Binding::Read(&surfaces.materials),
            Binding::Read(&gpu.storage_with("lights", &lighting.lights)),
            Binding::Read(&gpu.storage_with("light clusters", &lighting.clusters)),
            Binding::Read(&gpu.storage_with("environment", &lighting.environment)),
            Binding::Read(&cells),
        ]);
        Ok(Self {
            bindings,
            cells,
            streams: lighting.streams,
            mask_lights: std::array::from_fn(|i| {
                settings.shadow_mask.get(i).map_or(NONE, |&light| lighting.index_of(light))
            }),
            uniform,
            uniform_buffer,
            cell_edge: stage.cells.edge,
            constants: [surfaces.constants.clone(), lighting.constants],
        })
    }

    /// Lets rays of at least this many cell edges end in the cache, or none.
    pub(crate) fn set_cache_reach(&self, gpu: &Gpu, cell_edges: Option<f32>) {
        let cache_reach = cell_edges.map_or(self.uniform.cache_reach, |edges| edges * self.cell_edge as f32);
        gpu.write(&self.uniform_buffer, &[WorldUniform { cache_reach, ..self.uniform }]);
    }

    pub(crate) fn shader(&self, program: Program, cached: bool, own: Constants) -> Shader {
        let own = own
            .with("FROM_CAMERA", program.0 == "camera")
            .with("CACHED", cached)
            .with_f32("LEAST_ALPHA", if cached { BLURRED_ALPHA } else { SHARPEST_ALPHA });
        Shader::new(program, &[&self.constants[0], &self.constants[1], &own])
    }

    /// The same rate for every stream of light samples that the scene has.
    pub(crate) fn even_rates(&self, light: u8, gather: u8) -> [u8; 4] {
        let [sun, environment, local] = self.streams.map(|present| if present { light } else { 0 });
        [sun, environment, local, gather]
    }
}
