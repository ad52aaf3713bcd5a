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
    adapters_of(&wgpu::Instance::new(descriptor))
}

/// As [`adapters`], among those of an instance that the caller made, such as one that has a window.
pub fn adapters_of(instance: &wgpu::Instance) -> Vec<Adapter> {
    let mut found = pollster::block_on(instance.enumerate_adapters(Backends::all()));
    found.retain(|adapter| adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
    found.sort_by_key(|adapter| rank(adapter.get_info().backend, adapter.get_info().device_type));
    found
}

/// Without `dxcompiler.dll`, wgpu compiles for Direct3D 12 with FXC, which may refuse the kernels. So any GPU that has
/// a Vulkan driver goes before it.
fn rank(backend: Backend, kind: DeviceType) -> impl Ord {
    let speed = match kind {
        DeviceType::DiscreteGpu => 0,
        DeviceType::IntegratedGpu => 1,
        DeviceType::VirtualGpu | DeviceType::Other => 2,
        DeviceType::Cpu => 3,
    };
    (backend == Backend::Gl, kind == DeviceType::Cpu, backend == Backend::Dx12, speed)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vulkan_goes_before_direct3d_and_both_before_software_and_opengl() {
        let best_first = [
            (Backend::Vulkan, DeviceType::DiscreteGpu),
            (Backend::Vulkan, DeviceType::IntegratedGpu),
            (Backend::Dx12, DeviceType::DiscreteGpu),
            (Backend::Vulkan, DeviceType::Cpu),
            (Backend::Dx12, DeviceType::Cpu),
            (Backend::Gl, DeviceType::DiscreteGpu),
        ];
        assert!(best_first.map(|(backend, kind)| rank(backend, kind)).is_sorted_by(|a, b| a < b));
    }
}
