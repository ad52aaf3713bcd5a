// Ground truth: a few more paths through each pixel. A lane starts its next path when the last one ends.

import package::base::math::FAR;
import package::base::sobol::{Sampler, hash_pair, sobol_2d};
import package::constants::WORKGROUP_SIZE;
import package::trace::dispatch::{
    begin_item, end_item, has_budget, item_of, may_keep_work, resume_path, status, suspend_path, suspension_of, was_suspended,
};
import package::trace::path::{Path, advance_path, begin_path, path_ended};
import package::trace::ray::Ray;

struct View {
    seed: u32,
    // The ray through clip position (x, y) starts at origin · (x, y, 1) and runs along direction · (x, y, 1).
    origin: mat3x3f,
    direction: mat3x3f,
    size: vec2u,
    // How many paths each of these pixels has so far.
    index: u32,
    // How many they are to have.
    end: u32,
}

@group(1) @binding(0) var<uniform> view: View;
// Mean radiance, and the share of paths that hit something in alpha. A row is `view.size.x` rounded up to 16 pixels.
@group(1) @binding(1) var<storage, read_write> picture: array<vec4f>;

// A workgroup is a square of pixels with this edge.
const TILE = 8u;

fn begin_camera_path(pixel: vec2u, sequence: Sampler) -> Path {
    let uv = (vec2f(pixel) + sobol_2d(sequence, 0u)) / vec2f(view.size);
    let clip = vec3f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 1.0);
    return begin_path(Ray(view.origin * clip, normalize(view.direction * clip), 0.0, FAR), FAR, vec3f(0.0), sequence);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn camera(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let tiles_in_row = (view.size.x + TILE - 1u) / TILE;
    let tile = item / WORKGROUP_SIZE;
    let pixel = vec2u(tile % tiles_in_row, tile / tiles_in_row) * TILE + vec2u(lane % TILE, lane / TILE);
    if any(pixel >= view.size) {
        end_item(item, true);
        return;
    }
    let slot = pixel.y * ((view.size.x + 15u) & ~15u) + pixel.x;
    var mean = picture[slot];
    var index = view.index;
    var path: Path;
    if was_suspended(item) {
        index = status.suspended[suspension_of(item)].step;
        path = resume_path(item, true);
    }
    while index < view.end && has_budget() {
        if path_ended(&path) {
            path = begin_camera_path(pixel, Sampler(hash_pair(view.seed, slot), index));
        }
        advance_path(&path);
        if path_ended(&path) {
            index += 1u;
            mean = mix(mean, vec4f(path.radiance, f32(path.bounces > 0u)), 1.0 / f32(index));
        }
    }
    let is_finished = index >= view.end;
    if !may_keep_work(is_finished, mean.rgb) {
        return;
    }
    picture[slot] = mean;
    if !is_finished {
        suspend_path(item, path);
        status.suspended[suspension_of(item)].step = index;
    }
    end_item(item, is_finished);
}
