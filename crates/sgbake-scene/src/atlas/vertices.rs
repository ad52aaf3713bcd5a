//! Splits a mesh's vertices along chart borders and gives each its lightmap frame.

use glam::{DVec3, Vec2, Vec3};
use rayon::prelude::*;

use super::chart::derivatives;
use super::surface::{Surface, area_vector};
use super::{MeshLayout, PrimitiveLayout};
use crate::Primitive;

/// Unit normals nearer than this to each other are one normal, rounded differently.
const SAME_NORMAL: f32 = 1e-3;

/// Numbers the distinct values that each vertex takes, in the order in which they appear.
pub(super) struct Variants<T> {
    /// For each vertex, its newest variant.
    newest: Vec<u32>,
    /// For each variant, its value and the same vertex's variant before it.
    variants: Vec<(T, u32)>,
}

impl<T> Variants<T> {
    const NONE: u32 = u32::MAX;
    /// Keeps the tip of a cone from costing quadratic time. A miss only leaves a vertex doubled.
    const LONGEST_SEARCH: usize = 64;

    pub(super) fn new(vertex_count: usize) -> Self {
        Self { newest: vec![Self::NONE; vertex_count], variants: Vec::with_capacity(vertex_count) }
    }

    fn len(&self) -> usize {
        self.variants.len()
    }

    /// The number of `vertex`'s variant that is the `same` as `value`, which becomes a new variant if there is none.
    pub(super) fn number(&mut self, vertex: u32, value: T, same: impl Fn(&T, &T) -> bool) -> u32 {
        let newest = &mut self.newest[vertex as usize];
        let mut variant = *newest;
        for _ in 0..Self::LONGEST_SEARCH {
            match self.variants.get(variant as usize) {
                Some((known, _)) if same(known, &value) => return variant,
                Some(&(_, older)) => variant = older,
                None => break,
            }
        }
        self.variants.push((value, *newest));
        *newest = self.variants.len() as u32 - 1;
        *newest
    }
}

fn same_uv_and_normal(a: &(Vec2, Vec3), b: &(Vec2, Vec3)) -> bool {
    a.0 == b.0 && a.1.distance_squared(b.1) < SAME_NORMAL * SAME_NORMAL
}

/// The layout of a mesh whose triangles have the corners `uvs`.
pub(super) fn split(surface: &Surface, uvs: &[[Vec2; 3]]) -> MeshLayout {
    let mut first_face = 0;
    let mut primitives = Vec::new();
    for primitive in &surface.mesh.primitives {
        primitives.push(split_primitive(primitive, &uvs[first_face..]));
        first_face += primitive.triangles.len();
    }
    add_tangents(surface, &mut primitives);
    MeshLayout { primitives }
}

fn corners(primitive: &Primitive, triangle: [u32; 3]) -> [DVec3; 3] {
    triangle.map(|vertex| primitive.positions[vertex as usize].as_dvec3())
}

fn split_primitive(primitive: &Primitive, uvs: &[[Vec2; 3]]) -> PrimitiveLayout {
    let mut layout = PrimitiveLayout { triangles: Vec::with_capacity(primitive.triangles.len()), ..Default::default() };
    let mut variants = Variants::new(primitive.positions.len());
    for (&triangle, uvs) in primitive.triangles.iter().zip(uvs) {
        let normals = if primitive.normals.is_empty() {
            [area_vector(corners(primitive, triangle)).normalize_or(DVec3::Y).as_vec3(); 3]
        } else {
            triangle.map(|vertex| primitive.normals[vertex as usize])
        };
        let split = [0, 1, 2].map(|corner| {
            let number = variants.number(triangle[corner], (uvs[corner], normals[corner]), same_uv_and_normal);
            if number as usize == layout.uvs.len() {
                layout.source_vertices.push(triangle[corner]);
                layout.uvs.push(uvs[corner]);
                layout.normals.push(normals[corner].normalize_or(Vec3::Y));
            }
            number
        });
        layout.triangles.push(split);
    }
    layout
}

/// Vertices that agree in position, uv and normal share the area-weighted mean direction of dP/du.
fn add_tangents(surface: &Surface, layouts: &mut [PrimitiveLayout]) {
    let mut variants = Variants::new(surface.positions.len());
    let mut sums = Vec::new();
    let mut first_vertex = 0;
    let mut frames_by_primitive = Vec::new();
    for (primitive, layout) in surface.mesh.primitives.iter().zip(&*layouts) {
        let frames: Vec<_> = (layout.source_vertices.iter().zip(&layout.uvs).zip(&layout.normals))
            .map(|((&vertex, &uv), &normal)| {
                variants.number(surface.welded[first_vertex + vertex as usize], (uv, normal), same_uv_and_normal)
            })
            .collect();
        sums.resize(variants.len(), DVec3::ZERO);
        for (&source, split) in primitive.triangles.iter().zip(&layout.triangles) {
            let corners = corners(primitive, source);
            let Some([along_u, _]) = derivatives(corners, split.map(|v| layout.uvs[v as usize])) else { continue };
            let weighted = along_u.normalize_or_zero() * area_vector(corners).length();
            for &vertex in split {
                sums[frames[vertex as usize] as usize] += weighted;
            }
        }
        first_vertex += primitive.positions.len();
        frames_by_primitive.push(frames);
    }
    for (layout, frames) in layouts.iter_mut().zip(frames_by_primitive) {
        let tangents =
            frames.par_iter().zip(&layout.normals).map(|(&frame, &normal)| tangent(sums[frame as usize], normal));
        layout.tangents = tangents.with_min_len(4096).map(|tangent| tangent.extend(1.0)).collect();
    }
}

/// The unit vector nearest to `direction` that is perpendicular to `normal`; any such vector if none is nearest.
fn tangent(direction: DVec3, normal: Vec3) -> Vec3 {
    let across = direction.reject_from(normal.as_dvec3());
    if across.length_squared() > 1e-12 * direction.length_squared() {
        across.normalize().as_vec3()
    } else {
        normal.any_orthonormal_vector()
    }
}
