//! Compute pipelines and what is bound to them.

use std::sync::PoisonError;

use wgpu::StorageTextureAccess::{ReadOnly, WriteOnly};
use wgpu::TextureViewDimension::{D2, D2Array};
use wgpu::{BindingResource, BindingType, BufferBindingType, TextureFormat, TextureSampleType};

use super::device::Gpu;
use super::resources::{Planes, Table};
use super::shader::Shader;
use crate::error::Result;

/// A resource, with the way a kernel declares it.
#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    Read(&'a wgpu::Buffer),
    ReadWrite(&'a wgpu::Buffer),
    Table(&'a Table),
    HotTable(&'a Table),
    TableOut(&'a Table),
    Planes(&'a Planes),
    PlanesOut(&'a Planes),
    Canvas(&'a wgpu::TextureView, TextureFormat),
}

impl<'a> Binding<'a> {
    fn describe(self) -> (BindingType, BindingResource<'a>) {
        let buffer = |ty, buffer: &'a wgpu::Buffer| {
            (BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None }, buffer.as_entire_binding())
        };
        let stored = |access, view_dimension, format, view| {
            (BindingType::StorageTexture { access, format, view_dimension }, BindingResource::TextureView(view))
        };
        match self {
            Self::Uniform(data) => buffer(BufferBindingType::Uniform, data),
            Self::Read(data) => buffer(BufferBindingType::Storage { read_only: true }, data),
            Self::ReadWrite(data) => buffer(BufferBindingType::Storage { read_only: false }, data),
            Self::Table(table) => (
                BindingType::Texture { sample_type: TextureSampleType::Uint, view_dimension: D2, multisampled: false },
                BindingResource::TextureView(&table.0),
            ),
            Self::HotTable(table) => stored(ReadOnly, D2, TextureFormat::Rgba32Uint, &table.0),
            Self::TableOut(table) => stored(WriteOnly, D2, TextureFormat::Rgba32Uint, &table.0),
            Self::Planes(planes) => stored(ReadOnly, D2Array, TextureFormat::Rgba32Uint, &planes.0),
            Self::PlanesOut(planes) => stored(WriteOnly, D2Array, TextureFormat::Rgba32Uint, &planes.0),
            Self::Canvas(view, format) => stored(WriteOnly, D2, format, view),
        }
    }
}

/// One bind group. Bindings are numbered in the order given.
#[derive(Clone, Debug)]
pub(crate) struct Bindings {
    layout: wgpu::BindGroupLayout,
    group: wgpu::BindGroup,
}

impl Gpu {
    pub(crate) fn bind(&self, bindings: &[Binding<'_>]) -> Bindings {
        let (types, entries): (Vec<_>, Vec<_>) = (0..)
            .zip(bindings)
            .map(|(binding, bound)| {
                let (ty, resource) = bound.describe();
                let visibility = wgpu::ShaderStages::COMPUTE;
                (
                    wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None },
                    wgpu::BindGroupEntry { binding, resource },
                )
            })
            .unzip();
        let layout =
            self.device().create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &types });
        let group = self.device().create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        Bindings { layout, group }
    }

    /// Submits one dispatch, compiling the shader if this is its first.
    pub(crate) fn dispatch(&self, shader: &Shader, groups: &[&Bindings], workgroups: u32) -> Result<()> {
        self.check()?;
        let kernel = self.kernel(shader, groups);
        self.check()?;
        self.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&kernel);
            for (index, bindings) in (0..).zip(groups) {
                pass.set_bind_group(index, &bindings.group, &[]);
            }
            pass.dispatch_workgroups(workgroups, 1, 1);
        });
        self.check()
    }

    fn kernel(&self, shader: &Shader, groups: &[&Bindings]) -> wgpu::ComputePipeline {
        let mut kernels = self.kernels.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kernel) = kernels.get(&shader.program) {
            return kernel.clone();
        }
        let label = Some(shader.entry_point());
        let descriptor =
            wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(shader.source().into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
        // SAFETY: every loop in our shaders ends. Bounds checks stay on; only the counters that wgpu would add to
        // each loop, which keep compilers from unrolling them, are left out.
        let module = unsafe { self.device().create_shader_module_trusted(descriptor, checks) };
        let layouts: Vec<_> = groups.iter().map(|bindings| Some(&bindings.layout)).collect();
        let layout = self.device().create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &layouts,
            immediate_size: 0,
        });
        let kernel = self.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&layout),
            module: &module,
            entry_point: label,
            compilation_options: Default::default(),
            cache: None,
        });
        kernels.insert(shader.program.clone(), kernel.clone());
        kernel
    }
}
