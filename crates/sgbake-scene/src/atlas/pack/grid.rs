//! The free cells of one page, and the search for the topmost spot where a shape fits.

use std::cmp::Reverse;

use foldhash::HashMap;
use glam::UVec2;

use super::shape::{Outline, Shape, Spot};

/// Each row is stored at this many levels. Bit `x` of level `l` says that the `2^l` cells from `x` on are free, so
/// one or two shifted words test a run of a shape at 64 positions at once.
const LEVELS: usize = 7;

pub(super) struct Grid {
    size: UVec2,
    /// Words in one level of one row, with a spare one for shifted reads.
    stride: usize,
    free: Vec<u64>,
    /// For each level and row, whether any of its bits is set.
    open: Vec<bool>,
    /// For each kind of outline, the row above which the last one found no room. Pages only fill up, so the next of
    /// the kind starts there.
    first_rows: HashMap<(UVec2, u64), u32>,
    /// The words that the current call of `place_all` has changed, with their former values.
    undo: Vec<(usize, u64)>,
}

/// One bit of the grid that must be set, relative to a shape's corner.
#[derive(Clone, Copy)]
struct Probe {
    /// Index of the row's level.
    line: usize,
    x: usize,
}

impl Grid {
    pub(super) fn new(size: UVec2) -> Self {
        let stride = size.x.div_ceil(64) as usize + 1;
        let row: Vec<u64> = (0..LEVELS * stride)
            .map(|index| {
                lowest_bits((size.x as usize + 1).saturating_sub((1 << (index / stride)) + index % stride * 64))
            })
            .collect();
        let (free, open) = (row.repeat(size.y as usize), vec![true; LEVELS * size.y as usize]);
        Self { size, stride, free, open, first_rows: HashMap::default(), undo: Vec::new() }
    }

    /// Places every shape, the largest first, or none.
    pub(super) fn place_all(&mut self, shapes: &[&Shape]) -> Option<Vec<Spot>> {
        let mut order: Vec<_> = (0..shapes.len()).collect();
        order.sort_by_key(|&index| Reverse((shapes[index].size().element_sum(), shapes[index].area)));
        let mut spots = vec![Spot::default(); shapes.len()];
        self.undo.clear();
        for index in order {
            let Some(spot) = self.find(shapes[index]) else {
                self.roll_back();
                return None;
            };
            self.occupy(&shapes[index].outlines[spot.turns], spot.corner);
            spots[index] = spot;
        }
        Some(spots)
    }

    fn roll_back(&mut self) {
        if !self.undo.is_empty() {
            self.first_rows.clear();
        }
        for (index, word) in self.undo.drain(..).rev() {
            self.free[index] = word;
            self.open[index / self.stride] = true;
        }
    }

    /// The spot at which the shape's lower edge is highest.
    fn find(&mut self, shape: &Shape) -> Option<Spot> {
        let (mut best, mut lowest_edge) = (None, self.size.y);
        for (turns, outline) in shape.outlines.iter().enumerate() {
            if outline.size.x > self.size.x || outline.size.y > lowest_edge {
                continue;
            }
            let kind = (outline.size, shape.area << 8 | u64::from(shape.alignment) << 2 | turns as u64);
            let rows = self.first_rows.get(&kind).copied().unwrap_or(0)..lowest_edge - outline.size.y + 1;
            if rows.is_empty() {
                continue;
            }
            let mut probes = probes(outline);
            let corner = (rows.start.next_multiple_of(shape.alignment)..rows.end)
                .step_by(shape.alignment as usize)
                .find_map(|y| Some(UVec2::new(self.find_in_row(&mut probes, outline.size.x, shape.alignment, y)?, y)));
            self.first_rows.insert(kind, corner.map_or(rows.end, |corner| corner.y));
            if let Some(corner) = corner {
                best = Some(Spot { page: 0, corner, turns });
                lowest_edge = corner.y + outline.size.y - 1;
            }
        }
        best
    }

    /// The leftmost x at which all probes pass. A probe that fails moves up, as it will likely fail next door too.
    fn find_in_row(&self, probes: &mut [Probe], width: u32, alignment: u32, y: u32) -> Option<u32> {
        let first_line = y as usize * LEVELS;
        if probes.iter().take(4).any(|probe| !self.open[first_line + probe.line]) {
            return None;
        }
        let positions = (self.size.x - width + 1) as usize;
        let aligned = u64::MAX / ((1 << alignment) - 1);
        let free = &self.free[first_line * self.stride..];
        for word in 0..positions.div_ceil(64) {
            let mut fits = aligned & lowest_bits(positions - word * 64);
            let failed = probes.iter().position(|probe| {
                let index = probe.line * self.stride + word + probe.x / 64;
                fits &= ((u128::from(free[index + 1]) << 64 | u128::from(free[index])) >> (probe.x % 64)) as u64;
                fits == 0
            });
            match failed {
                None => return Some(word as u32 * 64 + fits.trailing_zeros()),
                Some(late @ 4..) => probes.swap(late, late / 4),
                Some(_) => {}
            }
        }
        None
    }

    fn occupy(&mut self, outline: &Outline, corner: UVec2) {
        for run in &outline.runs {
            let (x, end) = ((corner.x + run.x) as usize, (corner.x + run.x + run.len) as usize);
            for level in 0..LEVELS {
                let line = (corner.y + run.y) as usize * LEVELS + level;
                let start = (x + 1).saturating_sub(1 << level);
                let mut emptied = false;
                for word in start / 64..end.div_ceil(64) {
                    let taken = lowest_bits(end - word * 64) & !lowest_bits(start.saturating_sub(word * 64));
                    let index = line * self.stride + word;
                    if self.free[index] & taken != 0 {
                        self.undo.push((index, self.free[index]));
                        self.free[index] &= !taken;
                        emptied |= self.free[index] == 0;
                    }
                }
                if emptied {
                    self.open[line] = self.free[line * self.stride..][..self.stride].iter().any(|&word| word != 0);
                }
            }
        }
    }
}

fn lowest_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

/// Probes that cover an outline exactly: the longest first, and those of one length scattered over the rows.
fn probes(outline: &Outline) -> Vec<Probe> {
    let mut probes = Vec::with_capacity(2 * outline.runs.len());
    for run in &outline.runs {
        let level = (run.len.ilog2() as usize).min(LEVELS - 1);
        let (first, last) = (run.x as usize, (run.x + run.len) as usize - (1 << level));
        let line = run.y as usize * LEVELS + level;
        probes.extend((first..last).step_by(1 << level).chain([last]).map(|x| Probe { line, x }));
    }
    let scatter = |probe: &Probe| ((probe.line + 1021 * probe.x) as u32).wrapping_mul(0x9E37_79B9);
    probes.sort_unstable_by_key(|probe| (Reverse(probe.line % LEVELS), scatter(probe)));
    probes
}
