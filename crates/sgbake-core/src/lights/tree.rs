//! Builds the light tree that `shaders/trace/light_tree.wesl` walks.

use std::f32::consts::PI;

use encase::ShaderType;
use glam::{Vec2, Vec3};

use crate::packing::{pack_direction, snorm16x2};

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct LightCluster {
    pub(crate) center: Vec3,
    pub(crate) radius: f32,
    pub(crate) power: f32,
    pub(crate) axis: u32,
    pub(crate) cosines: u32,
    pub(crate) split: u32,
}

/// Where some lights are, which way they face and how bright they are.
#[derive(Clone, Copy, Debug)]
pub(super) struct LightBounds {
    pub(super) low: Vec3,
    pub(super) high: Vec3,
    /// Greatest luminous intensity, in candela.
    pub(super) power: f32,
    pub(super) axis: Vec3,
    /// Half-angle of the cone that holds every normal.
    pub(super) spread: f32,
    /// Half-angle about a normal within which light leaves.
    pub(super) emission: f32,
}

impl LightBounds {
    fn center(&self) -> Vec3 {
        self.low.midpoint(self.high)
    }

    fn union(self, other: Self) -> Self {
        let (wide, narrow) = if self.spread >= other.spread { (self, other) } else { (other, self) };
        let between = if wide.spread >= PI { 0.0 } else { wide.axis.dot(narrow.axis).clamp(-1.0, 1.0).acos() };
        let spread = (0.5 * (wide.spread + between + narrow.spread)).clamp(wide.spread, PI);
        let sideways = narrow.axis.reject_from_normalized(wide.axis).normalize_or(wide.axis.any_orthonormal_vector());
        let (sin, cos) = (spread - wide.spread).sin_cos();
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            power: self.power + other.power,
            axis: (wide.axis * cos + sideways * sin).normalize(),
            spread,
            emission: self.emission.max(other.emission),
        }
    }

    /// How badly one estimate would stand for all these lights.
    fn cost(&self) -> f32 {
        self.power * (self.high - self.low).length_squared() * (2.0 - (self.spread + self.emission).min(PI).cos())
    }

    fn cluster(&self, split: usize) -> LightCluster {
        // The slack covers the rounding of the axis and the cosines.
        let cosine = |angle: f32| (angle + 0.01).min(PI).cos();
        LightCluster {
            center: self.center(),
            radius: 0.5 * self.low.distance(self.high),
            power: self.power,
            axis: pack_direction(self.axis),
            cosines: snorm16x2(Vec2::new(cosine(self.spread), cosine(self.emission))),
            split: split as u32,
        }
    }
}

/// Sorts `lights` into tree order and returns the clusters.
pub(super) fn build_tree<T>(lights: &mut [(LightBounds, T)]) -> Vec<LightCluster> {
    let mut clusters = vec![LightCluster::default(); 2 * lights.len()];
    if !lights.is_empty() {
        clusters[0] = build(lights, 0, &mut clusters);
    }
    clusters
}

fn union_of<T>(lights: &[(LightBounds, T)]) -> LightBounds {
    lights.iter().map(|light| light.0).reduce(LightBounds::union).expect("a cluster is never empty")
}

fn build<T>(lights: &mut [(LightBounds, T)], first: usize, clusters: &mut [LightCluster]) -> LightCluster {
    let bounds = union_of(lights);
    if lights.len() == 1 {
        return bounds.cluster(0);
    }
    let (low, high) =
        lights.iter().map(|light| light.0.center()).fold((Vec3::MAX, Vec3::MIN), |(l, h), c| (l.min(c), h.max(c)));
    let axis = (high - low).max_position();
    lights.sort_by(|a, b| a.0.center()[axis].total_cmp(&b.0.center()[axis]));
    let middle = cheapest_split(lights);
    let split = first + middle;
    let (left, right) = lights.split_at_mut(middle);
    clusters[2 * split] = build(left, first, clusters);
    clusters[2 * split + 1] = build(right, split, clusters);
    bounds.cluster(split)
}

/// The best of up to seven evenly spaced splits, none so uneven that the tree grows deep.
fn cheapest_split<T>(lights: &[(LightBounds, T)]) -> usize {
    let step = lights.len().div_ceil(8);
    let parts: Vec<(LightBounds, ())> = lights.chunks(step).map(|part| (union_of(part), ())).collect();
    let cost = |at: usize| union_of(&parts[..at]).cost() + union_of(&parts[at..]).cost();
    let unevenness = |at: usize| (2 * at).abs_diff(parts.len());
    let best = (1..parts.len()).min_by(|&a, &b| cost(a).total_cmp(&cost(b)).then(unevenness(a).cmp(&unevenness(b))));
    step * best.expect("two lights can be split")
}
