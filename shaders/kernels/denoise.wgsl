// One pass of an à-trous filter along the surface: each texel trades light with a neighbour on either side.
//
// Neighbours come from links, which the host lays between texels that are close in the world and see each other, so
// the filter crosses chart borders and stops at walls. Each pass doubles the links it used by following them twice.
// Away from borders a pair's weight is the same from both ends, so light is moved and never lost. It falls as the
// pair's difference outgrows its noise, so edges stay and the filter fades as the bake converges.

@group(0) @binding(1) var direct_plane: HotTable;
@group(0) @binding(2) var gathered_plane: HotTable;
@group(0) @binding(3) var link_plane: HotTable;
@group(0) @binding(4) var guides: texture_2d<u32>;

// Beside its own three planes, the pass writes each texel's two neighbours and their weights for `filter_plane`.
const TAP_PLANE = 3u;

// A link is a texel, the direction in which to go on from it, and whether the lobes' frame turns on the way.
const LINK_TEXEL = 0x03ffffffu;
const LINK_DIRECTION_SHIFT = 26u;
const LINK_TURNS_FRAME = 0x10000000u;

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
const FIREFLY_DISTRUST = 40.0;

fn square(light: f32) -> f32 {
    let bounded = min(light, GREATEST_DEVIATION);
    return bounded * bounded;
}

// Irradiance and its variance, neither of them negative.
struct Light {
    direct: vec4f,
    gathered: vec4f,
}

fn read_light(texel: u32) -> Light {
    let place = table_place(texel);
    var light = Light(bitcast<vec4f>(textureLoad(direct_plane, place)), bitcast<vec4f>(textureLoad(gathered_plane, place)));
    if job.stage == 0u {
        let level = square(brightness(light.direct.rgb + light.gathered.rgb));
        let dominance = vec2f(fraction(light.direct.w, level), fraction(light.gathered.w, level));
        let distrust = 1.0 + FIREFLY_DISTRUST * dominance * dominance * dominance * dominance;
        light.direct.w *= distrust.x;
        light.gathered.w *= distrust.y;
    }
    return light;
}

struct Tap {
    texel: u32,
    direct: vec4f,
    gathered: vec4f,
    // How alike the surface is there; 0 if there is no neighbour.
    kinship: f32,
    same_frame: bool,
    onward: u32,
}

fn kinship(guide: vec4u, light: Light, other_guide: vec4u, other: Light) -> f32 {
    let bend = 1.0 - dot(unpack_direction(guide.x), unpack_direction(other_guide.x));
    let sum = light.direct + light.gathered + other.direct + other.gathered;
    let noise = min(fraction(sqrt(sum.w), brightness(sum.rgb)), 0.1);
    return exp(-max(bend, 0.0) / (NORMAL_TOLERANCE + BEND_PER_NOISE * noise * f32(guide.w & other_guide.w)));
}

fn follow(link: u32, texel: u32, guide: vec4u, own: Light) -> Tap {
    let other = select(link & LINK_TEXEL, texel, link == NONE);
    let onward = textureLoad(link_plane, table_place(other))[(link >> LINK_DIRECTION_SHIFT) & 3u];
    let light = read_light(other);
    return Tap(
        other,
        light.direct,
        light.gathered,
        select(kinship(guide, own, fetch(guides, other), light), 0.0, link == NONE),
        (link & LINK_TURNS_FRAME) == 0u,
        select(onward | (link & LINK_TURNS_FRAME), NONE, link == NONE),
    );
}

// `a` and `b` are irradiance and its variance. Differences well under `floor` count for nothing.
fn likeness(a: vec4f, b: vec4f, tolerance: f32, floor: f32) -> f32 {
    let difference = square(brightness(abs(a.rgb - b.rgb)));
    let allowed = tolerance * (a.w + b.w) + square(floor) + 1e-36;
    // Beyond e⁻⁸⁰ the weight is a denormal, and the quotient could overflow.
    return select(0.0, exp(-difference / max(allowed, difference / 80.0)), difference / 80.0 < allowed);
}

// The weights of a tap's direct irradiance, gathered irradiance and coefficients.
fn weigh(direct: vec4f, gathered: vec4f, tap: Tap, tolerances: vec2f) -> vec3f {
    let for_gathered = likeness(gathered, tap.gathered, tolerances.y, 0.0);
    // The coefficients hold both kinds of light, so they also stop where the direct light changes visibly.
    let visible = 0.05 * brightness(direct.rgb + gathered.rgb + tap.direct.rgb + tap.gathered.rgb);
    let for_coefficients = for_gathered * likeness(direct, tap.direct, tolerances.y, visible) * f32(tap.same_frame);
    return vec3f(likeness(direct, tap.direct, tolerances.x, 0.0), for_gathered, for_coefficients);
}

fn blend(own: vec4f, before: vec4f, after: vec4f, weights: vec2f) -> vec4f {
    let kept = 1.0 - weights.x - weights.y;
    let value = own.rgb * kept + before.rgb * weights.x + after.rgb * weights.y;
    // From the second level on, neighbours share samples, and the variance falls more slowly than for strangers.
    let shared_samples = select(0.0, 0.22, job.stage >= 2u);
    let variance = own.w * kept * (kept + 2.0 * shared_samples * (weights.x + weights.y))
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
    let guide = fetch(guides, texel);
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
    let one_sided = mix(pow(ONE_SIDED_PER_LEVEL, level), 1.0, max(is_firefly, f32(a.kinship * b.kinship > 0.0)));
    let reach = 0.25 * one_sided * vec2f(a.kinship, b.kinship);
    let tolerances = vec2f(DIRECT_TOLERANCE, GATHERED_TOLERANCE) * pow(TOLERANCE_PER_LEVEL, level);
    let with_a = weigh(direct, gathered, a, tolerances);
    let with_b = weigh(direct, gathered, b, tolerances);
    write_plane(0u, id.x, blend(direct, a.direct, b.direct, reach * vec2f(with_a.x, with_b.x)));
    write_plane(1u, id.x, blend(gathered, a.gathered, b.gathered, reach * vec2f(with_a.y, with_b.y)));
    let weights = reach * vec2f(with_a.z, with_b.z);
    textureStore(output, table_place(id.x), TAP_PLANE, vec4u(a.texel, b.texel, bitcast<vec2u>(weights)));
    end_invocation(id.x);
}
