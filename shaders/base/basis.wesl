// The linear basis in which a texel stores its incoming radiance.

import package::constants::{COEFFICIENT_SLOTS, HARMONICS, LOBES};

alias Coefficients = array<vec3f, COEFFICIENT_SLOTS>;

// Bᵢ(direction): a spherical Gaussian exp(λ (μ·ω − 1)), or a real spherical harmonic of bands 0 to 2.
fn basis_function(i: u32, direction: vec3f) -> f32 {
    if !HARMONICS {
        return exp(LOBES[i].w * (dot(LOBES[i].xyz, direction) - 1.0));
    }
    let d = direction;
    switch i {
        case 0u: { return 0.28209479; }
        case 1u: { return 0.48860251 * d.y; }
        case 2u: { return 0.48860251 * d.z; }
        case 3u: { return 0.48860251 * d.x; }
        case 4u: { return 1.09254843 * d.x * d.y; }
        case 5u: { return 1.09254843 * d.y * d.z; }
        case 6u: { return 0.31539157 * (3.0 * d.z * d.z - 1.0); }
        case 7u: { return 1.09254843 * d.x * d.z; }
        default: { return 0.54627422 * (d.x * d.x - d.y * d.y); }
    }
}
