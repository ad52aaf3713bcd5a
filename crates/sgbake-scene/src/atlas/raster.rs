//! Which texels a triangle touches. Coordinates are in texels: the centre of texel `i` is at `i + ½`.

use std::ops::Range;

use glam::{UVec2, Vec2};

/// A bilinear look-up reads the texels whose centres are nearer than this along both axes.
pub(super) const BILINEAR_REACH: f32 = 1.0;

/// A triangle's area, whichever way it winds.
pub(super) fn area(triangle: [Vec2; 3]) -> f64 {
    let [a, b, c] = triangle.map(|corner| corner.as_dvec2());
    (b - a).perp_dot(c - a).abs() / 2.0
}

/// The indices below `len` whose centres lie strictly between `low` and `high`.
fn centres_between(low: f32, high: f32, len: u32) -> Range<usize> {
    // Casts round towards zero and saturate, so they stand in for the far slower `floor` and `ceil`.
    let start = ((low + 0.5) as u32).min(len);
    let end = len - ((len as f32 + 0.5 - high) as u32).min(len);
    start as usize..end.max(start) as usize
}

/// A triangle with its corners in order of y.
struct Scanned([Vec2; 3]);

impl Scanned {
    fn new(mut corners: [Vec2; 3]) -> Self {
        for (a, b) in [(0, 1), (1, 2), (0, 1)] {
            if corners[a].y > corners[b].y {
                corners.swap(a, b);
            }
        }
        Self(corners)
    }

    /// The least and greatest x of the triangle's part between two heights.
    fn extent(&self, top: f32, bottom: f32) -> (f32, f32) {
        let (mut left, mut right) = (f32::INFINITY, f32::NEG_INFINITY);
        for (from, to) in [(0, 1), (1, 2), (0, 2)].map(|(a, b)| (self.0[a], self.0[b])) {
            if from.y <= bottom && to.y >= top {
                let x_at = |y: f32| from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y));
                let first = if from.y < top { x_at(top) } else { from.x };
                let last = if to.y > bottom { x_at(bottom) } else { to.x };
                (left, right) = (left.min(first).min(last), right.max(first).max(last));
            }
        }
        (left, right)
    }
}

/// Calls `visit(row, columns)` for the texels of an image whose centres are within `reach` of a triangle.
pub fn texels_near(triangle: [Vec2; 3], reach: f32, size: UVec2, mut visit: impl FnMut(usize, Range<usize>)) {
    let triangle = Scanned::new(triangle);
    for row in centres_between(triangle.0[0].y - reach, triangle.0[2].y + reach, size.y) {
        let centre = row as f32 + 0.5;
        let (left, right) = triangle.extent(centre - reach, centre + reach);
        visit(row, centres_between(left - reach, right + reach, size.x));
    }
}

/// The share of the area covered by `triangles` that is covered more than once, from `resolution`² point samples
/// of the unit square.
pub(super) fn overlapping_share(triangles: impl Iterator<Item = [Vec2; 3]>, resolution: u32) -> f64 {
    // Keeps the samples off the round numbers where edges like to lie.
    const SHIFT: Vec2 = Vec2::new(0.137, 0.291);
    let side = resolution as usize;
    let mut layers = vec![0_u8; side * side];
    let mut drawn = 0.0;
    for triangle in triangles {
        // Stacked UVs would take for ever to draw, and what is drawn by now already overlaps.
        if drawn > 4.0 {
            break;
        }
        drawn += area(triangle);
        let in_texels = triangle.map(|uv| uv * resolution as f32 + SHIFT);
        texels_near(in_texels, 0.0, UVec2::splat(resolution), |row, columns| {
            layers[row * side..][columns].iter_mut().for_each(|count| *count = count.saturating_add(1));
        });
    }
    let at_least = |count: u8| layers.iter().filter(|&&layers| layers >= count).count() as f64;
    at_least(2) / at_least(1).max(1.0)
}

/// How many texels of an image are within `reach` of two triangles that `clash` there. Each triangle comes with a
/// number, and `clash` gets two of those and the texel's centre.
pub(super) fn contested_texels(
    triangles: impl Iterator<Item = (u32, [Vec2; 3])>,
    reach: f32,
    size: UVec2,
    clash: impl Fn(u32, u32, Vec2) -> bool,
) -> usize {
    const UNREAD: u32 = 0;
    const CONTESTED: u32 = u32::MAX;
    // The number of the last triangle to read each texel, plus one.
    let mut readers = vec![UNREAD; size.x as usize * size.y as usize];
    for (number, triangle) in triangles {
        texels_near(triangle, reach, size, |row, columns| {
            for (column, reader) in columns.clone().zip(&mut readers[row * size.x as usize..][columns]) {
                *reader = match *reader {
                    UNREAD => number + 1,
                    CONTESTED => CONTESTED,
                    last if clash(last - 1, number, Vec2::new(column as f32, row as f32) + 0.5) => CONTESTED,
                    _ => number + 1,
                };
            }
        });
    }
    readers.iter().filter(|&&reader| reader == CONTESTED).count()
}
