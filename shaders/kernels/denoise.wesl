// One pass of an à-trous filter along the surface: each texel trades light with four neighbours. Passes go along the
// page's axes and along its diagonals in turn, each √2 times as far as the last, so the filter has no direction of its
// own. The edge-stopping weights are guided by variance, after Schied et al., "Spatiotemporal Variance-Guided Filtering".
//
// Away from borders a pair's weight is the same from both ends, so light is moved and not lost. It falls as the
// pair's difference outgrows its noise, so edges stay and the filter fades as the bake converges.

import package::base::math::{brightness, fraction, unpack_direction};
import package::base::table::{fetch, table_place};
import package::constants::{DENOISE_PASSES, WORKGROUP_SIZE};
import package::resolve::guide::{Guide, LINK_TEXEL, load_guide};
import package::resolve::job::{end_invocation, job};
import package::resolve::output::{output, write_plane};
import package::resolve::taps::{
    Light, OUTLIER_PLANE, farther_links, guides, is_straight, read_light, read_links, square, turn_to, write_taps,
};

@group(0) @binding(5) var outliers: texture_2d<u32>;

// Squared differences, in variances, at which a weight has fallen to 1/e in the first pass. Each further pass sees
// more of the signal and less of the noise, and is stricter.
const DIRECT_TOLERANCE = 4.0;
const GATHERED_TOLERANCE = 18.0;
const TOLERANCE_PER_PASS = 0.72;
// Lobes are far noisier than their irradiance, and tolerate this many times as much.
const LOBE_TOLERANCE = 4.0;
// Taps that turn back at a border would pull their texel up or down any gradient, so they count less in each pass.
const ONE_SIDED_PER_PASS = 0.6;
// Unless the relative noise is still this large, which is the greater evil.
const GLARING_NOISE = 0.15;
// Weights fall by 1/e per this much of 1 − cos between the normals: about 11°.
const NORMAL_TOLERANCE = 0.02;
// A smooth-shaded surface has no edge to keep, and may bend by this much more per unit of relative noise.
const BEND_PER_NOISE = 2.0;
// Relative noise beyond this allows no further bend.
const GREATEST_BENDING_NOISE = 0.1;

// An eighth would cancel a chequer exactly. Edge-stopping weights take something off.
const TAP_WEIGHT = 0.16;
// A change in direct light of this share of a texel's irradiance is too small to stop the coefficients.
const INVISIBLE_STEP = 0.1;
// After the first pass, neighbours share samples. Their errors then have about this correlation.
const NEIGHBOUR_CORRELATION = 0.22;

struct Tap {
    texel: u32,
    light: Light,
    outlier: vec3f,
    // How alike the surface is there.
    normal_weight: f32,
    is_straight: bool,
    turn: u32,
}

// w = exp(−(1 − n·n′) / tolerance)
fn normal_weight(guide: Guide, light: Light, other_guide: Guide, other: Light) -> f32 {
    let bend = 1.0 - dot(unpack_direction(guide.normal), unpack_direction(other_guide.normal));
    let sum = light.direct + light.gathered + other.direct + other.gathered;
    let noise = min(fraction(sqrt(sum.w), brightness(sum.rgb)), GREATEST_BENDING_NOISE);
    return exp(-max(bend, 0.0) / (NORMAL_TOLERANCE + BEND_PER_NOISE * noise * f32(guide.is_smooth && other_guide.is_smooth)));
}

fn outlier_at(texel: u32) -> vec3f {
    return bitcast<vec3f>(fetch(outliers, texel).xyz);
}

fn follow(link: u32, guide: Guide, own: Light) -> Tap {
    let other = link & LINK_TEXEL;
    let light = read_light(other);
    let other_guide = load_guide(guides, other);
    let weight = normal_weight(guide, own, other_guide, light);
    return Tap(other, light, outlier_at(other), weight, is_straight(link), turn_to(link, guide, other_guide));
}

// w = exp(−Δ² / allowed)
fn falloff(change: vec3f, allowed: f32) -> f32 {
    let difference = square(brightness(abs(change)));
    // Beyond e⁻⁸⁰ the weight is a denormal, and the quotient could overflow.
    return select(0.0, exp(-difference / max(allowed + 1e-36, difference / 80.0)), difference / 80.0 < allowed + 1e-36);
}

// The weights of two opposite taps. The values are irradiance and its variance, and changes well under `floor` count
// for nothing. On a gradient the two cancel, however steep it is.
fn edge_stopping_weights(values: mat3x4f, tolerance: f32, floor: f32, are_both: bool) -> vec2f {
    let own = values[0];
    let a = values[1];
    let b = values[2];
    let allowed = tolerance * (own.w + vec2f(a.w, b.w));
    let curvature = falloff(a.rgb + b.rgb - 2.0 * own.rgb, 0.5 * (allowed.x + allowed.y));
    let to_a = falloff(a.rgb - own.rgb, allowed.x + square(floor));
    let to_b = falloff(b.rgb - own.rgb, allowed.y + square(floor));
    return max(vec2f(to_a, to_b), vec2f(curvature * f32(are_both)));
}

// Light spreads only among texels that are about as bright, so a firefly in the sun does not fill the shade.
fn outlier_weight(light: Light, other: Light) -> f32 {
    let levels = vec2f(brightness(light.direct.rgb + light.gathered.rgb), brightness(other.direct.rgb + other.gathered.rgb));
    return fraction(2.0 * min(levels.x, levels.y) + 1e-25, max(levels.x, levels.y));
}

// The weights of two opposite taps, for each thing that is filtered.
struct PairWeights {
    direct: vec2f,
    gathered: vec2f,
    coefficients: vec2f,
    outlier: vec2f,
}

fn weigh_pair(light: Light, a: Tap, b: Tap) -> PairWeights {
    let passes = f32(job.stage);
    let tolerances = vec2f(DIRECT_TOLERANCE, GATHERED_TOLERANCE) * pow(TOLERANCE_PER_PASS, passes);
    let level = brightness(light.direct.rgb + light.gathered.rgb);
    let variance = light.direct.w + light.gathered.w + a.light.gathered.w + b.light.gathered.w;
    let are_both = a.is_straight && b.is_straight;
    let glare = fraction(variance, 4.0 * square(GLARING_NOISE * level));
    let one_sided = mix(pow(ONE_SIDED_PER_PASS, passes), 1.0, max(glare, f32(are_both)));
    let normals = vec2f(a.normal_weight, b.normal_weight);
    let reach = TAP_WEIGHT * one_sided * normals;

    let directs = mat3x4f(light.direct, a.light.direct, b.light.direct);
    let gathers = mat3x4f(light.gathered, a.light.gathered, b.light.gathered);
    let direct = edge_stopping_weights(directs, tolerances.x, 0.0, are_both);
    let gathered = edge_stopping_weights(gathers, tolerances.y, 0.0, are_both);
    // The coefficients hold both kinds of light, so they also stop where the direct light changes visibly.
    let lobes = edge_stopping_weights(gathers, LOBE_TOLERANCE * tolerances.y, 0.0, are_both)
        * edge_stopping_weights(directs, tolerances.y, INVISIBLE_STEP * level, false);
    // More than an eighth in the last two passes rounds off the peak that they would leave.
    let outlier = vec2f(outlier_weight(light, a.light), outlier_weight(light, b.light))
        * select(0.125, 0.18, job.stage + 2u >= DENOISE_PASSES);
    return PairWeights(reach * direct, reach * gathered, reach * lobes, normals * outlier);
}

// The weighted mean, and its variance Σ wᵢ² σᵢ² with the covariance of the middle texel and its neighbours.
fn blend(own: vec4f, taps: mat4x4f, weights: vec4f) -> vec4f {
    let traded = dot(weights, vec4f(1.0));
    let correlation = select(0.0, NEIGHBOUR_CORRELATION, job.stage > 0u);
    let variance = own.w * (1.0 - traded) * (1.0 - traded + 2.0 * correlation * traded) + (taps * (weights * weights)).w;
    return vec4f(own.rgb * (1.0 - traded) + (taps * weights).rgb, variance);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn denoise(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    var links = read_links(texel);
    var next_links = links;
    if job.stage % 2u == 1u {
        let farther = farther_links(links);
        links = farther.diagonal;
        next_links = farther.doubled;
    }
    textureStore(output, table_place(id.x), 2u, next_links);

    let guide = load_guide(guides, texel);
    let light = read_light(texel);
    let a = follow(links.x, guide, light);
    let b = follow(links.y, guide, light);
    let c = follow(links.z, guide, light);
    let d = follow(links.w, guide, light);
    let first = weigh_pair(light, a, b);
    let second = weigh_pair(light, c, d);

    let outlier_weights = vec4f(first.outlier, second.outlier);
    let outlier = outlier_at(texel) * (1.0 - dot(outlier_weights, vec4f(1.0)))
        + mat4x3f(a.outlier, b.outlier, c.outlier, d.outlier) * outlier_weights;
    let direct = mat4x4f(a.light.direct, b.light.direct, c.light.direct, d.light.direct);
    let gathered = mat4x4f(a.light.gathered, b.light.gathered, c.light.gathered, d.light.gathered);
    let returned = vec4f(outlier * f32(job.stage + 1u == DENOISE_PASSES), 0.0);
    write_plane(0u, id.x, blend(light.direct, direct, vec4f(first.direct, second.direct)));
    write_plane(1u, id.x, blend(light.gathered, gathered, vec4f(first.gathered, second.gathered)) + returned);
    write_plane(OUTLIER_PLANE, id.x, vec4f(outlier, 0.0));
    let texels = vec4u(a.texel, b.texel, c.texel, d.texel);
    write_taps(id.x, texels, vec4f(first.coefficients, second.coefficients), vec4u(a.turn, b.turn, c.turn, d.turn));
    end_invocation(id.x);
}
