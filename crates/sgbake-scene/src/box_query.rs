//! Finds the leaves of a BVH that lie near some points.

use glam::{UVec2, Vec3, Vec3A, Vec4};
use obvhs::aabb::Aabb;
use obvhs::cwbvh::{CwBvh, node::CwBvhNode};

/// Visits every primitive whose leaf comes within `margin` of the box around `points`, by its place in the tree.
pub fn visit_leaves_near(bvh: &CwBvh, points: &[Vec3], margin: f32, mut visit: impl FnMut(u32)) {
    let bounds = points.iter().fold(Aabb::empty(), |bounds, &point| bounds.union(&Aabb::from_point(point.into())));
    let bounds = Aabb::new(bounds.min - margin, bounds.max + margin);
    let mut state = bvh.new_traversal(Vec3A::ONE);
    let mut node;
    obvhs::traverse!(bvh, node, state, hit_mask(node, &bounds, state.oct_inv4), {
        visit(state.primitive_id);
    });
}

/// What [`CwBvhNode::intersect_aabb`] gives, with four children tested at once and no branch for those that miss.
#[inline]
fn hit_mask(node: &CwBvhNode, bounds: &Aabb, octant: u32) -> u32 {
    let (origin, scale) = (Vec3A::from(node.p), 1.0 / node.compute_extent());
    let (low, high) = ((bounds.min - origin) * scale, (bounds.max - origin) * scale);
    let missed_along = |lower: &[u8; 8], upper: &[u8; 8], low: f32, high: f32| {
        let (lower, upper) = (to_floats(lower), to_floats(upper));
        let missed = |half: usize| lower[half].cmpgt(Vec4::splat(high)) | upper[half].cmplt(Vec4::splat(low));
        missed(0).bitmask() | missed(1).bitmask() << 4
    };
    let missed = missed_along(&node.child_min_x, &node.child_max_x, low.x, high.x)
        | missed_along(&node.child_min_y, &node.child_max_y, low.y, high.y)
        | missed_along(&node.child_min_z, &node.child_max_z, low.z, high.z);

    let (bits, places) = node.get_child_and_index_bits(octant);
    let (mut children, mut mask) = (!missed & 0xff, 0);
    while children != 0 {
        let shift = 8 * children.trailing_zeros();
        mask |= u32::from((bits >> shift) as u8) << (places >> shift) as u8;
        children &= children - 1;
    }
    mask
}

#[inline]
fn to_floats(planes: &[u8; 8]) -> [Vec4; 2] {
    let four = |first: usize| Vec4::from_array(std::array::from_fn(|lane| f32::from(planes[first + lane])));
    [four(0), four(4)]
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
            assert!(bvh.nodes.iter().all(|node| hit_mask(node, &query, octant) == node.intersect_aabb(&query, octant)));
            let mut found = Vec::new();
            visit_leaves_near(&bvh, &[point(index)], margin, |leaf| found.push(bvh.primitive_indices[leaf as usize]));
            assert!((0..).zip(&boxes).all(|(own, aabb)| !aabb.intersect_aabb(&query) || found.contains(&own)));
        }
    }
}
