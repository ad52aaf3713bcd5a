//! Exact tests for triangles that overlap in the plane.

use glam::DVec2;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// Below this many triangles, trying every pair beats building a tree.
const FEW: usize = 24;

/// Triangles that can be asked which of them another one overlaps.
pub(super) struct Triangles<'a> {
    triangles: &'a [[DVec2; 3]],
    tree: Option<RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>>,
}

fn bounding_box(&[a, b, c]: &[DVec2; 3]) -> AABB<[f64; 2]> {
    AABB::from_corners(a.min(b).min(c).to_array(), a.max(b).max(c).to_array())
}

impl<'a> Triangles<'a> {
    pub(super) fn new(triangles: &'a [[DVec2; 3]]) -> Self {
        let boxes = triangles.iter().enumerate().map(|(index, t)| GeomWithData::new(bounding_box(t).into(), index));
        Self { triangles, tree: (triangles.len() > FEW).then(|| RTree::bulk_load(boxes.collect())) }
    }

    /// Whether `triangle` reaches deeper than `slack` into any triangle whose index is `wanted`.
    pub(super) fn overlap(&self, triangle: &[DVec2; 3], slack: f64, wanted: impl Fn(usize) -> bool) -> bool {
        let hits = |index: usize| {
            let other = &self.triangles[index];
            wanted(index) && !separates(triangle, other, slack) && !separates(other, triangle, slack)
        };
        match &self.tree {
            Some(tree) => tree.locate_in_envelope_intersecting(&bounding_box(triangle)).any(|near| hits(near.data)),
            None => (0..self.triangles.len()).any(hits),
        }
    }
}

/// Whether all of `other` lies outside one of `triangle`'s edges.
fn separates(&[a, b, c]: &[DVec2; 3], other: &[DVec2; 3], slack: f64) -> bool {
    let inwards = (b - a).perp_dot(c - a).signum();
    [(a, b), (b, c), (c, a)].into_iter().any(|(from, to)| {
        let edge = (to - from) * inwards;
        let depth = other.iter().map(|&point| edge.perp_dot(point - from)).fold(0.0, f64::max);
        depth * depth <= slack * slack * edge.length_squared()
    })
}

pub(in crate::atlas) fn overlaps_itself(triangles: &[[DVec2; 3]], slack: f64) -> bool {
    let all = Triangles::new(triangles);
    triangles.iter().enumerate().any(|(index, triangle)| all.overlap(triangle, slack, |other| other < index))
}

/// Marks as many of the triangles as can stay without overlapping, the earlier ones first.
pub(super) fn first_layer(triangles: &[[DVec2; 3]], slack: f64) -> Vec<bool> {
    let all = Triangles::new(triangles);
    let mut stays = vec![false; triangles.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        stays[index] = !all.overlap(triangle, slack, |other| stays[other]);
    }
    stays
}
