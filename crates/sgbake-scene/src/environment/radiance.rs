//! Radiance RGBE pictures.

use glam::Vec3;
use image::ImageDecoder;
use image::codecs::hdr::HdrDecoder;

use super::{Environment, check_size};
use crate::error::{Context, Result, ensure, guard_decoder};

const DAMAGED: &str = "the Radiance file is truncated or damaged";

pub(super) fn decode(bytes: &[u8]) -> Result<Environment> {
    let header = &bytes[..bytes.windows(2).position(|pair| pair == b"\n\n").unwrap_or(0)];
    ensure!(!String::from_utf8_lossy(header).contains("32-bit_rle_xyze"), "the colours are XYZ; save the map as RGB");
    guard_decoder(|| {
        // The strict reader takes `#?RADIANCE` but not `#?RGBE`.
        let decoder = HdrDecoder::new_nonstrict(bytes).at(|| DAMAGED)?;
        let (width, height) = decoder.dimensions();
        check_size(width as usize, height as usize)?;
        let mut radiance = vec![Vec3::ZERO; width as usize * height as usize];
        decoder.read_image(bytemuck::cast_slice_mut(&mut radiance)).at(|| DAMAGED)?;
        Ok(Environment { width, height, radiance, warnings: Vec::new() })
    })
}
