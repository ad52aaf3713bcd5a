//! Which triangle, and so which chart, each texel of a page belongs to.

use std::collections::{HashMap, VecDeque};

use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use sgbake_scene::{Atlas, MeshLayout, PrimitiveLayout, Scene};

use super::footprints::{self, Readers};

/// Texels whose centres lie this far from a triangle are its own: half a texel's diagonal.
const REACH: f32 = 0.71;

const NONE: u32 = u32::MAX;

pub(super) struct Triangle<'a> {
    /// In texels.
    pub(super) corners: [Vec2; 3],
    vertices: [u32; 3],
    layout: &'a PrimitiveLayout,
    /// Of the primitive, before its vertices were split.
    positions: &'a [Vec3],
    world_from_object: &'a Mat4,
    pub(super) chart: u32,
}

impl Triangle<'_> {
    pub(super) fn world_corners(&self) -> [Vec3; 3] {
        let position = |vertex: u32| self.positions[self.layout.source_vertices[vertex as usize] as usize];
        self.vertices.map(|vertex| self.world_from_object.transform_point3(position(vertex)))
    }
}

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
        let corners = self.triangles[triangle].corners;
        let span = |low: f32, high: f32| {
            (low - REACH - 0.5).ceil() as u32..((high + REACH + 0.5).floor() as u32).min(self.size)
        };
        let [a, b, c] = corners;
        for y in span(a.min(b).min(c).y, a.max(b).max(c).y) {
            let (left, right) = extent_near_row(corners, y as f32 + 0.5, REACH);
            for x in span(left, right) {
                let centre = Vec2::new(x as f32, y as f32) + 0.5;
                let weights = nearest_point(corners, centre);
                let distance = centre.distance(a * weights.x + b * weights.y + c * weights.z);
                let texel = y as usize * self.size as usize + x as usize;
                if distance <= REACH && distance < self.distances[texel] {
                    (self.nearest[texel], self.distances[texel]) = (triangle as u32, distance);
                }
            }
        }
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

    /// The columns (T, N×T·w, N), in world space, at the surface point nearest to a texel.
    pub(crate) fn frame(&self, texel: usize) -> Option<Mat3> {
        let Triangle { corners, vertices, layout, world_from_object, .. } =
            self.triangles.get(self.nearest[texel] as usize)?;
        let centre = Vec2::new((texel % self.size as usize) as f32, (texel / self.size as usize) as f32) + 0.5;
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

fn triangles_on_page<'a>(scene: &'a Scene, atlas: &'a Atlas, page: u32) -> Vec<Triangle<'a>> {
    let mut charts_of_meshes = HashMap::new();
    let (mut triangles, mut first_chart) = (vec![], 0);
    for (instance, placement) in scene.instances.iter().zip(&atlas.placements) {
        let (Some(placement), Some(mesh)) = (placement.filter(|it| it.page == page), &atlas.meshes[instance.mesh])
        else {
            continue;
        };
        let charts: &Vec<u32> = charts_of_meshes.entry(instance.mesh).or_insert_with(|| find_charts(mesh));
        let primitives = mesh.primitives.iter().zip(&scene.meshes[instance.mesh].primitives);
        let all = primitives.flat_map(|pair| pair.0.triangles.iter().map(move |&vertices| (pair, vertices)));
        for (((layout, primitive), vertices), chart) in all.zip(charts) {
            let corners = vertices.map(|vertex| {
                (layout.uvs[vertex as usize] * placement.scale + placement.offset) * atlas.page_size as f32
            });
            // The atlas parks triangles without area on a point, which belongs to some other chart.
            if corners[0] != corners[1] || corners[0] != corners[2] {
                triangles.push(Triangle {
                    corners,
                    vertices,
                    layout,
                    positions: &primitive.positions,
                    world_from_object: &instance.world_from_object,
                    chart: first_chart + chart,
                });
            }
        }
        first_chart += charts.len() as u32;
    }
    triangles
}

/// The representative of an item's set, in a forest of disjoint sets.
pub(super) fn root(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

/// For each of a mesh's triangles, the lowest-numbered one that it is joined to through corners of equal UV.
fn find_charts(mesh: &MeshLayout) -> Vec<u32> {
    let (mut parents, mut first_at_uv) = (vec![], HashMap::new());
    for (layout, vertices) in
        mesh.primitives.iter().flat_map(|layout| layout.triangles.iter().map(move |vertices| (layout, vertices)))
    {
        let triangle = parents.len() as u32;
        parents.push(triangle);
        for &vertex in vertices {
            let neighbour =
                *first_at_uv.entry(layout.uvs[vertex as usize].to_array().map(f32::to_bits)).or_insert(triangle);
            let (ours, theirs) = (root(&mut parents, triangle), root(&mut parents, neighbour));
            parents[ours.max(theirs) as usize] = ours.min(theirs);
        }
    }
    (0..parents.len() as u32).map(|triangle| root(&mut parents, triangle)).collect()
}

/// The least and greatest x of the part of a triangle within `reach` of the height `y`.
pub(super) fn extent_near_row(corners: [Vec2; 3], y: f32, reach: f32) -> (f32, f32) {
    let (mut left, mut right) = (f32::MAX, f32::MIN);
    for edge in 0..3 {
        let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
        if from.y.max(to.y) >= y - reach && from.y.min(to.y) <= y + reach {
            let shares = if from.y == to.y {
                [0.0, 1.0]
            } else {
                [y - reach, y + reach].map(|y| (y - from.y) / (to.y - from.y))
            };
            for x in shares.map(|share| from.lerp(to, share.clamp(0.0, 1.0)).x) {
                (left, right) = (left.min(x), right.max(x));
            }
        }
    }
    (left, right)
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
