//! Mips that never average one chart with another, or with empty texels.
//!
//! Each coarse texel goes to one chart, and holds the mean of that chart's finer texels alone. That includes the texels
//! beside a chart that bilinear filtering reads. Where gutters are too narrow, two charts read the same texel: one of
//! them then sees the other's light, and the level is not clean.

use std::ops::Range;

use glam::Vec4;

use super::{TexelMap, footprints::Readers};
use crate::bake_folder::Texels;

/// The say that a fine texel has in a coarse texel that it reads but does not lie in.
const NEIGHBOUR_WEIGHT: f32 = 1e-4;

/// How many mip levels a KTX2 file gets. No level ever averages one chart with another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Mips {
    /// The full-size level alone.
    None,
    /// As many as the gutters allow before bilinear filtering on one chart would read a texel of another.
    #[default]
    Clean,
    /// Down to one texel. In the smaller levels, charts see their neighbours at their borders, and small ones vanish.
    All,
}

#[derive(Clone, Copy, Default)]
struct Owner {
    chart: u32,
    /// How much of the chart lies in the texel, in texels of level 0.
    area: f32,
    /// Whether the texel holds a value. Those in a gutter do, though they have no area.
    filled: bool,
}

struct Level {
    size: usize,
    owners: Vec<Owner>,
}

/// Who owns which texel, at every level of a page. All the page's layers share it.
pub(crate) struct MipChain {
    levels: Vec<Level>,
    /// How many levels, from the largest on, have no texel that two charts read.
    pub(crate) clean_levels: u32,
}

impl MipChain {
    /// The alpha of `irradiance` tells which texels hold a value.
    pub(crate) fn new(map: &TexelMap, irradiance: &[[f32; 4]], mips: Mips) -> Self {
        let owners = irradiance.iter().enumerate().map(|(texel, &[.., alpha])| {
            let (chart, filled) = (map.chart(texel), alpha > 0.0);
            Owner { chart: chart.unwrap_or(0), area: f32::from(filled && chart.is_some()), filled }
        });
        let mut levels = vec![Level { size: map.size as usize, owners: owners.collect() }];
        let mut clean_levels = 1;
        while let Some(last) = levels.last().filter(|last| last.size > 1 && mips != Mips::None) {
            let readers = map.readers(last.size as u32 / 2);
            if !readers.contains(&Readers::Several) && clean_levels == levels.len() {
                clean_levels += 1;
            } else if mips == Mips::Clean {
                break;
            }
            levels.push(last.halved(&readers));
        }
        Self { levels, clean_levels: clean_levels as u32 }
    }

    pub(crate) fn level_count(&self) -> u32 {
        self.levels.len() as u32
    }

    /// Whether a surface lies on a texel of level 0.
    pub(crate) fn is_covered(&self, texel: usize) -> bool {
        self.levels[0].owners[texel].area > 0.0
    }

    /// The texels of `level`, from those of the level before.
    pub(super) fn downsample(&self, level: usize, finer: &[[f32; 4]]) -> Texels {
        let owners = &self.levels[level].owners;
        let mut sums = vec![(Vec4::ZERO, 0.0); owners.len()];
        self.levels[level - 1].for_each_read(|fine, owner, coarse, lies_in| {
            if owners[coarse].chart == owner.chart {
                let weight = owner.area * if lies_in { 1.0 } else { NEIGHBOUR_WEIGHT };
                sums[coarse].0 += weight * Vec4::from(finer[fine]);
                sums[coarse].1 += weight;
            }
        });
        sums.into_iter().map(|(sum, weight)| if weight > 0.0 { (sum / weight).to_array() } else { [0.0; 4] }).collect()
    }

    /// Gives the empty texels of each 4×4 block the mean of its others, so that they cost a block compressor nothing.
    pub(super) fn pad_blocks(&self, level: usize, texels: &mut [[f32; 4]]) {
        let Level { size, ref owners } = self.levels[level];
        let edge = |start: usize| start..size.min(start + 4);
        for (top, left) in (0..size).step_by(4).flat_map(|top| (0..size).step_by(4).map(move |left| (top, left))) {
            let block = || edge(top).flat_map(|y| edge(left).map(move |x| y * size + x));
            let filled = || block().filter(|&texel| owners[texel].filled);
            let mean = filled().map(|texel| Vec4::from(texels[texel])).sum::<Vec4>() / filled().count().max(1) as f32;
            block().filter(|&texel| !owners[texel].filled).for_each(|texel| texels[texel] = mean.to_array());
        }
    }
}

impl Level {
    /// Calls `visit(fine texel, its owner, coarse texel, whether it lies in it)` for each texel of the next level that
    /// bilinear filtering may read from anywhere on a covered texel of this one.
    fn for_each_read(&self, mut visit: impl FnMut(usize, Owner, usize, bool)) {
        let (fine, coarse) = (self.size, self.size / 2);
        // The texel x spans x to x + 1, which is x·coarse/fine − ½ and on in units between coarse texels' centres.
        let reads = |x: usize| -> (Range<usize>, usize) {
            let first = (2 * x * coarse).saturating_sub(fine) / (2 * fine);
            let last = (2 * (x + 1) * coarse + fine - 1) / (2 * fine);
            (first..coarse.min(last + 1), (2 * x + 1) * coarse / (2 * fine))
        };
        let reads: Vec<_> = (0..fine).map(reads).collect();
        for (texel, &owner) in self.owners.iter().enumerate().filter(|(_, owner)| owner.area > 0.0) {
            let ((columns, own_column), (rows, own_row)) = (&reads[texel % fine], &reads[texel / fine]);
            for y in rows.clone() {
                columns.clone().for_each(|x| visit(texel, owner, y * coarse + x, x == *own_column && y == *own_row));
            }
        }
    }

    /// The next level, given who reads its texels.
    fn halved(&self, readers: &[Readers]) -> Self {
        let size = self.size / 2;
        let mut owners = vec![Owner::default(); size * size];
        // Boyer and Moore's vote, which finds the chart that has most of a texel if there is one.
        let mut leads = vec![0.0; size * size];
        self.for_each_read(|_, voter, coarse, lies_in| {
            if matches!(readers[coarse], Readers::One(chart) if chart != voter.chart) {
                return;
            }
            let (owner, lead) = (&mut owners[coarse], &mut leads[coarse]);
            let weight = voter.area * if lies_in { 1.0 } else { NEIGHBOUR_WEIGHT };
            let agrees = owner.filled && owner.chart == voter.chart;
            *lead += if agrees { weight } else { -weight };
            if *lead < 0.0 {
                (owner.chart, owner.filled, *lead) = (voter.chart, true, -*lead);
            }
        });
        self.for_each_read(|_, voter, coarse, lies_in| {
            if lies_in && owners[coarse].chart == voter.chart {
                owners[coarse].area += voter.area;
            }
        });
        Self { size, owners }
    }
}
