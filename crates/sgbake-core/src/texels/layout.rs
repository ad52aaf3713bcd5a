//! The scene's triangles as they lie on the pages.

use glam::{DMat2, DVec2, UVec2, Vec2};
use rayon::prelude::*;

use super::polygon::HalfPlane;
use crate::packing::NONE;
use crate::world::Geometry;
use crate::world::triangle::{Corner, Frame, LIGHTMAPPED, Triangle};

/// A page position is `(page * size + y) * size + x`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pages {
    pub(crate) size: u32,
    pub(crate) count: u32,
}

impl Pages {
    pub(crate) fn texel_count(self) -> u64 {
        u64::from(self.size).pow(2) * u64::from(self.count)
    }

    pub(crate) fn place(self, page: u32, texel: UVec2) -> u32 {
        (page * self.size + texel.y) * self.size + texel.x
    }

    /// The texel that holds a point, or the nearest on the page.
    pub(super) fn place_at(self, page: u32, point: DVec2) -> u32 {
        self.place(page, point.as_uvec2().min(UVec2::splat(self.size - 1)))
    }

    pub(super) fn step(self, place: u32, [dx, dy]: [i32; 2]) -> Option<u32> {
        let inside = |at: u32, by: i32| at.checked_add_signed(by).is_some_and(|moved| moved < self.size);
        (inside(place % self.size, dx) && inside(place / self.size % self.size, dy))
            .then(|| place.wrapping_add_signed(dy * self.size as i32 + dx))
    }
}

pub(super) struct Layout<'a> {
    pub(super) geometry: &'a Geometry,
    pub(super) pages: Pages,
    corners: &'a [[Corner; 3]],
    /// Per triangle, bit i is set if the edge from corner i to the next is on the border of its chart.
    borders: Vec<u8>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(geometry: &'a Geometry, corners: &'a [[Corner; 3]], pages: Pages) -> Self {
        Self { geometry, pages, corners, borders: find_borders(&geometry.triangles, corners) }
    }

    pub(super) fn lightmapped(&self) -> impl ParallelIterator<Item = PageTriangle<'_>> {
        (0..self.corners.len() as u32).into_par_iter().filter_map(|index| self.try_triangle(index))
    }

    pub(super) fn try_triangle(&self, index: u32) -> Option<PageTriangle<'_>> {
        self.geometry.triangles[index as usize].has(LIGHTMAPPED).then(|| self.triangle(index))
    }

    pub(super) fn triangle(&self, index: u32) -> PageTriangle<'_> {
        let corners = &self.corners[index as usize];
        let points = corners.map(|corner| corner.page_position.as_dvec2());
        let edges = DMat2::from_cols(points[1] - points[0], points[2] - points[0]);
        let (world, borders) = (&self.geometry.triangles[index as usize], self.borders[index as usize]);
        PageTriangle { index, world, corners, points, edges, borders, texel_size: texel_size(world, edges) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct PageTriangle<'a> {
    pub(super) index: u32,
    pub(super) world: &'a Triangle,
    corners: &'a [Corner; 3],
    /// In texels.
    pub(super) points: [DVec2; 3],
    edges: DMat2,
    borders: u8,
    texel_size: f32,
}

const LEAST_AREA: f64 = 1e-9;

fn texel_size(world: &Triangle, edges: DMat2) -> f32 {
    let (twice_world_area, area) = (world.cross().length(), 0.5 * edges.determinant().abs());
    let even = (f64::from(0.5 * twice_world_area) / area).sqrt() as f32;
    if area < LEAST_AREA { twice_world_area.sqrt() } else { world.texel_size().min(4.0 * even) }
}

impl PageTriangle<'_> {
    pub(super) fn page(&self) -> u32 {
        self.world.page.into()
    }

    pub(super) fn area(&self) -> f64 {
        0.5 * self.edges.determinant().abs()
    }

    /// Whether it is squashed to a line or a point on the page.
    pub(super) fn is_degenerate(&self) -> bool {
        self.area() < LEAST_AREA
    }

    pub(super) fn is_border(&self, edge: usize) -> bool {
        self.borders >> edge & 1 != 0
    }

    /// The side of each edge on which the triangle lies.
    pub(super) fn sides(&self) -> [HalfPlane; 3] {
        std::array::from_fn(|edge| {
            let side = HalfPlane::left_of(self.points[edge], self.points[(edge + 1) % 3]);
            if self.edges.determinant() < 0.0 { side.flipped() } else { side }
        })
    }

    pub(super) fn bounds(&self) -> (DVec2, DVec2) {
        let [a, b, c] = self.points;
        (a.min(b).min(c), a.max(b).max(c))
    }

    pub(super) fn point(&self, barycentrics: DVec2) -> DVec2 {
        self.points[0] + self.edges * barycentrics
    }

    pub(super) fn barycentrics(&self, point: DVec2) -> Vec2 {
        let offset = point - self.points[0];
        let scaled = DVec2::new(offset.perp_dot(self.edges.y_axis), self.edges.x_axis.perp_dot(offset));
        (scaled / self.edges.determinant()).as_vec2()
    }

    pub(super) fn frame(&self, barycentrics: Vec2) -> Frame {
        Frame::at(self.world, self.corners, barycentrics)
    }

    /// A texel's edge in metres, within reason for a triangle that is badly stretched on the page.
    pub(super) fn texel_size(&self) -> f32 {
        self.texel_size
    }

    /// In texels: how far samples keep from an edge or a cut, so that rounding cannot put them behind a wall.
    pub(super) fn margin(&self) -> f64 {
        f64::from(3.0 * self.world.clearance() / self.texel_size()).clamp(1e-6, 0.1)
    }

    /// In metres: anything that comes this close over the surface counts as standing on it.
    pub(super) fn headroom(&self) -> f32 {
        (0.1 * self.texel_size()).max(8.0 * self.world.clearance())
    }
}

/// An edge is inside a chart if another triangle has the same one, in the world and on the page.
fn find_borders(triangles: &[Triangle], corners: &[[Corner; 3]]) -> Vec<u8> {
    let vertex_key = |index: usize, corner: usize| {
        let (position, place) = (triangles[index].positions()[corner], corners[index][corner].page_position);
        // Adding zero turns −0 into 0.
        let words = [position.x, position.y, position.z, place.x, place.y].map(|value| (value + 0.0).to_bits());
        words.iter().fold(u64::from(triangles[index].page), |hash, &word| {
            let mixed = (hash ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            mixed ^ mixed >> 29
        })
    };
    let mut edges: Vec<(u64, u32)> = (0..triangles.len())
        .into_par_iter()
        .flat_map_iter(|index| {
            let keys = [0, 1, 2].map(|corner| vertex_key(index, corner));
            (0..3).map(move |edge| (keys[edge].wrapping_add(keys[(edge + 1) % 3]), (3 * index + edge) as u32))
        })
        .collect();
    edges.par_sort_unstable();
    let mut borders = vec![0; triangles.len()];
    for shared in edges.chunk_by(|a, b| a.0 == b.0).filter(|shared| shared.len() != 2) {
        for &(_, edge) in shared {
            borders[edge as usize / 3] |= 1 << (edge % 3);
        }
    }
    borders
}

/// For each page texel, the index of a covered texel, or `NONE`.
pub(crate) struct PageMap {
    pub(crate) pages: Pages,
    pub(crate) texels: Vec<u32>,
}

impl PageMap {
    pub(super) fn empty(pages: Pages) -> Self {
        Self { pages, texels: vec![NONE; pages.texel_count() as usize] }
    }

    pub(super) fn get(&self, place: u32) -> Option<u32> {
        Some(self.texels[place as usize]).filter(|&texel| texel != NONE)
    }

    pub(super) fn beside(&self, place: u32, step: [i32; 2]) -> Option<u32> {
        self.get(self.pages.step(place, step)?)
    }
}
