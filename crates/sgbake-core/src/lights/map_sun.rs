//! Finds the sun in an environment map, and takes it out.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, UVec2, Vec3};
use sgbake_scene::{Light, LightKind};

use crate::packing::brightness;

/// A sun and its glare lie within this many radians of its brightest texel. The sky is measured out to twice that.
const REACH: f64 = 0.09;
/// A sun outshines that sky by this factor, and is cut off at `GLARE` times the sky.
const CONTRAST: f32 = 30.0;
const GLARE: f32 = 3.0;
/// It gives at least this share of the map's light.
const LEAST_SHARE: f64 = 0.02;

/// The heights of a row's upper and lower edge; their difference times the width in radians is its solid angle.
pub(super) fn row_edges(row: u32, rows: u32) -> [f64; 2] {
    [row, row + 1].map(|edge| (f64::from(edge) / f64::from(rows) * PI).cos())
}

pub(super) fn texel_solid_angle(row: u32, size: UVec2) -> f64 {
    let [top, bottom] = row_edges(row, size.y);
    (top - bottom) * TAU / f64::from(size.x)
}

/// Moves the sun's light from the lat-long map to a directional light with the same energy, centroid and spread.
pub(super) fn take_sun(radiance: &mut [Vec3], size: UVec2) -> Option<Light> {
    let width = size.x as usize;
    let direction = |index: usize| {
        let [top, bottom] = row_edges((index / width) as u32, size.y);
        let (height, turn) = (0.5 * (top + bottom), ((index % width) as f64 + 0.5) / width as f64 - 0.5);
        let (sine, cosine) = (TAU * turn).sin_cos();
        DVec3::new(cosine, 0.0, sine) * (1.0 - height * height).sqrt() + DVec3::Y * height
    };
    let solid_angle = |index: usize| texel_solid_angle((index / width) as u32, size);
    let peak = (0..radiance.len()).max_by(|&a, &b| brightness(radiance[a]).total_cmp(&brightness(radiance[b])))?;
    // In a coarse map a single texel is too large to be a sun.
    let rows = (2.0 * REACH / PI * f64::from(size.y)) as usize;
    let band = (peak / width).saturating_sub(rows) * width..((peak / width + rows + 1) * width).min(radiance.len());
    let within = |reach: f64, index: &usize| direction(*index).dot(direction(peak)) > reach.cos();
    let (inner, outer): (Vec<_>, Vec<_>) =
        band.filter(|index| within(2.0 * REACH, index)).partition(|index| within(REACH, index));
    let sky = outer.iter().map(|&index| brightness(radiance[index])).sum::<f32>() / outer.len() as f32;

    let excess = |index: usize| radiance[index] * (1.0 - GLARE * sky / brightness(radiance[index]).max(1e-30)).max(0.0);
    let mass = |index: usize| f64::from(brightness(excess(index))) * solid_angle(index);
    let lux: f64 = inner.iter().map(|&index| mass(index)).sum();
    let row_sum = |(row, texels): (usize, &[Vec3])| {
        texels.iter().map(|&texel| f64::from(brightness(texel))).sum::<f64>() * solid_angle(row * width)
    };
    let all: f64 = radiance.chunks(width).enumerate().map(row_sum).sum();
    if !(brightness(radiance[peak]) > CONTRAST * sky && lux > LEAST_SHARE * all) {
        return None;
    }
    let centroid = inner.iter().map(|&index| direction(index) * mass(index)).sum::<DVec3>().normalize();
    // A disc of radius r has a mean θ² of r²/2, and a square texel one of a sixth of its solid angle.
    let spread = |index: usize| mass(index) * (direction(index).distance_squared(centroid) + solid_angle(index) / 6.0);
    let sun = Light {
        name: "environment sun".into(),
        kind: LightKind::Directional,
        intensity: inner.iter().map(|&index| excess(index) * solid_angle(index) as f32).sum(),
        position: Vec3::ZERO,
        direction: -centroid.as_vec3(),
        range: None,
        radius: (2.0 * inner.iter().map(|&index| spread(index)).sum::<f64>() / lux).sqrt() as f32,
    };
    let rests: Vec<_> = inner.iter().map(|&index| radiance[index] - excess(index)).collect();
    inner.into_iter().zip(rests).for_each(|(index, rest)| radiance[index] = rest);
    Some(sun)
}
