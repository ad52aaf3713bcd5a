//! Radiance RGBE pictures.

use image::ImageDecoder;
use image::codecs::hdr::HdrDecoder;

use super::{Environment, black};
use crate::color_space::Chromaticities;
use crate::error::{Context, Result, ensure, guard_decoder};

const DAMAGED: &str = "the Radiance file cannot be decoded";

pub(super) fn decode(bytes: &[u8]) -> Result<(Environment, Option<Chromaticities>)> {
    let header = &bytes[..bytes.windows(2).position(|pair| pair == b"\n\n").unwrap_or(0)];
    let header = String::from_utf8_lossy(header);
    ensure!(!header.contains("32-bit_rle_xyze"), "the colours are XYZ; save the map as RGB");
    guard_decoder(|| {
        // The strict reader takes `#?RADIANCE` but not `#?RGBE`.
        let decoder = HdrDecoder::new_nonstrict(bytes).at(|| DAMAGED)?;
        let (width, height) = decoder.dimensions();
        let mut map = black(width as usize, height as usize)?;
        decoder.read_image(bytemuck::cast_slice_mut(&mut map.radiance)).at(|| DAMAGED)?;
        Ok((map, primaries(&header)))
    })
}

/// Writers that know nothing of their colours, which are then sRGB's, put zeros or the format's default.
fn primaries(header: &str) -> Option<Chromaticities> {
    const DEFAULT: Chromaticities = Chromaticities([[0.64, 0.33], [0.29, 0.6], [0.15, 0.06], [0.333, 0.333]]);
    let line = header.lines().rev().find_map(|line| line.strip_prefix("PRIMARIES="))?;
    let numbers: Vec<f64> = line.split_whitespace().map_while(|word| word.parse().ok()).collect();
    let own = Chromaticities(numbers.as_chunks().0.try_into().ok()?);
    (numbers.iter().any(|&number| number != 0.0) && !own.is_near(DEFAULT)).then_some(own)
}
