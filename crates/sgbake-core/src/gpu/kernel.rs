//! Compute pipelines and what is bound to them.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock, PoisonError};

use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

use super::device::{Gpu, Kernel};
use super::resources::{Planes, Table};
use super::shader::Shader;
use crate::error::Result;

#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    Buffer(&'a wgpu::Buffer),
    Table(&'a Table),
    Planes(&'a Planes),
    Canvas(&'a wgpu::TextureView),
    Instances(&'a wgpu::Tlas),
}

#[derive(Clone, Debug)]
enum Resource {
    Buffer(wgpu::Buffer),
    Texture(wgpu::TextureView),
    Instances(wgpu::Tlas),
}

/// The resources of one bind group, numbered in the order given. A kernel takes those that it uses, so it can be
/// compiled before they exist.
#[derive(Clone, Debug)]
pub(crate) struct Bindings(Arc<[Resource]>);

impl Bindings {
    pub(crate) fn new(bindings: &[Binding<'_>]) -> Self {
        let own = |binding: &Binding<'_>| match *binding {
            Binding::Buffer(buffer) => Resource::Buffer(buffer.clone()),
            Binding::Table(table) => Resource::Texture(table.0.clone()),
            Binding::Planes(Planes(view)) | Binding::Canvas(view) => Resource::Texture(view.clone()),
            Binding::Instances(instances) => Resource::Instances(instances.clone()),
        };
        Self(bindings.iter().map(own).collect())
    }

    fn entry(&self, binding: u32) -> wgpu::BindGroupEntry<'_> {
        let resource = match &self.0[binding as usize] {
            Resource::Buffer(buffer) => buffer.as_entire_binding(),
            Resource::Texture(view) => wgpu::BindingResource::TextureView(view),
            Resource::Instances(instances) => instances.as_binding(),
        };
        wgpu::BindGroupEntry { binding, resource }
    }
}

impl Gpu {
    /// Submits one dispatch, compiling the shader if that has not been done.
    pub(crate) fn dispatch(&self, shader: &Shader, groups: &[&Bindings], workgroups: u32) -> Result<()> {
        self.check()?;
        let slot = self.kernel_slot(shader);
        let Kernel { pipeline, bindings } = slot.get_or_init(|| self.compile(shader));
        self.check()?;
        self.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(pipeline);
            for (&group, used) in bindings {
                let entries: Vec<_> = used.iter().map(|&binding| groups[group as usize].entry(binding)).collect();
                let layout = &pipeline.get_bind_group_layout(group);
                let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
                pass.set_bind_group(group, &self.device().create_bind_group(&descriptor), &[]);
            }
            pass.dispatch_workgroups(workgroups, 1, 1);
        });
        self.check()
    }

    /// Compiles shaders in their order on another thread. A dispatch of one waits for that one alone.
    pub(crate) fn compile_ahead(&self, shaders: Vec<Shader>) -> Compilation {
        let (gpu, wanted) = (self.clone(), Arc::new(()));
        let is_wanted = Arc::downgrade(&wanted);
        let compile = move || {
            for shader in shaders.iter().take_while(|_| is_wanted.strong_count() > 0) {
                gpu.kernel_slot(shader).get_or_init(|| gpu.compile(shader));
            }
        };
        Compilation { wanted: Some(wanted), thread: std::thread::Builder::new().spawn(compile).ok() }
    }

    fn kernel_slot(&self, shader: &Shader) -> Arc<OnceLock<Kernel>> {
        let mut kernels = self.kernels.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(kernels.entry(shader.program.clone()).or_default())
    }

    fn compile(&self, shader: &Shader) -> Kernel {
        let label = Some(shader.entry_point());
        let descriptor =
            wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(shader.source().into()) };
        let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..wgpu::ShaderRuntimeChecks::checked() };
        // SAFETY: every loop in our shaders ends. Bounds checks stay on; only the counters that wgpu would add to
        // each loop, which keep compilers from unrolling them, are left out.
        let module = unsafe { self.device().create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &module,
            entry_point: label,
            // Kernels fill their workgroup memory themselves. wgpu would have one lane clear all of it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: self.pipeline_cache.get(),
        });
        Kernel { pipeline, bindings: used_bindings(shader) }
    }
}

/// By group, as wgpu's own layout has them. There are none if the shader is not valid, which wgpu reports.
fn used_bindings(shader: &Shader) -> BTreeMap<u32, Vec<u32>> {
    let mut bindings = BTreeMap::<_, Vec<_>>::new();
    if let Ok(module) = wgpu::naga::front::wgsl::parse_str(shader.source())
        && let Ok(info) = Validator::new(ValidationFlags::empty(), Capabilities::all()).validate(&module)
    {
        let used = module.global_variables.iter().filter(|&(handle, _)| !info.get_entry_point(0)[handle].is_empty());
        for place in used.filter_map(|(_, global)| global.binding) {
            bindings.entry(place.group).or_default().push(place.binding);
        }
    }
    bindings
}

/// Dropping it stops after the kernel under way, so that no thread is inside the driver when the program ends.
pub(crate) struct Compilation {
    wanted: Option<Arc<()>>,
    thread: Option<std::thread::JoinHandle<()>>,
}

impl Drop for Compilation {
    fn drop(&mut self) {
        self.wanted = None;
        // A dispatch of the same kernel reports whatever went wrong.
        let _ = self.thread.take().map(std::thread::JoinHandle::join);
    }
}
