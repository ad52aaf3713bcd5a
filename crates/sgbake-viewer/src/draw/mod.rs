//! The rasteriser: draws a scene from its lightmap, as an engine would.

mod geometry;
mod highlights;
mod materials;
mod mips;
mod pages;
mod picture;
mod pipelines;
mod present;
mod probes;
mod resources;
pub(crate) mod shaders;
mod sky;

use std::sync::Arc;

use glam::UVec2;
use sgbake_core::{Gpu, Lightmap, Settings};
use sgbake_export::ProbeSet;
use sgbake_scene::{Atlas, Bounds, Highlights, Layer, LightmapSource, Scene};
use sgbake_sphere::Basis;
use wgpu::{BindGroup, BindingResource};

use self::geometry::Geometry;
use self::highlights::HighlightBinding;
use self::pages::{Pages, Slice};
use self::picture::{Frame, Targets};
use self::pipelines::Pipelines;
use self::present::Presenter;
use self::probes::Probes;
use self::sky::Sky;
use crate::Look;
use crate::error::{Error, Result};
use crate::lighting::AmbientCube;

/// What the renderer's pages hold.
pub(crate) struct Shown {
    pub(crate) lightmap: Box<dyn LightmapSource + Send>,
    pub(crate) layers: Vec<Layer>,
    pub(crate) basis: Basis,
}

pub(crate) struct Renderer {
    gpu: Gpu,
    bounds: Bounds,
    page_size: u32,
    page_count: u32,
    texel_size: f32,
    pipelines: Pipelines,
    presenter: Presenter,
    frame_buffer: wgpu::Buffer,
    frame_binding: BindGroup,
    geometry: Geometry,
    materials: Vec<BindGroup>,
    pages: Pages,
    highlights: HighlightBinding,
    /// Mean samples per texel in the pages, if known.
    samples: u32,
    sky: Sky,
    probes: Option<Probes>,
    targets: Targets,
    truth: wgpu::TextureView,
}

impl Renderer {
    pub(crate) fn new(gpu: &Gpu, scene: &Scene, atlas: &Atlas, bounds: Bounds) -> Result<Self> {
        let (size, limit) = (atlas.page_size, gpu.device().limits().max_texture_dimension_2d);
        if size > limit {
            return Err(Error::Invalid(format!("pages of {size} texels are too large to draw; the limit is {limit}")));
        }
        let specular = scene.specular_textures().map_err(|cause| Error::Invalid(cause.to_string()))?;
        let pipelines = Pipelines::new(gpu, !specular.images.is_empty());
        let layouts = &pipelines.layouts;
        let frame_buffer = resources::uniform(gpu, &Frame::default());
        let sampler = gpu.device().create_sampler(&resources::bilinear(wgpu::AddressMode::ClampToEdge));
        let frame = [frame_buffer.as_entire_binding(), BindingResource::Sampler(&sampler)];
        let targets = Targets::new(gpu, UVec2::ONE);
        Ok(Self {
            gpu: gpu.clone(),
            bounds,
            page_size: size,
            page_count: atlas.page_count,
            texel_size: atlas.texel_size,
            presenter: Presenter::new(gpu),
            frame_binding: resources::bind(gpu, &layouts.frame, frame),
            frame_buffer,
            geometry: Geometry::new(gpu, scene, &specular, atlas, bounds.center().as_dvec3())?,
            materials: materials::bind_materials(gpu, &layouts.material, scene, &specular),
            pages: Pages::new(gpu, &layouts.page, size, 1, Vec::new()),
            highlights: HighlightBinding::new(gpu, &layouts.highlights, &Highlights::default(), bounds.center(), 1.0),
            samples: 0,
            sky: Sky::new(gpu, &layouts.sky, None),
            probes: None,
            truth: targets.picture.clone(),
            targets,
            pipelines,
        })
    }

    /// Whether the pages hold what the view needs. Until they do, the scene is drawn as clay.
    pub(crate) fn can_show(&self, look: &Look) -> bool {
        look.layer().is_none_or(|layer| self.pages.slices.contains(&Slice::Layer(layer)))
    }

    fn prepare_pages(&mut self, layers: &[Layer], basis: &Basis, lightmap: &dyn LightmapSource) {
        self.pipelines.set_basis(basis);
        let slices = Pages::slices_for(layers, lightmap.highlights());
        if slices != self.pages.slices {
            self.pages = Pages::new(&self.gpu, &self.pipelines.layouts.page, self.page_size, self.page_count, slices);
        }
    }

    /// `scale` must bring the light within the range of half floats.
    pub(crate) fn paint_lightmap(
        &mut self,
        lightmap: &Lightmap,
        layers: &[Layer],
        basis: &Basis,
        scale: f32,
        samples: u32,
    ) -> Result<()> {
        self.prepare_pages(layers, basis, lightmap);
        (self.pages.scale, self.samples) = (scale, samples);
        self.set_highlights(lightmap);
        self.pages.paint(lightmap)
    }

    pub(crate) fn upload_lightmap(&mut self, shown: &Shown) -> Result<()> {
        self.prepare_pages(&shown.layers, &shown.basis, &*shown.lightmap);
        self.pages.upload(&self.gpu, &*shown.lightmap)?;
        self.set_highlights(&*shown.lightmap);
        Ok(())
    }

    /// Once the pages have their scale.
    fn set_highlights(&mut self, lightmap: &dyn LightmapSource) {
        let (layout, none) = (&self.pipelines.layouts.highlights, Highlights::default());
        let highlights = lightmap.highlights().unwrap_or(&none);
        self.highlights = HighlightBinding::new(&self.gpu, layout, highlights, self.bounds.center(), self.pages.scale);
    }

    pub(crate) fn set_sky(&mut self, settings: &Settings) {
        if self.sky.environment.as_ref().map(Arc::as_ptr) != settings.environment.as_ref().map(Arc::as_ptr) {
            self.sky = Sky::new(&self.gpu, &self.pipelines.layouts.sky, settings.environment.clone());
        }
        self.sky.constant = settings.sky;
    }

    pub(crate) fn set_probes(&mut self, set: Option<&ProbeSet>) -> Result<()> {
        let upload = |set| Probes::new(&self.gpu, &self.pipelines.layouts.probes, set, &self.bounds);
        self.probes = set.filter(|set| !set.probes.is_empty()).map(upload).transpose()?;
        Ok(())
    }

    pub(crate) fn has_probes(&self) -> bool {
        self.probes.is_some()
    }

    pub(crate) fn set_truth(&mut self, texture: &wgpu::Texture) {
        self.truth = resources::view(texture);
    }

    /// The scene's instances that are drawn without a lightmap.
    pub(crate) fn bare_instances(&self) -> Vec<usize> {
        self.geometry.bare.iter().map(|&(instance, _)| instance).collect()
    }

    /// One cube for each of the [`bare_instances`](Self::bare_instances).
    pub(crate) fn set_ambient(&self, cubes: &[AmbientCube]) {
        self.geometry.set_ambient(&self.gpu, cubes);
    }
}
