//! Every module is valid, and translates to each platform's shading language.

use sgbake_sphere::{Domain, Encoding};
use sgbake_viewer::{SHADING_WGSL, shader_sources};
use wgpu::naga::back::{hlsl, msl, spv};
use wgpu::naga::valid::{Capabilities, ValidationFlags, Validator};

fn translate(name: &str, source: &str) {
    let module =
        wgpu::naga::front::wgsl::parse_str(source).unwrap_or_else(|e| panic!("{name}: {}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
    let info = info.unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(source)));

    assert!(!spv::write_vec(&module, &info, &Default::default(), None).expect(name).is_empty());
    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    let (_, metal) = msl::write_string(&module, &info, &options, &Default::default()).expect(name);
    assert!(metal.entry_point_names.iter().all(Result::is_ok), "{name}: {:?}", metal.entry_point_names);
    let mut text = String::new();
    let direct3d = hlsl::Writer::new(&mut text, &Default::default(), &Default::default()).write(&module, &info, None);
    assert!(direct3d.expect(name).entry_point_names.iter().all(Result::is_ok), "{name}");
}

#[test]
fn every_module_translates_to_spirv_msl_and_hlsl() {
    translate("shading", SHADING_WGSL);
    for encoding in Encoding::ALL {
        for (name, source) in shader_sources(&encoding.basis(Domain::Hemisphere)) {
            translate(&format!("{name} for {encoding}"), &source);
        }
    }
}

#[test]
fn the_shading_module_stands_alone() {
    let module = wgpu::naga::front::wgsl::parse_str(SHADING_WGSL).unwrap();
    assert!(module.global_variables.is_empty() && module.overrides.is_empty() && module.entry_points.is_empty());
}
