//! Fills pages at one density, and searches for the highest density that fits.

use std::cmp::Reverse;
use std::ops::Range;

use glam::{DVec3, UVec2};
use rayon::prelude::*;

use super::grid::Grid;
use super::item::{Item, Request};
use super::shape::{Shape, Spot};
use super::{Packing, Page};

/// A search over densities.
#[derive(Clone, Copy)]
pub(super) struct Search {
    guess: f64,
    lowest: f64,
    highest: f64,
    /// The search ends when it has the answer to within this factor.
    precision: f64,
}

impl Search {
    pub(super) fn new(items: &[Item], page: Page, page_count: u32) -> Self {
        const EXPECTED_FILL: f64 = 0.92;
        let DVec3 { x: area, y: sides, z: count } = items.iter().map(Item::demand).sum();
        // At density d a rectangle takes (w d + gutter)(h d + gutter) texels, with rounding up to whole cells.
        let gutter = 1.0 + f64::from(page.cell) / 2.0;
        let (border, corners) = (gutter * sides, gutter * gutter * count);
        let longest = items.iter().map(Item::longest).fold(0.0, f64::max);
        if longest == 0.0 {
            return Self { guess: 1.0, lowest: 1.0, highest: 1.0, precision: 2.0 };
        }
        let texels = f64::from(page.size).powi(2) * f64::from(page_count);
        let room = (EXPECTED_FILL * texels - corners).max(0.0);
        // Below the lowest density every chart has its least size.
        let (lowest, guess) = (0.5 / longest, 2.0 * room / (border + (border * border + 4.0 * area * room).sqrt()));
        let highest = (2.0 * (texels / area).sqrt()).min(1e9 * lowest).max(lowest);
        // Each attempt takes longer with many charts, and gains less.
        let precision = if count < 500.0 { 1.001 } else { 1.01 };
        Self { guess: guess.clamp(lowest, highest), lowest, highest, precision }
    }

    pub(super) fn lowest(self) -> f64 {
        self.lowest
    }

    /// The density that should just fill the pages.
    pub(super) fn guess(self) -> f64 {
        self.guess
    }

    /// Steps away from the guess in growing strides until the outcome changes, then bisects.
    pub(super) fn highest<T>(self, attempt: impl Fn(f64) -> Option<T>) -> Option<T> {
        let (mut best, mut fits, mut fails) = (None, None, None);
        let (mut density, mut stride) = (self.guess, 1.02);
        loop {
            match attempt(density) {
                Some(result) => (best, fits) = (Some(result), Some(density)),
                None => fails = Some(density),
            }
            density = match (fits, fails) {
                (Some(low), Some(high)) if high > low * self.precision => f64::sqrt(low * high),
                (Some(low), None) if low < self.highest => self.highest.min(low * stride),
                (None, Some(high)) if high > self.lowest => self.lowest.max(high / stride),
                _ => return best,
            };
            stride *= stride;
        }
    }
}

fn empty_grid(page: Page) -> Grid {
    Grid::new(UVec2::splat(page.size / page.cell))
}

/// The spots of each request's shapes, if they all fit one page.
fn place_together(requests: &[Request], page: Page) -> Option<Vec<Vec<Spot>>> {
    let shapes: Vec<&Shape> = requests.iter().flat_map(|request| &request.shapes).collect();
    if shapes.iter().map(|shape| shape.area).sum::<u64>() > u64::from(page.size / page.cell).pow(2) {
        return None;
    }
    let mut spots = empty_grid(page).place_all(&shapes)?.into_iter();
    Some(requests.iter().map(|request| spots.by_ref().take(request.shapes.len()).collect()).collect())
}

/// All items at `density`, if they fit one page.
pub(super) fn on_one_page(items: &[Item], density: f64, page: Page) -> Option<Packing> {
    let request = |item: &Item| item.request(density, page).filter(|request| !request.shrunk);
    let requests: Vec<_> = items.par_iter().map(request).collect::<Option<_>>()?;
    let spots = place_together(&requests, page)?;
    Some(Packing { page, page_count: 1, density, requests, spots })
}

/// All items on as many pages as they need: at `density`, or at the highest with which an instance fits a page.
/// The error is the index of an item that has none.
pub(super) fn on_pages(items: &[Item], density: f64, page: Page) -> Result<Packing, usize> {
    let requests: Vec<_> = items.par_iter().map(|item| request_within_page(item, density, page)).collect();
    let requests: Vec<_> =
        (0..).zip(requests).map(|(index, request)| request.ok_or(index)).collect::<Result<_, usize>>()?;
    let spots = match place_together(&requests, page) {
        Some(spots) => spots,
        None => place_page_by_page(&requests, page)?,
    };
    let page_count = spots.iter().flatten().map(|spot| spot.page + 1).max().unwrap_or(1);
    Ok(Packing { page, page_count, density, requests, spots })
}

fn request_within_page(item: &Item, density: f64, page: Page) -> Option<Request> {
    let attempt = |density| {
        let request = item.request(density, page)?;
        let in_a_row: u64 = request.shapes.iter().map(|shape| u64::from(shape.size().max_element())).sum();
        let fits = !request.rectangles.is_empty()
            || in_a_row <= u64::from(page.size / page.cell)
            || place_together(std::slice::from_ref(&request), page).is_some();
        fits.then_some(request)
    };
    attempt(density).or_else(|| {
        let search = Search::new(std::slice::from_ref(item), page, 1);
        let highest = density.min(f64::from(page.size) * 2.0 * search.lowest * item.surface.instances.len() as f64);
        Search { guess: search.guess.min(highest), highest, ..search }.highest(attempt)
    })
}

/// Shapes that must share a page.
struct Group {
    request: usize,
    shapes: Range<usize>,
    area: u64,
}

/// First fit, the largest groups first.
fn place_page_by_page(requests: &[Request], page: Page) -> Result<Vec<Vec<Spot>>, usize> {
    let mut waiting = Vec::new();
    for (index, request) in requests.iter().enumerate() {
        let len = if request.rectangles.is_empty() { request.shapes.len().max(1) } else { 1 };
        waiting.extend(request.shapes.chunks(len).enumerate().map(|(chunk, shapes)| Group {
            request: index,
            shapes: chunk * len..(chunk + 1) * len,
            area: shapes.iter().map(|shape| shape.area).sum(),
        }));
    }
    waiting.sort_by_key(|group| Reverse(group.area));
    let mut spots: Vec<_> = requests.iter().map(|request| vec![Spot::default(); request.shapes.len()]).collect();
    for number in 0.. {
        let Some(&Group { request: largest, .. }) = waiting.first() else { break };
        let (mut grid, waited) = (empty_grid(page), waiting.len());
        let mut free = u64::from(page.size / page.cell).pow(2);
        // Failures are slow, so after one only groups that are clearly smaller get a try.
        let mut worth_trying = free;
        waiting.retain(|group| {
            if group.area > free.min(worth_trying) {
                return true;
            }
            let shapes: Vec<_> = requests[group.request].shapes[group.shapes.clone()].iter().collect();
            let Some(found) = grid.place_all(&shapes) else {
                worth_trying = group.area * 9 / 10;
                return true;
            };
            for (spot, found) in spots[group.request][group.shapes.clone()].iter_mut().zip(found) {
                *spot = Spot { page: number, ..found };
            }
            free -= group.area;
            false
        });
        if waiting.len() == waited {
            return Err(largest);
        }
    }
    Ok(spots)
}
