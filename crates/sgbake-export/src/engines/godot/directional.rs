//! Godot's directional lightmap. Per colour channel, it lights a world-space normal n with `L0 · (1 + 4 d·n)`.
//!
//! The slices of a page are L0, then `d/2 + ½` for the axes y, z and x. We choose L0 and d so that the result is
//! exactly E/π at the surface's own normal N, and changes as the lobes' irradiance does when n tilts away from it.

use glam::{DVec2, Vec2};
use sgbake_scene::Layer;
use sgbake_sphere::{Basis, Domain, LinearBasis};

use crate::{
    bake_folder::Texels,
    engines::{Job, mapping::rgb, texture::TexelMap},
    error::Result,
};

/// The share of E/π in L0. An even sky lights a tilted normal with `(1 + n·N) / 2`, which a half reproduces. That is 0
/// on the back, where Godot turns the normal round, so a surface that shows its back has nothing along N.
pub(super) fn constant_share(map: &TexelMap, texel: usize) -> f32 {
    if map.is_double_sided(texel) { 1.0 } else { 0.5 }
}

/// The longest part of d along the surface, times that share. Godot does not clamp, and this keeps it positive to a tilt
/// of 36°.
const MAX_SLOPE: f32 = 0.375;

pub(super) fn linear_slices(job: &Job, page: u32, map: &TexelMap, irradiance: &[[f32; 4]]) -> Result<[Texels; 3]> {
    // ∫ L ω along T and B, per colour: the rate at which E changes as the normal tilts that way.
    let mut moments = vec![[Vec2::ZERO; 3]; irradiance.len()];
    for (index, integral) in tangent_integrals(&job.bake.basis).into_iter().enumerate() {
        for (moment, amplitude) in moments.iter_mut().zip(job.read(page, Layer::Coefficient(index as u32))?) {
            moment.iter_mut().zip(amplitude).for_each(|(sum, amplitude)| *sum += integral * amplitude);
        }
    }
    let mut slices = [(); 3].map(|()| vec![[0.5, 0.5, 0.5, 1.0]; irradiance.len()]);
    for (texel, moment) in moments.into_iter().enumerate() {
        let Some(frame) = map.frame(texel) else { continue };
        let share = constant_share(map, texel);
        for (color, irradiance) in rgb(&irradiance[texel]).to_array().into_iter().enumerate() {
            let slope = moment[color] / (4.0 * share * irradiance);
            let slope = if slope.length().is_finite() { slope.clamp_length_max(MAX_SLOPE / share) } else { Vec2::ZERO };
            let direction = frame * slope.extend((1.0 / share - 1.0) / 4.0);
            let [x, y, z] = (direction / 2.0 + 0.5).to_array();
            slices.iter_mut().zip([y, z, x]).for_each(|(slice, value)| slice[texel][color] = value);
        }
    }
    Ok(slices)
}

/// `∫ Bᵢ(ω) (ω.x, ω.y)` over the hemisphere.
fn tangent_integrals(basis: &Basis) -> Vec<Vec2> {
    let (mut sums, mut values) = (vec![DVec2::ZERO; basis.len()], vec![0.0; basis.len()]);
    for (direction, solid_angle) in Domain::Hemisphere.quadrature(basis.quadrature_rings().max(32)) {
        basis.evaluate(direction, &mut values);
        sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += direction.truncate() * value * solid_angle);
    }
    sums.into_iter().map(|sum| sum.as_vec2()).collect()
}
