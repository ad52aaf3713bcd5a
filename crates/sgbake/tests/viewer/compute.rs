//! Runs one expression of the shading module on the device.

use glam::{DVec3, Vec4};
use sgbake_viewer::SHADING_WGSL;
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use crate::support::GPU;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) axis: DVec3,
    pub(crate) sharpness: f64,
    pub(crate) normal: DVec3,
    pub(crate) view: DVec3,
    pub(crate) roughness: f64,
}

/// `expression` sees the fields of a case by name. It gives a `mat3x3f`, or a number or a vector through `one` or `three`.
pub(crate) fn evaluate(expression: &str, cases: &[Case]) -> Vec<[f64; 9]> {
    let source = format!(
        "{SHADING_WGSL}
        @group(0) @binding(0) var<storage, read_write> cases: array<mat3x4f>;
        fn three(value: vec3f) -> mat3x3f {{ return mat3x3f(value, vec3f(0.0), vec3f(0.0)); }}
        fn one(value: f32) -> mat3x3f {{ return three(vec3f(value, 0.0, 0.0)); }}
        fn test(axis: vec3f, sharpness: f32, normal: vec3f, view: vec3f, roughness: f32) -> mat3x3f {{ return {expression}; }}
        @compute @workgroup_size(1)
        fn main(@builtin(global_invocation_id) id: vec3u) {{
            let c = cases[id.x];
            let result = test(c[0].xyz, c[0].w, c[1].xyz, c[2].xyz, c[2].w);
            cases[id.x] = mat3x4f(vec4f(result[0], 0.0), vec4f(result[1], 0.0), vec4f(result[2], 0.0));
        }}"
    );
    let columns =
        cases.iter().flat_map(|c| [c.axis.extend(c.sharpness), c.normal.extend(0.0), c.view.extend(c.roughness)]);
    let input: Vec<u8> =
        columns.flat_map(|column| Vec4::to_array(&column.as_vec4())).flat_map(f32::to_le_bytes).collect();
    let output = dispatch(&source, &input, cases.len() as u32);
    let number = |case: &[u8], index: usize| {
        f32::from_le_bytes(*case[16 * (index / 3) + 4 * (index % 3)..].first_chunk().unwrap())
    };
    output.chunks(48).map(|case| std::array::from_fn(|index| number(case, index).into())).collect()
}

fn dispatch(source: &str, contents: &[u8], count: u32) -> Vec<u8> {
    let device = GPU.device();
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let [storage, staging] =
        [BufferUsages::STORAGE | BufferUsages::COPY_SRC, BufferUsages::MAP_READ | BufferUsages::COPY_DST]
            .map(|usage| device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage }));
    let (layout, entries) = (
        &pipeline.get_bind_group_layout(0),
        &[wgpu::BindGroupEntry { binding: 0, resource: storage.as_entire_binding() }],
    );
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }), &[]);
    pass.dispatch_workgroups(count, 1, 1);
    drop(pass);
    encoder.copy_buffer_to_buffer(&storage, 0, &staging, 0, None);
    GPU.queue().submit([encoder.finish()]);

    let (sender, receiver) = std::sync::mpsc::channel();
    staging.map_async(wgpu::MapMode::Read, .., move |mapped| sender.send(mapped).unwrap());
    GPU.wait().unwrap();
    receiver.recv().unwrap().unwrap();
    staging.get_mapped_range(..).unwrap().to_vec()
}
