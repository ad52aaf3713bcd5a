// Warps from the unit square, each beside its density. Directions are about +Z.

import package::base::math::{BELOW_ONE, PI, TAU, TINY, sine_from_cosine};

// `sin` and `cos` are specified only from −π to π, and there only to 11 bits.
fn on_circle(turn: f32) -> vec2f {
    let angle = TAU * (turn - round(turn));
    return normalize(vec2f(cos(angle), sin(angle)));
}

fn direction_at(z: f32, turn: f32) -> vec3f {
    return vec3f(sine_from_cosine(z) * on_circle(turn), z);
}

fn sample_sphere(u: vec2f) -> vec3f {
    return direction_at(1.0 - 2.0 * u.x, u.y);
}

const SPHERE_PDF = 1.0 / (4.0 * PI);

fn sample_cosine(u: vec2f) -> vec3f {
    return direction_at(sqrt(1.0 - u.x), u.y);
}

fn cosine_pdf(z: f32) -> f32 {
    return max(z, 0.0) / PI;
}

// Gather rays follow max(cos θ, GATHER_FLOOR). The cosine is best for irradiance; the floor bounds the weight of
// grazing samples in the lobes' fit.
const GATHER_FLOOR = 0.15;
const GATHER_NORM = 1.0 + GATHER_FLOOR * GATHER_FLOOR;

fn sample_gather(u: vec2f) -> vec3f {
    // Never at the horizon itself, where the density is 0.
    let mass = max((1.0 - u.x) * GATHER_NORM, 1e-8);
    let knee = 2.0 * GATHER_FLOOR * GATHER_FLOOR;
    let above = sqrt(max(mass - GATHER_FLOOR * GATHER_FLOOR, 0.0));
    return direction_at(select(above, mass / (2.0 * GATHER_FLOOR), mass < knee), u.y);
}

fn gather_pdf(z: f32) -> f32 {
    return select(0.0, max(z, GATHER_FLOOR) / (PI * GATHER_NORM), z > 0.0);
}

// Uniform within a cone. `cap` is 1 − cos of the half-angle, which stays exact for the smallest suns.
fn sample_cone(u: vec2f, cap: f32) -> vec3f {
    let drop = u.x * cap;
    return vec3f(sqrt(drop * (2.0 - drop)) * on_circle(u.y), 1.0 - drop);
}

// Weights of the second and third corner, uniform in area (Heitz, "A Low-Distortion Map Between Triangle and Square").
fn sample_triangle(u: vec2f) -> vec2f {
    return u - 0.5 * min(u.x, u.y);
}

// The power heuristic's weight of the strategy with density `own`. Neither density is above FAR.
fn mis_weight(own: f32, other: f32) -> f32 {
    let negligible = 1e7 * max(own, TINY);
    let ratio = min(other, negligible) / max(own, TINY);
    return select(0.0, 1.0 / (1.0 + ratio * ratio), other < negligible);
}

// Stretches the part of [0, 1) that chose something back over all of it, so that one number serves twice.
fn reuse(u: f32, low: f32, high: f32) -> f32 {
    return clamp((u - low) / max(high - low, TINY), 0.0, BELOW_ONE);
}
