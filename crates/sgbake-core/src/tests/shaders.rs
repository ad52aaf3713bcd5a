//! The WGSL as text: it validates, translates, and lays its structs out as the host does.

use encase::ShaderSize;
use glam::{Affine2, Vec2, Vec3, Vec4};
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};
use sgbake_scene::{AlphaMode, Area, Environment, IesProfile, Image, Luminaire, Material, TextureRef, Wrap};
use sgbake_sphere::{Encoding, Solver};

use super::support::{Set, ball, floor};
use crate::Shader;
use crate::highlights::capture::Capture;
use crate::highlights::key_shadows::KeyPass;
use crate::lights::portals::Portal;
use crate::lights::tree::LightCluster;
use crate::lights::{GpuLight, WorldUniform};
use crate::resolve::lightmap::Brush;
use crate::resolve::runner::{Job, Outcome};
use crate::tracing::dispatch::{Counts, Dispatch, SUSPENDED_BYTES, SUSPENDED_OFFSET};
use crate::tracing::receivers::{Round, VisibilitySettings};
use crate::tracing::tally::{Cell, Tally};
use crate::tracing::tracer::Paths;
use crate::traversal::Cast;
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
    set.add_lamp(Vec3::Y, 1.0);
    let (mut measured, mut panel) = (Luminaire::default(), Luminaire::default());
    measured.profile = Some(IesProfile::parse("TILT=NONE\n1 1 1 2 1 1 2 0 0 0 1 1 1 0 90 0 1 0").unwrap().into());
    panel.area = Some(Area::new(Vec2::ONE, true));
    set.settings.luminaires = vec![None, None, Some(measured), Some(panel)];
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
    translate_for(shader, (2, 0), hlsl::ShaderModel::V5_1);
}

fn translate_for(shader: &Shader, lang_version: (u8, u8), shader_model: hlsl::ShaderModel) {
    let (module, name) = (parse(shader), shader.entry_point());
    let info =
        Validator::new(ValidationFlags::all(), Capabilities::default() | Capabilities::RAY_QUERY).validate(&module);
    let info = info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(shader.source())));

    assert!(spv::write_vec(&module, &info, &spv::Options::default(), None).unwrap().len() > 100);
    let metal = msl::Options { lang_version, ..Default::default() };
    let (text, translated) = msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
    assert!(text.contains(name) && translated.entry_point_names.iter().all(Result::is_ok), "{name} in MSL");
    let mut text = String::new();
    let translated =
        hlsl::Writer::new(&mut text, &hlsl::Options { shader_model, ..Default::default() }, &Default::default())
            .write(&module, &info, None)
            .unwrap();
    assert!(text.contains(name) && translated.entry_point_names.iter().all(Result::is_ok), "{name} in HLSL");
}

#[test]
fn every_kernel_validates_and_translates_to_spirv_msl_and_hlsl() {
    let shaders = everything().baker().shaders();
    shaders.iter().for_each(translate);
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shaders/kernels")).unwrap() {
        let path = file.unwrap().path();
        let is_it = |shader: &Shader| path.file_stem().is_some_and(|name| name == shader.entry_point());
        assert!(shaders.iter().any(is_it), "{} was not translated", path.display());
    }
}

#[test]
fn so_do_those_that_trace_with_ray_queries() {
    let baker = everything().baker();
    let constants = baker.run.tracer.constants(Paths::Cached).with_feature("RAY_QUERIES", true);
    let constants = constants.with("PROBES", false).with("BAKES_DIRECT_LIGHT", true);
    for name in ["bake", "visibility", "key_shadows", "capture", "camera", "cast_rays"] {
        let shader = Shader::new(name, constants.clone());
        assert!(shader.source().contains("rayQueryProceed") && !shader.source().contains("fn intersect_node"));
        translate_for(&shader, (2, 4), hlsl::ShaderModel::V6_5);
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
            let specialised = |shader: &&Shader| ["accumulate", "solve", "finish"].contains(&shader.entry_point());
            baker.shaders().iter().filter(specialised).for_each(translate);
        }
    }
}

/// Mesa 22's software driver tries a kernel with a uniform's first word as a constant. Splitting a vector for that makes the
/// kernel longer, which it takes for a gain: it then compiles the kernel for every dispatch, and frees none of them.
#[test]
fn every_uniform_starts_with_a_scalar() {
    let mut uniforms = 0;
    for module in everything().baker().shaders().iter().map(parse) {
        for (_, global) in module.global_variables.iter().filter(|(_, it)| it.space == naga::AddressSpace::Uniform) {
            let naga::TypeInner::Struct { members, .. } = &module.types[global.ty].inner else { panic!("{global:?}") };
            assert!(matches!(module.types[members[0].ty].inner, naga::TypeInner::Scalar(_)), "{:?}", global.name);
            uniforms += 1;
        }
    }
    assert!(uniforms > 0);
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
        assert_eq!(size, *span as usize, "{name}");
    };
    macro_rules! check {
        ($($rust:ty => $wgsl:literal,)*) => {$(
            let fields = field_names(&format!("{:#?}", <$rust>::default()));
            let offset = |index| <$rust as encase::ShaderType>::METADATA.offset(index) as usize;
            let offsets: Vec<_> = fields.iter().enumerate().map(|(index, name)| (name.as_str(), offset(index))).collect();
            check($wgsl, <$rust>::SHADER_SIZE.get() as usize, &offsets);
        )*};
    }
    check! {
        WorldUniform => "World", GpuTexture => "TextureRef", GpuLight => "Light",
        LightCluster => "LightCluster", Tally => "Tally", Cell => "Cell", Round => "Round", Dispatch => "Dispatch",
        Counts => "Counts", VisibilitySettings => "VisibilitySettings", Job => "Job", Outcome => "Outcome",
        Brush => "Brush", KeyPass => "KeyPass", Capture => "Capture", Portal => "Portal", ViewUniform => "View",
        Cast => "Cast",
    }
    let entries = crate::gpu::size_on_device::<GpuMaterial>() / 16;
    assert!(sgbake_shaders::module("trace/records").unwrap().contains(&format!("MATERIAL_ENTRIES = {entries}u")));
    check(
        "Status",
        SUSPENDED_OFFSET + SUSPENDED_BYTES,
        &[("counts", 0), ("marks", 20), ("suspended", SUSPENDED_OFFSET)],
    );
}

/// Of a struct's pretty `Debug` form, in their order.
fn field_names(printed: &str) -> Vec<String> {
    let fields = printed.lines().filter_map(|line| line.strip_prefix("    ")?.split_once(':'));
    fields.filter(|(name, _)| !name.starts_with(' ')).map(|(name, _)| name.to_owned()).collect()
}
