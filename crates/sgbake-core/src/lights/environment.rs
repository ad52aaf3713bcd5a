//! The environment map and its sampling tables, as `shaders/trace/environment.wesl` reads them.

use std::f64::consts::TAU;

use glam::{DVec3, UVec2, Vec3, Vec4};
use sgbake_scene::{Environment, Light};

use super::map_sun::{row_edges, take_sun, texel_solid_angle};
use crate::packing::brightness;

/// A lightmap cannot show finer detail than this, a sixth of a degree.
const MAX_SIZE: UVec2 = UVec2::new(2048, 1024);

#[derive(Default)]
pub(super) struct EnvironmentTable {
    pub(super) size: UVec2,
    pub(super) entries: Vec<Vec4>,
    pub(super) threshold: f32,
    pub(super) norm: f32,
    /// Taken out of the map.
    pub(super) sun: Option<Light>,
}

impl EnvironmentTable {
    pub(super) fn new(environment: &Environment, takes_sun: bool) -> Self {
        let size = UVec2::new(environment.width, environment.height).min(MAX_SIZE);
        let mut radiance = resample(environment, size);
        let sun = takes_sun.then(|| take_sun(&mut radiance, size)).flatten();
        let rows = || (0..).zip(radiance.chunks(size.x as usize));
        let integral = |excess: &dyn Fn(Vec3) -> f64| -> Vec<f64> {
            rows()
                .map(|(y, row)| row.iter().map(|&texel| excess(texel)).sum::<f64>() * texel_solid_angle(y, size))
                .collect()
        };
        let mean = integral(&|texel| brightness(texel).into()).iter().sum::<f64>() / (2.0 * TAU);
        // A little under the mean, so that even a constant map has something to sample.
        let threshold = (0.99 * mean) as f32;
        let excess = |texel: Vec3| f64::from((brightness(texel) - threshold).max(0.0));
        let row_masses = integral(&excess);

        let mut entries = Vec::with_capacity(radiance.len() + size.y as usize);
        for (_, row) in rows() {
            let cumulative = cumulative(&row.iter().map(|&texel| excess(texel)).collect::<Vec<_>>());
            entries.extend(row.iter().zip(cumulative).map(|(texel, sum)| texel.extend(sum)));
        }
        for (y, sum) in (0..).zip(cumulative(&row_masses)) {
            let [top, bottom] = row_edges(y, size.y);
            entries.push(Vec4::new(top as f32, bottom as f32, 0.0, sum));
        }
        let total: f64 = row_masses.iter().sum();
        Self { size, entries, sun, threshold, norm: if total > 1e-30 { total.recip() as f32 } else { 0.0 } }
    }
}

fn cumulative(masses: &[f64]) -> Vec<f32> {
    let total = masses.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut sum = 0.0;
    let running = masses.iter().map(|mass| {
        sum += mass;
        (sum / total) as f32
    });
    running.collect()
}

/// Shares each source texel among those of the result that it overlaps, which keeps the energy of a sun.
fn resample(source: &Environment, size: UVec2) -> Vec<Vec3> {
    let source_size = UVec2::new(source.width, source.height);
    if size == source_size {
        return source.radiance.clone();
    }
    let overlaps = |index: u32, from: u32, to: u32| {
        let [start, end] = [index, index + 1].map(|edge| f64::from(edge) * f64::from(to) / f64::from(from));
        let share = ((start.floor() + 1.0 - start) / (end - start)).min(1.0);
        [(start as u32, share), ((start as u32 + 1).min(to - 1), 1.0 - share)]
    };
    let mut sums = vec![DVec3::ZERO; (size.x * size.y) as usize];
    for (y, row) in (0..).zip(source.radiance.chunks(source.width as usize)) {
        for (new_y, y_share) in overlaps(y, source.height, size.y) {
            let weight = y_share * texel_solid_angle(y, source_size) / texel_solid_angle(new_y, size);
            for (x, texel) in (0..).zip(row) {
                for (new_x, x_share) in overlaps(x, source.width, size.x) {
                    sums[(new_y * size.x + new_x) as usize] += texel.as_dvec3() * (weight * x_share);
                }
            }
        }
    }
    sums.into_iter().map(|sum| sum.as_vec3()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scaling_down_keeps_the_energy_of_a_sun() {
        let mut source = Environment { width: 50, height: 25, radiance: vec![Vec3::ONE; 1250], warnings: Vec::new() };
        source.radiance[7 * 50 + 31] = Vec3::splat(1e5);
        let energy = |texels: &[Vec3], size: UVec2| -> f64 {
            (0..).zip(texels).map(|(i, texel)| f64::from(texel.x) * texel_solid_angle(i / size.x, size)).sum()
        };
        let size = UVec2::new(16, 8);
        let ratio = energy(&resample(&source, size), size) / energy(&source.radiance, UVec2::new(50, 25));
        assert!((ratio - 1.0).abs() < 1e-5, "{ratio}");
    }
}
