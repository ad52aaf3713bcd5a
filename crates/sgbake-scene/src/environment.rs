//! Lat-long environment maps.

mod openexr;
mod radiance;

use std::path::Path;

use glam::Vec3;

use crate::color_space::Chromaticities;
use crate::error::{Result, bail, ensure, guard_decoder};
use crate::files::read_file;
use crate::{LoadError, Reading, limits};

/// Finite, non-negative radiance by direction: `u = atan2(z, x) / 2π + ½`, and the top row is +Y.
#[derive(Clone, Debug, PartialEq)]
pub struct Environment {
    /// At least 1.
    pub width: u32,
    /// At least 1.
    pub height: u32,
    /// `width * height` texels, top row first.
    pub radiance: Vec<Vec3>,
    /// What was repaired while loading, for the user.
    pub warnings: Vec<String>,
}

impl Environment {
    /// Reads a Radiance .hdr or an OpenEXR file, and converts its colours to the primaries of sRGB. Negative, NaN and
    /// infinite texels are repaired, with a warning.
    pub fn load(path: &Path) -> Result<Self, LoadError> {
        Self::load_as(path, Reading::Authored)
    }

    #[doc(hidden)]
    pub fn load_as(path: &Path, reading: Reading) -> Result<Self, LoadError> {
        read_file(path).and_then(|bytes| Self::decode(&bytes, reading)).map_err(|cause| cause.in_file(path))
    }

    fn decode(bytes: &[u8], reading: Reading) -> Result<Self> {
        let (mut map, chromaticities) = match bytes {
            [b'#', b'?', ..] => radiance::decode(bytes)?,
            [0x76, 0x2F, 0x31, 0x01, ..] => guard_decoder(|| openexr::decode(bytes))?,
            _ => bail!("this is neither a Radiance .hdr nor an OpenEXR file"),
        };
        map.repair();
        if let Some(chromaticities) = chromaticities.filter(|own| !own.is_rec_709() && reading != Reading::Format1) {
            map.convert_from(chromaticities);
        }
        let Self { width, height, .. } = map;
        if width.abs_diff(2 * height) > 2 {
            map.warnings
                .push(format!("a {width}×{height} map was read as lat-long, which is usually twice as wide as high"));
        }
        Ok(map)
    }

    fn convert_from(&mut self, chromaticities: Chromaticities) {
        /// Of the brightest channel. Half floats leave less than this below zero in a pure colour.
        const ROUNDING: f64 = 0.01;
        let Some(matrix) = chromaticities.to_rec_709() else {
            return self.warnings.push("the environment map's chromaticities make no sense, and were ignored".into());
        };
        let mut clipped = 0;
        for texel in &mut self.radiance {
            let color = matrix * texel.as_dvec3();
            clipped += usize::from(color.min_element() < -ROUNDING * color.max_element());
            *texel = color.as_vec3().clamp(Vec3::ZERO, Vec3::MAX);
        }
        if clipped > 0 {
            self.warnings.push(format!("{clipped} of the environment map's texels were clipped to the sRGB gamut"));
        }
    }

    /// Infinity is most often a sun that overflowed half floats, so it becomes the brightest finite value.
    fn repair(&mut self) {
        let channels: &mut [f32] = bytemuck::cast_slice_mut(&mut self.radiance);
        let brightest = channels.iter().copied().filter(|value| value.is_finite()).fold(0.0, f32::max);
        let mut replace = |kind: &str, is_bad: fn(f32) -> bool, with: f32| {
            let mut count = 0;
            for texel in channels.chunks_mut(3).filter(|texel| texel.iter().copied().any(is_bad)) {
                texel.iter_mut().filter(|value| is_bad(**value)).for_each(|value| *value = with);
                count += 1;
            }
            if count > 0 {
                self.warnings
                    .push(format!("{kind} values in {count} of the environment map's texels were set to {with}"));
            }
        };
        replace("NaN", f32::is_nan, 0.0);
        replace("negative", |value| value < 0.0, 0.0);
        replace("infinite", f32::is_infinite, brightest);
    }
}

/// Zeroed pages cost nothing until they are written, so a header that overstates its size costs nothing either.
fn black(width: usize, height: usize) -> Result<Environment> {
    check_size(width, height)?;
    let Ok(radiance) = bytemuck::try_zeroed_vec(width * height) else { bail!("there is not enough memory for it") };
    Ok(Environment { width: width as u32, height: height as u32, radiance, warnings: Vec::new() })
}

fn check_size(width: usize, height: usize) -> Result<()> {
    ensure!(width > 0 && height > 0, "the image has no pixels");
    limits::ENVIRONMENT_EDGE.check(width.max(height))?;
    limits::ENVIRONMENT_PIXELS.check(width * height)
}
