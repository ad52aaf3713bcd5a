//! The WGSL as text: it validates, translates, and lays its structs out as the host does.

use std::mem::offset_of;

use glam::{Affine2, Vec3, Vec4};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use sgbake_scene::{AlphaMode, Environment, Image, Material, TextureRef, Wrap};
use sgbake_sphere::{Encoding, Solver};

use super::support::{Set, ball, floor};
use crate::Shader;
use crate::bake::dispatch::{Counts, Dispatch, SUSPENDED_BYTES, SUSPENDED_OFFSET};
use crate::bake::receivers::{Round, VisibilitySettings};
use crate::bake::tally::{Cell, Tally};
use crate::lights::tree::LightCluster;
use crate::lights::{GpuLight, WorldUniform};
use crate::resolve::lightmap::Brush;
use crate::resolve::runner::{Job, Outcome};
use crate::truth::ViewUniform;
use crate::world::materials::{GpuMaterial, GpuTexture};

/// A scene that turns on every optional part of the kernels.
fn everything() -> Set {
    let mut set = Set::ground(16);
    set.scene.images.push(Image { width: 1, height: 1, pixels: vec![[200; 4]] });
    let texture =
        Some(TextureRef { image: 0, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Repeat; 2], nearest: false });
    let material = Material {
        emission: Vec3::ONE,
        alpha_mode: AlphaMode::Blend,
        base_color_texture: texture,
        metallic_roughness_texture: texture,
        emission_texture: texture,
        normal_texture: texture,
        transmission_texture: texture,
        ..Material::default()
    };
    set.add(sgbake_scene::Primitive { colors: vec![Vec4::ONE; 4], ..floor(Vec3::Y, 1.0) }, material);
    set.add_occluder(ball(Vec3::X, 0.2, 3));
    set.add_sun(Vec3::NEG_Y, 1.0);
    set.add_sun(Vec3::X, 1.0);
    set.add_lamp(Vec3::ONE, 1.0);
    set.settings.environment =
        Some(Environment { width: 2, height: 1, radiance: vec![Vec3::ONE; 2], warnings: vec![] }.into());
    set.settings.occlusion_distance = Some(1.0);
    set
}

fn parse(shader: &Shader) -> naga::Module {
    naga::front::wgsl::parse_str(shader.source())
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(shader.source())))
}

fn translate(shader: &Shader) {
    let (module, name) = (parse(shader), shader.entry_point());
    let info = Validator::new(ValidationFlags::all(), Capabilities::default()).validate(&module);
    let info = info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(shader.source())));

    assert!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().len() > 100);
    let metal = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (text, translated) = msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
    assert!(text.contains(name) && translated.entry_point_names.iter().all(Result::is_ok), "{name} in MSL");
    let mut text = String::new();
    let translated =
        hlsl::Writer::new(&mut text, &Default::default(), &Default::default()).write(&module, &info, None).unwrap();
    assert!(text.contains(name) && translated.entry_point_names.iter().all(Result::is_ok), "{name} in HLSL");
}

#[test]
fn every_kernel_validates_and_translates_to_spirv_msl_and_hlsl() {
    let shaders = everything().baker().shaders();
    shaders.iter().for_each(translate);
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shaders/kernels")).unwrap() {
        let path = file.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(shaders.iter().any(|shader| shader.source().contains(&text)), "{} was not translated", path.display());
    }
}

#[test]
fn so_does_every_basis_with_every_solver() {
    let mut set = Set::ground(16);
    let mut baker = set.baker();
    for encoding in Encoding::ALL {
        for solver in Solver::ALL {
            (set.settings.encoding, set.settings.solver) = (encoding, solver);
            baker.restart(&set.settings).unwrap();
            let specialised = |shader: &&Shader| ["bake", "solve", "finish"].contains(&shader.entry_point());
            baker.shaders().iter().filter(specialised).for_each(translate);
        }
    }
}

#[test]
fn rust_structs_match_the_wgsl_ones() {
    let modules: Vec<_> = everything().baker().shaders().iter().map(parse).collect();
    let check = |name: &str, size: usize, offsets: &[(&str, usize)]| {
        let types = || modules.iter().flat_map(|module| module.types.iter().map(|(_, ty)| ty));
        let ty = types().find(|ty| ty.name.as_deref() == Some(name)).unwrap_or_else(|| panic!("no struct {name}"));
        let naga::TypeInner::Struct { members, span } = &ty.inner else { panic!("{name} is no struct") };
        let members: Vec<_> =
            members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
        assert_eq!(members, offsets, "{name}");
        // A lone uniform is padded when its buffer is made; an array's stride must be exact.
        let is_uniform = ["Round", "VisibilitySettings", "Brush"].contains(&name);
        assert!(size == *span as usize || (is_uniform && size.next_multiple_of(16) == *span as usize), "{name}");
    };
    macro_rules! check {
        ($rust:ty, $wgsl:literal, $($field:ident)*) => {
            check($wgsl, size_of::<$rust>(), &[$((stringify!($field), offset_of!($rust, $field))),*])
        };
    }
    check!(WorldUniform, "World", sky max_bounces environment_size environment_threshold environment_norm
        local_light_count sun_count page_size cache_reach);
    check!(GpuTexture, "TextureRef", u_from_uv first_pixel v_from_uv flags size);
    check!(GpuMaterial, "Material", base_color emission double_sided dielectric_f0 specular metallic roughness
        transmission normal_scale alpha_cutoff base_color_texture metallic_roughness_texture emission_texture
        normal_texture transmission_texture);
    check!(GpuLight, "Light", position triangle direction radius intensity inverse_range cone_scale cone_offset
        baked_directly);
    check!(LightCluster, "LightCluster", center radius power axis cosines split);
    check!(Tally, "Tally", direct gather_count gathered total_weight means deviations);
    check!(Cell, "Cell", irradiance rates);
    check!(Round, "Round", base order_base number seed rates is_cells);
    check!(Dispatch, "Dispatch", first end base ticket ray_budget may_suspend runs eight);
    check!(Counts, "Counts", rays finished unfinished cut_off out_of_range);
    check(
        "Status",
        SUSPENDED_OFFSET + SUSPENDED_BYTES,
        &[("counts", 0), ("marks", 20), ("suspended", SUSPENDED_OFFSET)],
    );
    check!(Outcome, "Outcome", finished out_of_range);
    check!(VisibilitySettings, "VisibilitySettings", mask_lights occlusion_distance);
    check!(Job, "Job", first end stage rounds);
    check!(Brush, "Brush", scale sources width first);
    check!(ViewUniform, "View", origin direction size index seed);
}
