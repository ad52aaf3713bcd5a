// Ground truth: one more path through each pixel.

import package::base::math::FAR;
import package::base::sobol::{Sampler, hash_pair, sobol_2d};
import package::constants::WORKGROUP_SIZE;
import package::trace::dispatch::{
    begin_item, end_item, has_budget, item_of, may_keep_work, resume_path, suspend_path, was_suspended,
};
import package::trace::path::{advance_path, begin_path, path_ended};
import package::trace::ray::Ray;

struct View {
    // The ray through clip position (x, y) starts at origin · (x, y, 1) and runs along direction · (x, y, 1).
    origin: mat3x3f,
    direction: mat3x3f,
    size: vec2u,
    // How many paths each of these pixels has so far.
    index: u32,
    seed: u32,
}

@group(1) @binding(0) var<uniform> view: View;
// Mean radiance, and the share of paths that hit something in alpha. A row is `view.size.x` rounded up to 16 pixels.
@group(1) @binding(1) var<storage, read_write> picture: array<vec4f>;

// A workgroup is a square of pixels with this edge.
const TILE = 8u;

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
    let sequence = Sampler(hash_pair(view.seed, slot), view.index);
    let uv = (vec2f(pixel) + sobol_2d(sequence, 0u)) / vec2f(view.size);
    let clip = vec3f(2.0 * uv.x - 1.0, 1.0 - 2.0 * uv.y, 1.0);

    var path = begin_path(Ray(view.origin * clip, normalize(view.direction * clip), 0.0, FAR), FAR, vec3f(0.0), sequence);
    if was_suspended(item) {
        path = resume_path(item, true);
    }
    while !path_ended(&path) && has_budget() {
        advance_path(&path);
    }
    let is_finished = path_ended(&path);
    if !may_keep_work(is_finished, path.radiance) {
        return;
    }
    if is_finished {
        let value = vec4f(path.radiance, f32(path.bounces > 0u));
        picture[slot] = mix(picture[slot], value, 1.0 / f32(view.index + 1u));
    } else {
        suspend_path(item, path);
    }
    end_item(item, is_finished);
}
