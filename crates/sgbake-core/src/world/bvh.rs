//! The BVH, and the few questions that the host asks of it while it prepares texels.

use std::ops::ControlFlow;

use bytemuck::cast_slice;
use glam::Vec3;
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, builder::build_cwbvh};
use obvhs::{BvhBuildParams, ray::Ray};
use sgbake_scene::{Cache, Lists, visit_leaves_along, visit_leaves_near};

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

    /// Levels of nodes.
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

    /// Visits each triangle whose leaf a ray passes, in no order. `visit` may shorten the ray, or end the search.
    pub(crate) fn visit_along(
        &self,
        ray: Segment,
        visit: impl FnMut(usize, &mut f32) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        visit_leaves_along(&self.0, ray.into(), visit)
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
