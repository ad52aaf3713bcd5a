//! The seam between whatever makes lightmap texels and whatever stores or shows them.

use std::ops::Range;

use crate::highlights::{Highlights, KeyLayer};

/// One four-channel image of a lightmap page. Directions are in the frame (T, N×T·w, N).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// RGB irradiance in lux; alpha is 1 where the texel holds a value, gutters included, and 0 elsewhere.
    Irradiance,
    /// RGB amplitude of one lobe or SH coefficient.
    Coefficient(u32),
    /// RGB amplitude of the lobes merged into one.
    SpecularColor,
    /// That lobe's unit axis, and its sharpness in alpha.
    SpecularAxis,
    /// The unit bent normal, and the unoccluded share of the cosine lobe in alpha.
    Occlusion,
    /// Visibility of up to four real-time lights, one per channel.
    ShadowMask,
    /// Mean count of rays started, and the estimated relative standard error of the irradiance.
    Statistics,
}

/// Lightmap texels, read a band of rows at a time so that no one has to hold every page.
pub trait LightmapSource {
    /// The texels of `rows`, row by row. Texels that hold nothing are zero.
    fn read_rows(
        &self,
        page: u32,
        layer: Layer,
        rows: Range<u32>,
    ) -> Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>>;

    /// The key lights and reflection probes, if the bake has any.
    fn highlights(&self) -> Option<&Highlights> {
        None
    }

    /// As [`read_rows`](Self::read_rows), for one of [`Highlights::layers`].
    fn read_key_rows(
        &self,
        page: u32,
        layer: KeyLayer,
        rows: Range<u32>,
    ) -> Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>> {
        Err(format!("the lightmap has no {layer:?} for rows {rows:?} of page {page}").into())
    }
}
