//! Finds the lines along which other geometry stands on, or passes through, a lightmapped triangle.

use arrayvec::ArrayVec;
use glam::{DVec2, DVec3};
use rayon::prelude::*;

use super::layout::{Layout, PageTriangle};
use super::polygon::HalfPlane;
use crate::world::triangle::COARSE;

/// Lengths and distances below this many texels do not matter.
const NEGLIGIBLE: f64 = 0.01;
/// cos 45°.
const GENTLE_FOLD: f64 = 0.7;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    pub(super) triangle: u32,
    /// On the triangle's page, in texels.
    pub(super) ends: [DVec2; 2],
}

impl Cut {
    pub(super) fn bounds(&self) -> (DVec2, DVec2) {
        (self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1]))
    }

    /// Whether its line runs between two points that are near it. Its ends do not count, since outlines have gaps.
    pub(super) fn divides(&self, a: DVec2, b: DVec2) -> bool {
        let side = |point: DVec2| (self.ends[1] - self.ends[0]).perp_dot(point - self.ends[0]);
        side(a) * side(b) <= 0.0
    }

    pub(super) fn distance(&self, point: DVec2) -> f64 {
        let along = self.ends[1] - self.ends[0];
        point.distance(
            self.ends[0] + along * ((point - self.ends[0]).dot(along) / along.length_squared()).clamp(0.0, 1.0),
        )
    }
}

pub(super) fn find_cuts(layout: &Layout<'_>) -> Vec<Cut> {
    layout
        .lightmapped()
        .filter(|triangle| !triangle.is_degenerate())
        // The finest level of its own object would bury a coarse one.
        .filter(|triangle| layout.geometry.is_format_1 || !triangle.world.has(COARSE))
        .flat_map_iter(|triangle| cuts_of(layout, triangle))
        .collect()
}

fn cuts_of(layout: &Layout<'_>, triangle: PageTriangle<'_>) -> Vec<Cut> {
    let [a, b, c] = triangle.world.positions().map(|position| position.as_dvec3());
    let across = (b - a).cross(c - a);
    // Dotted with an offset from the first corner, these give two barycentrics and the height above the triangle.
    let axes = [(c - a).cross(across) / across.length_squared(), across.cross(b - a) / across.length_squared()];
    let up = across.normalize();
    let (floor, ceiling) = (f64::from(triangle.world.clearance()), f64::from(triangle.headroom()));
    let sides = triangle.sides();

    let mut cuts = Vec::new();
    layout.geometry.bvh.visit_near(&triangle.world.positions(), triangle.headroom(), |index| {
        let other = &layout.geometry.triangles[index as usize];
        let offsets = other.positions().map(|position| position.as_dvec3() - a);
        let heights = DVec3::from_array(offsets.map(|offset| offset.dot(up)));
        if heights.max_element() <= floor || heights.min_element() >= ceiling || !layout.geometry.is_solid(other) {
            return;
        }
        let points = offsets.map(|offset| triangle.point(DVec2::from_array(axes.map(|axis| axis.dot(offset)))));
        // Most of what the tree finds lies wholly beside the triangle.
        if sides.iter().any(|side| points.iter().all(|&point| side.distance(point) < -NEGLIGIBLE)) {
            return;
        }
        // A surface that only curves upwards does not stand on itself.
        let is_joined = || other.positions().iter().any(|corner| triangle.world.positions().contains(corner));
        if !layout.geometry.is_format_1 && is_joined() && other.normal().as_dvec3().dot(up) > GENTLE_FOLD {
            return;
        }
        let low = |corner: usize| heights[corner] > floor && heights[corner] < ceiling;
        let hovering = (0..3).filter(|&i| low(i) && low((i + 1) % 3)).map(|i| [points[i], points[(i + 1) % 3]]);
        let sections = [floor, ceiling].into_iter().filter_map(|height| section(points, heights - height));
        let inside = sections.chain(hovering).filter_map(|ends| within(ends, &sides));
        let tolerance = NEGLIGIBLE + triangle.margin();
        // Nothing lies beyond a chart's border, so a wall along it cuts nothing.
        let on_border = |ends: &[DVec2; 2]| {
            (0..3).any(|edge| triangle.is_border(edge) && ends.iter().all(|&end| sides[edge].distance(end) < tolerance))
        };
        cuts.extend(inside.filter(|ends| !on_border(ends)).map(|ends| Cut { triangle: triangle.index, ends }));
    });
    cuts
}

/// Where a triangle with these corner heights crosses height zero.
fn section(points: [DVec2; 3], heights: DVec3) -> Option<[DVec2; 2]> {
    let crossings = (0..3).filter_map(|i| {
        let (j, start) = ((i + 1) % 3, heights[i]);
        ((start > 0.0) != (heights[j] > 0.0)).then(|| points[i].lerp(points[j], start / (start - heights[j])))
    });
    crossings.collect::<ArrayVec<DVec2, 2>>().into_inner().ok()
}

/// The part of a segment on or inside a triangle, if it has any length.
fn within([from, to]: [DVec2; 2], sides: &[HalfPlane; 3]) -> Option<[DVec2; 2]> {
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for side in sides.map(|side| side.shrunk(-0.1 * NEGLIGIBLE)) {
        match (side.distance(from), side.distance(to)) {
            (start, end) if start < 0.0 && end < 0.0 => return None,
            (start, end) if start < 0.0 => first = first.max(start / (start - end)),
            (start, end) if end < 0.0 => last = last.min(start / (start - end)),
            _ => {}
        }
    }
    ((last - first) * from.distance(to) > NEGLIGIBLE).then(|| [from.lerp(to, first), from.lerp(to, last)])
}
