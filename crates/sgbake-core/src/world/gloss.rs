//! Finds the surfaces on which light can be too sharp for lobes.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use sgbake_scene::{Material, Scene};

use super::geometry::{Flattened, Geometry};
use super::triangle::{LIGHTMAPPED, MATERIAL_BITS};

/// Rougher surfaces blur a lamp about as much as the lobes do.
const ROUGHEST_FOR_HIGHLIGHTS: f32 = 0.75;
const ROUGHEST_FOR_REFLECTIONS: f32 = 0.65;
/// How much a dielectric's reflections count beside a metal's.
const DIELECTRIC_NEED: f32 = 0.25;
const POINTS: usize = 2048;

/// A point of a surface that needs a reflection probe. All have the same share of that need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GlossyPoint {
    /// Just off the surface.
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    /// Which primitive of which instance.
    pub(crate) part: u32,
}

/// The roughness that a tenth of the texture lies below, and the mean metalness.
fn roughness_and_metallic(scene: &Scene, material: &Material) -> Vec2 {
    let factors = Vec2::new(material.roughness, material.metallic);
    let Some(texture) = material.metallic_roughness_texture else { return factors };
    let pixels = &scene.images[texture.image].pixels;
    // An odd stride does not stay in one column.
    let mut some: Vec<_> = pixels.iter().step_by((pixels.len() / 1024) | 1).collect();
    some.sort_unstable_by_key(|pixel| pixel[1]);
    let metallic = some.iter().map(|pixel| f32::from(pixel[2])).sum::<f32>() / some.len() as f32;
    factors * Vec2::new(some[some.len() / 10][1].into(), metallic) / 255.0
}

/// What a material gains from key lights, if anything, and from reflection probes, from 0 to 1.
fn needs(scene: &Scene, material: &Material) -> (bool, f32) {
    let Vec2 { x: roughness, y: metallic } = roughness_and_metallic(scene, material);
    let strength = metallic + (1.0 - metallic) * DIELECTRIC_NEED * material.specular.min(1.0);
    let has_highlights = strength > 0.0 && roughness < ROUGHEST_FOR_HIGHLIGHTS;
    (
        has_highlights || material.normal_texture.is_some(),
        strength * (1.0 - roughness / ROUGHEST_FOR_REFLECTIONS).max(0.0),
    )
}

/// `None` if every lightmapped surface is matte and has no normal map.
pub(crate) fn find_gloss(scene: &Scene, geometry: &Geometry, flattened: &Flattened<'_>) -> Option<Vec<GlossyPoint>> {
    let needs: Vec<_> = scene.materials.par_iter().map(|material| needs(scene, material)).collect();
    let lightmapped = || geometry.triangles.iter().enumerate().filter(|(_, triangle)| triangle.has(LIGHTMAPPED));
    let need_of = |index: usize| needs[(geometry.triangles[index].flags & MATERIAL_BITS) as usize];
    lightmapped().find(|&(index, _)| need_of(index).0)?;

    // The root of a part's area counts, or a floor would leave no points for the ball on it.
    let mut areas = vec![0.0; flattened.part_count()];
    lightmapped()
        .for_each(|(index, triangle)| areas[flattened.part_of(index) as usize] += f64::from(triangle.cross().length()));
    let masses = || {
        lightmapped().map(|(index, triangle)| {
            let area = f64::from(triangle.cross().length());
            (index, f64::from(need_of(index).1) * area / areas[flattened.part_of(index) as usize].sqrt().max(1e-30))
        })
    };
    let step = masses().map(|(_, mass)| mass).sum::<f64>() / POINTS as f64;
    let (mut points, mut sum) = (Vec::new(), 0.0);
    for (index, mass) in masses() {
        sum += mass;
        while (points.len() as f64 + 0.5) * step < sum {
            let square = (Vec2::new(0.754_877_7, 0.569_840_3) * (points.len() + 1) as f32).fract();
            let triangle = &geometry.triangles[index];
            let position =
                triangle.point(square - 0.5 * square.min_element()) + triangle.normal() * 4.0 * triangle.clearance();
            points.push(GlossyPoint { position, normal: triangle.normal(), part: flattened.part_of(index) });
        }
    }
    Some(points)
}
