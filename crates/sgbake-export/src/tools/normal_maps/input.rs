//! Normal and roughness maps in. All values are data: no colour space is applied.

use std::path::Path;

use glam::{Vec2, Vec3};
use image::{ImageBuffer, ImageReader, Limits, Rgba, imageops};

use crate::error::{At, Error, Result};

/// The largest texture that desktop GPUs take.
const MAX_EDGE: u32 = 16_384;

/// An image with 16 bits a channel, whatever its file had.
pub(super) struct Map {
    image: ImageBuffer<Rgba<u16>, Vec<u16>>,
    stored_as_colour: bool,
}

impl Map {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let mut reader = ImageReader::open(path).and_then(ImageReader::with_guessed_format).at(path)?;
        let mut limits = Limits::no_limits();
        (limits.max_image_width, limits.max_image_height) = (Some(MAX_EDGE), Some(MAX_EDGE));
        limits.max_alloc = Some(9 * u64::from(MAX_EDGE).pow(2));
        reader.limits(limits);
        match reader.decode() {
            Ok(image) if image.width() > 0 && image.height() > 0 => {
                Ok(Self { stored_as_colour: image.color().has_color(), image: image.into_rgba16() })
            }
            Ok(_) => Err(Error::invalid(path, "has no pixels")),
            Err(image::ImageError::Limits(_)) => {
                Err(Error::invalid(path, format!("is larger than {MAX_EDGE} × {MAX_EDGE} pixels")))
            }
            Err(cause) => Err(Error::invalid(path, format!("is not a usable PNG, JPEG or WebP image ({cause})"))),
        }
    }

    pub(super) fn grey(value: f32) -> Self {
        let level = (value * f32::from(u16::MAX)).round() as u16;
        Self { image: ImageBuffer::from_pixel(1, 1, Rgba([level, level, level, u16::MAX])), stored_as_colour: false }
    }

    pub(super) fn size(&self) -> [u32; 2] {
        self.image.dimensions().into()
    }

    /// Magnifies bilinearly, as a GPU would have.
    pub(super) fn enlarged(self, [width, height]: [u32; 2]) -> Self {
        let image = match self.size() {
            size if size == [width, height] => self.image,
            [1, 1] => ImageBuffer::from_pixel(width, height, self.image[(0, 0)]),
            _ => imageops::resize(&self.image, width, height, imageops::FilterType::Triangle),
        };
        Self { image, ..self }
    }

    /// Whether the file has red and blue channels of its own, even if they equal green.
    pub(super) fn has_colour_channels(&self) -> bool {
        self.stored_as_colour
    }

    pub(super) fn channel(&self, channel: usize) -> impl Iterator<Item = f32> {
        self.image.pixels().map(move |pixel| unit(pixel[channel]))
    }

    pub(super) fn is_grey(&self) -> bool {
        self.image.pixels().all(|&Rgba([r, g, b, _])| r == g && g == b)
    }

    /// Decodes a tangent-space normal map. One with no blue at all holds only x and y.
    pub(super) fn normals(&self) -> Result<Vec<Vec3>, String> {
        if self.is_grey() {
            return Err("is grey, so it is no normal map: a height map must be converted to one first".into());
        }
        let has_z = self.image.pixels().any(|pixel| pixel[2] != 0);
        let decode = |pixel: &Rgba<u16>| {
            // Bakers leave the space between charts black.
            if pixel.0[..3] == [0; 3] {
                return Vec3::Z;
            }
            let [x, y, z, _] = pixel.0.map(|level| 2.0 * unit(level) - 1.0);
            Vec3::new(x, y, if has_z { z } else { (1.0 - Vec2::new(x, y).length_squared()).max(0.0).sqrt() })
        };
        let normals: Vec<_> = self.image.pixels().map(decode).collect();
        let is_wrong = |normal: &&Vec3| normal.z < -0.01 || !(0.7..1.45).contains(&normal.length());
        let percent = 100 * normals.iter().filter(is_wrong).count() as u64 / normals.len() as u64;
        if percent > 25 {
            return Err(format!(
                "is no tangent-space normal map: {percent}% of its pixels are not upward unit vectors"
            ));
        }
        Ok(normals)
    }
}

fn unit(level: u16) -> f32 {
    f32::from(level) / f32::from(u16::MAX)
}
