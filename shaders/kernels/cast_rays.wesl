// Casts rays from a buffer, so that the host can compare the two traversals.

import package::constants::WORKGROUP_SIZE;
import package::trace::ray::Ray;
import package::trace::traverse::trace_ray;

struct Cast {
    origin: vec3f,
    t_max: f32,
    direction: vec3f,
    any_opaque: u32,
    // The answer: NONE for a miss.
    triangle: u32,
    t: f32,
    barycentrics: vec2f,
}

@group(1) @binding(0) var<storage, read_write> casts: array<Cast>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn cast_rays(@builtin(global_invocation_id) id: vec3u) {
    let asked = casts[id.x];
    let hit = trace_ray(Ray(asked.origin, asked.direction, 0.0, asked.t_max), asked.any_opaque != 0u);
    casts[id.x].triangle = hit.triangle;
    casts[id.x].t = hit.t;
    casts[id.x].barycentrics = hit.barycentrics;
}
