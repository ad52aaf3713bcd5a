//! Short ways to make the few kinds of resource that drawing needs.

use bytemuck::Pod;
use encase::internal::WriteInto;
use encase::{ShaderType, UniformBuffer};
use glam::UVec2;
use half::f16;
use sgbake_core::Gpu;
use wgpu::util::DeviceExt;
use wgpu::{BindGroup, BindGroupLayout, BindingResource, BindingType, Buffer, BufferUsages, Texture};
use wgpu::{TextureFormat, TextureUsages, TextureView, TextureViewDimension};

use crate::error::{Error, Result};

pub(super) const UNIFORM: BindingType =
    BindingType::Buffer { ty: wgpu::BufferBindingType::Uniform, has_dynamic_offset: false, min_binding_size: None };
pub(super) const STORAGE: BindingType = BindingType::Buffer {
    ty: wgpu::BufferBindingType::Storage { read_only: true },
    has_dynamic_offset: false,
    min_binding_size: None,
};
pub(super) const SAMPLER: BindingType = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
pub(super) const IMAGE: BindingType = image(TextureViewDimension::D2, true);
pub(super) const IMAGE_ARRAY: BindingType = image(TextureViewDimension::D2Array, true);
pub(super) const UNFILTERED_IMAGE: BindingType = image(TextureViewDimension::D2, false);

const fn image(view_dimension: TextureViewDimension, filterable: bool) -> BindingType {
    let sample_type = wgpu::TextureSampleType::Float { filterable };
    BindingType::Texture { sample_type, view_dimension, multisampled: false }
}

/// Bindings are numbered in order.
pub(super) fn layout(gpu: &Gpu, types: &[BindingType]) -> BindGroupLayout {
    let entry = |(&ty, binding): (&BindingType, u32)| {
        let visibility = if ty == UNIFORM { wgpu::ShaderStages::VERTEX_FRAGMENT } else { wgpu::ShaderStages::FRAGMENT };
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    };
    let entries: Vec<_> = types.iter().zip(0..).map(entry).collect();
    gpu.device().create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

pub(super) fn bind<'a>(
    gpu: &Gpu,
    layout: &BindGroupLayout,
    resources: impl IntoIterator<Item = BindingResource<'a>>,
) -> BindGroup {
    let entries = resources.into_iter().zip(0..).map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource });
    gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &Vec::from_iter(entries),
    })
}

/// Lays a uniform out as WGSL does.
pub(super) fn encode<T: ShaderType + WriteInto>(value: &T) -> Vec<u8> {
    let mut buffer = UniformBuffer::new(Vec::new());
    buffer.write(value).expect("a vector grows as needed");
    buffer.into_inner()
}

pub(super) fn uniform<T: ShaderType + WriteInto>(gpu: &Gpu, value: &T) -> Buffer {
    buffer(gpu, &encode(value), BufferUsages::UNIFORM)
}

fn buffer<T: Pod>(gpu: &Gpu, items: &[T], usage: BufferUsages) -> Buffer {
    let (contents, usage) = (bytemuck::cast_slice(items), usage | BufferUsages::COPY_DST);
    gpu.device().create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
}

/// A buffer whose size the user's files decide.
pub(super) fn checked_buffer<T: Pod>(gpu: &Gpu, what: &str, items: &[T], usage: BufferUsages) -> Result<Buffer> {
    let limits = gpu.device().limits();
    let limit =
        if usage == BufferUsages::STORAGE { limits.max_storage_buffer_binding_size } else { limits.max_buffer_size };
    match size_of_val(items) as u64 <= limit {
        true => Ok(buffer(gpu, items, usage)),
        false => Err(Error::Invalid(format!("{what} would take more than {} MB to draw", limit >> 20))),
    }
}

pub(super) fn describe_texture(
    size: UVec2,
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

/// `bytes` holds the mip levels one after another.
pub(super) fn filled_texture(gpu: &Gpu, size: UVec2, levels: u32, format: TextureFormat, bytes: &[u8]) -> TextureView {
    let mut descriptor = describe_texture(size, format, TextureUsages::TEXTURE_BINDING);
    descriptor.mip_level_count = levels;
    view(&gpu.device().create_texture_with_data(gpu.queue(), &descriptor, Default::default(), bytes))
}

pub(super) fn view(texture: &Texture) -> TextureView {
    texture.create_view(&Default::default())
}

pub(super) fn bilinear(address_mode_u: wgpu::AddressMode) -> wgpu::SamplerDescriptor<'static> {
    let filter = wgpu::FilterMode::Linear;
    wgpu::SamplerDescriptor { address_mode_u, mag_filter: filter, min_filter: filter, ..Default::default() }
}

pub(super) fn to_half(value: f32) -> f16 {
    f16::from_f32(value.clamp(f16::MIN.to_f32(), f16::MAX.to_f32()))
}

/// The pixels of an `Rgba32Float` texture.
pub(super) fn read_back(gpu: &Gpu, texture: &Texture) -> Result<Vec<[f32; 4]>> {
    let row_bytes = (16 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = gpu.device().create_buffer(&wgpu::BufferDescriptor {
        label: Some("picture"),
        size: u64::from(row_bytes) * u64::from(texture.height()),
        usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
    gpu.queue().submit([encoder.finish()]);

    let (sender, receiver) = std::sync::mpsc::channel();
    buffer.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
    gpu.wait()?;
    let bytes = receiver.recv().ok().and_then(|mapped| mapped.ok()).and_then(|()| buffer.get_mapped_range(..).ok());
    let bytes = bytes.ok_or_else(|| sgbake_core::Error::Device("the picture could not be read back".into()))?;
    let rows = bytes.chunks_exact(row_bytes as usize);
    Ok(rows
        .flat_map(|row| row.chunks_exact(16).take(texture.width() as usize).map(bytemuck::pod_read_unaligned))
        .collect())
}
