// Guides gather rays by what the pilot found. A map warps the square that `sample_gather` takes, continuously, so that
// stratified points stay stratified.

import package::base::math::{BELOW_ONE, unpack_bytes};
import package::base::sampling::reuse;
import package::base::table::fetch;
import package::constants::{AZIMUTHS, ELEVATIONS};

// An entry per cell: the level of radiance for the control variate, and the first entry of its map. A map is bilinear
// between its nodes, which are bytes: an entry with each column's mean, then eight bytes a column, from the pole down.
@group(1) @binding(7) var importance_maps: texture_2d<u32>;

fn control_level(cell: u32) -> vec3f {
    return bitcast<vec3f>(fetch(importance_maps, cell).xyz);
}

alias Polyline = array<f32, 17>;

struct PolylineSample {
    segment: u32,
    along: f32,
    // Over the whole length, taken as 1.
    pdf: f32,
}

// In proportion to a piecewise linear function, whose nodes are at least 1.
fn sample_polyline(nodes: ptr<function, Polyline>, segments: u32, u: f32) -> PolylineSample {
    var total = 0.0;
    for (var i = 0u; i < segments; i++) {
        total += (*nodes)[i] + (*nodes)[i + 1u];
    }
    var before = 0.0;
    var segment = 0u;
    // The sum before the chosen segment, and its two ends.
    var chosen = vec3f(0.0);
    for (var i = 0u; i < segments; i++) {
        let is_reached = u * total >= before;
        chosen = select(chosen, vec3f(before, (*nodes)[i], (*nodes)[i + 1u]), is_reached);
        segment = select(segment, i, is_reached);
        before += (*nodes)[i] + (*nodes)[i + 1u];
    }
    let a = chosen.y;
    let b = chosen.z;
    let within = reuse(u * total, chosen.x, chosen.x + a + b);
    let height = sqrt(mix(a * a, b * b, within));
    return PolylineSample(segment, within * (a + b) / (a + height), height * f32(2u * segments) / total);
}

fn column_of(map: u32, azimuth: u32) -> mat2x4f {
    let entry = fetch(importance_maps, map + 1u + azimuth / 2u);
    let words = select(entry.xy, entry.zw, azimuth % 2u == 1u);
    return mat2x4f(vec4f(unpack_bytes(words.x)), vec4f(unpack_bytes(words.y)));
}

// The point of the square, and its density.
fn warp_by_importance(cell: u32, u: vec2f) -> vec3f {
    let map = fetch(importance_maps, cell).w;
    let means = fetch(importance_maps, map);
    var nodes: Polyline;
    for (var i = 0u; i < AZIMUTHS; i++) {
        nodes[i] = f32((means[i / 4u] >> (8u * (i % 4u))) & 0xffu);
    }
    nodes[AZIMUTHS] = nodes[0];
    let azimuth = sample_polyline(&nodes, AZIMUTHS, u.y);

    let left = column_of(map, azimuth.segment);
    let column = left + (column_of(map, (azimuth.segment + 1u) % AZIMUTHS) - left) * azimuth.along;
    for (var i = 0u; i < ELEVATIONS; i++) {
        nodes[i] = column[i / 4u][i % 4u];
    }
    let elevation = sample_polyline(&nodes, ELEVATIONS - 1u, u.x);
    let place = vec2f(f32(elevation.segment) + elevation.along, f32(azimuth.segment) + azimuth.along);
    return vec3f(min(place / vec2f(f32(ELEVATIONS - 1u), f32(AZIMUTHS)), vec2f(BELOW_ONE)), azimuth.pdf * elevation.pdf);
}
