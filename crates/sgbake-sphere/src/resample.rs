//! Resizing of images by area.

use std::ops::{Add, Mul};

/// For each cell of the target, the cells of the source that it overlaps, with weights that sum to 1.
pub(crate) struct Footprints(Vec<Vec<(usize, f64)>>);

impl Footprints {
    pub(crate) fn even(from: usize, to: usize) -> Self {
        Self::measured(from, to, |position| position)
    }

    /// `measure` is the area up to a position between 0 and 1.
    pub(crate) fn measured(from: usize, to: usize, measure: impl Fn(f64) -> f64) -> Self {
        // Edges are counted in steps of 1/(from · to), in which all of them are whole.
        let area = |start: usize, end: usize| {
            measure(end as f64 / (from * to) as f64) - measure(start as f64 / (from * to) as f64)
        };
        let footprint = |cell: usize| {
            let (start, end) = (cell * from, (cell + 1) * from);
            let weight = |i: usize| area(start.max(i * to), end.min((i + 1) * to)) / area(start, end);
            (start / to..end.div_ceil(to)).map(|i| (i, weight(i))).collect()
        };
        Self((0..to).map(footprint).collect())
    }
}

pub(crate) fn resample<T>(columns: &Footprints, rows: &Footprints, pixel: impl Fn(usize, usize) -> T) -> Vec<T>
where
    T: Default + Add<Output = T> + Mul<f64, Output = T>,
{
    let mut target = Vec::with_capacity(columns.0.len() * rows.0.len());
    for row in &rows.0 {
        for column in &columns.0 {
            let taps = row.iter().flat_map(|&(y, down)| column.iter().map(move |&(x, across)| (x, y, down * across)));
            target.push(taps.fold(T::default(), |sum, (x, y, weight)| sum + pixel(x, y) * weight));
        }
    }
    target
}

/// Resizes an image between any two `[width, height]`, keeping its mean: each new pixel is the average over its area.
///
/// `pixel` takes a row-major index into the source, and returns a number or a vector.
pub fn box_resample<T>(from: [u32; 2], to: [u32; 2], pixel: impl Fn(usize) -> T) -> Vec<T>
where
    T: Default + Add<Output = T> + Mul<f64, Output = T>,
{
    let [columns, rows] = [0, 1].map(|axis| Footprints::even(from[axis] as usize, to[axis] as usize));
    resample(&columns, &rows, |x, y| pixel(y * from[0] as usize + x))
}
