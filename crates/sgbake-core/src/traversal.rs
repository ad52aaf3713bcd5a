//! Chooses a traversal, by casting the same rays both ways.

use encase::ShaderType;
use glam::{Affine2, Vec2, Vec3};
use sgbake_scene::{AlphaMode, Atlas, AtlasOptions, Image, Material, Role, Scene, TextureRef, Wrap};
use sgbake_sphere::Domain;

use crate::error::{Error, Result};
use crate::gpu::{Binding, Bindings, Gpu, Shader, Traversal, WORKGROUP_SIZE};
use crate::packing::NONE;
use crate::prepared::PreparedWorld;
use crate::props::{add_object, quad};
use crate::settings::Settings;
use crate::tracing::tracer::{LitWorld, Paths, Tracer};

const RAYS: u32 = 64 * WORKGROUP_SIZE;
/// Rays along an edge, or between two pixels of a cut-out, may go either way.
pub(crate) const TOLERATED_SHARE: f32 = 0.002;

#[derive(Clone, Copy, Debug, Default, ShaderType)]
pub(crate) struct Cast {
    pub(crate) origin: Vec3,
    pub(crate) t_max: f32,
    pub(crate) direction: Vec3,
    pub(crate) any_opaque: u32,
    pub(crate) triangle: u32,
    pub(crate) t: f32,
    pub(crate) barycentrics: Vec2,
}

impl Gpu {
    /// The traversal that a bake will use, which is never [`Traversal::Auto`]. The first call may run that one's check.
    pub fn traversal(&self) -> Traversal {
        // A software driver's ray queries are no faster than the kernel's own.
        let is_worth_checking = self.has_ray_queries() && !self.is_software();
        let agree = || disagreement(self).is_ok_and(|share| share <= TOLERATED_SHARE);
        match self.wanted_traversal() {
            Traversal::Auto if is_worth_checking && *self.ray_queries_agree.get_or_init(agree) => Traversal::Hardware,
            Traversal::Auto => Traversal::Software,
            chosen => chosen,
        }
    }
}

pub(crate) fn cast_shader(tracer: &Tracer) -> Shader {
    Shader::new("cast_rays", tracer.constants(Paths::Whole))
}

/// The share of rays through a thicket of opaque, cut-out and glass cards on which the two traversals differ.
pub(crate) fn disagreement(gpu: &Gpu) -> Result<f32> {
    gpu.attempt(|| disagreement_in(gpu, &thicket()))
}

/// The rays start in the unit ball.
pub(crate) fn disagreement_in(gpu: &Gpu, scene: &Scene) -> Result<f32> {
    let atlas = Atlas::build(scene, &AtlasOptions { page_size: 16, ..AtlasOptions::default() });
    let atlas = atlas.map_err(|error| Error::Invalid(error.to_string()))?;
    let ray = |index: u32| Cast {
        origin: point(index + RAYS) * (index as f32 / RAYS as f32),
        t_max: if index.is_multiple_of(3) { 0.5 } else { 1e30 },
        direction: point(7 * index),
        any_opaque: index % 2,
        ..Cast::default()
    };
    let rays: Vec<_> = (0..RAYS).map(ray).collect();
    let outcomes = |uses_ray_queries| -> Result<Vec<_>> {
        let mut prepared =
            PreparedWorld::new(gpu, scene, &atlas, uses_ray_queries, &())?.find_texels(gpu, &(), false)?;
        let settings = Settings::new(scene);
        let lit = LitWorld::of(&mut prepared, &settings)?;
        let tracer = Tracer::new(gpu, &prepared, &settings, lit)?;
        let casts = gpu.storage_with("casts", &rays);
        let bindings = Bindings::new(&[Binding::Buffer(&casts)]);
        gpu.dispatch(&cast_shader(&tracer), &[&tracer.bindings, &bindings], RAYS / WORKGROUP_SIZE)?;
        gpu.read::<Cast>(&casts, rays.len())
    };
    let agree = |(a, b): &(Cast, Cast)| match (a.triangle, b.triangle) {
        (NONE, _) | (_, NONE) => a.triangle == b.triangle,
        // Which of several hits ends a shadow ray is free.
        _ if a.any_opaque != 0 => true,
        _ => a.triangle == b.triangle && (a.t - b.t).abs() < 1e-3 && a.barycentrics.abs_diff_eq(b.barycentrics, 1e-2),
    };
    let agreeing = outcomes(false)?.into_iter().zip(outcomes(true)?).filter(agree).count();
    Ok(1.0 - agreeing as f32 / RAYS as f32)
}

fn point(index: u32) -> Vec3 {
    Domain::Sphere.halton(u64::from(index) + 1).as_vec3()
}

pub(crate) fn thicket() -> Scene {
    let mut scene = Scene::default();
    scene.images.push(Image { width: 2, height: 2, pixels: [255, 0, 0, 255].map(|alpha| [alpha; 4]).into() });
    let chequer =
        TextureRef { image: 0, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Clamp; 2], nearest: true };
    let opaque = Material::lambertian(Vec3::ONE);
    let cut_out = Material { alpha_mode: AlphaMode::Mask(0.5), base_color_texture: Some(chequer), ..opaque.clone() };
    let glass = Material { transmission: 1.0, ..opaque.clone() };
    for (index, material) in (0..48).zip([opaque, cut_out, glass].iter().cycle()) {
        let (u, v) = point(5 * index + 100).any_orthonormal_pair();
        let card = quad(point(index) * (index as f32 / 48.0), 0.2 * u, 0.2 * v);
        add_object(&mut scene, card, material.clone()).role =
            if index == 0 { Role::Lightmapped } else { Role::Occluder };
    }
    scene
}
