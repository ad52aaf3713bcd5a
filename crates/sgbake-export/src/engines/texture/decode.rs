//! Reading a texture file back.

use std::io::Cursor;

use exr::prelude::{ReadChannels, ReadLayers, Vec2, read};
use image::ImageFormat;

use super::{TextureFormat, codec};
use crate::{bake_folder::Texels, output::read_ktx2};

/// The full-size level of each layer, which must be of `size`.
pub(crate) fn decode_file(format: TextureFormat, bytes: &[u8], size: [u32; 2]) -> Result<Vec<Texels>, String> {
    if let Some(stored) = format.ktx2() {
        return Ok(read_ktx2(bytes, stored, size)?.iter().map(|layer| codec::decode(format, size[0], layer)).collect());
    }
    let image = |kind| image::load_from_memory_with_format(bytes, kind).map_err(|error| error.to_string());
    let (width, texels): (_, Texels) = match format {
        TextureFormat::Hdr => {
            let image = image(ImageFormat::Hdr)?.into_rgba32f();
            (image.width(), image.pixels().map(|pixel| pixel.0).collect())
        }
        TextureFormat::Rgbm => {
            let image = image(ImageFormat::Png)?.into_rgba8();
            (image.width(), codec::decode(format, image.width(), &image))
        }
        _ => open_exr(bytes).map_err(|error| format!("not a usable EXR image ({error})"))?,
    };
    let area = size[0] as usize * size[1] as usize;
    if width != size[0] || !texels.len().is_multiple_of(area) {
        return Err(format!("is no stack of images of {}×{} texels, as the manifest says", size[0], size[1]));
    }
    Ok(texels.chunks(area).map(<[_]>::to_vec).collect())
}

fn open_exr(bytes: &[u8]) -> exr::error::Result<(u32, Texels)> {
    let channels = read().no_deep_data().largest_resolution_level().rgba_channels(
        |size, _| (size.width() as u32, vec![[0.0; 4]; size.area()]),
        |(width, texels): &mut (u32, Texels), Vec2(x, y), texel: (f32, f32, f32, f32)| {
            texels[y * *width as usize + x] = texel.into();
        },
    );
    Ok(channels.first_valid_layer().all_attributes().from_buffered(Cursor::new(bytes))?.layer_data.channel_data.pixels)
}
