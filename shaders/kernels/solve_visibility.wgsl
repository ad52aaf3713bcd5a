// Turns one chunk of visibility sums into two planes: the bent normal with occlusion, and the shadow mask.

// Two entries a texel, as the visibility kernel left them.
@group(0) @binding(2) var<storage> sums: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn solve_visibility(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let slot = 2u * (texel - job.stage);
    let samples = f32(max(job.rounds, 1u) * VISIBILITY_RAYS);
    let occlusion = sums[slot];
    write_plane(0u, texel, vec4f(normalize_or(occlusion.xyz, vec3f(0.0, 0.0, 1.0)), min(occlusion.w / samples, 1.0)));
    write_plane(1u, texel, min(sums[slot + 1u] / samples, vec4f(1.0)));
}
