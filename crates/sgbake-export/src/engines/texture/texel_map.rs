//! Which triangle, and so which chart, each texel of a page belongs to.

use std::collections::VecDeque;

use glam::{Mat3, UVec2, Vec2, Vec3, Vec4};
use sgbake_scene::{Atlas, Scene, texels_near};

use super::{
    charts::{Triangle, triangles_on_page},
    footprints::{self, Readers},
};

/// Texels whose centres lie this far from a triangle are its own: half a texel's diagonal.
const REACH: f32 = 0.71;

const NONE: u32 = u32::MAX;

pub(crate) struct TexelMap<'a> {
    pub(super) size: u32,
    triangles: Vec<Triangle<'a>>,
    /// The nearest triangle of each texel.
    nearest: Vec<u32>,
    /// From the texel's centre to that triangle; infinite beyond [`REACH`].
    distances: Vec<f32>,
}

impl<'a> TexelMap<'a> {
    pub(crate) fn new(scene: &'a Scene, atlas: &'a Atlas, page: u32) -> Self {
        let (size, mut triangles) = (atlas.page_size, triangles_on_page(scene, atlas, page));
        footprints::join_touching_charts(&mut triangles, size);
        let count = size as usize * size as usize;
        let mut map = Self { size, triangles, nearest: vec![NONE; count], distances: vec![f32::INFINITY; count] };
        (0..map.triangles.len()).for_each(|triangle| map.draw(triangle));
        map.flood_gutters();
        map
    }

    fn draw(&mut self, triangle: usize) {
        let corners @ [a, b, c] = self.triangles[triangle].corners;
        // A little further than the reach, so that the distance alone decides.
        texels_near(corners, REACH + 0.01, UVec2::splat(self.size), |y, columns| {
            for x in columns {
                let centre = Vec2::new(x as f32, y as f32) + 0.5;
                let weights = nearest_point(corners, centre);
                let distance = centre.distance(a * weights.x + b * weights.y + c * weights.z);
                let texel = y * self.size as usize + x;
                if distance <= REACH && distance < self.distances[texel] {
                    (self.nearest[texel], self.distances[texel]) = (triangle as u32, distance);
                }
            }
        });
    }

    fn flood_gutters(&mut self) {
        let size = self.size as usize;
        let mut queue: VecDeque<u32> =
            (0..=(self.nearest.len() - 1) as u32).filter(|&texel| self.nearest[texel as usize] != NONE).collect();
        while let Some(texel) = queue.pop_front() {
            let (x, y) = (texel as usize % size, texel as usize / size);
            for (x, y) in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
                if x < size && y < size && self.nearest[y * size + x] == NONE {
                    self.nearest[y * size + x] = self.nearest[texel as usize];
                    queue.push_back((y * size + x) as u32);
                }
            }
        }
    }

    /// The chart that lies on a texel; `None` in the gutters.
    pub(crate) fn chart(&self, texel: usize) -> Option<u32> {
        self.distances[texel].is_finite().then(|| self.triangles[self.nearest[texel] as usize].chart)
    }

    /// Who reads each texel of the mip level that is `size` texels wide.
    pub(super) fn readers(&self, size: u32) -> Vec<Readers> {
        footprints::readers(&self.triangles, self.size, size)
    }

    /// Whether the surface nearest to a texel is seen from behind too.
    pub(crate) fn is_double_sided(&self, texel: usize) -> bool {
        self.triangles.get(self.nearest[texel] as usize).is_some_and(|triangle| triangle.is_double_sided)
    }

    fn centre(&self, texel: usize) -> Vec2 {
        Vec2::new((texel % self.size as usize) as f32, (texel / self.size as usize) as f32) + 0.5
    }

    /// The surface point nearest to a texel, in world space.
    pub(crate) fn position(&self, texel: usize) -> Option<Vec3> {
        let triangle = self.triangles.get(self.nearest[texel] as usize)?;
        let [a, b, c] = triangle.world_corners();
        Some(Mat3::from_cols(a, b, c) * nearest_point(triangle.corners, self.centre(texel)))
    }

    /// The columns (T, N×T·w, N), in world space, at the surface point nearest to a texel.
    pub(crate) fn frame(&self, texel: usize) -> Option<Mat3> {
        let Triangle { corners, vertices, layout, world_from_object, .. } =
            self.triangles.get(self.nearest[texel] as usize)?;
        let centre = self.centre(texel);
        let weighted =
            || nearest_point(*corners, centre).to_array().into_iter().zip(vertices.map(|vertex| vertex as usize));
        let normal: Vec3 = weighted().map(|(weight, vertex)| weight * layout.normals[vertex]).sum();
        let tangent: Vec4 = weighted().map(|(weight, vertex)| weight * layout.tangents[vertex]).sum();

        let linear = Mat3::from_mat4(**world_from_object);
        let mirror = linear.determinant().signum();
        // The cofactors turn normals as the inverse transpose does, and exist for a flattened object too.
        let [x, y, z] = [linear.x_axis, linear.y_axis, linear.z_axis];
        let normal = (Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * normal * mirror).try_normalize()?;
        let along =
            (linear * tangent.truncate()).reject_from_normalized(normal).normalize_or(normal.any_orthonormal_vector());
        Some(Mat3::from_cols(along, normal.cross(along) * tangent.w.signum() * mirror, normal))
    }
}

/// The barycentric weights of the triangle's point that is nearest to `point`.
fn nearest_point(corners: [Vec2; 3], point: Vec2) -> Vec3 {
    let [a, b, c] = corners.map(|corner| corner - point);
    let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
    let weights = areas / areas.element_sum();
    if weights.cmpge(Vec3::ZERO).all() && weights.is_finite() {
        return weights;
    }
    let on_edge = |(edge, (from, to)): (usize, (Vec2, Vec2))| {
        let share = (from.dot(from - to) / from.distance_squared(to).max(f32::MIN_POSITIVE)).clamp(0.0, 1.0);
        (from.lerp(to, share).length_squared(), Vec3::AXES[edge].lerp(Vec3::AXES[(edge + 1) % 3], share))
    };
    let nearest =
        [(a, b), (b, c), (c, a)].into_iter().enumerate().map(on_edge).min_by(|one, other| one.0.total_cmp(&other.0));
    nearest.map_or(Vec3::X, |(_, weights)| weights)
}
