//! A resolved lightmap on the device, and laying it out on pages.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use encase::ShaderType;
use glam::{UVec2, UVec4, Vec4};
use sgbake_scene::{Highlights, KeyLayer, Layer, LightmapSource};
use sgbake_shaders::Constants;
use wgpu::TextureFormat;

use super::read_back::{Band, ONE, Source};
use super::runner::Runner;
use crate::error::{Error, Result};
use crate::gpu::{Binding, Gpu, Shader, Table};
use crate::packing::NONE;
use crate::texels::Pages;

pub(super) const FIRST_COEFFICIENT_PLANE: usize = 3;
const TEXELS_PER_READ: u32 = 1 << 20;
/// The planes of a larger band are not worth their memory.
const MOST_KEPT_TEXELS: u32 = 1 << 17;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Brush {
    pub(crate) first: u32,
    pub(crate) scale: Vec4,
    pub(crate) sources: UVec4,
    pub(crate) width: u32,
}

/// The result of a bake, held on the device. [`LightmapSource`] reads it back.
pub struct Lightmap {
    pub(super) gpu: Gpu,
    pub(super) pages: Pages,
    pub(super) page_map: Table,
    pub(super) coefficient_count: u32,
    pub(super) planes: Vec<Table>,
    /// Empty if it was not baked.
    pub(super) visibility: Vec<Table>,
    /// With key lights: the planes without them, and their shadows.
    pub(super) keyed: Option<(Vec<Table>, KeyShadows)>,
    pub(crate) highlights: Option<Highlights>,
    pub(super) last_band: Mutex<Band>,
}

/// What tracing the key lights leaves for each texel. Clones share the tables.
#[derive(Clone)]
pub(crate) struct KeyShadows {
    /// Of each light.
    pub(crate) intensities: wgpu::Buffer,
    /// A `KeyIrradiance` for each channel.
    pub(crate) irradiances: Vec<Table>,
    /// These two are for each pair of channels. There are no choices unless lights share a channel.
    pub(crate) visibility: Vec<Table>,
    pub(crate) choices: Vec<Table>,
}

pub(super) fn channel_planes(coefficient_count: u32) -> usize {
    coefficient_count.div_ceil(4) as usize
}

fn missing(layer: impl std::fmt::Debug) -> Error {
    Error::Invalid(format!("the lightmap has no layer {layer:?}"))
}

pub(super) fn paint_shader(format: TextureFormat) -> Option<Shader> {
    let name = match format {
        TextureFormat::Rgba32Float => "rgba32float",
        TextureFormat::Rgba16Float => "rgba16float",
        _ => return None,
    };
    let constants =
        Constants::default().with_declaration(format_args!("alias Canvas = texture_storage_2d<{name}, write>;"));
    Some(Shader::new("paint", constants.with("HALF_FLOATS", format == TextureFormat::Rgba16Float)))
}

impl Lightmap {
    /// Writes one layer of a page into `target`: a 2D view of a page-sized `Rgba16Float` or `Rgba32Float` storage
    /// texture. Each channel is multiplied by `scale`, which can bring daylight within a half float's range.
    pub fn paint(&self, page: u32, layer: Layer, scale: [f32; 4], target: &wgpu::TextureView) -> Result<()> {
        self.paint_page(page, &self.locate(&self.planes, layer).ok_or_else(|| missing(layer))?, scale, target)
    }

    /// As [`paint`](Self::paint), for one of [`Highlights::layers`].
    pub fn paint_key(&self, page: u32, layer: KeyLayer, scale: [f32; 4], target: &wgpu::TextureView) -> Result<()> {
        self.paint_page(page, &self.locate_key(layer).ok_or_else(|| missing(layer))?, scale, target)
    }

    /// Of each texel.
    pub(crate) fn irradiance(&self) -> &Table {
        &self.planes[0]
    }

    fn first_texel(&self, page: u32, rows: &Range<u32>) -> Result<u32> {
        match page < self.pages.count && rows.start <= rows.end && rows.end <= self.pages.size {
            true => Ok(self.pages.place(page, UVec2::new(0, rows.start))),
            false => Err(Error::Invalid(format!("the lightmap has no rows {rows:?} on page {page}"))),
        }
    }

    fn locate<'a>(&'a self, planes: &'a [Table], layer: Layer) -> Option<Source<'a>> {
        match layer {
            Layer::Irradiance => Source::new(planes, 0, 0, [0, 1, 2, ONE]),
            Layer::SpecularColor => Source::new(planes, 1, 0, [0, 1, 2, NONE]),
            Layer::SpecularAxis => Source::new(planes, 2, 0, [0, 1, 2, 3]),
            Layer::Statistics => Source::new(planes, 0, 1, [7, 3, NONE, NONE]),
            Layer::Coefficient(index) if index < self.coefficient_count => {
                let (first, at) = (FIRST_COEFFICIENT_PLANE + index as usize / 4, index % 4);
                Source::new(planes, first, channel_planes(self.coefficient_count), [at, at + 4, at + 8, NONE])
            }
            Layer::Coefficient(_) => None,
            Layer::Occlusion => Source::new(&self.visibility, 0, 0, [0, 1, 2, 3]),
            Layer::ShadowMask => Source::new(&self.visibility, 1, 0, [0, 1, 2, 3]),
        }
    }

    fn locate_key(&self, layer: KeyLayer) -> Option<Source<'_>> {
        let (base, shadows) = self.keyed.as_ref()?;
        match layer {
            KeyLayer::BaseIrradiance => self.locate(base, Layer::Irradiance),
            KeyLayer::BaseCoefficient(index) => self.locate(base, Layer::Coefficient(index)),
            KeyLayer::Visibility(pair) => Source::new(&shadows.visibility, pair as usize, 0, [0, 1, 2, 3]),
            KeyLayer::Choice(group) => Source::new(&shadows.choices, 2 * group as usize, 1, [0, 1, 4, 5]),
            _ => None,
        }
    }

    fn paint_page(&self, page: u32, source: &Source<'_>, scale: [f32; 4], target: &wgpu::TextureView) -> Result<()> {
        let (width, first) = (self.pages.size, self.first_texel(page, &(0..self.pages.size))?);
        let format = target.texture().format();
        let shader = paint_shader(format).ok_or_else(|| Error::Invalid(format!("cannot paint into {format:?}")))?;
        let Source { planes, channels: sources } = *source;
        let brush = self.gpu.uniform("brush", &Brush { scale: scale.into(), sources: sources.into(), width, first });
        let bound = [
            Binding::Buffer(&brush),
            Binding::Canvas(target),
            Binding::Table(planes[0]),
            Binding::Table(planes[1]),
            Binding::Table(planes[2]),
            Binding::Table(&self.page_map),
        ];
        Runner::new(&self.gpu, 0).run(&shader, 0..width * width, 0, &bound)
    }

    fn read(
        &self,
        page: u32,
        layer: impl std::fmt::Debug,
        source: Option<Source<'_>>,
        rows: Range<u32>,
    ) -> Result<Vec<[f32; 4]>> {
        let (source, first) = (source.ok_or_else(|| missing(&layer))?, self.first_texel(page, &rows)?);
        let count = rows.len() as u32 * self.pages.size;
        let mut texels = Vec::with_capacity(count as usize);
        let mut band = self.last_band.lock().unwrap_or_else(PoisonError::into_inner);
        for start in (first..first + count).step_by(TEXELS_PER_READ as usize) {
            let span = start..(first + count).min(start + TEXELS_PER_READ);
            band.read((&self.gpu, &self.page_map), span, &source, &mut texels)?;
        }
        if count > MOST_KEPT_TEXELS {
            *band = Band::default();
        }
        // Without an early exit, this is vectorised.
        match texels.as_flattened().iter().fold(true, |all, value| all & value.is_finite()) {
            true => Ok(texels),
            false => Err(Error::WrongResult(format!("{layer:?} of page {page} is infinite or not a number in places"))),
        }
    }
}

type Rows = std::result::Result<Vec<[f32; 4]>, Box<dyn std::error::Error + Send + Sync>>;

impl LightmapSource for Lightmap {
    fn read_rows(&self, page: u32, layer: Layer, rows: Range<u32>) -> Rows {
        Ok(self.read(page, layer, self.locate(&self.planes, layer), rows)?)
    }

    fn highlights(&self) -> Option<&Highlights> {
        self.highlights.as_ref()
    }

    fn read_key_rows(&self, page: u32, layer: KeyLayer, rows: Range<u32>) -> Rows {
        Ok(self.read(page, layer, self.locate_key(layer), rows)?)
    }
}
