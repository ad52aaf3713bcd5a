// Turns one block of visibility sums into two planes: the bent normal with occlusion, and the shadow mask.

import package::base::math::{is_in_range, normalize_or};
import package::constants::{VISIBILITY_RAYS, WORKGROUP_SIZE};
import package::resolve::job::{end_invocation, job, outcome};
import package::resolve::output::write_plane;

// Two entries a texel, as the visibility kernel left them.
@group(0) @binding(1) var<storage> sums: array<vec4f>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn solve_visibility(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let slot = 2u * (texel - job.stage);
    let samples = f32(max(job.rounds, 1u) * VISIBILITY_RAYS);
    let occlusion = sums[slot];
    let mask = sums[slot + 1u];
    if !(is_in_range(occlusion.xyz) && is_in_range(mask.xyz) && is_in_range(vec3f(occlusion.w, mask.w, 0.0))) {
        atomicAdd(&outcome.out_of_range, 1u);
    }
    write_plane(0u, id.x, vec4f(normalize_or(occlusion.xyz, vec3f(0.0, 0.0, 1.0)), saturate(occlusion.w / samples)));
    write_plane(1u, id.x, saturate(mask / samples));
    end_invocation(id.x);
}
