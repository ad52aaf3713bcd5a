//! A resolved lightmap on the device, and laying it out on pages.

use std::ops::Range;

use encase::ShaderType;
use glam::{UVec2, UVec4, Vec4};
use sgbake_scene::{Highlights, KeyLayer, Layer, LightmapSource};
use sgbake_shaders::Constants;
use wgpu::TextureFormat;

use super::runner::Runner;
use crate::error::{Error, Result};
use crate::gpu::{Binding, Gpu, Shader, Table, WORKGROUP_SIZE};
use crate::packing::NONE;
use crate::texels::Pages;

pub(super) const FIRST_COEFFICIENT_PLANE: usize = 3;
/// As a channel's source: the constant 1.
const ONE: u32 = NONE - 1;
const TEXELS_PER_READ: u32 = 1 << 20;
/// A read-back texture stays within the default limit, whatever the page's size.
const WIDEST_READ: u32 = 8192;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Brush {
    pub(crate) scale: Vec4,
    pub(crate) sources: UVec4,
    pub(crate) width: u32,
    pub(crate) first: u32,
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

/// Three planes, and which of a texel's floats in them are a layer's channels.
struct Source<'a> {
    planes: [&'a Table; 3],
    channels: [u32; 4],
}

impl<'a> Source<'a> {
    /// The planes from `first` on, `stride` apart. The first stands in for those that there are not.
    fn new(planes: &'a [Table], first: usize, stride: usize, channels: [u32; 4]) -> Option<Self> {
        let head = planes.get(first)?;
        Some(Self { planes: [0, 1, 2].map(|index| planes.get(first + index * stride).unwrap_or(head)), channels })
    }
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

    fn paint_page(&self, page: u32, source: &Source<'_>, scale: [f32; 4], target: &wgpu::TextureView) -> Result<()> {
        let first = self.first_texel(page, &(0..self.pages.size))?;
        self.paint_span(first..first + self.pages.size.pow(2), self.pages.size, source, scale, target).map(drop)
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

    /// Starts to fill the target, in rows of `width`, with these page texels.
    fn paint_span(
        &self,
        span: Range<u32>,
        width: u32,
        source: &Source<'_>,
        scale: [f32; 4],
        target: &wgpu::TextureView,
    ) -> Result<Runner> {
        let format = target.texture().format();
        let shader = paint_shader(format).ok_or_else(|| Error::Invalid(format!("cannot paint into {format:?}")))?;
        let Source { planes, channels: sources } = *source;
        let bound =
            [
                Binding::Buffer(&self.gpu.uniform(
                    "brush",
                    &Brush { scale: scale.into(), sources: sources.into(), width, first: span.start },
                )),
                Binding::Canvas(target),
                Binding::Table(planes[0]),
                Binding::Table(planes[1]),
                Binding::Table(planes[2]),
                Binding::Table(&self.page_map),
            ];
        let mut runner = Runner::new(&self.gpu, 0);
        runner.run(&shader, 0..span.len() as u32, 0, &bound)?;
        Ok(runner)
    }

    fn read_span(&self, first: u32, count: u32, source: &Source<'_>, texels: &mut Vec<[f32; 4]>) -> Result<()> {
        let width = count.next_multiple_of(WORKGROUP_SIZE).min(WIDEST_READ);
        let size = wgpu::Extent3d { width, height: count.div_ceil(width), depth_or_array_layers: 1 };
        let canvas = self.gpu.device().create_texture(&wgpu::TextureDescriptor {
            label: Some("read-back"),
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: TextureFormat::Rgba32Float,
            usage: wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        });
        self.paint_span(first..first + count, width, source, [1.0; 4], &canvas.create_view(&Default::default()))?
            .verify()?;
        let copy = |encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer| {
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(16 * width), ..Default::default() };
            encoder.copy_texture_to_buffer(canvas.as_image_copy(), wgpu::TexelCopyBufferInfo { buffer, layout }, size);
        };
        let take = |bytes: &[u8]| {
            texels.extend(bytes.chunks_exact(16).take(count as usize).map(bytemuck::pod_read_unaligned::<[f32; 4]>))
        };
        self.gpu.download(u64::from(16 * width * size.height), copy, take)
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
        for done in (0..count).step_by(TEXELS_PER_READ as usize) {
            self.read_span(first + done, TEXELS_PER_READ.min(count - done), &source, &mut texels)?;
        }
        match texels.as_flattened().iter().all(|value| value.is_finite()) {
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
