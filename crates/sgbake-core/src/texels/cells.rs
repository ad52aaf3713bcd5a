//! Groups texels into cells: the parts of a small block of the page that hang together and face one way.

use glam::{UVec2, Vec2};
use rayon::prelude::*;

use super::layout::PageMap;
use super::raster::TILE;
use super::texel::{Patch, Texel};
use crate::packing::{NONE, unorm16x2, unpack_direction};

/// Normals within a cell stay this close to its first texel's: 25°.
const LEAST_COSINE: f32 = 0.9;

/// Few rays end in a small cell, so its noise matters less.
pub(super) fn sampling_rate(texel_count: u16) -> u32 {
    texel_count.clamp(3, 8).into()
}

/// Each cell's texels, tile by tile, which keeps the rays of neighbouring cells coherent.
pub(super) fn group(map: &PageMap, texels: &[Texel], links: &[[u32; 4]], block: u32) -> Vec<Vec<u32>> {
    let pages = map.pages;
    let (across, blocks) = (pages.size.div_ceil(TILE), TILE / block);
    (0..pages.count * across * across)
        .into_par_iter()
        .flat_map_iter(|tile| {
            let origin = UVec2::new(tile % across, tile / across % across) * TILE;
            (0..blocks * blocks).flat_map(move |index| {
                let low = origin + UVec2::new(index % blocks, index / blocks) * block;
                let inside = (0..block * block).map(|i| low + UVec2::new(i % block, i / block));
                let places = inside.filter(|texel| texel.max_element() < pages.size);
                let members = places.filter_map(|texel| map.get(pages.place(tile / (across * across), texel)));
                components(members.collect(), texels, links)
            })
        })
        .collect()
}

fn components(mut unvisited: Vec<u32>, texels: &[Texel], links: &[[u32; 4]]) -> Vec<Vec<u32>> {
    let mut cells = Vec::new();
    while let Some(seed) = unvisited.pop() {
        let normal = texels[seed as usize].normal;
        let faces_alike =
            |other: u32| other == normal || unpack_direction(other).dot(unpack_direction(normal)) > LEAST_COSINE;
        let mut cell = vec![seed];
        let mut next = 0;
        while let Some(&texel) = cell.get(next) {
            next += 1;
            for link in links[texel as usize]
                .into_iter()
                .filter(|&link| link != NONE && faces_alike(texels[link as usize].normal))
            {
                cell.extend(unvisited.iter().position(|&other| other == link).map(|at| unvisited.swap_remove(at)));
            }
        }
        cell.sort_unstable();
        cells.push(cell);
    }
    cells
}

/// Replaces the areas of one cell's patches by their running shares of their texel and of the cell.
pub(super) fn accumulate_areas(patches: &mut [Patch], counts: impl Iterator<Item = usize>) {
    let total = |patches: &[Patch]| patches.iter().map(Patch::area).sum::<f32>().max(f32::MIN_POSITIVE);
    let cell_area = total(patches);
    let (mut rest, mut in_cell) = (patches, 0.0);
    for count in counts {
        let own = rest.split_off_mut(..count).expect("the texels' patches make up the cell's");
        let (texel_area, mut in_texel) = (total(own), 0.0);
        for patch in own {
            in_texel += patch.area();
            in_cell += patch.area();
            patch.areas = unorm16x2(Vec2::new(in_texel / texel_area, in_cell / cell_area));
        }
    }
}
