// The last word on each texel: its irradiance, coefficients that agree with it, and the lobes merged into one.

@group(0) @binding(3) var guides: texture_2d<u32>;
@group(0) @binding(4) var stitched: Planes;
@group(0) @binding(5) var<storage> cells: array<Cell>;

struct MergedLobe {
    amplitude: vec3f,
    axis: vec3f,
    sharpness: f32,
}

// The SG with the same integral and mean direction r as the fit has over the hemisphere: λ ≈ r (3 − r²) / (1 − r²).
fn merge_lobes(moments: Moments) -> MergedLobe {
    let energy = max(moments[3], max(moments[0], vec3f(0.0)));
    let mean = vec3f(brightness(moments[1]), brightness(moments[2]), brightness(moments[0])) / max(brightness(energy), 1e-30);
    let r = clamp(length(mean), 1e-3, 0.99);
    let sharpness = r * (3.0 - r * r) / (1.0 - r * r);
    let integral = TAU * (1.0 - exp(-2.0 * sharpness)) / sharpness;
    return MergedLobe(energy / integral, normalize_or(mean, vec3f(0.0, 0.0, 1.0)), sharpness);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn finish(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let guide = fetch(guides, texel);
    let sum = read_plane(0u, texel) + read_plane(1u, texel);
    var irradiance = max(sum.rgb, vec3f(0.0));
    var coefficients = read_coefficients(texel);
    match_irradiance(&coefficients, irradiance);

    if job.stage != 0u && guide.y != NONE {
        var channels: mat3x4f;
        for (var channel = 0u; channel < 3u; channel++) {
            channels[channel] = bitcast<vec4f>(textureLoad(stitched, table_place(guide.y), channel));
        }
        let wanted = transpose(channels);
        let change = wanted - moments_of(&coefficients);
        for (var i = 0u; i < COEFFICIENTS; i++) {
            coefficients[i] += change * MOMENT_STEPS[i];
        }
        irradiance = wanted[0];
        match_irradiance(&coefficients, irradiance);
    }

    let merged = merge_lobes(moments_of(&coefficients));
    let rays = dot(vec4f(unpack_bytes(cells[guide.z].rates)), vec4f(f32(job.rounds)));
    write_plane(0u, texel, vec4f(irradiance, sqrt(max(sum.w, 0.0)) / max(brightness(irradiance), 1e-30)));
    write_plane(1u, texel, vec4f(merged.amplitude, rays));
    write_plane(2u, texel, vec4f(merged.axis, merged.sharpness));
    write_coefficients(texel, &coefficients);
}
