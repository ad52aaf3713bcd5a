//! The cells of a page that a chart or a rectangle keeps for itself.

use glam::{DAffine2, DVec2, UVec2, Vec2};
use rayon::prelude::*;

use super::INSET;
use crate::atlas::chart::Chart;
use crate::atlas::raster;

/// Charts up to this many texels long are stretched to end on a texel centre: the room is theirs anyway.
const SNAPPED_LENGTH: f32 = 8.0;

/// How charts are drawn.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    /// Texels per unit of length.
    pub density: f64,
    /// Edge of a cell, in texels.
    pub cell: u32,
    /// The result will be enlarged by arbitrary factors, so gutters cannot rely on the texel grid.
    pub scalable: bool,
}

impl Pen {
    /// The charts' shapes, unless they plainly exceed a square of `limit` texels.
    pub(super) fn draw_all(self, charts: &[Chart], limit: u32) -> Option<Vec<Shape>> {
        let area = charts.iter().map(|chart| chart.area).sum::<f64>() * self.density * self.density;
        let plausible =
            area <= f64::from(limit).powi(2) && charts.iter().all(|c| self.size(c).max_element() <= limit / self.cell);
        plausible.then(|| charts.par_iter().with_min_len(16).map(|chart| self.draw(chart)).collect())
    }

    /// Half the least distance between charts, in texels. Borders on neighbouring texel centres share no texel;
    /// anywhere else, it takes a gap of two.
    pub(super) fn margin(self) -> f32 {
        if self.scalable { 1.0 } else { 0.5 }
    }

    /// The size of a chart's box in cells, and the scale and offset that take its corners to texels in that box.
    fn frame(self, chart: &Chart) -> (UVec2, DVec2, DVec2) {
        let length = (chart.size.as_dvec2() * self.density).as_vec2();
        let room = (length + 2.0 * INSET).ceil();
        let snapped = room.cmple(Vec2::splat(if self.scalable { 1.0 } else { SNAPPED_LENGTH }));
        let drawn = Vec2::select(snapped, room - 2.0 * INSET, length);
        let cells = ((room + 2.0 * self.margin()) / self.cell as f32).ceil().as_uvec2();
        (cells, drawn.as_dvec2() / chart.size.as_dvec2(), (self.margin() + (room - drawn) / 2.0).as_dvec2())
    }

    /// The size of a chart's box, in cells.
    pub(super) fn size(self, chart: &Chart) -> UVec2 {
        self.frame(chart).0
    }

    /// The cells in which filtering on the chart reads a texel.
    pub(super) fn draw(self, chart: &Chart) -> Shape {
        let (size, scale, offset) = self.frame(chart);
        if size.min_element() * self.cell <= 2 && size.max_element() <= 2 {
            return Shape::rectangle(size, 1, true);
        }
        let (width, cell) = (size.x as usize, self.cell as f32);
        // The distance from a cell's centre to its outermost texel's, and on to the chart, in cells.
        let reach = ((cell - 1.0) / 2.0 + self.margin() + 0.5 + INSET / 2.0) / cell;
        let mut cells = vec![false; width * size.y as usize];
        for corners in &chart.corners {
            let triangle = corners.map(|corner| (corner.as_dvec2() * scale + offset).as_vec2() / cell);
            raster::texels_near(triangle, reach, size, |row, columns| cells[row * width..][columns].fill(true));
        }
        if !cells.contains(&false) {
            return Shape::rectangle(size, 1, true);
        }
        let upright = Outline::trace(size, |x, y| cells[y * width + x]);
        let turned = Outline::trace(UVec2::new(size.y, size.x), |x, y| cells[(size.y as usize - 1 - x) * width + y]);
        let area = upright.runs.iter().map(|run| u64::from(run.len)).sum();
        let upside_down = [upright.half_turned(), turned.half_turned()];
        Shape { outlines: [upright, turned].into_iter().chain(upside_down).collect(), area, alignment: 1 }
    }

    /// Takes a chart's corners to texels, once its shape lies at `spot`.
    pub(super) fn texel_from_chart(self, chart: &Chart, spot: Spot) -> DAffine2 {
        let (cells, scale, offset) = self.frame(chart);
        let mut size = (cells * self.cell).as_dvec2();
        let mut transform = DAffine2::from_translation(offset) * DAffine2::from_scale(scale);
        for _ in 0..spot.turns {
            transform = DAffine2::from_cols(DVec2::Y, DVec2::NEG_X, DVec2::new(size.y, 0.0)) * transform;
            size = DVec2::new(size.y, size.x);
        }
        DAffine2::from_translation((spot.corner * self.cell).as_dvec2()) * transform
    }
}

/// Where a shape lies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spot {
    pub page: u32,
    /// The top-left cell of its box.
    pub corner: UVec2,
    /// Quarter turns, each of which takes (x, y) to (height − y, x).
    pub turns: usize,
}

/// Something to place.
pub(super) struct Shape {
    /// One for each number of quarter turns that is allowed and makes a difference.
    pub outlines: Vec<Outline>,
    /// In cells.
    pub area: u64,
    /// The corner's coordinates must be multiples of this power of two.
    pub alignment: u32,
}

impl Shape {
    pub(super) fn rectangle(size: UVec2, alignment: u32, may_turn: bool) -> Self {
        let solid = |size: UVec2| Outline { size, runs: (0..size.y).map(|y| Run { x: 0, y, len: size.x }).collect() };
        let mut outlines = vec![solid(size)];
        if may_turn && size.x != size.y {
            outlines.push(solid(UVec2::new(size.y, size.x)));
        }
        Self { outlines, area: u64::from(size.x) * u64::from(size.y), alignment }
    }

    pub(super) fn size(&self) -> UVec2 {
        self.outlines[0].size
    }
}

/// A shape turned one way.
pub(super) struct Outline {
    pub size: UVec2,
    pub runs: Vec<Run>,
}

/// Neighbouring cells of one row.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub x: u32,
    pub y: u32,
    pub len: u32,
}

impl Outline {
    fn trace(size: UVec2, is_set: impl Fn(usize, usize) -> bool) -> Self {
        let mut runs = Vec::with_capacity(size.y as usize);
        for y in 0..size.y {
            let mut len = 0;
            for x in 0..=size.x {
                if x < size.x && is_set(x as usize, y as usize) {
                    len += 1;
                } else if len > 0 {
                    runs.push(Run { x: x - len, y, len });
                    len = 0;
                }
            }
        }
        Self { size, runs }
    }

    fn half_turned(&self) -> Self {
        let turn = |run: &Run| Run { x: self.size.x - run.x - run.len, y: self.size.y - 1 - run.y, len: run.len };
        Self { size: self.size, runs: self.runs.iter().rev().map(turn).collect() }
    }
}
