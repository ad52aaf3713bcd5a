//! A tone-mapped PNG of a page, for people to look at.

use std::{
    fs::File,
    io::{BufWriter, Write},
    ops::Range,
    path::Path,
};

use super::exr_file::{Texels, bands};
use crate::error::{At, Result};

/// Entries in the table from tone-mapped values to sRGB bytes: enough that no byte is skipped.
const TABLE_SIZE: usize = 4096;

/// Finds an exposure from the geometric mean of the lit texels, which a few sunlit ones hardly move.
#[derive(Default)]
pub(crate) struct LightMeter {
    log_sum: f64,
    count: u64,
}

impl LightMeter {
    pub(crate) fn add(&mut self, texels: &[[f32; 4]]) {
        // A stride that divides no usual page size, so that it favours no columns.
        let step = if texels.len() > 4096 { 7 } else { 1 };
        for [r, g, b, _] in texels.iter().step_by(step) {
            let luminance = 0.2126 * r + 0.7152 * g + 0.0722 * b;
            if luminance > 0.0 && luminance.is_finite() {
                self.log_sum += f64::from(luminance.ln());
                self.count += 1;
            }
        }
    }

    /// That mean; 1 if no texel is lit.
    pub(crate) fn typical(&self) -> f32 {
        self.mean() as f32
    }

    fn mean(&self) -> f64 {
        (self.log_sum / self.count.max(1) as f64).exp()
    }

    /// The factor that the tone curve takes the mean to middle grey with.
    pub(crate) fn exposure(&self) -> f32 {
        (0.22 / self.mean()) as f32
    }
}

pub(crate) fn write(path: &Path, size: u32, exposure: f32, band: impl Fn(Range<u32>) -> Result<Texels>) -> Result<()> {
    let table: Vec<u8> = (0..TABLE_SIZE).map(|i| srgb_byte(i as f32 / (TABLE_SIZE - 1) as f32)).collect();
    let tone_map = |value: f32| {
        let exposed = (value * exposure).max(0.0);
        table[((1.0 - 1.0 / (1.0 + exposed)) * (TABLE_SIZE - 1) as f32 + 0.5) as usize]
    };
    let mut file = BufWriter::new(File::create(path).at(path)?);
    let mut encoder = png::Encoder::new(&mut file, size, size);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fastest);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    let mut writer = encoder.write_header().at(path)?;
    let mut stream = writer.stream_writer_with_size(1 << 16).at(path)?;
    for rows in bands(size, size) {
        let pixels: Vec<[u8; 3]> = band(rows)?.iter().map(|&[r, g, b, _]| [r, g, b].map(tone_map)).collect();
        stream.write_all(pixels.as_flattened()).at(path)?;
    }
    stream.finish().at(path)?;
    writer.finish().at(path)?;
    file.flush().at(path)
}

fn srgb_byte(linear: f32) -> u8 {
    let encoded = if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}
