//! What one mesh asks of the pages: its charts one by one, or a rectangle for each instance.

use glam::{DAffine2, DVec2, DVec3, UVec2, Vec2};

use super::shape::{Pen, Shape, Spot};
use super::tile::Tile;
use super::{INSET, Page, drawn_into};
use crate::atlas::Placement;
use crate::atlas::chart::{Chart, Stretch};
use crate::atlas::surface::Surface;

/// A mesh to pack.
pub(in crate::atlas) struct Item<'a> {
    pub surface: &'a Surface<'a>,
    pub charts: Vec<Chart>,
    form: Form,
}

enum Form {
    /// The charts of the only instance go anywhere on one page.
    Loose,
    /// The charts are packed into a tile, which every instance repeats at one size.
    Tiled,
    /// The same, for instances that differ in size or shape. Holds each chart's stretch.
    ScaledTiles(Vec<Stretch>),
    /// The unit square is laid out already, by its author or by a single chart. Holds each instance's size.
    Square(Vec<DVec2>),
}

/// An [`Item`] at one density.
pub(super) struct Request {
    /// Charts, which must share a page, or else one rectangle per instance.
    pub shapes: Vec<Shape>,
    pub pen: Pen,
    tile: Option<Tile>,
    /// The texels that each instance reads; empty for loose charts.
    pub rectangles: Vec<UVec2>,
    /// Some rectangle had to shrink to fit the page.
    pub shrunk: bool,
}

impl<'a> Item<'a> {
    pub(in crate::atlas) fn new(surface: &'a Surface<'a>, charts: Vec<Chart>) -> Self {
        let stretch = |chart: &Chart| Stretch::of_chart(surface, chart);
        let form = match &charts[..] {
            _ if charts.is_empty() || surface.instances.len() == 1 => Form::Loose,
            [chart] => {
                let stretch = stretch(chart);
                Form::Square(surface.metrics.iter().map(|m| stretch.under(m) * chart.size.as_dvec2()).collect())
            }
            _ if surface.instances_are_alike() => Form::Tiled,
            _ => Form::ScaledTiles(charts.iter().map(stretch).collect()),
        };
        Self { surface, charts, form }
    }

    /// A mesh that stays as `uvs`, the corners of its faces, lay it out.
    pub(in crate::atlas) fn square(surface: &'a Surface<'a>, uvs: &[[Vec2; 3]]) -> Self {
        let stretch = Stretch::new(surface, &surface.faces, uvs);
        let sizes = surface.metrics.iter().map(|metric| stretch.under(metric)).collect();
        Self { surface, charts: Vec::new(), form: Form::Square(sizes) }
    }

    /// The total area, width plus height, and number of the item's charts or rectangles.
    pub(super) fn demand(&self) -> DVec3 {
        let of = |area: f64, size: DVec2| DVec3::new(area, size.element_sum(), 1.0);
        match &self.form {
            Form::Square(sizes) => sizes.iter().map(|&size| of(size.element_product(), size)).sum(),
            _ => {
                let one: DVec3 = self.charts.iter().map(|chart| of(chart.area, chart.size.as_dvec2())).sum();
                one * self.surface.instances.len() as f64
            }
        }
    }

    /// No chart of any instance is longer than this.
    pub(super) fn longest(&self) -> f64 {
        let longest_chart = f64::from(self.charts.iter().map(|chart| chart.size.max_element()).fold(0.0, f32::max));
        match &self.form {
            Form::Square(sizes) => sizes.iter().map(|size| size.max_element()).fold(0.0, f64::max),
            // The metrics' mean is the identity, so none of them exceeds it more often than there are instances.
            Form::ScaledTiles(_) => longest_chart * (self.surface.instances.len() as f64).sqrt(),
            Form::Loose | Form::Tiled => longest_chart,
        }
    }

    /// `None` if the charts plainly do not fit a page.
    pub(super) fn request(&self, density: f64, page: Page) -> Option<Request> {
        let pen = Pen { density, cell: page.cell, scalable: false };
        let (tile, lengths): (_, Vec<DVec2>) = match &self.form {
            Form::Loose => {
                let shapes = pen.draw_all(&self.charts, page.size)?;
                return Some(Request { shapes, pen, tile: None, rectangles: Vec::new(), shrunk: false });
            }
            Form::Square(sizes) => (None, sizes.iter().map(|&size| size * density).collect()),
            Form::Tiled => {
                let tile = Tile::pack(&self.charts, pen, page, 1.0, self.surface.instances.len())?;
                let lengths = vec![tile.span(); self.surface.instances.len()];
                (Some(tile), lengths)
            }
            Form::ScaledTiles(stretches) => {
                let (tile, lengths) = Tile::pack_scaled(&self.charts, stretches, &self.surface.metrics, density, page)?;
                (Some(tile), lengths)
            }
        };
        // A rectangle runs from the centre of its first texel to that of its last.
        let longest = f64::from(page.usable() - 1);
        let least = tile.as_ref().map_or(DVec2::ONE, Tile::span);
        let fitted = |length: &DVec2| (*length * (longest / length.max_element()).min(1.0) - 1e-6).max(least);
        let rectangles: Vec<_> = lengths.iter().map(|length| fitted(length).ceil().as_uvec2() + 1).collect();
        let shrunk = lengths.iter().any(|length| length.max_element() > longest);
        let shapes = rectangles.iter().map(|&size| page.rectangle(size)).collect();
        Some(Request { shapes, pen, tile, rectangles, shrunk })
    }

    /// Takes each chart's corners to `TEXCOORD_1`, given the spots of the request's shapes.
    pub(super) fn chart_transforms(&self, request: &Request, spots: &[Spot], page: Page) -> Vec<DAffine2> {
        match (&request.tile, &self.form) {
            (Some(tile), _) => tile.chart_transforms(&self.charts),
            (None, Form::Square(_)) => {
                self.charts.iter().map(|c| DAffine2::from_scale(1.0 / c.size.as_dvec2())).collect()
            }
            (None, _) => {
                let uv_from_texel = DAffine2::from_scale(DVec2::splat(1.0 / f64::from(page.size)));
                self.charts
                    .iter()
                    .zip(spots)
                    .map(|(c, &spot)| uv_from_texel * request.pen.texel_from_chart(c, spot))
                    .collect()
            }
        }
    }

    pub(super) fn placements(&self, request: &Request, spots: &[Spot], page: Page) -> Vec<Placement> {
        if request.rectangles.is_empty() {
            let placement = Placement::whole_page(spots.first().map_or(0, |spot| spot.page));
            return vec![placement; self.surface.instances.len()];
        }
        // A tile's charts keep clear of its edge by themselves, and must stay on the texel grid.
        let inset = if request.tile.is_some() { 0.0 } else { INSET };
        let place = |(&size, spot): (&UVec2, &Spot)| {
            let (scale, offset) = drawn_into(size, inset);
            let offset = offset + (spot.corner * page.cell).as_vec2();
            Placement { page: spot.page, scale: scale / page.size as f32, offset: offset / page.size as f32 }
        };
        request.rectangles.iter().zip(spots).map(place).collect()
    }
}
