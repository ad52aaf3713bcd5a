//! Finding and choosing adapters.

use wgpu::{Adapter, Backend, Backends, DeviceType};

use crate::error::{Error, Result};

/// Every adapter that can run compute kernels, best first. `WGPU_BACKEND` narrows the list.
pub fn adapters() -> Vec<Adapter> {
    adapters_on(Backends::all())
}

fn adapters_on(backends: Backends) -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    descriptor.backends &= backends;
    let mut found = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    found.retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    found.sort_by_key(|adapter| {
        let info = adapter.get_info();
        let kind = match info.device_type {
            DeviceType::DiscreteGpu => 0,
            DeviceType::IntegratedGpu => 1,
            DeviceType::VirtualGpu | DeviceType::Other => 2,
            DeviceType::Cpu => 3,
        };
        (info.backend == Backend::Gl, kind)
    });
    found
}

pub(super) fn choose(wanted: Option<&str>) -> Result<Adapter> {
    let Some(wanted) = wanted else {
        // GL is slow to start, so it is only tried when there is nothing else.
        let best = |backends| adapters_on(backends).into_iter().next();
        return best(Backends::PRIMARY).or_else(|| best(Backends::GL)).ok_or(Error::NoAdapter);
    };
    let mut all = adapters();
    if all.is_empty() {
        return Err(Error::NoAdapter);
    }
    let available: Vec<_> =
        all.iter().map(Adapter::get_info).map(|info| format!("{} ({:?})", info.name, info.backend)).collect();
    let index = (wanted.parse().ok().filter(|&index: &usize| index < all.len() || index < 10))
        .or_else(|| available.iter().position(|name| name.to_lowercase().contains(&wanted.to_lowercase())));
    match index {
        Some(index) if index < all.len() => Ok(all.swap_remove(index)),
        _ => Err(Error::UnknownAdapter { wanted: wanted.to_owned(), available }),
    }
}
