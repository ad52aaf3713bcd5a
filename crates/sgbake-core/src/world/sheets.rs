//! Tells walls, decals and foliage apart. A material's alpha mode does not: exporters set it on opaque walls too.

use glam::Vec2;
use rayon::prelude::*;
use sgbake_scene::{AlphaMode, Scene};

use super::bvh::Segment;
use super::geometry::{Flattened, Geometry, SourceTriangle};
use super::lookup::Lookup;
use super::triangle::{DECAL, FOLIAGE, OPEN, Triangle};

/// A triangle that stops this share of the light is a wall, perhaps with a window cut out of it.
const SOLID_COVERAGE: f32 = 0.7;
const TAPS: u32 = 4;
/// A leaf ends before its card does, so at least this share of the cards' corners lie in holes. A wall's do not.
const LEAST_CLEAR_CORNERS: f32 = 0.3;
/// In metres, and in texels of the surface below: the greater is the most by which a decal floats.
const DECAL_HEIGHTS: [f32; 2] = [0.02, 0.25];

/// The share of light that meets a triangle at a point.
fn coverage(scene: &Scene, source: SourceTriangle<'_>) -> impl Fn(Vec2) -> f32 {
    let material = &scene.materials[source.material()];
    let texture = material.base_color_texture.map(|texture| Lookup::new(scene, texture, source));
    let [a, b, c] = source.colors().map(|color| color.w);
    move |at| {
        let stored = texture.as_ref().and_then(|texture| texture.around(at, 0).next()).map_or(255, |pixel| pixel[3]);
        let alpha = material.base_color.w * (a + (b - a) * at.x + (c - a) * at.y) * f32::from(stored) / 255.0;
        match material.alpha_mode {
            AlphaMode::Opaque => 1.0,
            AlphaMode::Mask(cutoff) => f32::from(alpha >= cutoff),
            AlphaMode::Blend => alpha,
        }
    }
}

fn has_alpha(scene: &Scene, source: SourceTriangle<'_>) -> bool {
    let material = &scene.materials[source.material()];
    material.alpha_mode != AlphaMode::Opaque && material.transmission == 0.0
}

/// Sets [`FOLIAGE`] and [`DECAL`], and takes [`OPEN`] from the walls.
pub(crate) fn classify(scene: &Scene, geometry: &mut Geometry, flattened: &Flattened<'_>) {
    let leafy = leafy_materials(scene, flattened);
    flattened.sources().zip(&mut geometry.triangles).for_each(|(source, triangle)| {
        if scene.materials[source.material()].double_sided && (leafy[source.material()] || is_bent(source, triangle)) {
            triangle.flags |= FOLIAGE;
        } else if has_alpha(scene, source) {
            let coverage = coverage(scene, source);
            let squares =
                (0..TAPS * TAPS).map(|tap| (Vec2::new((tap % TAPS) as f32, (tap / TAPS) as f32) + 0.5) / TAPS as f32);
            let sum: f32 = squares.map(|square| coverage(square - 0.5 * square.min_element())).sum();
            triangle.flags &= if sum >= SOLID_COVERAGE * (TAPS * TAPS) as f32 { !OPEN } else { !0 };
        }
    });
    let decals: Vec<_> = (flattened.sources().zip(&geometry.triangles).enumerate())
        .filter_map(|(index, (source, triangle))| {
            (has_alpha(scene, source) && lies_on_wall(geometry, triangle)).then_some(index)
        })
        .collect();
    for index in decals {
        let flags = &mut geometry.triangles[index].flags;
        *flags = *flags & !FOLIAGE | DECAL | OPEN;
    }
}

fn leafy_materials(scene: &Scene, flattened: &Flattened<'_>) -> Vec<bool> {
    let clear_corners = |source: SourceTriangle<'_>| {
        let coverage = coverage(scene, source);
        let corners = [Vec2::splat(0.01), Vec2::new(0.98, 0.01), Vec2::new(0.01, 0.98)];
        (source.material(), corners.into_iter().filter(|&corner| coverage(corner) < 0.1).count() as f32 / 3.0)
    };
    let votes: Vec<_> = flattened.sources().filter(|&source| has_alpha(scene, source)).map(clear_corners).collect();
    let mut leads = vec![0.0; scene.materials.len()];
    votes.into_iter().for_each(|(material, clear)| leads[material] += f64::from(clear - LEAST_CLEAR_CORNERS));
    leads.into_iter().map(|lead| lead > 0.0).collect()
}

/// Whether its normals all point one way, and more along the face than out of it, as those of grass do.
fn is_bent(source: SourceTriangle<'_>, triangle: &Triangle) -> bool {
    let face = triangle.normal();
    let normals = source.normals(face);
    normals.iter().all(|normal| normal.dot(face).abs() < 0.5 && normal.dot(normals[0]) > 0.98)
}

fn lies_on_wall(geometry: &Geometry, triangle: &Triangle) -> bool {
    let normal = triangle.normal();
    let origin = triangle.point(Vec2::splat(1.0 / 3.0)) - normal * triangle.clearance();
    // A decal is far wider than it is high. The tree misses what lies before t = 0.0001, so steps are short.
    let step = 0.25e-3 * triangle.cross().length().sqrt();
    geometry.first_hit_on(Segment { origin, direction: -normal * step, t_max: 1e3 }).is_some_and(|hit| {
        let below = &geometry.triangles[hit.triangle];
        below.normal().dot(normal) > 0.9 && hit.t * step < DECAL_HEIGHTS[0].max(DECAL_HEIGHTS[1] * below.texel_size())
    })
}
