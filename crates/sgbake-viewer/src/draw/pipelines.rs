//! The render pipelines of the picture, each compiled when it is first drawn with.

use std::cell::RefCell;
use std::collections::HashMap;

use sgbake_core::Gpu;
use sgbake_sphere::Basis;
use wgpu::{BindGroupLayout, BlendComponent, BlendFactor, ColorWrites, RenderPipeline, TextureFormat};

use super::resources::{IMAGE, IMAGE_ARRAY, SAMPLER, STORAGE, UNIFORM, layout};
use super::{geometry, materials, probes, shaders};

pub(super) const COLOR_FORMAT: TextureFormat = TextureFormat::Rgba16Float;
pub(super) const DEPTH_FORMAT: TextureFormat = TextureFormat::Depth32Float;
pub(super) const EDGE_SAMPLES: u32 = 4;
pub(super) const COVER_SCREEN: (&str, &str) = ("screen", "cover_screen");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Pass {
    /// Lays down depth first, so that each pixel is shaded once.
    Depth,
    Opaque,
    Inspect,
    Tint,
    Reflection,
    Sky,
    Atlas,
    Probes,
}

pub(super) struct Layouts {
    pub(super) frame: BindGroupLayout,
    pub(super) page: BindGroupLayout,
    pub(super) material: BindGroupLayout,
    pub(super) highlights: BindGroupLayout,
    pub(super) sky: BindGroupLayout,
    pub(super) probes: BindGroupLayout,
}

pub(super) struct Pipelines {
    gpu: Gpu,
    pub(super) layouts: Layouts,
    basis: Basis,
    specular_textures: bool,
    compiled: RefCell<HashMap<Pass, RenderPipeline>>,
}

impl Pipelines {
    pub(super) fn new(gpu: &Gpu, specular_textures: bool) -> Self {
        let layouts = Layouts {
            frame: layout(gpu, &[UNIFORM, SAMPLER]),
            page: layout(gpu, &[IMAGE_ARRAY]),
            material: layout(gpu, &[vec![UNIFORM], [IMAGE, SAMPLER].repeat(materials::MAPS)].concat()),
            highlights: layout(gpu, &[UNIFORM, IMAGE]),
            sky: layout(gpu, &[IMAGE, SAMPLER]),
            probes: layout(gpu, &[STORAGE]),
        };
        Self { gpu: gpu.clone(), layouts, basis: Basis::Flat, specular_textures, compiled: RefCell::default() }
    }

    pub(super) fn set_basis(&mut self, basis: &Basis) {
        if self.basis != *basis {
            self.basis = basis.clone();
            self.compiled.get_mut().retain(|pass, _| !matches!(pass, Pass::Opaque | Pass::Reflection));
        }
    }

    pub(super) fn get(&self, pass: Pass) -> RenderPipeline {
        let compile = || compile(self, pass);
        self.compiled.borrow_mut().entry(pass).or_insert_with(compile).clone()
    }
}

fn compile(pipelines: &Pipelines, pass: Pass) -> RenderPipeline {
    let &Pipelines { ref gpu, ref layouts, ref basis, specular_textures, .. } = pipelines;
    let Layouts { frame, page, material, highlights, sky, probes } = layouts;
    let surface = |entry| {
        ([("vertex", "place"), ("surface", entry)], vec![frame, page, material, highlights], &geometry::BUFFERS[..])
    };
    let (stages, groups, buffers) = match pass {
        Pass::Depth => surface("mask_depth"),
        Pass::Opaque => surface("opaque"),
        Pass::Inspect => surface("inspect"),
        Pass::Tint => surface("tint"),
        Pass::Reflection => surface("reflection"),
        Pass::Sky => ([COVER_SCREEN, ("sky", "sky")], vec![frame, sky], &[][..]),
        Pass::Atlas => ([COVER_SCREEN, ("atlas", "atlas")], vec![frame, page], &[][..]),
        Pass::Probes => {
            ([("probes", "place_probe"), ("probes", "shade_probe")], vec![frame, probes], &probes::BUFFERS[..])
        }
    };
    let blend = |src_factor, dst_factor| {
        let color = BlendComponent { src_factor, dst_factor, ..Default::default() };
        wgpu::BlendState { color, alpha: color }
    };
    let blend = match pass {
        Pass::Tint => Some(blend(BlendFactor::Dst, BlendFactor::Zero)),
        Pass::Reflection => Some(blend(BlendFactor::One, BlendFactor::One)),
        _ => None,
    };
    let write_mask = if pass == Pass::Depth { ColorWrites::empty() } else { ColorWrites::ALL };
    let depth = wgpu::DepthStencilState {
        format: DEPTH_FORMAT,
        depth_write_enabled: Some(matches!(pass, Pass::Depth | Pass::Probes)),
        depth_compare: Some(wgpu::CompareFunction::GreaterEqual),
        stencil: Default::default(),
        bias: Default::default(),
    };
    let target = wgpu::ColorTargetState { format: COLOR_FORMAT, blend, write_mask };
    Program { stages, basis, specular_textures, groups: &groups, buffers }.compile(gpu, target, Some(depth))
}

pub(super) struct Program<'a> {
    /// The module and the entry point of the vertex stage, then of the fragment stage.
    pub(super) stages: [(&'a str, &'a str); 2],
    pub(super) basis: &'a Basis,
    pub(super) specular_textures: bool,
    pub(super) groups: &'a [&'a BindGroupLayout],
    pub(super) buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
}

impl Program<'_> {
    /// A pipeline with depth draws into the multisampled picture.
    pub(super) fn compile(
        &self,
        gpu: &Gpu,
        target: wgpu::ColorTargetState,
        depth_stencil: Option<wgpu::DepthStencilState>,
    ) -> RenderPipeline {
        let (device, label) = (gpu.device(), Some(self.stages[1].1));
        let [vertex, fragment] = &self.stages.map(|(module, _)| {
            let source = wgpu::ShaderSource::Wgsl(shaders::link(module, self.basis, self.specular_textures).into());
            device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source })
        });
        let bind_group_layouts = &Vec::from_iter(self.groups.iter().copied().map(Some));
        let layout = wgpu::PipelineLayoutDescriptor { label, bind_group_layouts, immediate_size: 0 };
        let count = if depth_stencil.is_some() { EDGE_SAMPLES } else { 1 };
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&layout)),
            vertex: wgpu::VertexState {
                module: vertex,
                entry_point: Some(self.stages[0].1),
                compilation_options: Default::default(),
                buffers: self.buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module: fragment,
                entry_point: label,
                compilation_options: Default::default(),
                targets: &[Some(target)],
            }),
            primitive: Default::default(),
            depth_stencil,
            multisample: wgpu::MultisampleState { count, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }
}
