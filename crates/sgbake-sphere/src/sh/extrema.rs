//! The search for the highest value of a band-limited function.

use glam::DVec3;

use crate::Domain;

/// The direction of the highest value of a `function` with `order` bands, and that value.
pub(super) fn maximum(order: usize, function: impl Fn(DVec3) -> f64) -> (DVec3, f64) {
    // Sloan climbs from 1, 3, 6, 10, 15 or 22 optimally spread points at orders 1 to 6. A spiral is spread less
    // evenly, so it gets about three times as many.
    let peaks = Domain::Sphere.fibonacci(2 * order * order).map(|start| climb(start, 1.0 / order as f64, &function));
    peaks.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((DVec3::Z, 0.0))
}

/// The local maximum above `direction`, and its value. No step is longer than `reach`, in radians.
pub(super) fn climb(mut direction: DVec3, reach: f64, function: impl Fn(DVec3) -> f64) -> (DVec3, f64) {
    let mut height = function(direction);
    for _ in 0..50 {
        let step = uphill_step(direction, height, reach, &function);
        let candidates = (0..12).map(|halvings| (direction + step * 0.5f64.powi(halvings)).normalize());
        let Some(higher) = candidates.map(|next| (next, function(next))).find(|next| next.1 > height) else { break };
        (direction, height) = higher;
        if step.length() < 1e-7 {
            break;
        }
    }
    (direction, height)
}

/// Newton's step along each principal direction in which the function is concave, and `reach` uphill along others.
fn uphill_step(direction: DVec3, height: f64, reach: f64, function: impl Fn(DVec3) -> f64) -> DVec3 {
    const NUDGE: f64 = 1e-4;
    let slope_and_curvature = |tangent: DVec3| {
        let [ahead, behind] = [NUDGE, -NUDGE].map(|nudge| function((direction + tangent * nudge).normalize()));
        ((ahead - behind) / (2.0 * NUDGE), (ahead - 2.0 * height + behind) / (NUDGE * NUDGE))
    };
    let (u, v) = direction.any_orthonormal_pair();
    let [uu, vv, diagonal] = [u, v, (u + v).normalize()].map(|tangent| slope_and_curvature(tangent).1);
    let (sin, cos) = ((2.0 * diagonal - uu - vv).atan2(uu - vv) / 2.0).sin_cos();
    let step_along = |tangent: DVec3| {
        let (slope, curvature) = slope_and_curvature(tangent);
        tangent * if curvature < 0.0 { (-slope / curvature).clamp(-reach, reach) } else { reach.copysign(slope) }
    };
    step_along(u * cos + v * sin) + step_along(v * cos - u * sin)
}
