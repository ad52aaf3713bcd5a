//! Small convex polygons on a page.

use arrayvec::ArrayVec;
use glam::DVec2;

/// A triangle, a texel's four sides and nine cuts.
const MAX_CORNERS: usize = 16;

/// The points where `normal · p + offset` is not negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct HalfPlane {
    pub(super) normal: DVec2,
    pub(super) offset: f64,
}

impl HalfPlane {
    /// Bounded by the line from `from` to `to`, with distances in texels.
    pub(super) fn left_of(from: DVec2, to: DVec2) -> Self {
        let normal = (to - from).perp().normalize_or_zero();
        Self { normal, offset: -normal.dot(from) }
    }

    pub(super) fn distance(self, point: DVec2) -> f64 {
        self.normal.dot(point) + self.offset
    }

    pub(super) fn flipped(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    pub(super) fn shrunk(self, margin: f64) -> Self {
        Self { offset: self.offset - margin, ..self }
    }

    /// The least and greatest distance over the texel whose top-left corner is given.
    pub(super) fn span(self, texel: DVec2) -> (f64, f64) {
        let (middle, reach) = (self.distance(texel + 0.5), 0.5 * self.normal.abs().element_sum());
        (middle - reach, middle + reach)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Polygon(pub(super) ArrayVec<DVec2, MAX_CORNERS>);

impl Polygon {
    pub(super) fn texel(corner: DVec2) -> Self {
        Self([DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].into_iter().map(|offset| corner + offset).collect())
    }

    pub(super) fn can_be_clipped(&self) -> bool {
        self.0.len() + 2 <= MAX_CORNERS
    }

    pub(super) fn clipped(&self, keep: HalfPlane) -> Self {
        let mut corners = ArrayVec::new();
        let Some(&first) = self.0.first() else { return Self(corners) };
        let (mut from, mut start) = (first, keep.distance(first));
        for index in 1..=self.0.len() {
            let to = self.0.get(index).copied().unwrap_or(first);
            let end = keep.distance(to);
            // Rounding can make a sliver cross a line more than twice; such extra corners add no area.
            if start >= 0.0 {
                let _ = corners.try_push(from);
            }
            if start * end < 0.0 {
                let _ = corners.try_push(from.lerp(to, start / (start - end)));
            }
            (from, start) = (to, end);
        }
        Self(corners)
    }

    /// A fan of triangles, each with its area.
    pub(super) fn fan(&self) -> impl Iterator<Item = ([DVec2; 3], f64)> {
        self.0.windows(2).skip(1).map(|edge| {
            let first = self.0[0];
            ([first, edge[0], edge[1]], 0.5 * (edge[0] - first).perp_dot(edge[1] - first).abs())
        })
    }

    pub(super) fn area(&self) -> f64 {
        self.fan().map(|(_, area)| area).sum()
    }

    pub(super) fn centroid(&self) -> DVec2 {
        self.fan().map(|([a, b, c], area)| (a + b + c) * area).sum::<DVec2>() / (3.0 * self.area())
    }

    pub(super) fn bounds(&self) -> (DVec2, DVec2) {
        self.0.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &point| (low.min(point), high.max(point)))
    }
}
