//! Which triangles block light. A material's alpha mode does not tell: exporters set it on opaque walls too.

use glam::{DVec2, Vec2};
use rayon::prelude::*;

use crate::mesh_edit::Blend;
use crate::{AlphaMode, Material, Primitive, Scene, TextureRef, Wrap};

/// Alpha from which a blended surface counts as opaque.
const OPAQUE: f32 = 0.95;
/// Barycentrics. A wall is opaque at its corners, unlike a leaf's card, and at most of these, despite a window.
const CORNERS: [[f64; 2]; 3] = [[0.01, 0.01], [0.98, 0.01], [0.01, 0.98]];
const INSIDE: [[f64; 2]; 7] =
    [[0.33, 0.33], [0.15, 0.15], [0.7, 0.15], [0.15, 0.7], [0.45, 0.1], [0.1, 0.45], [0.45, 0.45]];
const LEAST_INSIDE: usize = 5;

/// What a triangle does to light.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cover {
    Opaque {
        shell: u32,
    },
    Translucent,
    /// A cut-out that is seen from both sides.
    Foliage,
}

pub(super) struct Covers<'a> {
    scene: &'a Scene,
    /// One for each image.
    least_alphas: Vec<u8>,
}

impl<'a> Covers<'a> {
    pub(super) fn new(scene: &'a Scene) -> Self {
        let least = scene.images.par_iter().map(|image| image.pixels.iter().map(|pixel| pixel[3]).min().unwrap_or(0));
        Self { scene, least_alphas: least.collect() }
    }

    /// One for each triangle, with no shell yet, and whether the opaque ones may have holes all the same.
    pub(super) fn of(&self, primitive: &Primitive) -> (Vec<Cover>, bool) {
        let opaque = Cover::Opaque { shell: 0 };
        let all = |cover| (vec![cover; primitive.triangles.len()], false);
        let Some(material) = self.scene.materials.get(primitive.material) else { return all(opaque) };
        let (cutoff, clear) = match material.alpha_mode {
            _ if material.transmission > 0.0 => return all(Cover::Translucent),
            AlphaMode::Opaque => return all(opaque),
            AlphaMode::Mask(cutoff) if material.double_sided => (cutoff, Cover::Foliage),
            AlphaMode::Mask(cutoff) => (cutoff, Cover::Translucent),
            AlphaMode::Blend => (OPAQUE, Cover::Translucent),
        };
        let of_texture = material.base_color_texture.map_or(u8::MAX, |texture| self.least_alphas[texture.image]);
        let of_vertices = primitive.colors.iter().map(|color| color.w).fold(1.0, f32::min);
        if material.base_color.w * of_vertices * f32::from(of_texture) / 255.0 >= cutoff {
            return all(opaque);
        }
        let cover = |&vertices: &[u32; 3]| {
            let blocks = |&at: &[f64; 2]| {
                self.alpha(material, primitive, Blend { vertices, weights: DVec2::from(at) }) >= cutoff
            };
            let is_wall = CORNERS.iter().all(blocks) && INSIDE.into_iter().filter(blocks).count() >= LEAST_INSIDE;
            if is_wall { opaque } else { clear }
        };
        (primitive.triangles.par_iter().map(cover).collect(), true)
    }

    fn alpha(&self, material: &Material, primitive: &Primitive, point: Blend) -> f32 {
        let of_texture =
            material.base_color_texture.map_or(u8::MAX, |TextureRef { image, uv_set, transform, wrap, .. }| {
                let uv = |vertex| primitive.tex_coords.get(uv_set).and_then(|uvs| uvs.get(vertex)).copied();
                let uv =
                    transform.transform_point2(point.of(|vertex| uv(vertex).unwrap_or(Vec2::ZERO).to_array()).into());
                let image = &self.scene.images[image];
                image.pixels
                    [pixel(uv.y, image.height, wrap[1]) * image.width as usize + pixel(uv.x, image.width, wrap[0])][3]
            });
        let [of_vertices] = point.of(|vertex| [primitive.colors.get(vertex).map_or(1.0, |color| color.w)]);
        material.base_color.w * of_vertices * f32::from(of_texture) / 255.0
    }
}

fn pixel(coordinate: f32, size: u32, wrap: Wrap) -> usize {
    let wrapped = match wrap {
        Wrap::Repeat => coordinate.rem_euclid(1.0),
        Wrap::Clamp => coordinate,
        Wrap::Mirror => 1.0 - (coordinate.rem_euclid(2.0) - 1.0).abs(),
    };
    ((wrapped * size as f32) as usize).min(size as usize - 1)
}
