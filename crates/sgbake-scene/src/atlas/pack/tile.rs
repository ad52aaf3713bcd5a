//! The layout that all instances of a mesh share.

use glam::{DAffine2, DMat3, DVec2, UVec2};

use super::Page;
use super::grid::Grid;
use super::shape::{Pen, Shape, Spot};
use crate::atlas::chart::{Chart, Stretch};

/// A mesh's charts, packed into a small rectangle.
pub(super) struct Tile {
    pen: Pen,
    spots: Vec<Spot>,
    /// In cells.
    size: UVec2,
}

impl Tile {
    /// Tries a few widths, for `copies` of the tile that are each `enlargement` times its size.
    pub(super) fn pack(charts: &[Chart], pen: Pen, page: Page, enlargement: f64, copies: usize) -> Option<Self> {
        let shapes = pen.draw_all(charts, page.usable())?;
        let shapes: Vec<&Shape> = shapes.iter().collect();
        let limit = page.usable() / pen.cell;
        let room = f64::from(limit) / enlargement;
        let narrowest = shapes.iter().map(|shape| shape.size().min_element()).max()?;
        let stacked = shapes.iter().fold(0_u32, |sum, shape| sum.saturating_add(shape.size().max_element()));
        let side = (shapes.iter().map(|shape| shape.area).sum::<u64>() as f64).sqrt();

        let mut widths = vec![0.85 * side, 1.05 * side, 1.3 * side];
        // Large tiles must divide the page well.
        let columns = (room / side).floor().max(1.0);
        if columns < 4.0 {
            widths.extend([0.0, 1.0, 2.0].map(|more| room / (columns + more)));
        }
        let alignment = (page.rectangle_alignment / pen.cell).max(1);
        let aligned = |width: f64| (width as u32 / alignment * alignment).clamp(narrowest, limit);
        let mut widths: Vec<_> = widths.into_iter().map(aligned).collect();
        widths.sort_unstable();
        widths.dedup();

        let tiles = widths.into_iter().filter_map(|width| {
            let spots = Grid::new(UVec2::new(width, stacked.min(limit))).place_all(&shapes)?;
            let far_corners =
                shapes.iter().zip(&spots).map(|(shape, spot)| spot.corner + shape.outlines[spot.turns].size);
            Some(Self { pen, size: far_corners.fold(UVec2::ZERO, UVec2::max), spots })
        });
        tiles.min_by_key(|tile| {
            let size = tile.size.map(|side| side.next_multiple_of(alignment));
            let per_page = (room / size.as_dvec2()).floor().element_product() as usize;
            (if per_page == 0 { usize::MAX } else { copies.div_ceil(per_page) }, size.element_product())
        })
    }

    /// A tile for instances of different sizes, and the span in texels that gives each of them `density`.
    ///
    /// Gutters grow with an instance, but must not shrink, so none may get less than the tile's own span.
    pub(super) fn pack_scaled(
        charts: &[Chart],
        stretches: &[Stretch],
        metrics: &[DMat3],
        density: f64,
        page: Page,
    ) -> Option<(Self, Vec<DVec2>)> {
        // Weighted by area in the instance, so that the faces of a wall count and its edges do not.
        let mean_stretch = |metric: &DMat3, spots: &[Spot]| {
            let (mut sum, mut weight) = (DVec2::ZERO, f64::MIN_POSITIVE);
            for (index, (chart, stretch)) in charts.iter().zip(stretches).enumerate() {
                let lengths = stretch.under(metric);
                let area = chart.area * lengths.element_product();
                let turned = spots.get(index).is_some_and(|spot| spot.turns % 2 == 1);
                sum += area * if turned { DVec2::new(lengths.y, lengths.x) } else { lengths };
                weight += area;
            }
            sum / weight
        };
        let page_filling = f64::from(page.size) / charts.iter().map(|chart| chart.area).sum::<f64>().sqrt();
        let own_density = |metric| page_filling.min(density * mean_stretch(metric, &[]).element_product().sqrt());
        let densities: Vec<_> = metrics.iter().map(own_density).collect();
        let highest = densities.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let pen = Pen { density: cheapest_density(charts, &densities, highest, page), cell: 1, scalable: true };
        let copies = (densities.iter().map(|d| (d / highest).powi(2)).sum::<f64>().round() as usize).max(1);
        let tile = Self::pack(charts, pen, page, highest / pen.density, copies)?;
        let spans =
            metrics.iter().map(|m| tile.span() * mean_stretch(m, &tile.spots) * density / pen.density).collect();
        Some((tile, spans))
    }

    /// The distance in texels that `TEXCOORD_1` covers from 0 to 1.
    pub(super) fn span(&self) -> DVec2 {
        (self.size * self.pen.cell).as_dvec2() - 2.0 * f64::from(self.pen.margin())
    }

    /// Takes each chart's corners to `TEXCOORD_1`.
    pub(super) fn chart_transforms(&self, charts: &[Chart]) -> Vec<DAffine2> {
        let margin = DVec2::splat(f64::from(self.pen.margin()));
        let uv_from_texel = DAffine2::from_scale(1.0 / self.span()) * DAffine2::from_translation(-margin);
        charts.iter().zip(&self.spots).map(|(c, &spot)| uv_from_texel * self.pen.texel_from_chart(c, spot)).collect()
    }
}

/// The density at which to lay out a tile. A low one wastes gutter in the large instances, and a high one gives the
/// small ones more texels than they need.
fn cheapest_density(charts: &[Chart], densities: &[f64], highest: f64, page: Page) -> f64 {
    const STEPS: u32 = 16;
    /// The instances keep one density unless that takes this many times the least area.
    const TOLERATED: f64 = 1.1;
    let tile_area = |density: f64| -> f64 {
        let pen = Pen { density, cell: 1, scalable: true };
        charts.iter().map(|chart| pen.size(chart).as_dvec2().element_product()).sum()
    };
    let lowest = densities.iter().copied().fold(highest, f64::min).max(highest * 1e-4);
    let candidates = (0..=STEPS).map(|step| lowest * (highest / lowest).powf(f64::from(step) / f64::from(STEPS)));
    let cost = |density: f64| {
        let area = tile_area(density);
        let fits = area < f64::from(page.size).powi(2);
        if fits { area * densities.iter().map(|d| (d / density).max(1.0).powi(2)).sum::<f64>() } else { f64::INFINITY }
    };
    let costs: Vec<_> = candidates.map(|density| (density, cost(density))).collect();
    let least = costs.iter().map(|&(_, cost)| cost).fold(f64::INFINITY, f64::min);
    costs.iter().find(|&&(_, cost)| cost <= TOLERATED * least).map_or(lowest, |&(density, _)| density)
}
