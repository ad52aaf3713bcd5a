//! Stand-ins for the images that could not be read, since engines refuse a file that refers to one.

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use serde_json::Value;

use super::{buffer::Repacker, items_mut, remove_key};

/// The loader has taken these images out of the materials, but textures still list them. Each becomes one white pixel.
pub(super) fn fill_unread(json: &mut Value, repacker: &mut Repacker) -> Result<(), String> {
    let images = items_mut(json, "images");
    for image in images.filter(|image| image["bufferView"].is_null()) {
        let mut png = Vec::new();
        PngEncoder::new(&mut png)
            .write_image(&[255; 3], 1, 1, ExtendedColorType::Rgb8)
            .map_err(|error| error.to_string())?;
        remove_key(image, "uri");
        (image["bufferView"], image["mimeType"]) = (repacker.add_view(&png, None).into(), "image/png".into());
    }
    Ok(())
}
