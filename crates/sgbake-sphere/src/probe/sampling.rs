//! Halton samples of a lat-long map.

use super::map_from_published;
use crate::{Domain, LatLong, Sample, domain::radical_inverse, luminance};

pub(super) fn uniform(map: &LatLong, count: u32) -> Vec<Sample> {
    let directions = (1..=u64::from(count)).map(|index| map_from_published(Domain::Sphere.halton(index)));
    directions.map(|direction| Sample { direction, radiance: map.nearest(direction), weight: 1.0 }).collect()
}

/// Samples with a density of `luminance + mean luminance`, which finds small suns and leaves no direction out.
pub(super) fn by_luminance(map: &LatLong, count: u32) -> Vec<Sample> {
    let (columns, rows) = (0..map.width(), 0..map.height());
    let brightness = |x: usize, y: usize| luminance(map.texel(x, y).abs());
    let row_energy = |y: usize| map.solid_angle(y) * columns.clone().map(|x| brightness(x, y)).sum::<f64>();
    let mean = (rows.clone().map(row_energy).sum::<f64>() / Domain::Sphere.area()).max(1e-100);
    let density = |x: usize, y: usize| (brightness(x, y) / mean + 1.0) / 2.0;

    let within_rows: Vec<_> = rows.clone().map(|y| Steps::new(columns.clone().map(|x| density(x, y)))).collect();
    let across_rows = Steps::new(rows.map(|y| within_rows[y].total() * map.solid_angle(y)));
    let sample = |index: u64| {
        let (y, down) = across_rows.invert(radical_inverse(2, index));
        let (x, across) = within_rows[y].invert(radical_inverse(3, index));
        let direction = map.direction_within(x, y, across, down);
        Sample { direction, radiance: map.texel(x, y), weight: density(x, y).recip() }
    };
    (1..=u64::from(count)).map(sample).collect()
}

/// A piecewise-constant density, as its running sums from 0.
struct Steps(Vec<f64>);

impl Steps {
    fn new(weights: impl Iterator<Item = f64>) -> Self {
        let mut sums = vec![0.0];
        weights.for_each(|weight| sums.push(sums[sums.len() - 1] + weight));
        Self(sums)
    }

    fn total(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// The step that holds a `share` of the total, and how far into it that is.
    fn invert(&self, share: f64) -> (usize, f64) {
        let target = share * self.total();
        let step = self.0[1..self.0.len() - 1].partition_point(|&sum| sum <= target);
        (step, (target - self.0[step]) / (self.0[step + 1] - self.0[step]))
    }
}
