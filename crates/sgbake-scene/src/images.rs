//! Texture files, told apart by their content.

use std::io::Cursor;

use image::{ImageFormat, ImageReader};

use crate::error::{Context, Result, bail, ensure, guard_decoder};
use crate::{Image, limits};

pub(crate) fn mime_type(bytes: &[u8]) -> Option<&'static str> {
    image::guess_format(bytes).ok().map(|format| format.to_mime_type())
}

/// The number of pixels, from the header alone.
pub(crate) fn pixel_count(bytes: &[u8]) -> Result<usize> {
    let (width, height) = guard_decoder(|| reader(bytes)?.into_dimensions().at(|| "cannot be decoded"))?;
    ensure!(width > 0 && height > 0, "the image has no pixels");
    limits::IMAGE_EDGE.check(width.max(height))?;
    Ok(width as usize * height as usize)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Image> {
    pixel_count(bytes)?;
    let rgba = guard_decoder(|| reader(bytes)?.decode().at(|| "cannot be decoded"))?.into_rgba8();
    Ok(Image { width: rgba.width(), height: rgba.height(), pixels: rgba.as_raw().as_chunks().0.to_vec() })
}

fn reader(bytes: &[u8]) -> Result<ImageReader<Cursor<&[u8]>>> {
    let Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP)) = image::guess_format(bytes) else {
        bail!("this is not a PNG, JPEG or WebP image")
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // Room for the largest image with four 16-bit channels; the library's default is a quarter of that.
    let mut allowed = image::Limits::default();
    allowed.max_alloc = Some(9 * limits::IMAGE_EDGE.most.pow(2));
    reader.limits(allowed);
    Ok(reader)
}
