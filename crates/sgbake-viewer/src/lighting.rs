//! Estimates of light that the lightmap does not give: its rough level, a picture's exposure, and objects without one.

use std::f32::consts::PI;

use glam::{DVec3, Vec3};
use sgbake_core::{Baker, ProbeSite, Settings};
use sgbake_scene::{Bounds, Instance, LightKind, Role, Scene};
use sgbake_sphere::{Encoding, Sh, luminance};

use crate::camera::radius;
use crate::error::Result;

/// The irradiance on faces that look along +X, −X, +Y, −Y, +Z and −Z.
pub(crate) type AmbientCube = [Vec3; 6];

const SIDES: [Vec3; 6] = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];
const AMBIENT_SAMPLES: u32 = 128;
const MIDDLE_GREY: f64 = 0.18;

/// The power of two that puts an irradiance of `level` well inside the range of half floats.
pub(crate) fn scale_for(level: f32) -> f32 {
    if level > 0.0 { (4.0 / level).log2().round().clamp(-80.0, 80.0).exp2() } else { 1.0 }
}

/// The irradiance of a well-lit surface, to within a few powers of ten.
pub(crate) fn guess_level(scene: &Scene, bounds: &Bounds, settings: &Settings) -> f32 {
    let distance_squared = (radius(bounds) as f32 / 4.0).powi(2);
    let punctual = settings.lights.iter().map(|light| match light.kind {
        LightKind::Directional => light.intensity.max_element(),
        _ => light.intensity.max_element() / distance_squared,
    });
    let environment = settings.environment.as_ref().map_or(0.0, |map| {
        (map.radiance.iter().map(|texel| f64::from(texel.max_element())).sum::<f64>() / map.radiance.len() as f64)
            as f32
    });
    let glow = scene.materials.iter().map(|material| material.emission.max_element()).fold(0.0, f32::max);
    punctual.fold(0.0, f32::max) + PI * (settings.sky.max_element() + environment) + 0.1 * glow
}

/// The exposure, in stops, that puts a picture's lit surfaces a stop above middle grey. `None` if it is black.
///
/// It goes by the geometric mean of the brighter half, less the very brightest, so that neither dark corners nor lamps
/// decide. The sky, whose alpha is 0, counts only when there is nothing else.
pub(crate) fn meter(pixels: &[[f32; 4]]) -> Option<f32> {
    let stops = |least_alpha: f32| -> Vec<f64> {
        let counted = pixels.iter().filter(|pixel| pixel[3] >= least_alpha);
        let levels = counted.map(|pixel| luminance(Vec3::from_slice(pixel).as_dvec3()));
        levels.filter(|level| level.is_finite() && *level > 0.0).map(f64::log2).collect()
    };
    let mut stops = [0.5, 0.0].into_iter().map(stops).find(|stops| !stops.is_empty())?;
    stops.sort_by(f64::total_cmp);
    let kept = &stops[stops.len() / 2..=stops.len() * 95 / 100];
    Some(((2.0 * MIDDLE_GREY).log2() - kept.iter().sum::<f64>() / kept.len() as f64) as f32)
}

/// Traces the light around each of `instances`: from its middle if that is in the open, and otherwise from just
/// outside each side of its box.
pub(crate) fn ambient_cubes(baker: &Baker, scene: &Scene, instances: &[usize]) -> Result<Vec<AmbientCube>> {
    let instances = instances.iter().map(|&index| &scene.instances[index]);
    let boxes: Vec<_> = instances.clone().map(|instance| instance_bounds(scene, instance)).collect();
    let centers: Vec<_> = boxes.iter().map(Bounds::center).collect();
    let reach = boxes.iter().map(radius).fold(f64::MAX, f64::min) as f32;
    let sites = baker.find_probe_sites(scene, &centers, reach);
    let positions = instances.zip(&boxes).zip(sites).flat_map(|((instance, bounds), site)| {
        let open = site == ProbeSite::Open || instance.role == Role::Moving;
        let reach = if open { Vec3::ZERO } else { 0.5 * bounds.size() + 0.02 * radius(bounds) as f32 };
        SIDES.map(|side| bounds.center() + side * reach)
    });
    let probes = baker.bake_probes(&positions.collect::<Vec<_>>(), Encoding::Sh2, AMBIENT_SAMPLES)?;
    let irradiance = |probe: &[Vec3], side: Vec3| {
        let light = Sh::new(probe.iter().map(|coefficient| coefficient.as_dvec3()).collect());
        PI * light.diffuse().evaluate(side.as_dvec3()).max(DVec3::ZERO).as_vec3()
    };
    Ok(probes.chunks(6).map(|six| std::array::from_fn(|side| irradiance(&six[side], SIDES[side]))).collect())
}

fn instance_bounds(scene: &Scene, instance: &Instance) -> Bounds {
    let positions = scene.meshes[instance.mesh].primitives.iter().flat_map(|primitive| &primitive.positions);
    bounds_of(positions.map(|&position| instance.world_from_object.transform_point3(position)))
}

pub(crate) fn bounds_of(points: impl Iterator<Item = Vec3>) -> Bounds {
    let boxes = points.map(|point| Bounds { min: point, max: point });
    boxes.reduce(|a, b| Bounds { min: a.min.min(b.min), max: a.max.max(b.max) }).unwrap_or_default()
}
