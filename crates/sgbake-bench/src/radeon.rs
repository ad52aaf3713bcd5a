//! Compiles one kernel on the first Vulkan device, and asks for its statistics. wgpu cannot open a device that has
//! no hardware behind it.

use std::collections::HashMap;
use std::ffi::CString;

use anyhow::{Context, Result};
use ash::khr::pipeline_executable_properties as properties;
use ash::vk;
use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{AddressSpace, ImageClass, TypeInner};

/// As wgpu translates it for a device with robust access.
fn spirv(module: &naga::Module, entry_point: &str) -> Result<Vec<u32>> {
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(module)?;
    let options = spv::Options {
        lang_version: (1, 3),
        force_loop_bounding: false,
        bounds_check_policies: BoundsCheckPolicies { index: BoundsCheckPolicy::Restrict, ..Default::default() },
        ..Default::default()
    };
    let only = spv::PipelineOptions { shader_stage: naga::ShaderStage::Compute, entry_point: entry_point.into() };
    Ok(spv::write_vec(module, &info, &options, Some(&only))?)
}

fn bindings(module: &naga::Module, group: u32) -> Vec<vk::DescriptorSetLayoutBinding<'static>> {
    let describe = |global: &naga::GlobalVariable| {
        let binding = global.binding.filter(|binding| binding.group == group)?.binding;
        let kind = match (global.space, &module.types[global.ty].inner) {
            (AddressSpace::Uniform, _) => vk::DescriptorType::UNIFORM_BUFFER,
            (_, TypeInner::Image { class: ImageClass::Storage { .. }, .. }) => vk::DescriptorType::STORAGE_IMAGE,
            (_, TypeInner::Image { .. }) => vk::DescriptorType::SAMPLED_IMAGE,
            _ => vk::DescriptorType::STORAGE_BUFFER,
        };
        let entry = vk::DescriptorSetLayoutBinding::default().binding(binding).descriptor_type(kind);
        Some(entry.descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
    };
    module.global_variables.iter().filter_map(|(_, global)| describe(global)).collect()
}

/// Leaves its Vulkan objects for the end of the process to free.
pub(crate) fn compile(entry_point: &str, wgsl: &str) -> Result<HashMap<String, u64>> {
    let module = naga::front::wgsl::parse_str(wgsl)?;
    let (code, name) = (spirv(&module, entry_point)?, CString::new(entry_point)?);
    // SAFETY: every handle comes from the call before it and is never destroyed, the SPIR-V is of a validated
    // module, and the layout is derived from that module. Nothing is dispatched.
    unsafe {
        let entry = Box::leak(Box::new(ash::Entry::load()?));
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let instance =
            entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
        let physical = *instance.enumerate_physical_devices()?.first().context("the driver offers no device")?;
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [properties::NAME.as_ptr()];
        let mut wanted =
            vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
        let robust = vk::PhysicalDeviceFeatures::default().robust_buffer_access(true);
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        let device = instance.create_device(physical, &info.enabled_features(&robust).push_next(&mut wanted), None)?;

        let mut sets = Vec::new();
        for group in [0, 1, 2].map(|group| bindings(&module, group)) {
            sets.push(
                device.create_descriptor_set_layout(
                    &vk::DescriptorSetLayoutCreateInfo::default().bindings(&group),
                    None,
                )?,
            );
        }
        let layout =
            device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
        let shader = device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)?;
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).module(shader);
        let info = vk::ComputePipelineCreateInfo::default().stage(stage.name(&name)).layout(layout);
        let info = info.flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR);
        let pipeline =
            device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None).map_err(|failure| failure.1)?[0];

        let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
        let extension = properties::Device::new(&instance, &device);
        let statistics = extension.get_pipeline_executable_statistics(&executable)?;
        let integers =
            statistics.iter().filter(|entry| entry.format == vk::PipelineExecutableStatisticFormatKHR::UINT64);
        integers.map(|entry| Ok((entry.name_as_c_str()?.to_string_lossy().into_owned(), entry.value.u64))).collect()
    }
}
