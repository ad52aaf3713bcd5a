//! Links the viewer's modules, with the constants that they share with the host.

use sgbake_scene::{Highlights, Reflections};
use sgbake_shaders::Constants;
use sgbake_sphere::{Basis, LinearBasis};

use super::probes;
use crate::look::{Part, Style, ToneMapper, View};

/// The self-contained WGSL module that shades a surface from a lightmap's coefficients.
pub const SHADING_WGSL: &str = sgbake_shaders::SHADING;

/// Stands in for any view until there is a lightmap.
pub(super) const CLAY: u32 = View::ALL.len() as u32;

pub(super) fn view_of(part: Part) -> u32 {
    CLAY + 1 + part as u32
}

/// The name and the WGSL of every module that drawing a lightmap in this basis takes, for tools that study them.
pub fn shader_sources(basis: &Basis) -> Vec<(&'static str, String)> {
    ["surface", "probes", "present", "sky", "atlas", "vertex", "screen"]
        .map(|name| (name, link(name, basis, true)))
        .into()
}

/// `name` is that of a module in `shaders/view`.
pub(super) fn link(name: &str, basis: &Basis, specular_textures: bool) -> String {
    let root = sgbake_shaders::module(&format!("view/{name}")).expect("the tests link every module");
    sgbake_shaders::link(root, &constants(basis).with("SPECULAR_TEXTURES", specular_textures))
        .unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn constants(basis: &Basis) -> Constants {
    let views = View::ALL.map(|view| (format!("view-{}", view.name()), view as u32));
    let parts = Part::ALL.iter().map(|&part| (format!("view-{}", part.name()), view_of(part)));
    let mappers = ToneMapper::ALL.map(|mapper| (format!("tone-{}", mapper.name()), mapper as u32));
    let styles = [Style::Light, Style::Heat, Style::Difference].map(|style| (format!("style-{style:?}"), style as u32));
    let add = |constants: Constants, (name, value): (String, u32)| {
        constants.with_u32(&name.to_uppercase().replace('-', "_"), value)
    };
    (views.into_iter().chain(parts).chain(mappers).chain(styles).fold(gather_coefficients(basis), add))
        .with_u32("VIEW_CLAY", CLAY)
        .with_u32("MOST_KEY_LIGHTS", Highlights::MAX_KEY_LIGHTS as u32)
        .with_u32("MOST_REFLECTION_PROBES", Reflections::MAX_PROBES)
        .with_u32("BALL_RINGS", probes::BALL_RINGS)
}

fn gather_coefficients(basis: &Basis) -> Constants {
    let calls = match basis {
        Basis::Flat => "add_flat(light);".into(),
        Basis::Sh { .. } => format!("add_harmonics(light, {}u);", basis.len()),
        Basis::Sg(lobes) => String::from_iter(lobes.iter().enumerate().map(|(index, lobe)| {
            let ([x, y, z], sharpness) = (lobe.axis.as_vec3().to_array(), lobe.sharpness.clamp(0.1, 1e6) as f32);
            format!("add_lobe(light, {index}u, vec3f({x:?}, {y:?}, {z:?}), {sharpness:?});")
        })),
    };
    Constants::default()
        .with_declaration("import package::view::lightmap::{Gathering, add_flat, add_harmonics, add_lobe};")
        .with_declaration(format_args!("fn gather_coefficients(light: ptr<function, Gathering>) {{ {calls} }}"))
}
