//! Splits one triangle, by a constrained Delaunay triangulation in its plane.

use glam::{DMat2, DVec2, DVec3};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation, mitigate_underflow};

use super::{EdgeKey, SplitEdge, Stroke, edge_key};
use crate::mesh_edit::Blend;

/// A face lower than this share of its longest edge has no shape to go by.
const THINNEST: f64 = 1e-6;
/// In rounding steps: how far a vertex on the mesh's border goes off its edge, and the least tolerance of a stroke.
const LEAST_STEPS_OFF: f64 = 2.0;
const MOST_STEPS_OFF: f64 = 8.0;
const LEAST_TOLERANCE: f64 = 8.0;
/// Half of what the baker's samples keep from an edge, as a share of the largest coordinate.
const SAMPLE_MARGIN: f64 = 3e-6;

/// Triangles whose corners blend the corners 0, 1 and 2 of a face.
pub(super) struct Split {
    pub parts: Vec<[Blend; 3]>,
    /// The slivers between the parts and the mesh's border.
    pub fillers: Vec<[Blend; 3]>,
}

pub(super) struct Face {
    /// Welded by position.
    vertices: [u32; 3],
    /// In metres, counter-clockwise, with the first at the origin.
    corners: [DVec2; 3],
    /// The same, in the space in which they are traced.
    placed: [DVec3; 3],
    has_shape: bool,
    /// The step between `f32` coordinates here, in metres.
    rounding: f64,
}

#[derive(Clone, Copy)]
struct Point {
    place: DVec2,
    blend: Blend,
    /// Bit i is set if it lies on the edge from corner i to the next.
    edges: u8,
}

impl Face {
    pub(super) fn new(vertices: [u32; 3], placed @ [a, b, c]: [DVec3; 3], rounding: f64) -> Self {
        let (base, twice_area) = (a.distance(b), (b - a).cross(c - a).length());
        let has_shape = twice_area > THINNEST * base.max(b.distance(c)).max(c.distance(a)).powi(2);
        let corners = match has_shape {
            true => [DVec2::ZERO, DVec2::new(base, 0.0), DVec2::new((c - a).dot(b - a), twice_area) / base],
            false => [DVec2::ZERO, DVec2::X, DVec2::new(0.5, 1.0)],
        };
        Self { vertices, corners, placed, has_shape, rounding }
    }

    fn axes(&self) -> DMat2 {
        DMat2::from_cols(self.corners[1], self.corners[2])
    }

    fn tolerance(&self, stroke: &Stroke) -> f64 {
        stroke.tolerance.max(LEAST_TOLERANCE * self.rounding)
    }

    /// The corners of an edge with the lower vertex first, and the third corner.
    fn ordered(&self, edge: usize) -> [usize; 3] {
        let [a, b, c] = [0, 1, 2].map(|step| (edge + step) % 3);
        if self.vertices[a] <= self.vertices[b] { [a, b, c] } else { [b, a, c] }
    }

    /// How far inside an edge a place lies.
    fn depth(&self, edge: usize, place: DVec2) -> f64 {
        (self.corners[(edge + 1) % 3] - self.corners[edge]).normalize().perp_dot(place - self.corners[edge])
    }

    /// The nearest edge, if it is within `tolerance`.
    fn edge_at(&self, place: DVec2, tolerance: f64) -> Option<usize> {
        let depths = DVec3::from([0, 1, 2].map(|edge| self.depth(edge, place)));
        (depths.min_element() <= tolerance).then(|| depths.min_position())
    }

    /// A line along an edge changes nothing.
    pub(super) fn is_changed_by(&self, stroke: &Stroke) -> bool {
        let is_along =
            |edge| stroke.ends.iter().all(|&end| self.depth(edge, self.axes() * end) <= self.tolerance(stroke));
        self.has_shape && (stroke.ends[0] == stroke.ends[1] || !(0..3).any(is_along))
    }

    /// Where a stroke ends on an edge, as [`split_edges`](super::split_edges) takes it.
    pub(super) fn edge_points(&self, stroke: &Stroke) -> Vec<(EdgeKey, f64, f64)> {
        let on_edge = |&end: &DVec2| {
            let (place, tolerance) = (self.axes() * end, self.tolerance(stroke));
            let edge = self.edge_at(place, tolerance)?;
            let [from, to, _] = self.ordered(edge).map(|corner| self.corners[corner]);
            let (share, slack) = (share_along([from, to], place), tolerance / from.distance(to));
            (share > slack && share < 1.0 - slack).then_some((edge_key(self.vertices, edge), share, slack))
        };
        stroke.ends.iter().filter_map(on_edge).collect()
    }

    pub(super) fn split(&self, edges: [Option<&SplitEdge>; 3], strokes: &[Stroke]) -> Split {
        let corner = |index: usize| Point {
            place: self.corners[index],
            blend: Blend { vertices: [index as u32; 3], weights: DVec2::ZERO },
            edges: 1 << index | 1 << ((index + 2) % 3),
        };
        let (mut points, mut fillers) = (Vec::from([0, 1, 2].map(corner)), Vec::new());
        for (edge, split) in edges.into_iter().enumerate().filter_map(|(edge, split)| Some((edge, split?))) {
            let inset = self.inset(edge, split);
            let between = self.points_on(edge, split, inset);
            if inset > 0.0 {
                let rim: Vec<_> = between.iter().chain([&points[(edge + 1) % 3]]).map(|point| point.blend).collect();
                fillers.extend(rim.array_windows().map(|&[near, far]| [points[edge].blend, far, near]));
            }
            points.extend(between);
        }
        let constraints = self.draw(strokes, &mut points);
        Split { parts: triangulate(&points, &constraints), fillers }
    }

    /// From the edge's first corner to its second, each `inset` metres inside it.
    fn points_on(&self, edge: usize, split: &SplitEdge, inset: f64) -> Vec<Point> {
        let order = self.ordered(edge);
        let [from, to, apex] = order.map(|corner| self.corners[corner]);
        let inwards = (inset / self.depth(edge, apex)).clamp(-0.01, 0.01);
        let point = |&share: &f64| {
            let weights = DVec2::new(share - inwards * share_along([from, to], apex), inwards);
            let blend = Blend { vertices: order.map(|corner| corner as u32), weights };
            Point { place: from.lerp(to, share), blend, edges: 1 << edge }
        };
        let points = split.shares.iter().map(point);
        if order[0] == edge { points.collect() } else { points.rev().collect() }
    }

    /// How far the points on an edge go inwards: outwards if it is a border and no sample could start out there.
    fn inset(&self, edge: usize, split: &SplitEdge) -> f64 {
        let [from, to, _] = self.ordered(edge).map(|corner| self.placed[corner]);
        let margins = split.shares.iter().map(|&share| SAMPLE_MARGIN * from.lerp(to, share).abs().max_element());
        match margins.fold(MOST_STEPS_OFF * self.rounding, f64::min) {
            _ if split.face_count > 1 => 0.0,
            overhang if overhang >= LEAST_STEPS_OFF * self.rounding => -overhang,
            _ => LEAST_STEPS_OFF * self.rounding,
        }
    }

    /// Adds the points where strokes end or cross, and returns the pairs of points that strokes join.
    fn draw(&self, strokes: &[Stroke], points: &mut Vec<Point>) -> Vec<[usize; 2]> {
        let Some(tolerance) = strokes.iter().map(|stroke| self.tolerance(stroke)).reduce(f64::min) else {
            return Vec::new();
        };
        let entry = |(index, point): (usize, &Point)| GeomWithData::new(point.place.to_array(), index);
        let mut tree = RTree::bulk_load(points.iter().enumerate().map(entry).collect());
        let mut snap = |place: DVec2, tolerance: f64| {
            let nearest = tree.nearest_neighbor(&place.to_array()).map_or(0, |nearest| nearest.data);
            // The edges have their points already, in agreement with the faces beyond them.
            if points[nearest].place.distance(place) <= tolerance || self.edge_at(place, tolerance).is_some() {
                return (nearest, points[nearest].place);
            }
            let blend = Blend { vertices: [0, 1, 2], weights: self.axes().inverse() * place };
            tree.insert(GeomWithData::new(place.to_array(), points.len()));
            points.push(Point { place, blend, edges: 0 });
            (points.len() - 1, place)
        };
        let mut lines: Vec<_> = strokes
            .iter()
            .map(|stroke| stroke.ends.map(|end| snap(self.axes() * end, self.tolerance(stroke))))
            .collect();
        lines.retain(|[from, to]| from.0 != to.0);
        let lines: Vec<[DVec2; 2]> = lines.into_iter().map(|ends| ends.map(|end| end.1)).collect();
        for place in crossings(&lines) {
            snap(place, tolerance);
        }

        let mut constraints = Vec::new();
        for ends @ [from, to] in lines {
            let around = AABB::from_corners((from.min(to) - tolerance).into(), (from.max(to) + tolerance).into());
            let mut stops: Vec<_> = (tree.locate_in_envelope(&around))
                .map(|near| (share_along(ends, points[near.data].place), near.data))
                .filter(|&(share, index)| {
                    from.lerp(to, share.clamp(0.0, 1.0)).distance(points[index].place) < tolerance
                })
                .collect();
            stops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            constraints.extend(stops.array_windows().map(|[a, b]| [a.1, b.1]));
        }
        constraints
    }
}

fn share_along([from, to]: [DVec2; 2], place: DVec2) -> f64 {
    (place - from).dot(to - from) / from.distance_squared(to)
}

fn crossings(lines: &[[DVec2; 2]]) -> Vec<DVec2> {
    let entry =
        |(index, [from, to]): (usize, &[DVec2; 2])| GeomWithData::new(Line::new(from.to_array(), to.to_array()), index);
    let tree = RTree::bulk_load(lines.iter().enumerate().map(entry).collect());
    let crossing = |(first, second): (usize, usize)| {
        let ([a, b], [c, d]) = (lines[first], lines[second]);
        let [own, other] = [d - c, b - a].map(|along| (c - a).perp_dot(along) / (b - a).perp_dot(d - c));
        (first < second && own > 0.0 && own < 1.0 && other > 0.0 && other < 1.0).then(|| a.lerp(b, own))
    };
    tree.intersection_candidates_with_other_tree(&tree).map(|(a, b)| (a.data, b.data)).filter_map(crossing).collect()
}

fn triangulate(points: &[Point], constraints: &[[usize; 2]]) -> Vec<[Blend; 3]> {
    let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let mut by_handle = Vec::new();
    let insert = |point: &Point| {
        let handle = mesh.insert(mitigate_underflow(Point2::new(point.place.x, point.place.y))).ok()?;
        by_handle.resize(mesh.num_vertices(), *point);
        Some(handle)
    };
    let handles: Vec<_> = points.iter().map(insert).collect();
    for &[from, to] in constraints.iter().filter(|&&[from, to]| points[from].edges & points[to].edges == 0) {
        if let Some((from, to)) = handles[from].zip(handles[to]) {
            mesh.try_add_constraint(from, to);
        }
    }
    let triangles = mesh.inner_faces().map(|face| face.vertices().map(|vertex| by_handle[vertex.fix().index()]));
    // Rounding bends an edge, and the triangulation fills the dents.
    triangles.filter(|[a, b, c]| a.edges & b.edges & c.edges == 0).map(|corners| corners.map(|p| p.blend)).collect()
}
