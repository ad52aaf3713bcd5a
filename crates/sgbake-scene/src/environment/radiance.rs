//! Radiance RGBE pictures.

use image::ImageDecoder;
use image::codecs::hdr::HdrDecoder;

use super::{Environment, black};
use crate::error::{Context, Result, ensure, guard_decoder};

const DAMAGED: &str = "the Radiance file cannot be decoded";

pub(super) fn decode(bytes: &[u8]) -> Result<Environment> {
    let header = &bytes[..bytes.windows(2).position(|pair| pair == b"\n\n").unwrap_or(0)];
    ensure!(!String::from_utf8_lossy(header).contains("32-bit_rle_xyze"), "the colours are XYZ; save the map as RGB");
    guard_decoder(|| {
        // The strict reader takes `#?RADIANCE` but not `#?RGBE`.
        let decoder = HdrDecoder::new_nonstrict(bytes).at(|| DAMAGED)?;
        let (width, height) = decoder.dimensions();
        let mut map = black(width as usize, height as usize)?;
        decoder.read_image(bytemuck::cast_slice_mut(&mut map.radiance)).at(|| DAMAGED)?;
        Ok(map)
    })
}
