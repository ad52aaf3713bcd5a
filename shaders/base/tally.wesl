// What a texel, cache cell or probe keeps beside its coefficients.

// Samples come in four streams, each with its own budget: three kinds of light sample, and gather rays.
const SUN_STREAM = 0u;
const ENVIRONMENT_STREAM = 1u;
const LOCAL_STREAM = 2u;
const GATHER_STREAM = 3u;

struct Tally {
    // Irradiance from light samples, in lux.
    direct: vec3f,
    gather_count: u32,
    // Irradiance from gather rays, in lux.
    gathered: vec3f,
    total_weight: f32,
    // Welford's mean and sum of squared deviations of each stream's brightness.
    means: vec4f,
    deviations: vec4f,
}

// An entry of the irradiance cache: a few neighbouring texels that see each other.
struct Cell {
    irradiance: vec3f,
    // Samples per round in each stream, a byte each.
    rates: u32,
}
