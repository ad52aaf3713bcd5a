//! How deeply the pieces of texels are buried. That changes only across a cut, so neighbours share the rays.

use glam::{DVec2, IVec2};

use super::cuts::Cut;

/// In texels. Rays can misjudge a point under open sheets, which must not spread far.
const REACH: f64 = 3.0;
/// Of each texel's pieces, so that a texel of many tiny triangles has few to search.
const MOST_KEPT: usize = 8;

/// A point on the page, and the triangle on which it lies.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) point: DVec2,
    pub(super) triangle: u32,
}

#[derive(Clone, Copy)]
struct Known {
    spot: Spot,
    /// Where the rays were cast.
    source: DVec2,
    depth: u8,
}

#[derive(Default)]
struct Visited<'a> {
    cuts: Vec<&'a Cut>,
    on_border: bool,
    known: Vec<Known>,
}

/// For the texels of one tile, in row order.
pub(super) struct Depths<'a> {
    edge: i32,
    texels: Vec<Visited<'a>>,
    current: IVec2,
}

impl<'a> Depths<'a> {
    pub(super) fn new(edge: u32) -> Self {
        Self { edge: edge as i32, texels: (0..edge * edge).map(|_| Visited::default()).collect(), current: IVec2::ZERO }
    }

    /// Moves on to the texel with this index in the tile.
    pub(super) fn enter(&mut self, index: usize, cuts: &[&'a Cut], on_border: bool) {
        self.current = IVec2::new(index as i32 % self.edge, index as i32 / self.edge);
        self.texels[index] = Visited { cuts: cuts.to_vec(), on_border, known: Vec::new() };
    }

    /// Of a spot in the current texel. `cast_rays` is called if no spot in it, above it or to its left can tell.
    pub(super) fn at(&mut self, spot: Spot, cast_rays: impl FnOnce() -> u8) -> u8 {
        let index = |texel: IVec2| (texel.min_element() >= 0).then(|| (texel.y * self.edge + texel.x) as usize);
        let own = (self.current.y * self.edge + self.current.x) as usize;
        let here = &self.texels[own];
        let mut around = [IVec2::ZERO, IVec2::X, IVec2::Y].into_iter().filter_map(|step| index(self.current - step));
        let shared = around.find_map(|other| {
            let there = &self.texels[other];
            there.known.iter().copied().find(|known| {
                let is_one_surface = known.spot.triangle == spot.triangle || !(here.on_border || there.on_border);
                let mut cuts = here.cuts.iter().chain(&there.cuts);
                is_one_surface
                    && known.source.distance_squared(spot.point) < REACH * REACH
                    && !cuts.any(|cut| cut.divides(known.spot.point, spot.point))
            })
        });
        let known = shared
            .map_or_else(|| Known { spot, source: spot.point, depth: cast_rays() }, |known| Known { spot, ..known });
        if self.texels[own].known.len() < MOST_KEPT {
            self.texels[own].known.push(known);
        }
        known.depth
    }
}
