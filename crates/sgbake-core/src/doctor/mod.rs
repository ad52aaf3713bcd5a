//! The self-test: tiny scenes whose light has a closed form, baked with the kernels that every bake uses.

mod stand;

use std::f32::consts::PI;

use glam::{Affine2, DVec3, Vec3};
use sgbake_scene::{AlphaMode, Environment, Image, Layer, LightKind, Material, Primitive, TextureRef, Wrap};
use sgbake_sphere::{Domain, LinearBasis};
use stand::{Failure, Stand};

use crate::gpu::{Gpu, Traversal};
use crate::props::{quad, white_light};
use crate::traversal::{TOLERATED_SHARE, disagreement};

/// One result of [`self_test`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// What it covers.
    pub name: &'static str,
    /// The relative error against the closed form, or why the bake failed.
    pub error: Result<f32, String>,
    /// The greatest error that passes: two or more times what sampling noise and rounding leave.
    pub tolerance: f32,
}

impl Check {
    /// Whether the device got it right.
    pub fn passed(&self) -> bool {
        self.error.as_ref().is_ok_and(|&error| error <= self.tolerance)
    }
}

type Measure = fn(&Gpu) -> Result<f32, Failure>;

const CHECKS: [(&str, Measure, f32); 7] = [
    ("sun and shadow", sun_and_shadow, 0.001),
    ("cut-outs", cut_outs, 0.001),
    ("lobes", lobes, 0.06),
    ("lamp and environment", lamp_and_environment, 0.02),
    ("emitters", emitters, 0.02),
    ("bounces", bounces, 0.02),
    ("denoiser", denoiser, 0.05),
];

/// Bakes a few tiny scenes on `gpu`, and compares them with their closed forms. Compiling the kernels takes most of
/// the time.
pub fn self_test(gpu: &Gpu) -> Vec<Check> {
    let run = |(name, measure, tolerance): (_, Measure, _)| Check {
        name,
        error: measure(gpu).map_err(|error| error.to_string()),
        tolerance,
    };
    let ray_queries: (_, Measure, _) = ("ray queries", |gpu| Ok(disagreement(gpu)?), TOLERATED_SHARE);
    CHECKS.into_iter().chain((gpu.traversal() == Traversal::Hardware).then_some(ray_queries)).map(run).collect()
}

const SUN_LUX: f32 = 80_000.0;
const TO_SUN: Vec3 = Vec3::new(0.48, -0.36, 0.8);

fn black() -> Material {
    Material::lambertian(Vec3::ZERO)
}

/// A square that faces down.
fn ceiling(center: Vec3, half: f32) -> Primitive {
    quad(center, Vec3::Y * half, Vec3::X * half)
}

/// The sun, and a sheet whose shadow is the floor's middle quarter.
fn under_a_sunshade(sheet: Material) -> Stand {
    let mut stand = Stand::new(black());
    stand.settings.lights.push(white_light(LightKind::Directional, SUN_LUX, Vec3::ZERO, -TO_SUN));
    stand.add(ceiling(TO_SUN, 0.5), sheet);
    stand
}

/// The shadows' edges lie between texels, so every texel is fully lit or fully dark.
fn sunlight(is_shaded: bool) -> Option<f32> {
    Some(if is_shaded { 0.0 } else { SUN_LUX * TO_SUN.z })
}

fn sun_and_shadow(gpu: &Gpu) -> Result<f32, Failure> {
    under_a_sunshade(black()).bake(gpu, 32)?.error(|at| sunlight(at.abs().max_element() < 0.5))
}

fn cut_outs(gpu: &Gpu) -> Result<f32, Failure> {
    let chequer =
        TextureRef { image: 0, uv_set: 0, transform: Affine2::IDENTITY, wrap: [Wrap::Clamp; 2], nearest: true };
    let mut stand =
        under_a_sunshade(Material { alpha_mode: AlphaMode::Mask(0.5), base_color_texture: Some(chequer), ..black() });
    stand.scene.images.push(Image { width: 2, height: 2, pixels: [255, 0, 0, 255].map(|alpha| [alpha; 4]).into() });
    stand.bake(gpu, 32)?.error(|at| sunlight(at.abs().max_element() < 0.5 && at.x * at.y > 0.0))
}

/// The lobes of a sunlit texel have the sun's vector irradiance, ∫ L ω dω.
fn lobes(gpu: &Gpu) -> Result<f32, Failure> {
    let stand = under_a_sunshade(black());
    let (floor, basis) = (stand.bake(gpu, 1024)?, stand.settings.encoding.basis(Domain::Hemisphere));
    let (mut values, mut vector) = (vec![0.0; basis.len()], DVec3::ZERO);
    let corner = |lobe| Ok(floor.texels(Layer::Coefficient(lobe))?.next().map_or(0.0, |(_, amplitude)| amplitude.y));
    let amplitudes = (0..basis.len() as u32).map(corner).collect::<Result<Vec<f32>, Failure>>()?;
    for direction in Domain::Hemisphere.fibonacci(4096) {
        basis.evaluate(direction, &mut values);
        let radiance: f64 =
            values.iter().zip(&amplitudes).map(|(value, &amplitude)| value * f64::from(amplitude)).sum();
        vector += direction * radiance * Domain::Hemisphere.area() / 4096.0;
    }
    Ok(vector.as_vec3().distance(TO_SUN * SUN_LUX) / SUN_LUX)
}

fn lamp_and_environment(gpu: &Gpu) -> Result<f32, Failure> {
    let (mut stand, lamp) = (Stand::new(black()), Vec3::new(0.3, 0.2, 1.5));
    stand.settings.lights.push(white_light(LightKind::Point, 5.0, lamp, Vec3::NEG_Z));
    // Light from above the horizon alone, which is half of what the upright floor sees.
    let radiance = [[Vec3::ONE; 4], [Vec3::ZERO; 4]].concat();
    stand.settings.environment = Some(Environment { width: 4, height: 2, radiance, warnings: Vec::new() }.into());
    stand.bake(gpu, 256)?.error(|at| Some(0.5 * PI + 5.0 * lamp.z / at.distance(lamp).powi(3)))
}

/// Lambert's formula for the irradiance that a polygon of radiance 1 gives a point of the floor.
fn polygon_irradiance(corners: &[Vec3], at: Vec3) -> f32 {
    let edge = |(&a, &b): (&Vec3, &Vec3)| (a - at).angle_between(b - at) * (a - at).cross(b - at).normalize().z;
    0.5 * corners.iter().zip(corners.iter().cycle().skip(1)).map(edge).sum::<f32>().abs()
}

fn emitters(gpu: &Gpu) -> Result<f32, Failure> {
    let (mut stand, panel) = (Stand::new(black()), ceiling(Vec3::new(0.2, 0.0, 1.0), 0.4));
    stand.add(panel.clone(), Material { emission: Vec3::splat(300.0), ..black() });
    stand.bake(gpu, 256)?.error(|at| Some(300.0 * polygon_irradiance(&panel.positions, at)))
}

/// In a closed box whose walls all emit L and reflect ρ, E = π L / (1 − ρ).
fn bounces(gpu: &Gpu) -> Result<f32, Failure> {
    let glowing = Material { emission: Vec3::ONE, ..Material::lambertian(Vec3::splat(0.5)) };
    let mut stand = Stand::new(glowing.clone());
    stand.add(ceiling(Vec3::Z * 2.0, 1.0), glowing.clone());
    for outwards in [Vec3::X, Vec3::Y, Vec3::NEG_X, Vec3::NEG_Y] {
        stand.add(quad(outwards + Vec3::Z, Vec3::Z, Vec3::Z.cross(outwards)), glowing.clone());
    }
    stand.bake(gpu, 256)?.error(|_| Some(2.0 * PI))
}

/// Without the denoiser, so few samples leave several times the tolerance.
fn denoiser(gpu: &Gpu) -> Result<f32, Failure> {
    let (mut stand, canopy) = (Stand::new(black()), ceiling(Vec3::Z * 1.5, 1.5));
    stand.add(canopy.clone(), black());
    stand.settings.sky = Vec3::ONE;
    stand.bake(gpu, 16)?.error(|at| Some(PI - polygon_irradiance(&canopy.positions, at)))
}
