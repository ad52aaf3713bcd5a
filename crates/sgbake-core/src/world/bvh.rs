//! The BVH, and the few questions that the host asks of it while it prepares texels.

use bytemuck::cast_slice;
use glam::{Vec3, Vec3A};
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh};
use obvhs::{
    BvhBuildParams,
    ray::{Ray, RayHit},
};
use sgbake_scene::{Cache, Lists, visit_leaves_near};

use super::triangle::Triangle;

/// Above this many triangles, build time matters more than the last tenth of traversal speed.
const LARGE_SCENE: usize = 300_000;

pub(crate) struct Bvh(CwBvh);

#[derive(Clone, Copy)]
pub(crate) struct Crossing {
    pub(crate) t: f32,
    pub(crate) is_back: bool,
    pub(crate) triangle: usize,
}

impl Bvh {
    /// Returns the tree, and the order in which it expects the triangles.
    pub(crate) fn build(bounds: &[Aabb], cache: &dyn Cache) -> (Self, Vec<u32>) {
        if let Some(kept) = cache.read("bvh", &[]).and_then(Self::from_lists) {
            return kept;
        }
        let quality =
            if bounds.len() > LARGE_SCENE { BvhBuildParams::fast_build() } else { BvhBuildParams::medium_build() };
        let mut tree = build_cwbvh(bounds, quality, &mut Default::default());
        let order = std::mem::take(&mut tree.primitive_indices);
        let corners = [tree.total_aabb.min, tree.total_aabb.max].map(Vec3::from);
        cache.write("bvh", &[], &[cast_slice(&tree.nodes), cast_slice(&corners), &order]);
        (Self(tree), order)
    }

    fn from_lists(mut lists: Lists) -> Option<(Self, Vec<u32>)> {
        let (nodes, &[low, high]) = (lists.take()?, lists.take::<[Vec3; 2]>()?.first()?);
        Some((Self(CwBvh { nodes, total_aabb: Aabb::new(low.into(), high.into()), ..CwBvh::default() }), lists.take()?))
    }

    pub(crate) fn node_bytes(&self) -> &[u8] {
        cast_slice(&self.0.nodes)
    }

    pub(crate) fn bounds(&self) -> (Vec3, Vec3) {
        (self.0.total_aabb.min.into(), self.0.total_aabb.max.into())
    }

    /// Levels of nodes. Traversal needs a stack entry for each.
    pub(crate) fn depth(&self) -> u32 {
        let mut level = vec![0];
        let mut depth = 0;
        while !level.is_empty() {
            depth += 1;
            let nodes = level.iter().map(|&index: &u32| &self.0.nodes[index as usize]);
            level = nodes.flat_map(|node| node.child_base_idx..node.child_base_idx + node.imask.count_ones()).collect();
        }
        depth
    }

    /// Visits every triangle whose leaf comes within `margin` of the box around `points`.
    pub(crate) fn visit_near(&self, points: &[Vec3], margin: f32, visit: impl FnMut(u32)) {
        visit_leaves_near(&self.0, points, margin, visit);
    }

    /// Visits each triangle whose leaf a ray passes, in no order.
    pub(crate) fn visit_along(&self, ray: Segment, mut visit: impl FnMut(usize)) {
        self.0.ray_traverse_anyhit(ray.into(), |_, index| visit(index));
    }

    /// The triangle to which `distance` gives the least t.
    pub(crate) fn nearest(&self, ray: Segment, distance: impl Fn(usize) -> Option<f32>) -> Option<usize> {
        let mut hit = RayHit::none();
        let found = self.0.ray_traverse(ray.into(), &mut hit, |_, index| distance(index).unwrap_or(f32::INFINITY));
        found.then_some(hit.primitive_id as usize)
    }
}

/// The points `origin + t · direction` with t in (0, `t_max`).
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub(crate) origin: Vec3,
    pub(crate) direction: Vec3,
    pub(crate) t_max: f32,
}

impl From<Segment> for Ray {
    fn from(Segment { origin, direction, t_max }: Segment) -> Self {
        // Adding zero turns −0 into 0. With −0, the tree takes a box's near side for its far one.
        Self::new(origin.into(), (direction + 0.0).into(), 0.0, t_max)
    }
}

impl Segment {
    #[inline]
    pub(crate) fn crossing(self, triangles: &[Triangle], index: usize) -> Option<Crossing> {
        let triangle = &triangles[index];
        let (to_b, to_c, from_a) = (triangle.b - triangle.a, triangle.c - triangle.a, self.origin - triangle.a);
        let (p, q) = (self.direction.cross(to_c), from_a.cross(to_b));
        let determinant = to_b.dot(p);
        let [u, v, t] = (Vec3A::new(from_a.dot(p), self.direction.dot(q), to_c.dot(q)) / determinant).to_array();
        let is_hit = u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0 && t < self.t_max;
        is_hit.then_some(Crossing { t, is_back: determinant < 0.0, triangle: index })
    }
}
