//! Which charts bilinear filtering reads each texel for, at any mip level.

use glam::{UVec2, Vec2, Vec3};
use sgbake_scene::{DisjointSets, texels_near};

use super::charts::Triangle;

/// Filtering reads the texels whose centres are less than one texel away along both axes. Packers put borders right
/// on texel centres, where the next texel's weight is only rounding.
const FILTER_REACH: f32 = 0.99;

/// The charts that read a texel.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Readers {
    None,
    One(u32),
    Several,
}

/// Calls `visit` with each texel that is read for `triangle`, in a level of `size` that belongs to a page of `page_size`.
fn for_each_texel(triangle: &Triangle, page_size: u32, size: u32, mut visit: impl FnMut(usize, usize)) {
    let corners = triangle.corners.map(|corner| corner * (size as f32 / page_size as f32));
    texels_near(corners, FILTER_REACH, UVec2::splat(size), |y, columns| columns.for_each(|x| visit(x, y)));
}

pub(super) fn readers(triangles: &[Triangle], page_size: u32, size: u32) -> Vec<Readers> {
    let mut texels = vec![Readers::None; size as usize * size as usize];
    for triangle in triangles {
        let own = Readers::One(triangle.chart);
        for_each_texel(triangle, page_size, size, |x, y| {
            let texel = &mut texels[y * size as usize + x];
            *texel = if *texel == Readers::None || *texel == own { own } else { Readers::Several };
        });
    }
    texels
}

/// Makes one chart of those that continue each other with no corner in common, as they do across a T-junction.
pub(super) fn join_touching_charts(triangles: &mut [Triangle], size: u32) {
    let chart_count = triangles.iter().map(|triangle| triangle.chart + 1).max().unwrap_or(0);
    let mut sets = DisjointSets::new(chart_count as usize);
    let mut last_readers = vec![u32::MAX; size as usize * size as usize];
    for (index, triangle) in (0..).zip(&*triangles) {
        for_each_texel(triangle, size, size, |x, y| {
            let last = std::mem::replace(&mut last_readers[y * size as usize + x], index);
            let Some(other) = triangles.get(last as usize).filter(|other| other.chart != triangle.chart) else {
                return;
            };
            let (ours, theirs) = (sets.root(triangle.chart), sets.root(other.chart));
            if ours != theirs && continue_each_other([triangle, other], Vec2::new(x as f32, y as f32) + 0.5) {
                sets.join(ours, theirs);
            }
        });
    }
    triangles.iter_mut().for_each(|triangle| triangle.chart = sets.root(triangle.chart));
}

/// Whether both triangles, extended in their planes, put `place` within a texel of the same point and face alike.
fn continue_each_other(pair: [&Triangle; 2], place: Vec2) -> bool {
    let [(point, normal, texel), (other_point, other_normal, _)] = pair.map(|triangle| {
        let [a, b, c] = triangle.corners.map(|corner| corner - place);
        let areas = Vec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        let [p, q, r] = triangle.world_corners();
        let (weights, normal) = (areas / areas.element_sum(), (q - p).cross(r - p));
        let texel = (normal.length() / areas.element_sum().abs()).sqrt();
        (p + (q - p) * weights.y + (r - p) * weights.z, normal.normalize_or_zero(), texel)
    });
    point.distance(other_point) < texel && normal.dot(other_normal) > 0.5
}
