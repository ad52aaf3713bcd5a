//! Bakes on a device that the program already has, a little each frame, into a texture of its own.
//!
//! ```sh
//! cargo run --release --example own_device -- assets/demo.glb
//! ```

use std::time::Duration;

use sgbake::glam::Vec3;
use sgbake::{BakeConfig, Gpu, Job, Layer, wgpu};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const SIZE: u32 = 128;
const TIME_PER_FRAME: Duration = Duration::from_millis(4);
/// Daylight in lux would overflow half floats, so the texture holds kilolux.
const SCALE: [f32; 4] = [1e-3, 1e-3, 1e-3, 1.0];

fn main() -> Result<()> {
    let scene = std::env::args_os().nth(1).ok_or("usage: own_device SCENE")?;

    // What an engine has already.
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;

    let mut config = BakeConfig::default();
    config.size = SIZE;
    config.samples = Some(48);
    config.sky = Some(Vec3::new(4200.0, 5600.0, 8200.0));
    let gpu = Gpu::from_device(adapter, device.clone(), queue.clone())?;
    let mut job = Job::builder(&scene, config).start(&gpu)?;
    let texture = lightmap_texture(&device, job.plan().atlas().page_size);
    let view = texture.create_view(&Default::default());

    let (mut frame, mut shown) = (0, 0);
    while !job.is_done() {
        job.step(TIME_PER_FRAME)?;
        let samples = job.progress().samples;
        if samples > shown {
            job.preview()?.paint(0, Layer::Irradiance, SCALE, &view)?;
            println!("frame {frame}: {samples} samples");
            shown = samples;
        }
        // The engine draws its frame here, with `view` as the lightmap.
        frame += 1;
    }
    println!("mean irradiance: {:.0} lux", mean_green(&device, &queue, &texture)? / SCALE[1]);
    Ok(())
}

fn lightmap_texture(device: &wgpu::Device, size: u32) -> wgpu::Texture {
    device.create_texture(&wgpu::TextureDescriptor {
        label: Some("lightmap"),
        size: wgpu::Extent3d { width: size, height: size, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba16Float,
        usage: wgpu::TextureUsages::STORAGE_BINDING
            | wgpu::TextureUsages::TEXTURE_BINDING
            | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
    })
}

/// Over the texels that hold a value. It stands in for drawing with the texture.
fn mean_green(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) -> Result<f32> {
    let row_bytes = (8 * texture.width()).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(row_bytes * texture.height()),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., |_| {});
    device.poll(wgpu::PollType::wait_indefinitely())?;

    let bytes = buffer.get_mapped_range(..)?;
    let channel = |texel: &[u8], at: usize| half::f16::from_le_bytes([texel[2 * at], texel[2 * at + 1]]).to_f32();
    let greens: Vec<_> =
        bytes.chunks(8).filter(|texel| channel(texel, 3) > 0.0).map(|texel| channel(texel, 1)).collect();
    Ok(greens.iter().sum::<f32>() / greens.len() as f32)
}
