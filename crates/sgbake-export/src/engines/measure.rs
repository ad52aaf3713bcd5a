//! Measures what a format loses, and reports each texture as it is written.

use std::io;

use glam::Vec4;

use super::{Job, TextureFormat, TextureReport, texture::TextureFile};
use crate::{
    error::{At, Result},
    output::ZSTD_LEVEL,
};

/// Its textures are small, and every kilobyte is downloaded many times.
const COMPACT_ZSTD_LEVEL: i32 = 19;

/// Texels darker than this share of the mean are measured against that share, or black ones would swamp the figure.
const DARKEST: f64 = 0.01;

/// Per texel, the squared lengths of the error and of the value, over all the layers of a texture.
#[derive(Default)]
pub(super) struct ErrorMeter {
    sums: Vec<[f64; 2]>,
}

impl ErrorMeter {
    /// Adds a layer's covered texels as (exact, decoded), the first of which is texel number `first`.
    pub(super) fn add(&mut self, first: usize, texels: impl Iterator<Item = (Vec4, Vec4)>) {
        for (texel, (exact, decoded)) in (first..).zip(texels) {
            if texel == self.sums.len() {
                self.sums.push([0.0; 2]);
            }
            self.sums[texel][0] += (decoded - exact).as_dvec4().length_squared();
            self.sums[texel][1] += exact.as_dvec4().length_squared();
        }
    }

    pub(super) fn texel_count(&self) -> usize {
        self.sums.len()
    }

    fn rms_and_max(&self) -> (f32, f32) {
        let count = self.sums.len().max(1) as f64;
        let floor = DARKEST * self.sums.iter().map(|[_, value]| value.sqrt()).sum::<f64>() / count;
        let squares = || self.sums.iter().map(|[error, value]| error / value.max(floor * floor).max(f64::MIN_POSITIVE));
        ((squares().sum::<f64>() / count).sqrt() as f32, squares().fold(0.0, f64::max).sqrt() as f32)
    }
}

impl Job<'_> {
    /// `layers` makes it an array.
    pub(super) fn new_texture(
        &self,
        format: TextureFormat,
        size: [u32; 2],
        layers: Option<u32>,
        levels: u32,
    ) -> io::Result<TextureFile> {
        let effort = if self.format == TextureFormat::Compact { COMPACT_ZSTD_LEVEL } else { ZSTD_LEVEL };
        TextureFile::new(format, size, layers, levels, effort)
    }

    /// Writes a finished texture, and returns its file's name.
    pub(super) fn add_texture(
        &mut self,
        stem: &str,
        format: TextureFormat,
        levels: u32,
        file: TextureFile,
        meter: &ErrorMeter,
    ) -> Result<String> {
        let name = self.staging.add(&format!("{stem}.{}", format.extension()), |path| file.write(path))?;
        let path = self.staging.path(&name);
        let (bytes, (rms_error, max_error)) = (path.metadata().at(&path)?.len(), meter.rms_and_max());
        self.textures.push(TextureReport { name: name.clone(), format, bytes, levels, rms_error, max_error });
        Ok(name)
    }
}
