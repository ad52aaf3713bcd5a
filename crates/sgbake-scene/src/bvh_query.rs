//! What the host asks of a BVH: the leaves near some points or along a ray, eight children at a time.
//!
//! The leaves and their order are those of the library's own traversal, on every processor: atlases depend on them.

use std::array::from_fn;
use std::ops::ControlFlow;

use glam::{UVec2, Vec3, Vec3A};
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, node::CwBvhNode};
use obvhs::ray::Ray;

/// A ray passes over the boxes that it leaves before this t.
const NEAREST_BOX: f32 = 1e-4;

/// Visits every primitive whose leaf comes within `margin` of the box around `points`, by its place in the tree.
pub fn visit_leaves_near(bvh: &CwBvh, points: &[Vec3], margin: f32, mut visit: impl FnMut(u32)) {
    let bounds = points.iter().fold(Aabb::empty(), |bounds, &point| bounds.union(&Aabb::from_point(point.into())));
    let bounds = Aabb::new(bounds.min - margin, bounds.max + margin);
    with_wide_vectors(
        #[inline(always)]
        || {
            let (mut state, mut node);
            state = bvh.new_traversal(Vec3A::ONE);
            obvhs::traverse!(bvh, node, state, hit_mask(node, near(node, &bounds), state.oct_inv4), {
                visit(state.primitive_id);
            });
        },
    );
}

/// Visits the primitives whose leaves a ray passes, roughly front to back. `visit` may shorten the ray, or end the search.
pub fn visit_leaves_along(
    bvh: &CwBvh,
    mut ray: Ray,
    mut visit: impl FnMut(usize, &mut f32) -> ControlFlow<()>,
) -> ControlFlow<()> {
    with_wide_vectors(
        #[inline(always)]
        || {
            let (mut state, mut node);
            state = bvh.new_traversal(ray.direction);
            obvhs::traverse!(bvh, node, state, hit_mask(node, along(node, &ray), state.oct_inv4), {
                visit(state.primitive_id as usize, &mut ray.tmax)?;
            });
            ControlFlow::Continue(())
        },
    )
}

/// Möller and Trumbore's test: the t in (0, `t_max`) at which a ray crosses a triangle, and whether it meets the back.
#[inline(always)]
pub fn cross_triangle([a, b, c]: [Vec3; 3], origin: Vec3, direction: Vec3, t_max: f32) -> Option<(f32, bool)> {
    let [a, b, c, origin, direction] = [a, b, c, origin, direction].map(Vec3A::from);
    let (to_b, to_c, from_a) = (b - a, c - a, origin - a);
    let (p, q) = (direction.cross(to_c), from_a.cross(to_b));
    let determinant = to_b.dot(p);
    let [u, v, t] = (Vec3A::new(from_a.dot(p), direction.dot(q), to_c.dot(q)) / determinant).to_array();
    // One branch, where five would each be a coin toss.
    ((u >= 0.0) & (v >= 0.0) & (u + v <= 1.0) & (t > 0.0) & (t < t_max)).then_some((t, determinant < 0.0))
}

/// Compiles `work` a second time for AVX2, which x86-64 does not promise. Without FMA, it rounds the same.
#[inline(always)]
fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("lzcnt") {
        #[target_feature(enable = "avx2,popcnt,lzcnt")]
        fn wide<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the processor has these features.
        return unsafe { wide(work) };
    }
    work()
}

/// All bits set for each child that is hit. The functions below are written so that the compiler vectorises them.
type Hits = [u32; 8];

#[inline(always)]
fn planes(node: &CwBvhNode) -> [[&[u8; 8]; 2]; 3] {
    [
        [&node.child_min_x, &node.child_max_x],
        [&node.child_min_y, &node.child_max_y],
        [&node.child_min_z, &node.child_max_z],
    ]
}

#[inline(always)]
fn near(node: &CwBvhNode, bounds: &Aabb) -> Hits {
    let (origin, scale) = (Vec3A::from(node.p), 1.0 / node.compute_extent());
    let (low, high) = ((bounds.min - origin) * scale, (bounds.max - origin) * scale);
    let mut hits = [u32::MAX; 8];
    for (axis, [lower, upper]) in planes(node).into_iter().enumerate() {
        for child in 0..8 {
            let misses = (f32::from(lower[child]) > high[axis]) | (f32::from(upper[child]) < low[axis]);
            hits[child] &= u32::from(misses).wrapping_sub(1);
        }
    }
    hits
}

#[inline(always)]
fn along(node: &CwBvhNode, ray: &Ray) -> Hits {
    let step = node.compute_extent() * ray.inv_direction;
    let start = (Vec3A::from(node.p) - ray.origin) * ray.inv_direction;
    // Unlike `f32::max`, these are one instruction each.
    let (max, min) = (|a: f32, b: f32| if a > b { a } else { b }, |a: f32, b: f32| if a < b { a } else { b });
    let (mut enter, mut leave) = ([0.0; 8], [0.0; 8]);
    for (axis, [lower, upper]) in planes(node).into_iter().enumerate().rev() {
        let (first, last) = if ray.direction[axis] < 0.0 { (upper, lower) } else { (lower, upper) };
        for child in 0..8 {
            let [from, to] = [first[child], last[child]].map(|plane| f32::from(plane) * step[axis] + start[axis]);
            enter[child] = if axis == 2 { from } else { max(from, enter[child]) };
            leave[child] = if axis == 2 { to } else { min(to, leave[child]) };
        }
    }
    from_fn(|child| u32::from(max(enter[child], NEAREST_BOX) <= min(leave[child], ray.tmax)).wrapping_neg())
}

#[inline(always)]
fn hit_mask(node: &CwBvhNode, hits: Hits, octant: u32) -> u32 {
    let (bits, places) = node.get_child_and_index_bits(octant);
    let (bits, places) = (bits.to_le_bytes(), places.to_le_bytes());
    let mut mask = 0;
    for child in 0..8 {
        mask |= u32::from(bits[child]).wrapping_shl(places[child].into()) & hits[child];
    }
    mask
}

#[cfg(test)]
mod tests {
    use obvhs::{BvhBuildParams, cwbvh::builder::build_cwbvh};

    use super::*;

    #[test]
    fn nodes_are_hit_as_the_library_has_it_and_no_near_box_is_missed() {
        // On a lattice, so that many boxes touch exactly.
        let point =
            |index: u32| Vec3::from([3, 11, 19].map(|bit| (index.wrapping_mul(0x9e37_79b9) >> bit & 31) as f32));
        let around = |index, reach: f32| Aabb::new((point(index) - reach).into(), (point(index) + reach).into());
        let boxes = Vec::from_iter((0..500).map(|index| around(index, (index % 3) as f32)));
        let bvh = build_cwbvh(&boxes, BvhBuildParams::fast_build(), &mut Default::default());
        let octant = bvh.new_traversal(Vec3A::ONE).oct_inv4;
        for (index, margin) in (450..650).zip([0.0, 0.5, 2.0, 40.0].into_iter().cycle()) {
            let query = around(index, margin);
            let ray = Ray::new(point(index).into(), (point(index + 1) - point(index)).into(), 0.0, 0.5 + margin);
            for node in &bvh.nodes {
                assert_eq!(hit_mask(node, near(node, &query), octant), node.intersect_aabb(&query, octant));
                assert_eq!(hit_mask(node, along(node, &ray), octant), node.intersect_ray(&ray, octant));
            }
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            let _ = visit_leaves_along(&bvh, ray, |leaf, _| {
                ours.push(leaf);
                ControlFlow::Continue(())
            });
            bvh.ray_traverse_anyhit(ray, |_, leaf| theirs.push(leaf));
            assert_eq!(ours, theirs);
            let mut found = Vec::new();
            visit_leaves_near(&bvh, &[point(index)], margin, |leaf| found.push(bvh.primitive_indices[leaf as usize]));
            assert!((0..).zip(&boxes).all(|(own, aabb)| !aabb.intersect_aabb(&query) || found.contains(&own)));
        }
    }
}
