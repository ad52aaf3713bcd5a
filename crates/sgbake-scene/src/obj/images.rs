//! The images of MTL maps, put together as glTF's textures need them.

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use serde_json::json;

use super::map::Map;
use crate::error::{Context, DataError, Result};
use crate::files::Folder;
use crate::gltf::{Parts, SKIP_HINT, append};
use crate::{Image, images, pixels};

/// What a glTF image is made from. A map that is not given is white.
#[derive(PartialEq)]
pub(super) enum Recipe {
    Color {
        color: Option<Map>,
        alpha: Option<Map>,
    },
    MetallicRoughness {
        roughness: Option<Map>,
        /// If the map holds an exponent in place of roughness, the share of a mirror's that white stands for.
        gloss: Option<f32>,
        metallic: Option<Map>,
    },
    SpecularWeight(Map),
}

impl Recipe {
    pub(super) fn plain(map: &Map) -> Self {
        Self::Color { color: Some(map.clone()), alpha: None }
    }

    fn maps(&mut self) -> impl Iterator<Item = &mut Map> {
        let maps = match self {
            Self::Color { color, alpha } => [color.as_mut(), alpha.as_mut()],
            Self::MetallicRoughness { roughness, metallic, .. } => [roughness.as_mut(), metallic.as_mut()],
            Self::SpecularWeight(map) => [Some(map), None],
        };
        maps.into_iter().flatten()
    }
}

pub(super) struct Images<'a> {
    folder: &'a Folder,
    /// In the order of the document's images.
    embedded: Vec<Recipe>,
}

impl<'a> Images<'a> {
    pub(super) fn new(folder: &'a Folder) -> Self {
        Self { folder, embedded: Vec::new() }
    }

    /// Embeds a PNG or JPEG as it is, and anything else as a PNG. Returns the image's index.
    pub(super) fn embed(&mut self, mut recipe: Recipe, parts: &mut Parts) -> Result<usize> {
        recipe.maps().for_each(Map::forget_placement);
        if let Some(image) = self.embedded.iter().position(|known| *known == recipe) {
            return Ok(image);
        }
        let file = match &recipe {
            Recipe::Color { color: Some(map), alpha: None } => Some(self.read(map).map_err(with_hint)?),
            _ => None,
        };
        let bytes = match file.filter(|bytes| matches!(images::mime_type(bytes), Some("image/png" | "image/jpeg"))) {
            Some(bytes) => bytes,
            None => images::encode_png(&self.make(&recipe)?)?,
        };
        let (name, mime_type) = (recipe.maps().next().map(|map| map.path.clone()), images::mime_type(&bytes));
        let image = json!({ "name": name, "mimeType": mime_type, "bufferView": parts.add_view(bytes)? });
        self.embedded.push(recipe);
        Ok(append(&mut parts.json, "images", image))
    }

    pub(super) fn check(&self, map: &Map) -> Result<()> {
        self.try_decode(map).map(drop)
    }

    pub(super) fn decode(&self, map: &Map) -> Result<Image> {
        self.try_decode(map).map_err(with_hint)
    }

    fn make(&self, recipe: &Recipe) -> Result<Image> {
        let decode = |map: &Option<Map>| match map {
            Some(map) => self.decode(map),
            None => Ok(Image { width: 1, height: 1, pixels: vec![[255; 4]] }),
        };
        Ok(match recipe {
            Recipe::Color { color, alpha: None } => decode(color)?,
            Recipe::Color { color, alpha: Some(alpha) } => {
                let (color, mask) = (decode(color)?, self.decode(alpha)?);
                // From the alpha channel if the image uses one, and else as grey.
                let has_alpha = color == mask || mask.pixels.iter().any(|pixel| pixel[3] < 255);
                let channel = alpha.channel.or(Some(if has_alpha { 3 } else { 1 }));
                let alpha = Map { channel, ..alpha.clone() };
                combine(&color, &mask, |[r, g, b, _], mask| [r, g, b, byte(value(&alpha, mask))])
            }
            Recipe::MetallicRoughness { roughness, gloss, metallic } => {
                combine(&decode(roughness)?, &decode(metallic)?, |rough, metal| {
                    let from_stored = |stored: f32| gloss.map_or(stored, |gloss| 1.0 - (gloss * stored).sqrt());
                    let roughness = roughness.as_ref().map_or(1.0, |map| from_stored(value(map, rough)));
                    [0, byte(roughness), byte(metallic.as_ref().map_or(1.0, |map| value(map, metal))), 255]
                })
            }
            Recipe::SpecularWeight(map) => {
                let mut image = self.decode(map)?;
                image.pixels.par_iter_mut().for_each(|pixel| *pixel = [255, 255, 255, byte(2.0 * value(map, *pixel))]);
                image
            }
        })
    }

    fn read(&self, map: &Map) -> Result<Vec<u8>> {
        self.folder.read(&[&format!("{}{}", map.folder, map.path), &map.path]).at(|| format!("{:?}", map.path))
    }

    fn try_decode(&self, map: &Map) -> Result<Image> {
        images::decode(&self.read(map)?).at(|| format!("{:?}", map.path))
    }
}

fn with_hint(cause: DataError) -> DataError {
    DataError(format!("{cause}; {SKIP_HINT}"))
}

fn combine(a: &Image, b: &Image, pixel: impl Fn([u8; 4], [u8; 4]) -> [u8; 4] + Sync) -> Image {
    let (width, height) = pixels::common_size(a, b);
    Image { width, height, pixels: pixels::pairs(a, b).map(|(a, b)| pixel(a, b)).collect() }
}

/// What a map of one number holds at a pixel: its channel, or else the luminance.
fn value(map: &Map, pixel: [u8; 4]) -> f32 {
    const LUMINANCE: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);
    let pixel = pixel.map(f32::from);
    let stored = map.channel.map_or_else(|| LUMINANCE.dot(Vec3::from_slice(&pixel)), |channel| pixel[channel]);
    (map.base + map.gain * stored / 255.0).clamp(0.0, 1.0)
}

fn byte(value: f32) -> u8 {
    (value * 255.0).round() as u8
}

/// Tangent-space normals average to nearly (0, 0, 1), which is light blue; heights are grey.
pub(super) fn holds_normals(image: &Image) -> bool {
    let sum: DVec3 = image.pixels.iter().map(|&[r, g, b, _]| DVec3::new(r.into(), g.into(), b.into())).sum();
    let mean = sum / (127.5 * image.pixels.len() as f64) - 1.0;
    mean.z - mean.x.abs().max(mean.y.abs()) > 0.3
}
