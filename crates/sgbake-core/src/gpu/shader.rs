//! Assembles each kernel from the embedded WGSL modules and the constants that specialise it.

use std::fmt::Write;

use super::resources::TABLE_WIDTH;
use crate::bake::SAMPLES_PER_ROUND;
use crate::world::RELATIVE_CLEARANCE;

pub(crate) const WORKGROUP_SIZE: u32 = 64;

macro_rules! modules {
    ($($path:literal),*) => {
        concat!($(include_str!(concat!("../../../../shaders/", $path, ".wgsl"))),*)
    };
}

const COMMON: &str = modules!("common/math", "common/table", "common/tally");
pub(crate) const TRACER: &str = modules!(
    "common/sobol",
    "common/sampling",
    "common/ggx_albedo",
    "trace/world",
    "trace/traverse",
    "trace/surface",
    "trace/material",
    "trace/bsdf",
    "trace/environment",
    "trace/light_tree",
    "trace/lights",
    "trace/shadow",
    "trace/path"
);
pub(crate) const ACCUMULATOR: &str = modules!("common/basis", "common/accumulator");
const DISPATCH: &str = modules!("trace/dispatch");
const RECEIVER: &str = modules!("trace/receiver");
const PLANES: &str = modules!("common/basis", "resolve/job", "resolve/planes", "resolve/output", "resolve/moments");
const INPUT: &str = modules!("resolve/input");
const STITCH: &str = modules!("kernels/stitch");

/// A kernel's entry point and the modules it needs.
#[derive(Clone, Copy)]
pub(crate) struct Program(pub(crate) &'static str, pub(crate) &'static [&'static str]);

pub(crate) const BAKE: Program = Program("bake", &[TRACER, ACCUMULATOR, DISPATCH, RECEIVER, modules!("kernels/bake")]);
pub(crate) const VISIBILITY: Program =
    Program("visibility", &[TRACER, DISPATCH, RECEIVER, modules!("kernels/visibility")]);
pub(crate) const CAMERA: Program = Program("camera", &[TRACER, DISPATCH, modules!("kernels/camera")]);
pub(crate) const SOLVE: Program = Program("solve", &[PLANES, modules!("kernels/solve")]);
pub(crate) const SOLVE_VISIBILITY: Program =
    Program("solve_visibility", &[PLANES, modules!("kernels/solve_visibility")]);
pub(crate) const DENOISE: Program = Program("denoise", &[PLANES, modules!("kernels/denoise")]);
pub(crate) const FILTER_PLANE: Program = Program("filter_plane", &[modules!("resolve/job", "kernels/filter_plane")]);
pub(crate) const STITCH_BEGIN: Program = Program("stitch_begin", &[PLANES, INPUT, modules!("kernels/stitch_begin")]);
pub(crate) const STITCH_MEASURE: Program = Program("stitch_measure", &[PLANES, INPUT, STITCH]);
pub(crate) const STITCH_CORRECT: Program = Program("stitch_correct", &[PLANES, INPUT, STITCH]);
pub(crate) const FINISH: Program = Program("finish", &[PLANES, INPUT, modules!("kernels/finish")]);
pub(crate) const PAINT: Program = Program("paint", &[modules!("resolve/job", "kernels/paint")]);

/// WGSL `const` declarations.
#[derive(Clone, Debug, Default)]
pub(crate) struct Constants(String);

impl Constants {
    /// `value` is WGSL.
    pub(crate) fn with(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        writeln!(self.0, "const {name} = {value};").expect("writing to a string cannot fail");
        self
    }

    pub(crate) fn with_u32(self, name: &str, value: u32) -> Self {
        self.with(name, format_args!("{value}u"))
    }

    pub(crate) fn with_f32(self, name: &str, value: f32) -> Self {
        self.with(name, format_args!("{value:e}f"))
    }

    pub(crate) fn with_alias(mut self, name: &str, wgsl_type: &str) -> Self {
        writeln!(self.0, "alias {name} = {wgsl_type};").expect("writing to a string cannot fail");
        self
    }
}

/// The complete WGSL of one kernel, specialised to a scene and its settings.
#[derive(Clone, Debug)]
pub struct Shader {
    entry_point: &'static str,
    source: String,
}

impl Shader {
    pub(crate) fn new(Program(entry_point, modules): Program, constants: &[&Constants]) -> Self {
        let shared = Constants::default()
            .with_u32("TABLE_WIDTH", TABLE_WIDTH)
            .with_u32("WORKGROUP_SIZE", WORKGROUP_SIZE)
            .with_u32("MOST_ITEMS", crate::bake::dispatch::MOST_ITEMS)
            .with_u32("VISIBILITY_RAYS", SAMPLES_PER_ROUND / 2)
            .with_f32("RELATIVE_CLEARANCE", RELATIVE_CLEARANCE);
        // The first line tells apart kernels that share all their modules.
        let mut source = format!("// {entry_point}\n{}{COMMON}", shared.0);
        source.extend(constants.iter().map(|constants| constants.0.as_str()).chain(modules.iter().copied()));
        Self { entry_point, source }
    }

    /// The name of the compute entry point.
    pub fn entry_point(&self) -> &'static str {
        self.entry_point
    }

    /// Self-contained WGSL.
    pub fn source(&self) -> &str {
        &self.source
    }
}
