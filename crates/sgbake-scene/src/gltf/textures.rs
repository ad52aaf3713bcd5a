//! Resolves texture references, and decodes the images that they name.

use glam::{Affine2, Vec2};
use rayon::prelude::*;

use super::meshes::MAX_UV_SETS;
use super::schema::{Document, Sampler, Texture, TextureInfo, required};
use crate::error::{Context, DataError, Result, bail, ensure, lookup};
use crate::{Image, Source, TextureRef, Wrap, images, limits};

const NEAREST: u32 = 9728;
const REPEAT: u32 = 10497;
pub(crate) const CLAMP_TO_EDGE: u32 = 33071;
const MIRRORED_REPEAT: u32 = 33648;

pub(super) struct Textures<'a> {
    document: &'a Document,
    /// The document's index of each image that has been resolved.
    pub(super) used: Vec<usize>,
}

impl<'a> Textures<'a> {
    pub(super) fn new(document: &'a Document) -> Self {
        Self { document, used: Vec::new() }
    }

    pub(super) fn resolve(&mut self, info: &Option<TextureInfo>) -> Result<Option<TextureRef>> {
        let Some(info) = info else { return Ok(None) };
        let index = required(info.index, "index")?;
        let texture = lookup(&self.document.textures, index, "texture")?;
        let image = image_of(texture).ok_or_else(|| no_image(index))?;
        lookup(&self.document.images, image, "image").at(|| format!("texture {index}"))?;
        let sampler = match texture.sampler {
            Some(sampler) => lookup(&self.document.samplers, sampler, "sampler").at(|| format!("texture {index}"))?,
            None => &Sampler::default(),
        };
        let placement = &info.extensions.transform;
        let uv_set = placement.tex_coord.unwrap_or(info.tex_coord);
        ensure!(uv_set < MAX_UV_SETS, "texCoord {uv_set} is over the limit of {MAX_UV_SETS} UV sets");
        // The rotation is counter-clockwise as seen in the image, where v points down.
        let scale = placement.scale.map_or(Vec2::ONE, Vec2::from);
        let transform = Affine2::from_scale_angle_translation(scale, -placement.rotation, placement.offset.into());
        ensure!(transform.is_finite(), "the texture transform overflows");
        Ok(Some(TextureRef {
            image: self.slot(image),
            uv_set,
            transform,
            wrap: [wrap(sampler.wrap_s)?, wrap(sampler.wrap_t)?],
            nearest: sampler.mag_filter == Some(NEAREST),
        }))
    }

    fn slot(&mut self, image: usize) -> usize {
        self.used.iter().position(|&used| used == image).unwrap_or_else(|| {
            self.used.push(image);
            self.used.len() - 1
        })
    }
}

pub(super) fn image_of(texture: &Texture) -> Option<usize> {
    texture.source.or(texture.extensions.webp.source).or(texture.extensions.basis.source)
}

pub(super) fn no_image(texture: usize) -> DataError {
    DataError(format!("texture {texture} has no PNG, JPEG, WebP or Basis image"))
}

/// Decodes some of the document's images, or says why each cannot be.
pub(super) fn decode(document: &Document, source: &Source, wanted: &[usize]) -> Result<Vec<Result<Image>>> {
    let file = |index: usize| -> Result<_> { Ok(source.view(required(document.images[index].buffer_view, "uri")?)?.0) };
    limits::TEXTURE_PIXELS.check_sum(wanted.iter().flat_map(|&index| file(index).and_then(images::pixel_count)))?;
    Ok(wanted.par_iter().map(|&index| file(index).and_then(images::decode)).collect())
}

fn wrap(code: Option<u32>) -> Result<Wrap> {
    Ok(match code {
        None | Some(REPEAT) => Wrap::Repeat,
        Some(CLAMP_TO_EDGE) => Wrap::Clamp,
        Some(MIRRORED_REPEAT) => Wrap::Mirror,
        Some(other) => bail!("unknown sampler wrap mode {other}"),
    })
}
