//! Path guiding. The pilot's gather samples give each region a density over the hemisphere, and each cell a level of
//! radiance for the control variate. `shaders/trace/importance_map.wesl` reads their table.
//!
//! With the level c taken off, the noise that is left is that of L − c, so the density follows its size. Both are
//! fixed before the samples that use them, which therefore stay unbiased whatever the pilot saw.

use std::f32::consts::{PI, TAU};
use std::ops::{Add, Mul};

use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::pilot::Pilot;
use crate::packing::{NONE, brightness};
use crate::texels::Regions;
use crate::tracing::schedule::GatherSample;
use crate::tracing::tracer::{AZIMUTHS, ELEVATIONS};

/// Of the density, this much is even. What the pilot missed has at most five times the variance that it had unguided.
const EVEN_SHARE: f32 = 0.2;
/// In samples at each node: the weight of the guess that all directions are alike.
const PRIOR_WEIGHT: f32 = 0.2;
/// A region that has fewer samples, with its neighbours' share, gets the even map.
const LEAST_WEIGHT: f32 = 24.0;
/// A neighbouring region's sample counts for this much.
const NEIGHBOUR_WEIGHT: f32 = 0.25;
/// A cell's level is at most this many times its own mean, so that a dark one gets no noise from a bright region.
const GREATEST_LEVEL_RATIO: f32 = 2.0;
/// Relative squared deviations below this are as good as none.
const NEGLIGIBLE_DEVIATION: f32 = 3e-4;
/// As in `shaders/base/sampling.wesl`.
const GATHER_FLOOR: f32 = 0.15;
const GATHER_NORM: f32 = 1.0 + GATHER_FLOOR * GATHER_FLOOR;

pub(super) type Entry = [u32; 4];
pub(super) const MAP_ENTRIES: usize = 1 + AZIMUTHS / 2;
type Map = [Entry; MAP_ENTRIES];
type Nodes<T> = [[T; ELEVATIONS]; AZIMUTHS];

/// At each node: the weighted sum of squared deviations, and the sum of the weights.
#[derive(Clone, Copy, Default)]
struct Deviations(Nodes<Vec2>);

impl Add for Deviations {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()).for_each(|(own, other)| *own += *other);
        self
    }
}

impl Mul<f32> for Deviations {
    type Output = Self;

    fn mul(self, factor: f32) -> Self {
        Self(self.0.map(|column| column.map(|node| node * factor)))
    }
}

impl Deviations {
    fn of<'a>(samples: impl Iterator<Item = &'a GatherSample>, level: Vec3) -> Self {
        // Errors count relative to each channel, but not much in one that is nearly absent.
        let scale = (level + brightness(level)).max(Vec3::splat(1e-18)).recip();
        let mut nodes = Nodes::default();
        for sample in samples {
            let weight = cosine_share(sample);
            let deviation = ((sample.radiance - level) * scale * weight).length_squared().min(1e12);
            let place = gather_square(sample.direction()) * Vec2::new((ELEVATIONS - 1) as f32, AZIMUTHS as f32);
            let (row, column) = ((place.x as usize).min(ELEVATIONS - 2), place.y as usize);
            let (up, right) = (place.x - row as f32, place.y - column as f32);
            for (column, share) in [(column, 1.0 - right), (column + 1, right)] {
                let added = Vec2::new(deviation, 1.0) * weight * share;
                nodes[column % AZIMUTHS][row] += added * (1.0 - up);
                nodes[column % AZIMUTHS][row + 1] += added * up;
            }
        }
        Self(nodes)
    }

    fn density(&self) -> Option<Nodes<f32>> {
        let total = Some(self.0.as_flattened().iter().sum::<Vec2>()).filter(|total| total.y >= LEAST_WEIGHT)?;
        let prior = total / total.y * PRIOR_WEIGHT;
        // The mean square to the power of ¾. For independent samples ½ is best, but stratified ones gain from more.
        let need = |node: Vec2| {
            let rms = ((node.x + prior.x) / (node.y + prior.y) + NEGLIGIBLE_DEVIATION).sqrt();
            rms * rms.sqrt()
        };
        let needs = self.0.map(|column| column.map(need));
        let mean = needs.iter().map(column_mean).sum::<f32>() / AZIMUTHS as f32;
        Some(needs.map(|column| column.map(|need| EVEN_SHARE + (1.0 - EVEN_SHARE) * need / mean)))
    }
}

/// An entry for each cell, and then the maps, of which the first is even. A cell with no region has that, and no level.
pub(super) fn build(pilot: &Pilot, regions: &Regions) -> Vec<Entry> {
    let cell_count = regions.of_cells.len();
    let region_of = |cell: &usize| regions.of_cells[*cell] as usize;
    let mut cells: Vec<usize> = (0..cell_count).filter(|&cell| regions.of_cells[cell] != NONE).collect();
    cells.par_sort_by_key(region_of);
    let members: Vec<&[usize]> = cells.chunk_by(|a, b| region_of(a) == region_of(b)).collect();
    let all_regions = || (0..members.len()).into_par_iter();

    let cell_sums: Vec<Vec4> = (0..cell_count).into_par_iter().map(|cell| level_sum(pilot.samples_of(cell))).collect();
    let sums: Vec<Vec4> = members.iter().map(|cells| cells.iter().map(|&cell| cell_sums[cell]).sum()).collect();
    let levels: Vec<Vec3> = all_regions().map(|region| level(pooled(&sums, regions, region))).collect();
    let samples_of = |region: usize| members[region].iter().flat_map(|&cell| pilot.samples_of(cell));
    let deviations: Vec<_> = all_regions().map(|region| Deviations::of(samples_of(region), levels[region])).collect();
    let maps: Vec<Option<Map>> =
        all_regions().map(|region| pooled(&deviations, regions, region).density().as_ref().map(pack)).collect();

    let mut table = vec![[0, 0, 0, cell_count as u32]; cell_count];
    table.extend(pack(&[[1.0; ELEVATIONS]; AZIMUTHS]));
    for ((cells, map), region_level) in members.into_iter().zip(maps).zip(levels) {
        let first_entry = if map.is_some() { table.len() } else { cell_count };
        table.extend(map.into_iter().flatten());
        for &cell in cells {
            let [r, g, b] =
                region_level.min(level(cell_sums[cell]) * GREATEST_LEVEL_RATIO).to_array().map(f32::to_bits);
            table[cell] = [r, g, b, first_entry as u32];
        }
    }
    table
}

fn pooled<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(sums: &[T], regions: &Regions, region: usize) -> T {
    regions.beside(region as u32).fold(sums[region], |sum, other| sum + sums[other as usize] * NEIGHBOUR_WEIGHT)
}

/// The level that leaves the least noise is Σ r² L / Σ r², with r as in [`cosine_share`].
fn level_sum<'a>(samples: impl Iterator<Item = &'a GatherSample>) -> Vec4 {
    samples.map(|sample| sample.radiance.extend(1.0) * cosine_share(sample).powi(2)).sum()
}

fn level(sum: Vec4) -> Vec3 {
    sum.truncate() / sum.w.max(1e-6)
}

/// The density of `sample_gather` over the sample's own: 1, unless some rays are aimed at portals.
fn cosine_share(sample: &GatherSample) -> f32 {
    sample.direction().z.max(GATHER_FLOOR) / (PI * GATHER_NORM * sample.aim.length())
}

/// The inverse of `sample_gather`.
fn gather_square(direction: Vec3) -> Vec2 {
    let Vec3 { x, y, z } = direction;
    let mass = if z < GATHER_FLOOR { 2.0 * GATHER_FLOOR * z } else { z * z + GATHER_FLOOR * GATHER_FLOOR };
    Vec2::new((1.0 - mass / GATHER_NORM).clamp(0.0, 1.0), (y.atan2(x) / TAU).rem_euclid(1.0))
}

fn column_mean(column: &[f32; ELEVATIONS]) -> f32 {
    column.windows(2).map(|ends| ends[0] + ends[1]).sum::<f32>() / (2 * (ELEVATIONS - 1)) as f32
}

/// The kernel takes its density from the bytes, so their rounding adds no bias.
fn pack(density: &Nodes<f32>) -> Map {
    let mut bytes = [[0_u8; 8]; 2 + AZIMUTHS];
    let (marginal, columns) = bytes.split_at_mut(2);
    let quantise = |values: &[f32], all: &[f32], bytes: &mut [u8]| {
        let scale = 255.0 / all.iter().copied().fold(0.0, f32::max);
        bytes.iter_mut().zip(values).for_each(|(byte, value)| *byte = ((value * scale + 0.5) as u8).max(1));
    };
    let means = density.each_ref().map(column_mean);
    quantise(&means, &means, marginal.as_flattened_mut());
    density.iter().zip(columns).for_each(|(column, bytes)| quantise(column, density.as_flattened(), bytes));
    bytemuck::pod_read_unaligned(bytes.as_flattened())
}
