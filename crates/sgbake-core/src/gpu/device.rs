//! The device, and what has gone wrong on it.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use wgpu::Features;
use wgpu::util::DeviceExt;

use super::adapter;
use super::shader::{Program, TABLE_WIDTH, WORKGROUP_SIZE};
use crate::error::{Error, Result};

pub(super) const RECEIPT: [u8; 4] = *b"done";
const LOST: &str = "it was lost, as when its driver is reset or it is unplugged";

/// The error for work that the device reported as done, but did not do.
pub(crate) fn ended_early() -> Error {
    Error::Device("the system ended its work early, as it does when the GPU is overloaded or hangs".into())
}

/// How rays find their triangles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Traversal {
    /// `Hardware` on a GPU that has ray queries, if they agree with `Software` on a small scene.
    #[default]
    Auto,
    /// By the device's ray queries.
    Hardware,
    /// By a kernel that walks the baker's own BVH.
    Software,
}

impl std::fmt::Display for Traversal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A compiled program, and the bindings that it uses in each group.
#[derive(Debug)]
pub(super) struct Kernel {
    pub(super) pipeline: wgpu::ComputePipeline,
    pub(super) bindings: BTreeMap<u32, Vec<u32>>,
}

/// A graphics device within WebGPU's default limits. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    fault: Arc<Mutex<Option<Fault>>>,
    /// Copied after everything that is read back. Metal reports commands that the system killed as done.
    pub(super) receipt: wgpu::Buffer,
    /// So that a restart with the same features compiles nothing.
    pub(super) kernels: Arc<Mutex<HashMap<Program, Arc<OnceLock<Kernel>>>>>,
    pub(super) pipeline_cache: Arc<OnceLock<wgpu::PipelineCache>>,
    wanted_traversal: Traversal,
    /// A GPU keeps textures in tiles, and a software driver in rows.
    pub(crate) tiles_tables: bool,
    /// Whether the device's ray queries have passed their check.
    pub(crate) ray_queries_agree: Arc<OnceLock<bool>>,
}

#[derive(Clone, Debug)]
enum Fault {
    OutOfMemory,
    Other(String),
}

impl Gpu {
    /// Opens the best adapter, or the one whose index in [`adapters`](crate::adapters) or part of whose name is `wanted`.
    /// `WGPU_BACKEND` narrows the choice.
    pub fn new(wanted: Option<&str>) -> Result<Self> {
        Self::on_adapter(adapter::choose(wanted)?)
    }

    /// Opens an adapter that the caller found, such as one that can present to a window.
    pub fn on_adapter(adapter: wgpu::Adapter) -> Result<Self> {
        let open = |wanted: Features| {
            let (required_features, mut limits) = (adapter.features() & wanted, wgpu::Limits::default());
            if required_features.contains(Features::EXPERIMENTAL_RAY_QUERY) {
                limits = limits.using_minimum_supported_acceleration_structure_values();
            }
            pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
                label: Some("sgbake"),
                required_features,
                required_limits: limits.or_worse_values_from(&adapter.limits()),
                // SAFETY: this accepts that wgpu may not catch every misuse of ray queries. Ours keep its checks on.
                experimental_features: unsafe { wgpu::ExperimentalFeatures::enabled() },
                memory_hints: wgpu::MemoryHints::MemoryUsage,
                ..Default::default()
            }))
        };
        let opened = open(Features::EXPERIMENTAL_RAY_QUERY | Features::PIPELINE_CACHE);
        let (device, queue) = opened.or_else(|_| open(Features::empty())).map_err(|e| Error::Device(e.to_string()))?;

        let gpu = Self::from_device(adapter, device.clone(), queue)?;
        let report = {
            let fault = Arc::clone(&gpu.fault);
            move |first: Fault| drop(fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(first).clone())
        };
        let report_loss = report.clone();
        device.set_device_lost_callback(move |_, _| report_loss(Fault::Other(LOST.into())));
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => report(Fault::OutOfMemory),
            other => report(Fault::Other(other.to_string())),
        }));
        Ok(gpu)
    }

    /// Bakes on a device of the caller's, which needs no features and at most WebGPU's default limits. Its error
    /// handlers stay the caller's, and so hear of a loss or a lack of memory first. It can use ray queries if they
    /// are on, with their limits.
    pub fn from_device(adapter: wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Result<Self> {
        require_limits(&device.limits())?;
        let (label, usage) = (Some("receipt"), wgpu::BufferUsages::COPY_SRC);
        let receipt = device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label, contents: &RECEIPT, usage });
        let (fault, kernels, pipeline_cache, wanted_traversal, ray_queries_agree) = Default::default();
        Ok(Self {
            tiles_tables: adapter.get_info().device_type != wgpu::DeviceType::Cpu,
            adapter,
            device,
            queue,
            fault,
            receipt,
            kernels,
            pipeline_cache,
            wanted_traversal,
            ray_queries_agree,
        })
    }

    /// Chooses the traversal for the bakes that start on the returned handle. The default is [`Traversal::Auto`].
    pub fn with_traversal(self, traversal: Traversal) -> Result<Self> {
        match traversal != Traversal::Hardware || self.has_ray_queries() {
            true => Ok(Self { wanted_traversal: traversal, ..self }),
            false => Err(Error::NoRayQueries(self.adapter.get_info().name)),
        }
    }

    /// What [`with_traversal`](Self::with_traversal) has asked for.
    pub fn wanted_traversal(&self) -> Traversal {
        self.wanted_traversal
    }

    pub(crate) fn has_ray_queries(&self) -> bool {
        self.device.features().contains(Features::EXPERIMENTAL_RAY_QUERY)
            && self.device.limits().max_acceleration_structures_per_shader_stage > 0
    }

    /// Compiles through a pipeline cache from now on, if the driver has one, starting from `saved`.
    ///
    /// # Safety
    /// Drivers run what a cache holds. `saved` must be exactly what [`pipeline_cache`](Self::pipeline_cache) once
    /// returned. One from another driver or adapter is passed over.
    pub unsafe fn use_pipeline_cache(&self, saved: Option<&[u8]>) {
        if self.device.features().contains(Features::PIPELINE_CACHE) {
            let descriptor = wgpu::PipelineCacheDescriptor { label: None, data: saved, fallback: true };
            // SAFETY: the caller vouches for the data.
            self.pipeline_cache.get_or_init(|| unsafe { self.device.create_pipeline_cache(&descriptor) });
        }
    }

    /// The kernels compiled so far, to keep for the next run.
    pub fn pipeline_cache(&self) -> Option<Vec<u8>> {
        self.check().ok().and(self.pipeline_cache.get())?.get_data()
    }

    /// If the device refuses some of `work` on this thread, that fails `work` alone and not the device.
    pub(crate) fn attempt<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let scopes =
            [wgpu::ErrorFilter::Internal, wgpu::ErrorFilter::Validation].map(|kind| self.device.push_error_scope(kind));
        let outcome = work();
        let errors: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        errors.first().map_or(outcome, |error| Err(Error::Device(error.to_string())))
    }

    /// The adapter behind the device.
    pub fn adapter(&self) -> &wgpu::Adapter {
        &self.adapter
    }

    /// For sharing with a renderer.
    pub fn device(&self) -> &wgpu::Device {
        &self.device
    }

    /// For sharing with a renderer.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// Whether the kernels run on the CPU.
    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Waits for all submitted work, and reports the first thing that has gone wrong on this device.
    pub fn wait(&self) -> Result<()> {
        self.check()?;
        self.queue.submit([]);
        self.check()?;
        self.survive(|| self.device.poll(wgpu::PollType::wait_indefinitely()))?
            .map(drop)
            .map_err(|error| Error::Device(error.to_string()))
    }

    /// wgpu panics if the driver loses the device during a poll.
    pub(crate) fn survive<T>(&self, poll: impl FnOnce() -> T) -> Result<T> {
        let polled = catch_unwind(AssertUnwindSafe(poll));
        if polled.is_err() {
            self.fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(Fault::Other(LOST.into()));
        }
        self.check()?;
        polled.map_err(|_| Error::Device(LOST.into()))
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone() {
            None => Ok(()),
            Some(Fault::OutOfMemory) => Err(Error::OutOfMemory),
            Some(Fault::Other(message)) => Err(Error::Device(message)),
        }
    }

    pub(crate) fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }
}

fn require_limits(limits: &wgpu::Limits) -> Result<()> {
    let needs = [
        ("max_texture_dimension_2d", limits.max_texture_dimension_2d, TABLE_WIDTH),
        ("max_storage_buffers_per_shader_stage", limits.max_storage_buffers_per_shader_stage, 8),
        ("max_storage_textures_per_shader_stage", limits.max_storage_textures_per_shader_stage, 4),
        ("max_compute_invocations_per_workgroup", limits.max_compute_invocations_per_workgroup, WORKGROUP_SIZE),
    ];
    match needs.into_iter().find(|(_, has, needed)| has < needed) {
        Some((name, has, needed)) => Err(Error::Device(format!("its {name} is {has}, and baking needs {needed}"))),
        None => Ok(()),
    }
}
