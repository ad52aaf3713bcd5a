// What a lamp has beyond glTF's: an area, a measured profile, or Blender's falloffs.

import package::base::math::{PI, TAU, TINY, fraction};
import package::base::table::{fetch, fetch_word};
import package::constants::{LIGHT_PROFILES, LUMINAIRES, PROFILE_ROWS};
import package::trace::records::Light;
import package::trace::world::luminaires;

const IS_AREA = 1u;
const IS_ROUND = 2u;
const SMOOTH_CONE = 4u;
const SOFT_FALLOFF = 8u;

struct Luminaire {
    x_axis: vec3f,
    y_axis: vec3f,
    half_size: vec2f,
    // Cotangent of half the spread.
    focus: f32,
    kind: u32,
    // A profile has `columns` half-planes of PROFILE_ROWS words each, from this word of the table on.
    profile: u32,
    columns: u32,
}

fn luminaire_of(lamp: Light) -> Luminaire {
    if !LUMINAIRES {
        return Luminaire();
    }
    let first = 3u * (lamp.traits >> 1u);
    let x = bitcast<vec4f>(fetch(luminaires, first));
    let y = bitcast<vec4f>(fetch(luminaires, first + 1u));
    let rest = fetch(luminaires, first + 2u);
    return Luminaire(x.xyz, y.xyz, vec2f(x.w, y.w), bitcast<f32>(rest.x), rest.y, rest.z, rest.w);
}

// `row` is not whole.
fn profile_in_column(luminaire: Luminaire, column: u32, row: f32) -> f32 {
    let above = min(u32(row), PROFILE_ROWS - 2u);
    let word = luminaire.profile + column * PROFILE_ROWS + above;
    return mix(bitcast<f32>(fetch_word(luminaires, word)), bitcast<f32>(fetch_word(luminaires, word + 1u)), row - f32(above));
}

fn profile_along(lamp: Light, luminaire: Luminaire, leaving: vec3f) -> f32 {
    // atan2(0, 0) is undefined.
    let x = dot(leaving, luminaire.x_axis);
    let across = vec2f(select(x, 1e-10, abs(x) < 1e-10), dot(leaving, luminaire.y_axis));
    // Nor is it accurate about a second argument of 0, so it gets half the polar angle.
    let polar = 2.0 * atan2(length(leaving - lamp.direction), max(length(leaving + lamp.direction), 1e-10));
    let row = saturate(polar / PI) * f32(PROFILE_ROWS - 1u);
    let column = saturate(atan2(across.y, across.x) / TAU + 0.5) * f32(luminaire.columns - 1u);
    let next = min(u32(column) + 1u, luminaire.columns - 1u);
    return max(mix(profile_in_column(luminaire, u32(column), row), profile_in_column(luminaire, next, row), fract(column)), 0.0);
}

// The share of a lamp's intensity that its smooth cone and its profile let out along a direction.
fn lamp_shaping(lamp: Light, luminaire: Luminaire, leaving: vec3f) -> f32 {
    let cone = saturate(dot(leaving, lamp.direction) * lamp.cone_scale + lamp.cone_offset);
    var share = select(1.0, cone * cone * (3.0 - 2.0 * cone), (luminaire.kind & SMOOTH_CONE) != 0u);
    if LIGHT_PROFILES && luminaire.columns > 0u {
        share *= profile_along(lamp, luminaire, leaving);
    }
    return share;
}

// What a lamp that is no area light gives, over what it would give with neither a luminaire nor a smooth cone.
fn share_of_plain_lamp(lamp: Light, position: vec3f, leaving: vec3f) -> f32 {
    let luminaire = luminaire_of(lamp);
    let squares = vec2f(dot(position - lamp.position, position - lamp.position), lamp.radius * lamp.radius);
    let softness = fraction(max(squares.x, squares.y), squares.x + squares.y);
    return lamp_shaping(lamp, luminaire, leaving) * select(1.0, softness, (luminaire.kind & SOFT_FALLOFF) != 0u);
}

// A point on one axis of an area light.
struct AxisSample {
    // From the light's centre, and from the lit point's foot.
    place: f32,
    offset: f32,
    // One over its density.
    width: f32,
}

// Within `half` of the centre and `reach` of `foot`. The density is (t² + a²)^(−3/2) about the nearest point, where a is
// the distance to that; it is the irradiance under an endless strip. `aside` is the distance from the axis, squared.
fn sample_axis(half: f32, foot: f32, reach: f32, aside: f32, u: f32) -> AxisSample {
    let nearest = clamp(foot, -half, half);
    let beyond = foot - nearest;
    let ends = vec2f(max(-half - nearest, beyond - reach), min(half - nearest, beyond + reach));
    let span = max(ends.y - ends.x, 0.0);
    // The floor keeps the sines far enough from 1 for f32.
    let a = max(sqrt(aside + beyond * beyond), max(0.01 * span, 1e-12));
    let sines = ends * inverseSqrt(ends * ends + a * a);
    let sine = mix(sines.x, sines.y, u);
    let secant = inverseSqrt(max(1.0 - sine * sine, 1e-5));
    let t = a * sine * secant;
    return AxisSample(nearest + t, t - beyond, max(sines.y - sines.x, 0.0) * a * secant * secant * secant);
}

struct AreaSample {
    // From the lit point.
    offset: vec3f,
    // The share of the intensity that a point light there would need, to stand for the whole area.
    share: f32,
}

// Samples only the part that can shine on `position`. Radiance falls as 1 − tan θ / tan (spread / 2), as behind a grid.
fn sample_area(lamp: Light, luminaire: Luminaire, position: vec3f, u: vec2f) -> AreaSample {
    let from_center = position - lamp.position;
    let foot = vec2f(dot(from_center, luminaire.x_axis), dot(from_center, luminaire.y_axis));
    let height = max(dot(from_center, lamp.direction), 0.0);
    let reach = min(height / luminaire.focus, 1e15);
    let half = luminaire.half_size;

    let gap = max(abs(foot.y) - half.y, 0.0);
    let x = sample_axis(half.x, foot.x, sqrt(max(reach * reach - gap * gap, 0.0)), height * height + gap * gap, u.x);
    let chord = select(1.0, sqrt(saturate(1.0 - x.place * x.place / (half.x * half.x))), (luminaire.kind & IS_ROUND) != 0u);
    let aside = x.offset * x.offset;
    let y = sample_axis(half.y * chord, foot.y, sqrt(max(reach * reach - aside, 0.0)), height * height + aside, u.y);

    let sideways = aside + y.offset * y.offset;
    let grid = max(height - sqrt(sideways) * luminaire.focus, 0.0) * inverseSqrt(max(height * height + sideways, TINY));
    let offset = x.offset * luminaire.x_axis + y.offset * luminaire.y_axis - height * lamp.direction;
    return AreaSample(offset, grid * (0.5 * x.width / half.x) * (0.5 * y.width / half.y));
}
