//! Which of a chart's faces touch, and new charts out of some of them.

use glam::Vec2;
use rayon::prelude::*;

use super::chart::Chart;
use super::raster;
use crate::connectivity::DisjointSets;

/// In texels: what a new chart costs for each texel of its border, in gutter and seam, and for being there at all.
const BORDER_COST: f64 = 4.0;
const CHART_COST: f64 = 32.0;

/// Two faces, by their places in the chart, with an edge or a corner in common.
pub(super) struct Contact {
    pub slots: [u32; 2],
    /// Zero for a corner, which is all that faces share across a T-junction.
    pub length: f32,
}

pub(super) fn contacts(chart: &Chart) -> Vec<Contact> {
    let key = |corner: Vec2| (corner + Vec2::ZERO).to_array().map(f32::to_bits);
    let mut entries = Vec::with_capacity(6 * chart.corners.len());
    for (slot, &[a, b, c]) in (0..).zip(&chart.corners) {
        let ends = [(a, b), (b, c), (c, a), (a, a), (b, b), (c, c)].map(|(from, to)| (key(from), key(to)));
        entries.extend(ends.map(|(from, to)| ([from.min(to), from.max(to)], slot)));
    }
    entries.par_sort_unstable();
    let contact = |[(ends, a), (_, b)]: &[([[u32; 2]; 2], u32); 2]| {
        let [from, to] = ends.map(|end| Vec2::from(end.map(f32::from_bits)));
        Contact { slots: [*a, *b], length: from.distance(to) }
    };
    entries.array_windows().filter(|[a, b]| a.0 == b.0).map(contact).collect()
}

/// Scales each face by its weight, in as few charts as that takes. A region that is too small to gain by it keeps its
/// neighbour's weight. `density` is in texels per unit of the chart.
pub(super) fn weighted(chart: Chart, mut weights: Vec<f32>, density: f64) -> Vec<Chart> {
    if weights.iter().all(|&weight| weight == weights[0]) {
        return vec![chart.scaled(weights[0])];
    }
    let contacts = contacts(&chart);
    let regions = |weights: &[f32]| {
        let mut sets = DisjointSets::new(weights.len());
        for &Contact { slots: [a, b], .. } in &contacts {
            if weights[a as usize] == weights[b as usize] {
                sets.join(a, b);
            }
        }
        sets.into_sets()
    };
    // For each face, the highest weight beside it and the length of its border with higher ones.
    let mut borders: Vec<(f32, f32)> = weights.iter().map(|&weight| (weight, 0.0)).collect();
    for &Contact { slots, length } in &contacts {
        let [a, b] = slots.map(|slot| slot as usize);
        for (low, high) in [(a, b), (b, a)].into_iter().filter(|&(low, high)| weights[low] < weights[high]) {
            borders[low] = (borders[low].0.max(weights[high]), borders[low].1 + length);
        }
    }
    for region in regions(&weights) {
        let slots = || region.iter().map(|&slot| slot as usize);
        let beside = slots().map(|slot| borders[slot].0).fold(0.0, f32::max);
        let [own, finer] = [weights[region[0] as usize], beside].map(|weight| f64::from(weight) * density);
        let saved = slots().map(|slot| raster::area(chart.corners[slot])).sum::<f64>() * (finer * finer - own * own);
        if saved < BORDER_COST * finer * slots().map(|slot| f64::from(borders[slot].1)).sum::<f64>() + CHART_COST {
            slots().for_each(|slot| weights[slot] = beside);
        }
    }
    regions(&weights).iter().map(|region| chart.part(region).scaled(weights[region[0] as usize])).collect()
}
