// One more path through each pixel of the reflection probes' octahedral maps.

import package::base::math::FAR;
import package::base::sobol::{Sampler, hash_pair, sobol_2d};
import package::constants::{MOST_REFLECTION_PROBES, WORKGROUP_SIZE};
import package::trace::dispatch::{
    begin_item, end_item, has_budget, item_of, may_keep_work, resume_path, status, suspend_path, suspension_of,
    was_suspended,
};
import package::trace::light_tree::LEAST_DISTANCE;
import package::trace::path::{advance_path, begin_path, path_ended};
import package::trace::ray::Ray;

struct Capture {
    size: u32,
    // How many paths each pixel has so far.
    index: u32,
    seed: u32,
    // Each probe's position, and 1 if it stands within an object.
    probes: array<vec4f, MOST_REFLECTION_PROBES>,
}

@group(1) @binding(0) var<uniform> captures: Capture;
// Mean radiance, and the mean of 1 / the distance to the first bounce.
@group(1) @binding(1) var<storage, read_write> maps: array<vec4f>;

// A point of the square from −1 to 1, with +Y in its middle and −Y at its corners. Past an edge the square folds back.
fn octahedral_direction(point: vec2f) -> vec3f {
    let is_past = abs(point) > vec2f(1.0);
    let folded = select(point, 2.0 * sign(point) - point, is_past) * select(vec2f(1.0), vec2f(-1.0), is_past.yx);
    let up = 1.0 - abs(folded.x) - abs(folded.y);
    let level = folded - select(vec2f(-1.0), vec2f(1.0), folded >= vec2f(0.0)) * max(-up, 0.0);
    return normalize(vec3f(level.x, up, level.y));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn capture(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let size = captures.size;
    let probe = captures.probes[item / (size * size)];
    let sequence = Sampler(hash_pair(captures.seed, item), captures.index);
    let pixel = vec2f(vec2u(item % size, item / size % size)) + sobol_2d(sequence, 0u) - 0.5;
    let direction = octahedral_direction(pixel * (2.0 / f32(size - 1u)) - 1.0);

    var path = begin_path(Ray(probe.xyz, direction, 0.0, FAR), FAR, vec3f(0.0), sequence);
    var nearness = 0.0;
    if was_suspended(item) {
        path = resume_path(item, true);
        nearness = status.suspended[suspension_of(item)].carried[0].x;
    }
    path.starts_inside = probe.w != 0.0;
    while !path_ended(&path) && has_budget() {
        advance_path(&path);
        if path.bounces == 1u && nearness == 0.0 {
            nearness = 1.0 / max(distance(path.ray.origin, probe.xyz), LEAST_DISTANCE);
        }
    }
    let is_finished = path_ended(&path);
    if !may_keep_work(is_finished, path.radiance) {
        return;
    }
    if is_finished {
        maps[item] = mix(maps[item], vec4f(path.radiance, nearness), 1.0 / f32(captures.index + 1u));
    } else {
        suspend_path(item, path);
        status.suspended[suspension_of(item)].carried[0] = vec3f(nearness);
    }
    end_item(item, is_finished);
}
