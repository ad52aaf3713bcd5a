//! The device, and the few kinds of resource that the kernels use.

mod adapter;
mod kernel;
mod resources;
pub(crate) mod shader;

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

pub use adapter::adapters;
pub(crate) use kernel::{Binding, Bindings, Kernel};
pub(crate) use resources::{MAX_BINDING_BYTES, Planes, TABLE_ENTRIES, Table};

use crate::error::{Error, Result};

/// A graphics device within WebGPU's default limits. Clones share it.
#[derive(Clone, Debug)]
pub struct Gpu {
    adapter: wgpu::Adapter,
    device: wgpu::Device,
    queue: wgpu::Queue,
    fault: Arc<Mutex<Option<Fault>>>,
    /// By source text, so that a restart with the same features compiles nothing.
    kernels: Arc<Mutex<HashMap<String, Kernel>>>,
}

#[derive(Clone, Debug)]
enum Fault {
    OutOfMemory,
    Other(String),
}

impl Gpu {
    /// Opens the best adapter, or the one whose index in [`adapters`] or part of whose name is `wanted`.
    /// `WGPU_BACKEND` narrows the choice.
    pub fn new(wanted: Option<&str>) -> Result<Self> {
        Self::on_adapter(adapter::choose(wanted)?)
    }

    /// Opens an adapter that the caller found, such as one that can present to a window.
    pub fn on_adapter(adapter: wgpu::Adapter) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("sgbake"),
            required_limits: wgpu::Limits::default().or_worse_values_from(&adapter.limits()),
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(|e| Error::Device(e.to_string()))?;

        let fault = Arc::new(Mutex::new(None));
        let report = {
            let fault = Arc::clone(&fault);
            move |first: Fault| drop(fault.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(first).clone())
        };
        let report_loss = report.clone();
        device.set_device_lost_callback(move |_, why| report_loss(Fault::Other(format!("it was lost. {why}"))));
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => report(Fault::OutOfMemory),
            other => report(Fault::Other(other.to_string())),
        }));
        Ok(Self { adapter, device, queue, fault, kernels: Arc::default() })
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
        let polled = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        polled.map(drop).map_err(|error| Error::Device(error.to_string()))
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
