//! Vertices that were added to a mesh, in terms of those that it had.

use glam::{DVec2, Vec3, Vec4};

use crate::Primitive;

/// A point of a triangle: `a + (b − a) · weights.x + (c − a) · weights.y`.
///
/// In this form a value that is the same at all corners stays exact, and a point on an edge depends on the edge's ends
/// alone, so the triangles on both sides get the same bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blend {
    pub vertices: [u32; 3],
    pub weights: DVec2,
}

impl Blend {
    pub(crate) fn of<const N: usize>(self, value: impl Fn(usize) -> [f32; N]) -> [f32; N] {
        let [a, b, c] = self.vertices.map(|vertex| value(vertex as usize).map(f64::from));
        std::array::from_fn(|i| (a[i] + (b[i] - a[i]) * self.weights.x + (c[i] - a[i]) * self.weights.y) as f32)
    }

    /// The vertex with the most weight, for values that cannot be blended.
    pub(crate) fn nearest(self) -> usize {
        let weights = self.weights.extend(1.0 - self.weights.element_sum());
        self.vertices[(weights.max_position() + 1) % 3] as usize
    }

    /// Adds the vertex to `primitive`, and returns its index.
    pub(crate) fn add_to(self, primitive: &mut Primitive) -> u32 {
        let Primitive { positions, normals, tangents, tex_coords, colors, .. } = primitive;
        positions.push(self.of(|vertex| positions[vertex].to_array()).into());
        if !normals.is_empty() {
            normals
                .push(Vec3::from(self.of(|vertex| normals[vertex].to_array())).normalize_or(normals[self.nearest()]));
        }
        if let Some(nearest) = tangents.get(self.nearest()) {
            let direction = Vec4::from(self.of(|vertex| tangents[vertex].to_array())).truncate();
            tangents.push(direction.normalize_or(nearest.truncate()).extend(nearest.w));
        }
        for uvs in tex_coords.iter_mut().filter(|uvs| !uvs.is_empty()) {
            uvs.push(self.of(|vertex| uvs[vertex].to_array()).into());
        }
        if !colors.is_empty() {
            colors.push(self.of(|vertex| colors[vertex].to_array()).into());
        }
        positions.len() as u32 - 1
    }
}

/// How a mesh of the scene differs from the source document's.
#[derive(Clone, Debug)]
pub(crate) struct MeshEdit {
    /// The document's mesh: the same one, or the one that this is a copy of.
    pub original: usize,
    /// For each primitive, the vertices after its own. Later ones may blend earlier ones.
    pub added: Vec<Vec<Blend>>,
}
