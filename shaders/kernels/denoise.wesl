// One pass of an à-trous filter along the surface: each texel trades light with a neighbour on either side.
// The edge-stopping weights are guided by variance, after Schied et al., "Spatiotemporal Variance-Guided Filtering".
//
// Neighbours come from links, which the host lays between texels that are close in the world and see each other, so
// the filter crosses chart borders and stops at walls. Each pass doubles the links it used by following them twice.
// Away from borders a pair's weight is the same from both ends, so light is moved and never lost. It falls as the
// pair's difference outgrows its noise, so edges stay and the filter fades as the bake converges.

import package::base::math::{GREATEST_DEVIATION, NONE, brightness, fraction, unpack_direction};
import package::base::table::{HotTable, table_place};
import package::constants::{TURNS_LOBES, WORKGROUP_SIZE};
import package::resolve::guide::{Guide, LINK_DIRECTION_SHIFT, LINK_TEXEL, LINK_TURNS_FRAME, load_guide};
import package::resolve::job::{end_invocation, job};
import package::resolve::output::{output, write_plane};
import package::resolve::turn::turn_between;

@group(0) @binding(1) var direct_plane: HotTable;
@group(0) @binding(2) var gathered_plane: HotTable;
@group(0) @binding(3) var link_plane: HotTable;
@group(0) @binding(4) var guides: texture_2d<u32>;

// Beside its own three planes, the pass writes each texel's two neighbours and their weights for `filter_lobes`.
const TAP_PLANE = 3u;

// Squared differences, in variances, at which a weight has fallen to 1/e in the first level. Each further level sees
// more of the signal and less of the noise, and is stricter.
const DIRECT_TOLERANCE = 8.0;
const GATHERED_TOLERANCE = 20.0;
const TOLERANCE_PER_LEVEL = 0.55;
// A texel with a neighbour on one side only would be pulled up or down any gradient, so it trades less at each level.
const ONE_SIDED_PER_LEVEL = 0.3;
// Unless its relative noise is still this large, which is the greater evil.
const FIREFLY_NOISE = 0.15;
// Weights fall by 1/e per this much of 1 − cos between the normals: about 11°.
const NORMAL_TOLERANCE = 0.02;
// A smooth-shaded surface has no edge to keep, and may bend by this much more per unit of relative noise.
const BEND_PER_NOISE = 2.0;

// A texel that one sample dominates has its variance raised by up to this factor. Its light is then spread through
// every level, where it would else stop as a blotch: neighbours share that one sample, and the estimate falls too fast.
const FIREFLY_VARIANCE_GAIN = 40.0;

// Each side's share in the binomial kernel [1, 2, 1] / 4.
const TAP_WEIGHT = 0.25;
// Relative noise beyond this allows no further bend.
const GREATEST_BENDING_NOISE = 0.1;
// A change in direct light of this share of both texels' irradiance is too small to stop the coefficients.
const INVISIBLE_STEP = 0.05;
// From the second level on, neighbours share samples. Their errors then have about this correlation.
const NEIGHBOUR_CORRELATION = 0.22;

// Irradiance and its variance, neither of them negative.
struct Light {
    direct: vec4f,
    gathered: vec4f,
}

fn square(light: f32) -> f32 {
    let bounded = min(light, GREATEST_DEVIATION);
    return bounded * bounded;
}

fn read_light(texel: u32) -> Light {
    let place = table_place(texel);
    var light = Light(bitcast<vec4f>(textureLoad(direct_plane, place)), bitcast<vec4f>(textureLoad(gathered_plane, place)));
    if job.stage == 0u {
        let level = square(brightness(light.direct.rgb + light.gathered.rgb));
        let dominance = vec2f(fraction(light.direct.w, level), fraction(light.gathered.w, level));
        let gain = 1.0 + FIREFLY_VARIANCE_GAIN * dominance * dominance * dominance * dominance;
        light.direct.w *= gain.x;
        light.gathered.w *= gain.y;
    }
    return light;
}

struct Tap {
    texel: u32,
    direct: vec4f,
    gathered: vec4f,
    // How alike the surface is there; 0 if there is no neighbour.
    normal_weight: f32,
    // How its lobes' frame lies to ours. Without TURNS_LOBES, only whether that is 0 counts.
    turn: u32,
    onward: u32,
}

// w = exp(−(1 − n·n′) / tolerance)
fn normal_weight(guide: Guide, light: Light, other_guide: Guide, other: Light) -> f32 {
    let bend = 1.0 - dot(unpack_direction(guide.normal), unpack_direction(other_guide.normal));
    let sum = light.direct + light.gathered + other.direct + other.gathered;
    let noise = min(fraction(sqrt(sum.w), brightness(sum.rgb)), GREATEST_BENDING_NOISE);
    return exp(-max(bend, 0.0) / (NORMAL_TOLERANCE + BEND_PER_NOISE * noise * f32(guide.is_smooth && other_guide.is_smooth)));
}

fn follow(link: u32, texel: u32, guide: Guide, own: Light) -> Tap {
    let other = select(link & LINK_TEXEL, texel, link == NONE);
    let onward = textureLoad(link_plane, table_place(other))[(link >> LINK_DIRECTION_SHIFT) & 3u];
    let light = read_light(other);
    let other_guide = load_guide(guides, other);
    return Tap(
        other,
        light.direct,
        light.gathered,
        select(normal_weight(guide, own, other_guide, light), 0.0, link == NONE),
        select(0u, select(1u, turn_between(guide, other_guide), TURNS_LOBES), (link & LINK_TURNS_FRAME) != 0u),
        select(onward | (link & LINK_TURNS_FRAME), NONE, link == NONE),
    );
}

// w = exp(−ΔE² / (tolerance (σ² + σ′²) + floor²)), where `a` and `b` are irradiance and its variance.
// Differences well under `floor` count for nothing.
fn irradiance_weight(a: vec4f, b: vec4f, tolerance: f32, floor: f32) -> f32 {
    let difference = square(brightness(abs(a.rgb - b.rgb)));
    let allowed = tolerance * (a.w + b.w) + square(floor) + 1e-36;
    // Beyond e⁻⁸⁰ the weight is a denormal, and the quotient could overflow.
    return select(0.0, exp(-difference / max(allowed, difference / 80.0)), difference / 80.0 < allowed);
}

// The weights of a tap's direct irradiance, gathered irradiance and coefficients.
fn edge_stopping_weights(direct: vec4f, gathered: vec4f, tap: Tap, tolerances: vec2f) -> vec3f {
    let for_gathered = irradiance_weight(gathered, tap.gathered, tolerances.y, 0.0);
    // The coefficients hold both kinds of light, so they also stop where the direct light changes visibly.
    let visible = INVISIBLE_STEP * brightness(direct.rgb + gathered.rgb + tap.direct.rgb + tap.gathered.rgb);
    let for_coefficients = for_gathered * irradiance_weight(direct, tap.direct, tolerances.y, visible)
        * f32(TURNS_LOBES || tap.turn == 0u);
    return vec3f(irradiance_weight(direct, tap.direct, tolerances.x, 0.0), for_gathered, for_coefficients);
}

// The weighted mean, and its variance Σ wᵢ² σᵢ² with the covariance of the middle texel and its neighbours.
fn blend(own: vec4f, before: vec4f, after: vec4f, weights: vec2f) -> vec4f {
    let kept = 1.0 - weights.x - weights.y;
    let value = own.rgb * kept + before.rgb * weights.x + after.rgb * weights.y;
    let correlation = select(0.0, NEIGHBOUR_CORRELATION, job.stage >= 2u);
    let variance = own.w * kept * (kept + 2.0 * correlation * (weights.x + weights.y))
        + before.w * weights.x * weights.x + after.w * weights.y * weights.y;
    return vec4f(value, variance);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let along_y = (job.stage & 1u) != 0u;
    let links = textureLoad(link_plane, table_place(texel));
    let guide = load_guide(guides, texel);
    let light = read_light(texel);
    let a = follow(select(links.x, links.z, along_y), texel, guide, light);
    let b = follow(select(links.y, links.w, along_y), texel, guide, light);
    let doubled = select(vec4u(a.onward, b.onward, links.zw), vec4u(links.xy, a.onward, b.onward), along_y);
    textureStore(output, table_place(id.x), 2u, doubled);

    let direct = light.direct;
    let gathered = light.gathered;
    let level = f32(job.stage / 2u);
    let scale = FIREFLY_NOISE * brightness(direct.rgb + gathered.rgb);
    let is_firefly = fraction(direct.w + gathered.w + a.gathered.w + b.gathered.w, 4.0 * square(scale));
    let one_sided = mix(pow(ONE_SIDED_PER_LEVEL, level), 1.0, max(is_firefly, f32(a.normal_weight * b.normal_weight > 0.0)));
    let reach = TAP_WEIGHT * one_sided * vec2f(a.normal_weight, b.normal_weight);
    let tolerances = vec2f(DIRECT_TOLERANCE, GATHERED_TOLERANCE) * pow(TOLERANCE_PER_LEVEL, level);
    let with_a = edge_stopping_weights(direct, gathered, a, tolerances);
    let with_b = edge_stopping_weights(direct, gathered, b, tolerances);
    write_plane(0u, id.x, blend(direct, a.direct, b.direct, reach * vec2f(with_a.x, with_b.x)));
    write_plane(1u, id.x, blend(gathered, a.gathered, b.gathered, reach * vec2f(with_a.y, with_b.y)));
    let weights = reach * vec2f(with_a.z, with_b.z);
    let taps = vec4u(a.texel, b.texel, pack2x16unorm(weights), a.turn | (b.turn << 16u));
    textureStore(output, table_place(id.x), TAP_PLANE, taps);
    end_invocation(id.x);
}
