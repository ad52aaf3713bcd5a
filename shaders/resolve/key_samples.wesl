// What the shadow rays of one channel's key light found in a texel: an entry in each of two tables.

import package::trace::key_lights::KeyChoice;

struct KeyCoverage {
    // The mean transmittance of the rays above the horizon, and the greatest.
    mean: f32,
    greatest: f32,
    // The covariance of transmittance and page position. It points from a shadow's edge to the light side.
    moment: vec2f,
}

fn pack_coverage(coverage: KeyCoverage) -> vec4u {
    return bitcast<vec4u>(vec4f(coverage.mean, coverage.greatest, coverage.moment));
}

fn unpack_coverage(entry: vec4u) -> KeyCoverage {
    let values = bitcast<vec4f>(entry);
    return KeyCoverage(values.x, values.y, values.zw);
}

struct KeyIrradiance {
    // ∫ L ω dω in the texel's frame, as a multiple of the light's intensity, with the weight applied.
    vector: vec3f,
    choice: KeyChoice,
    // The relative standard error.
    error: f32,
}

fn pack_irradiance(key: KeyIrradiance) -> vec4u {
    let rest = key.choice.index | (u32(key.error * 255.0) << 8u) | (u32(round(key.choice.weight * 65535.0)) << 16u);
    return vec4u(bitcast<vec3u>(key.vector), rest);
}

fn unpack_irradiance(entry: vec4u) -> KeyIrradiance {
    let choice = KeyChoice(entry.w & 0xffu, unpack2x16unorm(entry.w).y);
    return KeyIrradiance(bitcast<vec3f>(entry.xyz), choice, unpack4x8unorm(entry.w).y);
}
