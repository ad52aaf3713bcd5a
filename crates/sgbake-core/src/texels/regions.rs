//! Groups cells into regions, which are large enough to learn an importance map: the parts of a block of the page that
//! hang together and share a frame.

use glam::Vec3;

use super::CellGraph;
use super::layout::Pages;
use super::tables::{Guide, Receiver};
use crate::packing::{NONE, unpack_direction};

/// A block's edge, in cells.
const BLOCK: u32 = 4;
/// Normals and tangents count as the same up to 25°.
const LEAST_COSINE: f32 = 0.9;

#[derive(Default)]
pub(crate) struct Regions {
    /// `NONE` for a cell that spans a wall, whose one side says nothing of the other.
    pub(crate) of_cells: Vec<u32>,
    /// Linked regions that share a frame, each pair in both orders.
    pub(crate) pairs: Vec<[u32; 2]>,
}

/// Of a cell's first texel.
struct Place {
    block: [u32; 2],
    normal: Vec3,
    tangent: Vec3,
    is_mirrored: bool,
    is_walled: bool,
}

/// What `first` is paired with. The pairs are sorted.
fn partners(pairs: &[[u32; 2]], first: u32) -> impl Iterator<Item = u32> {
    let from = pairs.partition_point(|pair| pair[0] < first);
    pairs[from..].iter().take_while(move |pair| pair[0] == first).map(|pair| pair[1])
}

impl Regions {
    /// A wall runs through each of the `walled` cells.
    pub(super) fn find(cells: &CellGraph, walled: &[u32], texels: &[Receiver], guides: &[Guide], pages: Pages) -> Self {
        let edge = BLOCK * cells.edge;
        let mut first = 0;
        let describe = |&count: &u16| {
            let (place, Guide { normal, tangent, .. }) = (texels[first].seed, guides[first]);
            first += usize::from(count);
            Place {
                block: [place % pages.size / edge, place / pages.size / edge],
                normal: unpack_direction(normal),
                tangent: unpack_direction(tangent),
                is_mirrored: tangent & 2 != 0,
                is_walled: false,
            }
        };
        let mut places: Vec<_> = cells.texel_counts.iter().map(describe).collect();
        walled.iter().for_each(|&cell| places[cell as usize].is_walled = true);
        let are_alike = |a: u32, b: u32| {
            let (a, b) = (&places[a as usize], &places[b as usize]);
            !a.is_walled
                && !b.is_walled
                && a.is_mirrored == b.is_mirrored
                && a.normal.dot(b.normal).min(a.tangent.dot(b.tangent)) > LEAST_COSINE
        };

        let (mut of_cells, mut count, mut open) = (vec![NONE; places.len()], 0, Vec::new());
        for seed in 0..places.len() as u32 {
            if of_cells[seed as usize] != NONE || places[seed as usize].is_walled {
                continue;
            }
            of_cells[seed as usize] = count;
            open.push(seed);
            while let Some(cell) = open.pop() {
                for other in partners(&cells.pairs, cell) {
                    let is_in_block = places[other as usize].block == places[seed as usize].block;
                    if of_cells[other as usize] == NONE && is_in_block && are_alike(seed, other) {
                        of_cells[other as usize] = count;
                        open.push(other);
                    }
                }
            }
            count += 1;
        }
        let linked =
            cells.pairs.iter().filter(|&&[a, b]| of_cells[a as usize] != of_cells[b as usize] && are_alike(a, b));
        let mut pairs: Vec<_> = linked.map(|pair| pair.map(|cell| of_cells[cell as usize])).collect();
        pairs.sort_unstable();
        pairs.dedup();
        Self { of_cells, pairs }
    }

    pub(crate) fn beside(&self, region: u32) -> impl Iterator<Item = u32> {
        partners(&self.pairs, region)
    }
}
