//! Groups points into oriented boxes of little area.

use glam::{Mat3, Vec3};

const LEAST_POINTS: usize = 8;
const GREATEST_DEPTH: u32 = 24;

#[derive(Clone, Copy)]
pub(super) struct OrientedBox {
    pub(super) center: Vec3,
    /// Unit columns, from the longest axis to the shortest.
    pub(super) axes: Mat3,
    pub(super) half_size: Vec3,
}

/// What n points in a box of this size cost: with the best shares of samples, noise grows as Σ √(area · n).
fn cost(size: Vec3, count: usize) -> f32 {
    (size.dot(Vec3::new(size.y, size.z, size.x)) * count as f32).sqrt() * slack(count).powi(2)
}

/// A few points do not reach the ends of what they were drawn from.
fn slack(count: usize) -> f32 {
    1.02 + 3.0 / count as f32
}

/// The points' principal axes, by power iteration.
fn principal_axes(points: &[Vec3]) -> Mat3 {
    let mean = points.iter().sum::<Vec3>() / points.len() as f32;
    let outer = |offset: Vec3| Mat3::from_cols(offset * offset.x, offset * offset.y, offset * offset.z);
    let covariance: Mat3 = points.iter().map(|&point| outer(point - mean)).sum();
    let iterate = |start: Vec3, known: Vec3| {
        (0..24).fold(start, |axis, _| (covariance * axis).reject_from_normalized(known).normalize_or(axis))
    };
    let first = iterate(Vec3::new(0.48, 0.6, 0.64), Vec3::ZERO);
    let second = iterate(first.any_orthonormal_vector(), first);
    let third = first.cross(second).normalize_or(first.any_orthonormal_vector());
    Mat3::from_cols(first, third.cross(first), third)
}

/// The sizes of the boxes around the first point, the first two, and so on.
fn growing_sizes(points: impl Iterator<Item = Vec3>) -> Vec<Vec3> {
    let (mut low, mut high) = (Vec3::MAX, Vec3::MIN);
    let grow = |point: Vec3| {
        (low, high) = (low.min(point), high.max(point));
        high - low
    };
    points.map(grow).collect()
}

/// Reorders `items`, and returns each group of them with its box.
pub(super) fn group<T>(items: &mut [T], point: fn(&T) -> Vec3) -> Vec<(OrientedBox, &[T])> {
    let boxes = if items.len() < LEAST_POINTS { Vec::new() } else { split(items, point, 0).1 };
    let mut rest = &*items;
    boxes.into_iter().filter_map(|(bounds, count)| Some((bounds, rest.split_off(..count)?))).collect()
}

/// Splits all the way down, and keeps the splits that pay. Returns the cost, and each box with its count of items.
fn split<T>(items: &mut [T], point: fn(&T) -> Vec3, depth: u32) -> (f32, Vec<(OrientedBox, usize)>) {
    let (axes, count) = (principal_axes(&items.iter().map(point).collect::<Vec<_>>()), items.len());
    let local = |item: &T| axes.transpose() * point(item);
    let (low, high) =
        items.iter().map(local).fold((Vec3::MAX, Vec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
    let bounds = OrientedBox { center: axes * low.midpoint(high), axes, half_size: 0.5 * slack(count) * (high - low) };
    let whole = (cost(high - low, count), vec![(bounds, count)]);

    let sort = |items: &mut [T], axis: usize| items.sort_by(|a, b| local(a)[axis].total_cmp(&local(b)[axis]));
    let best_along = |axis: usize| {
        sort(items, axis);
        let (before, after) = (growing_sizes(items.iter().map(local)), growing_sizes(items.iter().rev().map(local)));
        let cost_at = |at: usize| (cost(before[at - 1], at) + cost(after[count - at - 1], count - at), axis, at);
        (LEAST_POINTS..=count - LEAST_POINTS).map(cost_at).min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let best = (0..3).filter(|_| depth < GREATEST_DEPTH).filter_map(best_along).min_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, axis, at)) = best else { return whole };
    sort(items, axis);
    let (left, right) = items.split_at_mut(at);
    let [left, right] = [left, right].map(|half| split(half, point, depth + 1));
    if 1.03 * (left.0 + right.0) < whole.0 { (left.0 + right.0, [left.1, right.1].concat()) } else { whole }
}
