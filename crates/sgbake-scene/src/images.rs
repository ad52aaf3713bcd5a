//! Texture files, told apart by their content.

use std::io::Cursor;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::{ImageEncoder, ImageFormat, ImageReader};

use crate::error::{Context, DataError, Result, bail, ensure, guard_decoder};
use crate::{Image, limits};

const KTX2: &[u8] = b"\xABKTX 20\xBB\r\n\x1A\n";
const UNDECODABLE: &str = "cannot be decoded";

pub(crate) fn mime_type(bytes: &[u8]) -> Option<&'static str> {
    if bytes.starts_with(KTX2) { Some("image/ktx2") } else { format(bytes).map(|format| format.to_mime_type()) }
}

/// The number of pixels, from the header alone.
pub(crate) fn pixel_count(bytes: &[u8]) -> Result<usize> {
    let (width, height) = guard_decoder(|| match bytes.starts_with(KTX2) {
        true => Ok(transcoder(bytes)?.base_dimensions()),
        false => reader(bytes)?.into_dimensions().at(|| UNDECODABLE),
    })?;
    ensure!(width > 0 && height > 0, "the image has no pixels");
    limits::IMAGE_EDGE.check(width.max(height))?;
    Ok(width as usize * height as usize)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Image> {
    let count = pixel_count(bytes)?;
    let ((width, height), rgba) = guard_decoder(|| {
        if bytes.starts_with(KTX2) {
            let texture = transcoder(bytes)?;
            let rgba = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE);
            Ok((texture.base_dimensions(), rgba.map_err(|error| DataError(format!("{UNDECODABLE}: {error:?}")))?))
        } else {
            let rgba = reader(bytes)?.decode().at(|| UNDECODABLE)?.into_rgba8();
            Ok((rgba.dimensions(), rgba.into_raw()))
        }
    })?;
    ensure!(rgba.len() == 4 * count, "the image's size does not match its header");
    Ok(Image {
        width,
        height,
        pixels: bytemuck::try_cast_vec(rgba).unwrap_or_else(|(_, rgba)| rgba.as_chunks().0.to_vec()),
    })
}

pub(crate) fn encode_png(image: &Image) -> Result<Vec<u8>> {
    let mut png = Vec::new();
    let encoder = image::codecs::png::PngEncoder::new(&mut png);
    let color = image::ExtendedColorType::Rgba8;
    encoder.write_image(image.pixels.as_flattened(), image.width, image.height, color).at(|| "cannot be made a PNG")?;
    Ok(png)
}

fn format(bytes: &[u8]) -> Option<ImageFormat> {
    // TGA has no signature: these are its colour-map and image types.
    let is_tga = matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]);
    is_tga.then_some(ImageFormat::Tga).or_else(|| image::guess_format(bytes).ok())
}

fn reader(bytes: &[u8]) -> Result<ImageReader<Cursor<&[u8]>>> {
    use ImageFormat::{Bmp, Jpeg, Png, Tga, WebP};
    let Some(format @ (Png | Jpeg | WebP | Bmp | Tga)) = format(bytes) else {
        bail!("this is not a PNG, JPEG, WebP, Basis KTX2, BMP or TGA image")
    };
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    // Room for the largest image with four 16-bit channels; the library's default is a quarter of that.
    let mut allowed = image::Limits::default();
    allowed.max_alloc = Some(9 * limits::IMAGE_EDGE.most.pow(2));
    reader.limits(allowed);
    Ok(reader)
}

fn transcoder(bytes: &[u8]) -> Result<Transcoder<'_>> {
    // The transcoder believes the first level's `uncompressedByteLength`.
    const LENGTH_OFFSET: usize = 96;
    let length = bytes.get(LENGTH_OFFSET..).and_then(<[u8]>::first_chunk).map_or(0, |&field| u64::from_le_bytes(field));
    limits::BYTES.check(length)?;
    Transcoder::new(bytes).or_else(|_| bail!("this KTX2 image is damaged, or not in Basis Universal's ETC1S or UASTC"))
}
