//! `sgbake devices`, and opening the one that `--device` names.

use std::io::Write;

use anyhow::Result;
use sgbake_core::Gpu;

use crate::report::note;

pub(crate) fn run() -> Result<()> {
    let adapters = sgbake_core::adapters();
    if adapters.is_empty() {
        return Err(sgbake_core::Error::NoAdapter.into());
    }
    for (index, adapter) in adapters.iter().enumerate() {
        writeln!(std::io::stdout(), "{index}: {}", describe(adapter))?;
    }
    Ok(())
}

pub(crate) fn describe(adapter: &wgpu::Adapter) -> String {
    let info = adapter.get_info();
    let kind = match info.device_type {
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Cpu => "software",
        wgpu::DeviceType::Other => "unknown kind",
    };
    format!("{} [{:?}, {kind}]", info.name, info.backend)
}

/// Opens the device while `work` runs. An error of `work` comes first.
pub(crate) fn open_during<T>(wanted: Option<&str>, work: impl FnOnce() -> Result<T>) -> Result<(Gpu, T)> {
    std::thread::scope(|scope| {
        let gpu = scope.spawn(|| open(wanted));
        let done = work()?;
        Ok((gpu.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, done))
    })
}

pub(crate) fn open(wanted: Option<&str>) -> Result<Gpu> {
    let gpu = Gpu::new(wanted)?;
    if gpu.is_software() {
        let name = gpu.adapter().get_info().name;
        note(format_args!("note: {name} is a software adapter: it runs on the CPU, far more slowly than a GPU"));
    }
    Ok(gpu)
}
