// Turns the coverage of two channels into what an engine filters: for each, saturate(edge) · strength is the visibility.
//
// Coverage stops at 0 and 1, so filtering it draws a sharp edge in steps. Where the 3×3 texels around one agree on a
// straight edge, `edge` is 1/2 plus the signed distance to it over its width, which filters to a straight line.

import package::base::math::fraction;
import package::base::table::{HotTable, fetch, fetch_word, table_place};
import package::constants::WORKGROUP_SIZE;
import package::resolve::guide::LINK_TEXEL;
import package::resolve::job::{end_invocation, job};
import package::resolve::key_samples::{KeyCoverage, unpack_coverage, unpack_irradiance};

@group(0) @binding(0) var visibility_plane: texture_storage_2d<rgba32uint, write>;
@group(0) @binding(1) var choice_plane: texture_storage_2d<rgba32uint, write>;
@group(0) @binding(2) var first_coverage: HotTable;
@group(0) @binding(3) var second_coverage: HotTable;
@group(0) @binding(4) var first_irradiance: texture_2d<u32>;
@group(0) @binding(5) var second_irradiance: texture_2d<u32>;
// The last word of a texel's entry is its place on the pages.
@group(0) @binding(6) var texel_receivers: texture_2d<u32>;
@group(0) @binding(7) var page_map: texture_2d<u32>;

// In texels. Sharper edges would show the noise of their positions.
const NARROWEST_PENUMBRA = 0.5;
const GREATEST_EDGE = 4.0;

// Row by row. Where the chart ends, the middle texel stands in.
alias Neighbourhood = array<KeyCoverage, 9>;

fn offset_of(tap: u32) -> vec2f {
    return vec2f(f32(tap % 3u), f32(tap / 3u)) - 1.0;
}

// The distance from the middle of a unit square to a straight edge that leaves `share` of it on the side of `normal`
// (Gustavson and Strand, "Anti-aliased Euclidean distance transform").
fn distance_to_edge(share: f32, normal: vec2f) -> f32 {
    let major = max(abs(normal.x), abs(normal.y));
    let minor = min(abs(normal.x), abs(normal.y));
    let lesser = min(share, 1.0 - share);
    let in_corner = 0.5 * (major + minor) - sqrt(max(2.0 * major * minor * lesser, 0.0));
    return sign(share - 0.5) * select((0.5 - lesser) * major, in_corner, 2.0 * major * lesser < minor);
}

// A sharp edge that leaves c of a texel lit has a moment of about c (1 − c) / 2. `sharpness` is the share of that which
// is left: 1 − p²/3 under a linear penumbra p texels wide, and 2 / 3p once p is above 1.
fn penumbra_width(sharpness: f32) -> f32 {
    let narrow = sqrt(max(3.0 * (1.0 - sharpness), 0.0));
    return max(select(2.0 / (3.0 * max(sharpness, 0.01)), narrow, sharpness > 2.0 / 3.0), NARROWEST_PENUMBRA);
}

// Takes the noise out of a wide penumbra, by pairs of opposite taps so that its slope stays.
fn smoothed_mean(around: ptr<function, Neighbourhood>, present: u32) -> f32 {
    let own = (*around)[4].mean;
    var change = 0.0;
    for (var tap = 0u; tap < 4u; tap++) {
        let bend = (*around)[tap].mean + (*around)[8u - tap].mean - 2.0 * own;
        let is_pair = ((present >> tap) & (present >> (8u - tap)) & 1u) != 0u;
        change += select(0.0, bend * select(0.0625, 0.125, tap % 2u == 1u), is_pair);
    }
    // A greater change than the noise would be detail.
    return own + clamp(change, -0.03, 0.03) * f32(own > 0.0 && own < (*around)[4].greatest);
}

// The edge and the strength. `present` has a bit for each tap that lies on the chart.
fn fit_edge(around: ptr<function, Neighbourhood>, present: u32) -> vec2f {
    var strength = 0.0;
    for (var tap = 0u; tap < 9u; tap++) {
        strength = max(strength, (*around)[tap].greatest);
    }
    var moment = vec2f(0.0);
    var moments = 0.0;
    var weights: array<f32, 9>;
    var total = 0.0;
    for (var tap = 0u; tap < 9u; tap++) {
        let counts = f32((present >> tap) & 1u);
        let coverage = (*around)[tap];
        let share = fraction(coverage.mean, strength);
        moment += coverage.moment * counts;
        moments += length(coverage.moment) * counts;
        weights[tap] = share * (1.0 - share) * counts;
        total += weights[tap];
    }
    let normal = moment / max(length(moment), 1e-12);
    var distance = 0.0;
    for (var tap = 0u; tap < 9u; tap++) {
        let to_edge = distance_to_edge(fraction((*around)[tap].mean, strength), normal);
        distance += weights[tap] * (to_edge - dot(normal, offset_of(tap)));
    }
    let width = penumbra_width(fraction(moments, 0.5 * total * strength));
    // The two sides of a thin shadow, or of a corner, have moments that cancel.
    let is_straight = smoothstep(0.7, 0.9, fraction(length(moment), moments)) * smoothstep(0.01, 0.05, total);
    let share = fraction((*around)[4].mean, strength);
    var edge = clamp(0.5 + distance / (max(total, 1e-6) * width), 0.5 - GREATEST_EDGE, 0.5 + GREATEST_EDGE);
    edge = select(select(edge, max(edge, 1.0), share > 0.999), min(edge, 0.0), share < 0.001);
    let plain = fraction(max(smoothed_mean(around, present), 0.0), strength);
    return vec2f(mix(plain, edge, is_straight * (1.0 - smoothstep(1.0, 2.0, width))), select(1.0, strength, strength > 0.0));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn key_edges(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let page_size = job.stage;
    let place = fetch(texel_receivers, texel).w;
    var first: Neighbourhood;
    var second: Neighbourhood;
    var present = 0u;
    for (var tap = 0u; tap < 9u; tap++) {
        let at = vec2u(place % page_size, place / page_size % page_size) + vec2u(tap % 3u, tap / 3u) - 1u;
        let beside = select(place, place + (tap / 3u - 1u) * page_size + tap % 3u - 1u, all(at < vec2u(page_size)));
        let shown = min(fetch_word(page_map, beside), LINK_TEXEL);
        // A gutter shows a texel from another place.
        let is_covered = shown != LINK_TEXEL && (beside != place || tap == 4u);
        let is_present = is_covered && fetch(texel_receivers, select(texel, shown, is_covered)).w == beside;
        let other = table_place(select(texel, shown, is_present));
        present |= u32(is_present) << tap;
        first[tap] = unpack_coverage(textureLoad(first_coverage, other));
        second[tap] = unpack_coverage(textureLoad(second_coverage, other));
    }
    let a = unpack_irradiance(fetch(first_irradiance, texel)).choice;
    let b = unpack_irradiance(fetch(second_irradiance, texel)).choice;
    let visibility = vec4f(fit_edge(&first, present), fit_edge(&second, present)) * vec4f(1.0, a.weight, 1.0, b.weight);
    textureStore(visibility_plane, table_place(texel), bitcast<vec4u>(visibility));
    textureStore(choice_plane, table_place(texel), bitcast<vec4u>(vec4f(f32(a.index), f32(b.index), 0.0, 0.0)));
    end_invocation(id.x);
}
