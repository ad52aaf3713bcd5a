//! A chart: triangles laid flat in one piece, at their true size.

use glam::{DMat3, DVec2, DVec3, Vec2};

use super::raster;
use super::surface::Surface;

/// Some of a [`Surface`]'s triangles in the plane, measured in the surface's shape.
#[derive(Clone)]
pub(super) struct Chart {
    pub faces: Vec<u32>,
    /// The corners of each face, between zero and `size`.
    pub corners: Vec<[Vec2; 3]>,
    pub size: Vec2,
    pub area: f64,
    /// Its lengths over the true ones: under 1 where it needs fewer texels.
    pub scale: f32,
}

impl Chart {
    /// Turns flattened triangles so that their bounding box is as small as can be.
    pub(super) fn new(faces: Vec<u32>, corners: &[[DVec2; 3]]) -> Self {
        let hull = convex_hull(corners.as_flattened());
        let axis = tightest_axis(&hull);
        let (low, high) = bounds(hull.iter().map(|&point| along(axis, point)));
        let corners: Vec<_> = corners.iter().map(|face| face.map(|p| (along(axis, p) - low).as_vec2())).collect();
        let area = corners.iter().map(|&face| raster::area(face)).sum();
        Self { faces, corners, size: (high - low).as_vec2().max(Vec2::splat(f32::MIN_POSITIVE)), area, scale: 1.0 }
    }

    /// A chart of the faces at these places of [`faces`](Self::faces).
    pub(super) fn part(&self, slots: &[u32]) -> Self {
        let of = |&slot: &u32| (self.faces[slot as usize], self.corners[slot as usize].map(|corner| corner.as_dvec2()));
        let (faces, corners): (_, Vec<_>) = slots.iter().map(of).unzip();
        Self { scale: self.scale, ..Self::new(faces, &corners) }
    }

    /// Changes its density.
    pub(super) fn scaled(mut self, factor: f32) -> Self {
        self.stretch(Vec2::splat(factor));
        self.scale *= factor;
        self
    }

    /// Follows a change in the surface's true size. A surface that has lost its area changes nothing.
    pub(super) fn stretch(&mut self, factors: Vec2) {
        if (self.size * factors).element_product().is_normal() {
            self.corners.as_flattened_mut().iter_mut().for_each(|corner| *corner *= factors);
            self.size *= factors;
            self.area *= f64::from(factors.element_product());
        }
    }

    /// Cuts the chart between its triangles into lengths of about `limit`, unless that would hardly shorten it.
    pub(super) fn cut(self, limit: f64) -> Vec<Self> {
        let length = f64::from(self.size.max_element());
        let count = ((length / limit).ceil() as usize).clamp(1, self.faces.len());
        let axis = self.size.max_position();
        let mut parts = vec![Vec::new(); count];
        for (slot, corners) in (0..).zip(&self.corners) {
            let (low, high) = bounds(corners.iter().map(|corner| corner.as_dvec2()));
            let middle = low.midpoint(high)[axis];
            parts[((middle / length * count as f64) as usize).min(count - 1)].push(slot);
        }
        let parts: Vec<_> = parts.iter().filter(|slots| !slots.is_empty()).map(|slots| self.part(slots)).collect();
        if parts.iter().all(|part| part.size.max_element() < 0.75 * self.size.max_element()) {
            parts
        } else {
            vec![self]
        }
    }
}

pub(super) fn bounds(points: impl Iterator<Item = DVec2>) -> (DVec2, DVec2) {
    points.fold((DVec2::INFINITY, DVec2::NEG_INFINITY), |(low, high), point| (low.min(point), high.max(point)))
}

/// `point` in the frame whose x axis is `axis`.
fn along(axis: DVec2, point: DVec2) -> DVec2 {
    DVec2::new(axis.dot(point), axis.perp_dot(point))
}

/// Andrew's monotone chain.
fn convex_hull(points: &[DVec2]) -> Vec<DVec2> {
    let mut points: Vec<_> = points.iter().map(|&point| point + DVec2::ZERO).collect();
    points.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    points.dedup();
    let mut hull = Vec::new();
    for _ in 0..2 {
        let start = hull.len();
        for &point in &points {
            while let [.., a, b] = hull[start..]
                && DVec2::perp_dot(b - a, point - a) <= 0.0
            {
                hull.pop();
            }
            hull.push(point);
        }
        hull.pop();
        points.reverse();
    }
    if hull.is_empty() { points } else { hull }
}

/// The smallest box lies along an edge of the hull. Of boxes of equal area, as a right triangle has, the one with the
/// shortest border needs the least gutter.
fn tightest_axis(hull: &[DVec2]) -> DVec2 {
    const EDGES_TRIED: usize = 64;
    let mut edges: Vec<_> = hull.iter().zip(hull.iter().cycle().skip(1)).map(|(&a, &b)| b - a).collect();
    edges.sort_by(|a, b| b.length_squared().total_cmp(&a.length_squared()));
    let gutter = edges[0].length() / 100.0;
    let cost = |axis: DVec2| {
        let (low, high) = bounds(hull.iter().map(|&point| along(axis, point)));
        (high - low + gutter).element_product()
    };
    let axes = edges.iter().take(EDGES_TRIED).filter_map(|edge| edge.try_normalize());
    axes.map(|axis| (cost(axis), axis)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DVec2::X, |(_, axis)| axis)
}

/// dP/du and dP/dv of a triangle, unless its UVs have no area.
pub(super) fn derivatives([a, b, c]: [DVec3; 3], uvs: [Vec2; 3]) -> Option<[DVec3; 2]> {
    let [to_b, to_c] = [uvs[1], uvs[2]].map(|uv| uv.as_dvec2() - uvs[0].as_dvec2());
    let determinant = to_b.perp_dot(to_c);
    (determinant != 0.0).then(|| {
        [((b - a) * to_c.y - (c - a) * to_b.y) / determinant, ((c - a) * to_b.x - (b - a) * to_c.x) / determinant]
    })
}

/// How far a step along u or v goes on the surface: the means of `dP/du dP/duᵀ` and `dP/dv dP/dvᵀ`.
pub(super) struct Stretch([DMat3; 2]);

impl Stretch {
    /// `uvs` holds the corners of each of `faces`.
    pub(super) fn new(surface: &Surface, faces: &[u32], uvs: &[[Vec2; 3]]) -> Self {
        let area: f64 = faces.iter().map(|&face| surface.area(face)).sum();
        let uv_area: f64 = uvs.iter().map(|&uvs| raster::area(uvs)).sum();
        let (mut sums, mut weight) = ([DMat3::ZERO; 2], 0.0);
        for (&face, &uvs) in faces.iter().zip(uvs) {
            // A face squeezed to almost nothing has derivatives that would drown all the others.
            let share = raster::area(uvs) / uv_area;
            if share >= surface.area(face) / area / 16.0
                && let Some(derivatives) = derivatives(surface.corners(face), uvs)
            {
                for (sum, d) in sums.iter_mut().zip(derivatives) {
                    *sum += DMat3::from_cols(d * d.x, d * d.y, d * d.z) * share;
                }
                weight += share;
            }
        }
        Self(sums.map(|sum| if weight > 0.0 { sum / weight } else { sum }))
    }

    /// Over a chart at its own scale, so that a step is 1 in the average instance.
    pub(super) fn of_chart(surface: &Surface, chart: &Chart) -> Self {
        Self(Self::new(surface, &chart.faces, &chart.corners).0.map(|moment| moment * f64::from(chart.scale).powi(2)))
    }

    /// The root mean square length of a unit step along u and along v, under one of [`Surface::metrics`].
    pub(super) fn under(&self, metric: &DMat3) -> DVec2 {
        let length = |moment: DMat3| (0..3).map(|i| moment.col(i).dot(metric.col(i))).sum::<f64>().max(0.0).sqrt();
        DVec2::from(self.0.map(length))
    }
}
