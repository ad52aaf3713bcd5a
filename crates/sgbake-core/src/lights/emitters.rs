//! Finds the triangles that are worth sampling as lights.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use sgbake_scene::{Image, Scene, TextureRef, Wrap};

use super::tree::LightBounds;
use crate::packing::brightness;
use crate::world::{Flattened, Geometry, SourceTriangle};

/// Look-ups along each edge when estimating a triangle's emission.
const TAPS: u32 = 8;

/// An emissive triangle. One whose emission is missed here still shines, since gather rays find it.
#[derive(Clone, Copy)]
pub(crate) struct Emitter {
    pub(super) triangle: u32,
    pub(super) bounds: LightBounds,
}

pub(crate) fn find_emitters(scene: &Scene, geometry: &Geometry, flattened: &Flattened<'_>) -> Vec<Emitter> {
    (flattened.sources().zip(&geometry.triangles).enumerate())
        .filter_map(|(index, (source, triangle))| {
            let material = &scene.materials[source.material()];
            if material.emission.max_element() <= 0.0 {
                return None;
            }
            let tint = material.emission_texture.map_or(Vec3::ONE, |texture| mean_color(scene, texture, source));
            let bounds = LightBounds {
                low: triangle.a.min(triangle.b).min(triangle.c),
                high: triangle.a.max(triangle.b).max(triangle.c),
                power: brightness(material.emission * tint) * 0.5 * triangle.cross().length(),
                axis: triangle.normal(),
                spread: if material.double_sided { std::f32::consts::PI } else { 0.0 },
                emission: std::f32::consts::FRAC_PI_2,
            };
            (bounds.power > 0.0).then_some(Emitter { triangle: index as u32, bounds })
        })
        .collect()
}

fn mean_color(scene: &Scene, texture: TextureRef, source: SourceTriangle<'_>) -> Vec3 {
    let [a, b, c] = source.uvs(texture.uv_set).map(|uv| texture.transform.transform_point2(uv));
    let taps = (0..TAPS * TAPS).map(|tap| {
        let square = (Vec2::new((tap % TAPS) as f32, (tap / TAPS) as f32) + 0.5) / TAPS as f32;
        let weights = square - 0.5 * square.min_element();
        nearest_color(&scene.images[texture.image], texture.wrap, a + (b - a) * weights.x + (c - a) * weights.y)
    });
    taps.sum::<Vec3>() / (TAPS * TAPS) as f32
}

fn nearest_color(image: &Image, wrap: [Wrap; 2], uv: Vec2) -> Vec3 {
    let texel = |axis: usize, size: u32| {
        let wrapped = match wrap[axis] {
            Wrap::Repeat => uv[axis].rem_euclid(1.0),
            Wrap::Clamp => uv[axis],
            Wrap::Mirror => 1.0 - (uv[axis].rem_euclid(2.0) - 1.0).abs(),
        };
        ((wrapped * size as f32) as u32).min(size - 1)
    };
    let [r, g, b, _] = image.pixels[(texel(1, image.height) * image.width + texel(0, image.width)) as usize];
    // Squaring is close enough to sRGB for a sampling weight.
    Vec3::from_array([r, g, b].map(|value| (f32::from(value) / 255.0).powi(2)))
}
