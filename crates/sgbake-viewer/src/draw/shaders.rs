//! Joins the WGSL files into modules, with the constants that they share with the host.

use sgbake_core::GGX_ALBEDO_WGSL;
use sgbake_sphere::{Basis, LinearBasis};

use super::{pages, probes};
use crate::look::Style;
use crate::{ToneMapper, View};

macro_rules! files {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../../../shaders/view/", $name, ".wgsl")), "\n"),+) };
}

/// The self-contained WGSL module that shades a surface from a lightmap's coefficients.
pub const SHADING_WGSL: &str = include_str!("../../../../shaders/shading.wgsl");

/// Stands in for any view until there is a lightmap.
pub(super) const CLAY: u32 = View::ALL.len() as u32;

pub(super) const SKY: &str = files!("frame", "screen", "sky");
pub(super) const ATLAS: &str = files!("frame", "screen", "atlas");

/// The name and the WGSL of every module that drawing a lightmap in this basis takes, for tools that study them.
pub fn shader_sources(basis: &Basis) -> Vec<(&'static str, String)> {
    let fixed = [("sky", SKY), ("atlas", ATLAS)].map(|(name, source)| (name, source.to_owned()));
    [("surface", surface(basis)), ("probes", probes()), ("present", present())].into_iter().chain(fixed).collect()
}

fn constant(prefix: &str, name: &str, value: u32) -> String {
    format!("const {prefix}_{} = {value}u;\n", name.to_uppercase().replace('-', "_"))
}

pub(super) fn surface(basis: &Basis) -> String {
    let calls = match basis {
        Basis::Flat => "    add_flat(light);\n".into(),
        Basis::Sh { .. } => format!("    add_harmonics(light, {}u);\n", basis.len()),
        Basis::Sg(lobes) => String::from_iter(lobes.iter().enumerate().map(|(index, lobe)| {
            let ([x, y, z], sharpness) = (lobe.axis.as_vec3().to_array(), lobe.sharpness.clamp(0.1, 1e6) as f32);
            format!("    add_lobe(light, {index}u, vec3f({x:?}, {y:?}, {z:?}), {sharpness:?});\n")
        })),
    };
    [
        &View::ALL.map(|view| constant("VIEW", view.name(), view as u32)).concat(),
        &constant("VIEW", "clay", CLAY),
        &constant("FIRST", "coefficient-slice", pages::FIRST_COEFFICIENT_SLICE),
        &format!("fn gather_coefficients(light: ptr<function, Gathering>) {{\n{calls}}}\n"),
        SHADING_WGSL,
        GGX_ALBEDO_WGSL,
        files!("frame", "vertex", "material", "lightmap", "surface"),
    ]
    .concat()
}

pub(super) fn probes() -> String {
    [&constant("BALL", "rings", probes::BALL_RINGS), SHADING_WGSL, files!("frame", "probes")].concat()
}

pub(super) fn present() -> String {
    let styles = [Style::Light, Style::Heat, Style::Difference];
    [
        &ToneMapper::ALL.map(|mapper| constant("TONE", mapper.name(), mapper as u32)).concat(),
        &styles.map(|style| constant("STYLE", &format!("{style:?}"), style as u32)).concat(),
        files!("screen", "tone", "present"),
    ]
    .concat()
}
