//! Clips the triangles to the texels they overlap, one tile of a page at a time.

use glam::{DVec2, UVec2};
use rayon::prelude::*;

use super::cuts::{Cut, find_cuts};
use super::depths::Depths;
use super::layout::{Layout, PageTriangle, Pages};
use super::polygon::{HalfPlane, Polygon};
use super::texel::{Fragment, Patch, Surroundings, Texel, build_texel, stand_in_texel};
use crate::burial::Burial;

pub(super) const TILE: u32 = 32;
/// A cut nearer than this to a texel's centre may cross it.
const CROSSING: f64 = 0.75;
/// A cut nearer than this may cross it or a neighbour.
const NEARBY: f64 = 2.2;

/// Texels in row order, whose `first_patch` counts from the tile's own patches.
#[derive(Default)]
pub(super) struct Tile {
    pub(super) texels: Vec<Texel>,
    pub(super) patches: Vec<Patch>,
}

#[derive(Clone, Copy)]
struct Window {
    page: u32,
    low: UVec2,
    high: UVec2,
}

impl Window {
    /// The texels that overlap a box, each with its index in the tile and its corner.
    fn texels(self, (low, high): (DVec2, DVec2)) -> impl Iterator<Item = (usize, DVec2)> {
        let (first, end) = (low.floor().as_uvec2().max(self.low), (high.floor() + 1.0).as_uvec2().min(self.high));
        let rows = (first.y..end.y).flat_map(move |y| (first.x..end.x).map(move |x| UVec2::new(x, y)));
        rows.map(move |texel| (((texel.y - self.low.y) * TILE + texel.x - self.low.x) as usize, texel.as_dvec2()))
    }

    /// For each row, the items whose boxes reach into it.
    fn rows<T: Copy>(self, items: impl Iterator<Item = (T, (DVec2, DVec2))>) -> Vec<Vec<T>> {
        let mut rows = vec![Vec::new(); (self.high.y - self.low.y) as usize];
        for (item, (low, high)) in items {
            let reached = (low.y.floor() as u32).max(self.low.y)..((high.y.floor() + 1.0) as u32).min(self.high.y);
            reached.for_each(|y| rows[(y - self.low.y) as usize].push(item));
        }
        rows
    }
}

pub(super) fn rasterize(layout: &Layout<'_>, burial: &Burial<'_>) -> Vec<Tile> {
    let pages = layout.pages;
    let cuts = find_cuts(layout);
    let cut_boxes =
        (0..).zip(&cuts).map(|(i, cut)| (i, layout.triangle(cut.triangle).page(), widen(cut.bounds(), NEARBY)));
    let cut_bins = bin(pages, cut_boxes);
    let triangles = (0..layout.geometry.triangles.len() as u32).filter_map(|index| layout.try_triangle(index));
    let triangle_bins = bin(pages, triangles.map(|triangle| (triangle.index, triangle.page(), triangle.bounds())));

    let across = pages.size.div_ceil(TILE);
    (triangle_bins.into_par_iter().zip(cut_bins).enumerate())
        .filter(|(_, (triangles, _))| !triangles.is_empty())
        .map(|(index, (triangles, tile_cuts))| {
            let index = index as u32;
            let low = UVec2::new(index % across, index / across % across) * TILE;
            let window =
                Window { page: index / (across * across), low, high: (low + TILE).min(UVec2::splat(pages.size)) };
            rasterize_tile(layout, burial, window, &triangles, tile_cuts.iter().map(|&cut| &cuts[cut as usize]))
        })
        .collect()
}

fn widen((low, high): (DVec2, DVec2), margin: f64) -> (DVec2, DVec2) {
    (low - margin, high + margin)
}

/// For each tile, the items whose boxes overlap it.
fn bin(pages: Pages, items: impl Iterator<Item = (u32, u32, (DVec2, DVec2))>) -> Vec<Vec<u32>> {
    let across = pages.size.div_ceil(TILE);
    let mut bins = vec![Vec::new(); (across * across * pages.count) as usize];
    for (item, page, (low, high)) in items {
        let [first, last] = [low, high].map(|point| (point.as_uvec2() / TILE).min(UVec2::splat(across - 1)));
        for y in first.y..=last.y {
            for x in first.x..=last.x {
                bins[((page * across + y) * across + x) as usize].push(item);
            }
        }
    }
    bins
}

/// A row at a time, which keeps few fragments in memory however small the triangles are.
fn rasterize_tile<'a>(
    layout: &'a Layout<'_>,
    burial: &Burial<'_>,
    window: Window,
    triangles: &[u32],
    cuts: impl Iterator<Item = &'a Cut>,
) -> Tile {
    let triangles: Vec<_> = triangles.iter().map(|&index| Outline::new(layout.triangle(index))).collect();
    let triangle_rows = window.rows(triangles.iter().map(|outline| (outline, outline.triangle.bounds())));
    let cut_rows = window.rows(cuts.map(|cut| (cut, widen(cut.bounds(), NEARBY))));
    let mut texels: Vec<Surroundings<'_>> = (0..TILE).map(|_| Surroundings::default()).collect();
    let (mut tile, mut depths) = (Tile::default(), Depths::new(TILE));
    for ((y, triangles), cuts) in (0..).zip(triangle_rows).zip(cut_rows) {
        let row = Window { low: window.low + UVec2::Y * y, high: window.high.with_y(window.low.y + y + 1), ..window };
        triangles.into_iter().for_each(|outline| cover(outline, row, &mut texels));
        for cut in cuts {
            for (slot, corner) in row.texels(widen(cut.bounds(), NEARBY)) {
                let distance = cut.distance(corner + 0.5);
                texels[slot].near_cut |= distance < NEARBY;
                texels[slot].cuts.extend((distance < CROSSING).then_some(cut));
            }
        }
        for (slot, corner) in row.texels((row.low.as_dvec2(), row.high.as_dvec2())) {
            let (found, place) = (&mut texels[slot], layout.pages.place(window.page, corner.as_uvec2()));
            depths.enter((y * TILE) as usize + slot, &found.cuts, found.on_border);
            let texel = match found.fragments.is_empty() {
                false => Some(build_texel(layout, (burial, &mut depths), found, corner, &mut tile.patches)),
                true => found.stand_in.map(|triangle| stand_in_texel(triangle, &mut tile.patches)),
            };
            tile.texels.extend(texel.map(|texel| Texel { place, ..texel }));
            found.clear();
        }
    }
    tile.texels.shrink_to_fit();
    tile.patches.shrink_to_fit();
    tile
}

/// A triangle, and what clipping texels to it takes.
struct Outline<'a> {
    triangle: PageTriangle<'a>,
    margin: f64,
    sides: [HalfPlane; 3],
    least_area: f64,
}

impl<'a> Outline<'a> {
    fn new(triangle: PageTriangle<'a>) -> Self {
        let [a, b, c] = triangle.points;
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let height = 2.0 * triangle.area() / longest;
        let margin = triangle.margin().min(0.1 * height);
        // An edge along a texel's side grazes the next texel by a rounding error; a true sliver is thin all over.
        let least_area = 2e-3 * height.min(1.0) * longest.min(1.0);
        Self { triangle, margin, sides: triangle.sides().map(|side| side.shrunk(margin)), least_area }
    }
}

/// Gives each texel the part of the triangle that lies in it, however small.
fn cover<'a>(outline: &'a Outline<'a>, window: Window, texels: &mut [Surroundings<'a>]) {
    let &Outline { ref triangle, margin, sides, least_area } = outline;
    let [a, b, c] = triangle.points;
    if triangle.is_degenerate() {
        let (low, high) = triangle.bounds();
        let ends = [[a, b], [b, c], [c, a]].map(|ends| Cut { triangle: triangle.index, ends });
        for (slot, corner) in window.texels((low, high)) {
            if low.floor() == high.floor() || ends.iter().any(|edge| edge.distance(corner + 0.5) < CROSSING) {
                texels[slot].stand_in.get_or_insert(triangle);
            }
        }
        return;
    }
    for (slot, corner) in window.texels(triangle.bounds()) {
        let spans = sides.map(|side| side.span(corner));
        if spans.iter().any(|span| span.1 < -margin) {
            continue;
        }
        let mut polygon = Polygon::texel(corner);
        for edge in (0..3).filter(|&edge| spans[edge].0 < 0.0) {
            texels[slot].on_border |= triangle.is_border(edge);
            polygon = polygon.clipped(sides[edge]);
        }
        let fragment = Fragment::new(triangle, polygon);
        if fragment.area > least_area {
            texels[slot].fragments.push(fragment);
        } else {
            texels[slot].is_grazed = true;
        }
    }
}
