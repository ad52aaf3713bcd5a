//! glTF allows PNG and JPEG images, and others only through an extension. Engines refuse a file that has any else.

use std::collections::HashSet;

use super::parts::{Parts, remove};
use super::schema::Texture;
use crate::error::Result;
use crate::images;

/// Converts the other images to PNG, and gives each the type of its content. One that cannot be converted is unread.
pub(super) fn make_valid(parts: &mut Parts, textures: &[Texture]) -> Result<()> {
    let plain: HashSet<_> = textures.iter().filter_map(|texture| texture.source).collect();
    let of_extensions = parts.json["textures"].as_array().into_iter().flatten().flat_map(|texture| {
        let extensions = texture["extensions"].as_object().into_iter().flatten();
        extensions.filter_map(|(_, extension)| Some(extension["source"].as_u64()? as usize))
    });
    let of_extensions: HashSet<_> = of_extensions.filter(|image| !plain.contains(image)).collect();

    for index in 0..parts.json["images"].as_array().map_or(0, Vec::len) {
        let view = parts.json["images"][index]["bufferView"].as_u64();
        let Some(bytes) = view.and_then(|view| parts.views.get(view as usize)) else { continue };
        match images::mime_type(bytes) {
            Some(valid @ ("image/png" | "image/jpeg")) => parts.json["images"][index]["mimeType"] = valid.into(),
            _ if of_extensions.contains(&index) => {}
            _ => match images::decode(bytes).and_then(|image| images::encode_png(&image)) {
                Ok(png) => {
                    // A view of its own, since others may read the old one.
                    parts.json["images"][index]["bufferView"] = parts.add_view(png)?.into();
                    parts.json["images"][index]["mimeType"] = "image/png".into();
                }
                Err(cause) => {
                    remove(&mut parts.json["images"][index], "bufferView");
                    parts.unread_images.insert(index, cause);
                }
            },
        }
    }
    Ok(())
}
