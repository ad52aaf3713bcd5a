//! Devices that fail, lie or belong to someone else.

use std::time::Duration;

use super::progress::{texels, yard};
use super::support::gpu;
use sgbake_shaders::Constants;

use crate::gpu::Shader;
use crate::resolve::runner::Runner;
use crate::{Baker, Error, Gpu, self_test};

#[test]
fn the_self_test_passes_with_room_to_spare() {
    for check in self_test(gpu()) {
        println!("{check:?}");
        assert!(check.passed() && check.error.as_ref().is_ok_and(|&error| error < 0.7 * check.tolerance), "{check:?}");
    }
}

#[test]
fn a_lost_device_is_an_error_and_fails_the_self_test() {
    let (set, own) = (yard(), Gpu::new(None).unwrap());
    let mut baker = Baker::new(&own, &set.scene, &set.build_atlas(), &set.settings).unwrap();
    baker.step(16, Duration::ZERO).unwrap();
    own.device().destroy();
    assert!(matches!(baker.step(64, Duration::from_secs(1)), Err(Error::Device(_))));
    assert!(baker.resolve().is_err() && baker.save(&mut Vec::new()).is_err());
    assert!(self_test(&own).iter().all(|check| !check.passed()));
}

#[test]
fn a_panic_while_polling_is_a_lost_device_from_then_on() {
    let own = Gpu::new(None).unwrap();
    let error = own.survive(|| std::panic::resume_unwind(Box::new("Error in Device::poll"))).unwrap_err().to_string();
    assert!(error.contains("it was lost") && error.contains("sgbake doctor"), "{error}");
    assert!(matches!(own.wait(), Err(Error::Device(_))));
}

/// Runs and reports success, but gets through none of its work.
fn killed_kernel(in_place_of: &str) -> Shader {
    Shader::from_root(
        "killed",
        "@compute @workgroup_size(64) fn killed() {}",
        Constants::default().with(in_place_of, true),
    )
}

#[test]
fn a_killed_dispatch_is_an_error_and_its_samples_are_never_saved() {
    let set = yard();
    let mut baker = set.sampled(16);
    let real = std::mem::replace(&mut baker.run.bake, killed_kernel("BAKE"));
    let error = baker.step(32, Duration::MAX).unwrap_err().to_string();
    assert!(error.contains("ended its work early") && error.contains("sgbake doctor"), "{error}");
    baker.run.bake = real;
    assert!(baker.step(32, Duration::MAX).is_err() && baker.save(&mut Vec::new()).is_err() && baker.resolve().is_err());

    let mut runner = Runner::new(gpu(), 0);
    runner.run(&killed_kernel("RESOLVE"), 0..100, 0, &[]).unwrap();
    assert!(runner.verify().unwrap_err().to_string().contains("ended its work early"));
}

#[test]
fn the_caller_s_device_bakes_the_same_or_is_refused_by_its_limits() {
    let adopt = |required_limits| {
        let adapter = gpu().adapter().clone();
        let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
        Gpu::from_device(adapter, device, queue)
    };
    let (set, own) = (yard(), adopt(gpu().device().limits()).unwrap());
    let mut baker = Baker::new(&own, &set.scene, &set.build_atlas(), &set.settings).unwrap();
    baker.step(16, Duration::MAX).unwrap();
    assert!(texels(&set.read(&baker)) == texels(&set.bake(16)));
    let error = adopt(wgpu::Limits::downlevel_defaults()).unwrap_err().to_string();
    assert!(error.contains("max_texture_dimension_2d is 2048, and baking needs 8192"), "{error}");
}
