//! Chooses the density and the pages, and finds every chart and instance its place.

mod grid;
mod item;
mod pages;
mod shape;
mod tile;

use glam::{DAffine2, UVec2, Vec2};

pub(super) use item::Item;

use super::options::MAX_PAGE_SIZE;
use super::{AtlasError, AtlasOptions, Placement, listed};
use item::Request;
use pages::{Search, on_one_page, on_pages};
use shape::{Shape, Spot};

/// How far inside its outermost texel centres a chart stays, in texels, so that no rounding reaches the next texel.
pub(super) const INSET: f32 = 1.0 / 32.0;
/// Edge of a compressed block, in texels.
const BLOCK: u32 = 4;
/// From this page size on, instances' rectangles have their blocks to themselves.
const PAGE_FOR_RECTANGLE_BLOCKS: u32 = 256;
/// From this page size on, so do charts, if that costs little.
const PAGE_FOR_CHART_BLOCKS: u32 = 512;
/// How much larger texels may be expected to get for that.
const BLOCK_COST: f64 = 1.03;

/// The scale and offset that take the unit square to the texel centres of an image, less `inset` on every side.
pub(super) fn drawn_into(size: UVec2, inset: f32) -> (Vec2, Vec2) {
    (size.as_vec2() - 1.0 - 2.0 * inset, Vec2::splat(0.5 + inset))
}

/// A page and the grid on which it is packed. All sizes are in texels.
#[derive(Clone, Copy)]
struct Page {
    size: u32,
    /// No two charts share a cell.
    cell: u32,
    rectangle_alignment: u32,
}

impl Page {
    fn new(size: u32) -> Self {
        Self { size, cell: 1, rectangle_alignment: if size >= PAGE_FOR_RECTANGLE_BLOCKS { BLOCK } else { 1 } }
    }

    fn in_blocks(self) -> Option<Self> {
        (self.size >= PAGE_FOR_CHART_BLOCKS).then_some(Self { cell: BLOCK, ..self })
    }

    /// The longest side that a rectangle can have.
    fn usable(self) -> u32 {
        self.size / self.rectangle_alignment * self.rectangle_alignment
    }

    fn rectangle(self, size: UVec2) -> Shape {
        let cells = size.map(|side| side.next_multiple_of(self.rectangle_alignment) / self.cell);
        Shape::rectangle(cells, self.rectangle_alignment / self.cell, false)
    }
}

/// Every item's place.
pub(super) struct Packing {
    page: Page,
    pub page_count: u32,
    /// The density asked of all items; single ones may have got less.
    density: f64,
    requests: Vec<Request>,
    /// For each request, the spot of each shape.
    spots: Vec<Vec<Spot>>,
}

pub(super) fn pack(items: &[Item], options: &AtlasOptions) -> Result<Packing, AtlasError> {
    let mut page = Page::new(options.page_size);
    loop {
        let packing = match options.texel_size {
            Some(size) => at_density(items, 1.0 / f64::from(size), page),
            None => fill_one_page(items, page).map_or_else(|| fill_few_pages(items, page), Ok),
        };
        // An instance lies on one page, so more pages are of no help to a mesh with too many charts.
        match packing {
            Ok(packing) => return Ok(packing),
            Err(_) if page.size < MAX_PAGE_SIZE => page = Page::new((2 * page.size).min(MAX_PAGE_SIZE)),
            Err(item) => return Err(AtlasError::TooManyCharts { mesh: items[item].surface.label() }),
        }
    }
}

/// The error is the index of an item that fits no page at any density.
fn at_density(items: &[Item], density: f64, page: Page) -> Result<Packing, usize> {
    let plain = on_pages(items, density, page)?;
    let is_cheap = |blocks: &Packing| {
        let mut pairs = blocks.requests.iter().zip(&plain.requests);
        blocks.page_count <= plain.page_count && pairs.all(|(a, b)| a.pen.density * BLOCK_COST >= b.pen.density)
    };
    let blocks = page.in_blocks().and_then(|page| on_pages(items, density, page).ok()).filter(is_cheap);
    Ok(blocks.unwrap_or(plain))
}

fn fill_one_page(items: &[Item], page: Page) -> Option<Packing> {
    let search = |page| Search::new(items, page, 1);
    let fill = |page| search(page).highest(|density| on_one_page(items, density, page));
    let blocks = page.in_blocks().filter(|&blocks| search(blocks).guess() * BLOCK_COST >= search(page).guess());
    blocks.and_then(fill).or_else(|| fill(page))
}

/// For more charts than one page holds: takes twice the pages that they need at their smallest, so that the large
/// ones get some room too.
fn fill_few_pages(items: &[Item], page: Page) -> Result<Packing, usize> {
    let smallest = on_pages(items, Search::new(items, page, 1).lowest(), page)?;
    let cells: u64 = smallest.requests.iter().flat_map(|request| &request.shapes).map(|shape| shape.area).sum();
    let page_count = ((2 * cells).div_ceil(u64::from(page.size).pow(2)) as u32).max(smallest.page_count);
    let attempt = |density| {
        let packing = on_pages(items, density, page).ok()?;
        (packing.page_count <= page_count).then_some(packing)
    };
    Ok(Search::new(items, page, page_count).highest(attempt).unwrap_or(smallest))
}

impl Packing {
    pub(super) fn page_size(&self) -> u32 {
        self.page.size
    }

    /// Whether charts, too, have their 4×4 blocks to themselves.
    pub(super) fn is_in_blocks(&self) -> bool {
        self.page.cell == BLOCK
    }

    /// The distinct sizes of the rectangles of the item at `index`, in texels.
    pub(super) fn rectangle_sizes(&self, index: usize) -> Vec<UVec2> {
        let mut sizes = self.requests[index].rectangles.clone();
        sizes.sort_unstable_by_key(UVec2::to_array);
        sizes.dedup();
        sizes
    }

    /// Takes the corners of each chart of `item`, which is at `index`, to `TEXCOORD_1`.
    pub(super) fn chart_transforms(&self, item: &Item, index: usize) -> Vec<DAffine2> {
        item.chart_transforms(&self.requests[index], &self.spots[index], self.page)
    }

    /// One for each instance of `item`, which is at `index`.
    pub(super) fn placements(&self, item: &Item, index: usize) -> Vec<Placement> {
        item.placements(&self.requests[index], &self.spots[index], self.page)
    }

    /// Where the result is not what `options` ask for.
    pub(super) fn warnings(&self, items: &[Item], options: &AtlasOptions) -> Vec<String> {
        let (asked, size) = (options.page_size, self.page.size);
        let mut warnings = Vec::new();
        if size != asked
            && let Some(item) = items.iter().max_by_key(|item| item.charts.len())
        {
            let (mesh, charts) = (item.surface.label(), item.charts.len());
            warnings
                .push(format!("{mesh} has {charts} charts, too many for a page of {asked}: the page size is {size}"));
        }
        if options.texel_size.is_none() && self.page_count > 1 {
            let pages = self.page_count;
            warnings
                .push(format!("the charts do not fit one page of {size} at any density, so they take {pages} pages"));
        }
        let coarser: Vec<_> = (items.iter().zip(&self.requests))
            .filter(|(_, request)| request.shrunk || request.pen.density < self.density)
            .map(|(item, _)| item.surface.label())
            .collect();
        if !coarser.is_empty() {
            let meshes = listed(&coarser);
            warnings.push(format!("larger texels had to be used to fit {meshes} on a page of {size}; raise `--size`"));
        }
        warnings
    }
}
