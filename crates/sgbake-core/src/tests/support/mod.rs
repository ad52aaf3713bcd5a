//! Builds small scenes, bakes them, and reads the result as an engine would.

mod baked;
mod set;

use std::sync::LazyLock;

pub(super) use baked::Baked;
use bytemuck::Pod;
use glam::{Vec3, Vec4};
pub(super) use set::{Set, ball, cuboid, floor, quad, room};

use crate::gpu::{Binding, Bindings, Shader, WORKGROUP_SIZE};
use crate::tracing::tracer::Paths;
use crate::{Baker, Gpu, GroundTruth, Traversal};

/// `cargo xtask test-ray-queries` sets this, to run the same tests with hardware traversal.
const HARDWARE_VARIABLE: &str = "SGBAKE_TEST_RAY_QUERIES";

pub(super) fn gpu() -> &'static Gpu {
    static GPU: LazyLock<Gpu> = LazyLock::new(|| {
        let traversal = std::env::var_os(HARDWARE_VARIABLE).map_or(Traversal::Software, |_| Traversal::Hardware);
        Gpu::new(None).expect("the tests need a graphics adapter").with_traversal(traversal).unwrap()
    });
    &GPU
}

/// All that the checks use.
const IMPORTS: &str = "import package::base::{
        accumulator::{Accumulator, add_light_moments, add_sample, gather_confidence, prepare_light},
        basis::{Coefficients, basis_function}, ggx_albedo::ggx_albedo,
        math::{FAR, NONE, PI, frame_around}, sobol::{Sampler, sobol_2d},
        sampling::{
            SPHERE_PDF, cosine_pdf, direction_at, gather_pdf, sample_cone, sample_cosine, sample_gather, sample_sphere,
            sample_triangle,
        },
    };
    import package::constants::{COEFFICIENTS, SOLVE, WORKGROUP_SIZE};
    import package::trace::{
        bsdf::{Bsdf, evaluate_bsdf, sample_bsdf}, environment::{environment_pdf, environment_radiance, sample_environment},
        importance_map::warp_by_importance, light_tree::descend_light_tree, lights::{emitter_pdf, sample_lamp, sample_local_light},
        material::resolve_material, texture::sample_texture, surface::{Vertex, surface_at}, ray::Ray, traverse::trace_ray,
        records::{BASE_COLOR_SLOT, load_light, texture_of},
    };";

/// Runs `fn check(i: u32)`, given as WGSL, for `count` values of i in the baker's scene. It can read `inputs` and write
/// `outputs`, both arrays of `vec4f`.
pub(super) fn run_wgsl<T: Pod>(baker: &Baker, check: &str, inputs: &[T], count: usize, outputs: usize) -> Vec<Vec4> {
    let source = format!(
        "{IMPORTS}
        {check}
        @group(1) @binding(0) var<storage> inputs: array<vec4f>;
        @group(1) @binding(1) var<storage, read_write> outputs: array<vec4f>;
        @compute @workgroup_size(WORKGROUP_SIZE) fn main(@builtin(global_invocation_id) id: vec3u) {{
            if id.x < {count}u {{ check(id.x); }}
        }}"
    );
    let shader =
        Shader::from_root("main", source.leak(), baker.run.tracer.constants(Paths::Whole).and(&baker.run.basis));
    let inputs: Vec<u32> = bytemuck::pod_collect_to_vec(inputs);
    let (gpu, results) = (&baker.gpu, baker.gpu.storage("outputs", 16 * outputs));
    let inputs = gpu.storage_with("inputs", &inputs);
    // The importance maps are binding 7.
    let maps = baker.run.guiding.maps().into_iter().flat_map(|maps| [Binding::Table(maps); 6]);
    let bindings = Bindings::new(&Vec::from_iter([&inputs, &results].map(Binding::Buffer).into_iter().chain(maps)));
    let workgroups = (count as u32).div_ceil(WORKGROUP_SIZE);
    gpu.dispatch(&shader, &[&baker.run.tracer.bindings, &bindings], workgroups).unwrap();
    gpu.read(&results, outputs).unwrap()
}

/// The picture at `samples` paths a pixel. The padding of its rows is zero.
pub(super) fn read_truth(truth: &mut GroundTruth, samples: u32) -> Vec<Vec4> {
    while !truth.step(samples, std::time::Duration::MAX).unwrap() {}
    gpu().read(&truth.picture, truth.picture.size() as usize / 16).unwrap()
}

#[track_caller]
pub(super) fn assert_near(got: Vec3, expected: Vec3, share: f32) {
    let allowed = expected.abs() * share + 1e-6 * expected.max_element();
    assert!((got - expected).abs().cmple(allowed).all(), "got {got}, expected {expected} within {share}");
}

#[track_caller]
pub(super) fn assert_grey(got: Vec3, expected: f32, share: f32) {
    assert_near(got, Vec3::splat(expected), share);
}

/// Irradiance on the axis of a square of radiance 1.
pub(super) fn square_irradiance(half: f32, distance: f32) -> f32 {
    let k = half / half.hypot(distance);
    4.0 * k * k.atan()
}

/// SplitMix64.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn unit(&mut self) -> f32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed >> 40) as f32 / (1 << 24) as f32
    }

    /// In the cube from −1 to 1.
    pub(super) fn point(&mut self) -> Vec3 {
        Vec3::new(self.unit(), self.unit(), self.unit()) * 2.0 - 1.0
    }
}
