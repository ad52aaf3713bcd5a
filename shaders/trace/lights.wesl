// Light samples: the directional lights, the environment and the local lights.

import package::base::math::{FAR, NONE, TINY, brightness, frame_around, normalize_or, sine_from_cosine};
import package::base::sampling::{mis_weight, reuse, sample_cone, sample_triangle};
import package::base::table::fetch;
import package::base::tally::{ENVIRONMENT_STREAM, LOCAL_STREAM, SUN_STREAM};
import package::constants::{AREA_LIGHTS, EMITTERS, EMITTER_PIECES, ENVIRONMENT, LAMPS, SEVERAL_SUNS, SUNS};
import package::trace::environment::{environment_pdf, sample_environment};
import package::trace::light_tree::{LEAST_DISTANCE, descend_light_tree};
import package::trace::luminaire::{
    IS_AREA, Luminaire, SMOOTH_CONE, SOFT_FALLOFF, lamp_shaping, luminaire_of, sample_area,
};
import package::trace::material::{emission_towards, resolve_material};
import package::trace::records::{Light, load_light};
import package::trace::surface::{Surface, Vertex, surface_at};
import package::trace::world::{emitter_pieces, world};

struct LightSample {
    direction: vec3f,
    distance: f32,
    // Radiance over density; for a punctual light, its illuminance facing the light.
    light: vec3f,
    // Per steradian. 0 for a light that no ray can hit, which needs no MIS.
    pdf: f32,
    baked_directly: bool,
    // As in `Light`.
    key: u32,
}

fn light_mis_weight(chosen: LightSample, other_pdf: f32) -> f32 {
    return select(mis_weight(chosen.pdf, other_pdf), 1.0, chosen.pdf == 0.0);
}

fn is_baked_directly(light: Light) -> bool {
    return (light.traits & 1u) != 0u;
}

// A uniform disc in a cone gives (1 + cos a) / 2 of what a point in its middle gives; this makes up for that.
fn cone_gain(cap: f32) -> f32 {
    return 2.0 / (2.0 - cap);
}

fn sample_sun(sun: Light, u: vec2f) -> LightSample {
    let direction = frame_around(-sun.direction) * sample_cone(u, sun.radius);
    return LightSample(direction, FAR, sun.intensity * cone_gain(sun.radius), 0.0, is_baked_directly(sun), sun.key);
}

fn sun_importance(index: u32, normal: vec3f) -> f32 {
    let sun = load_light(world.local_light_count + index);
    // The floor keeps a wide sun below the horizon, and every sun for a probe, within reach.
    return max(brightness(sun.intensity) * max(-dot(sun.direction, normal), 0.05), 1e-22);
}

fn sample_suns(normal: vec3f, u: vec2f) -> LightSample {
    if !SEVERAL_SUNS {
        return sample_sun(load_light(world.local_light_count), u);
    }
    var total = 0.0;
    for (var i = 0u; i < world.sun_count; i++) {
        total += sun_importance(i, normal);
    }
    var index = 0u;
    var bounds = vec2f(0.0, sun_importance(0u, normal) / total);
    while u.x >= bounds.y && index + 1u < world.sun_count {
        index += 1u;
        bounds = vec2f(bounds.y, bounds.y + sun_importance(index, normal) / total);
    }
    var chosen = sample_sun(load_light(world.local_light_count + index), vec2f(reuse(u.x, bounds.x, bounds.y), u.y));
    chosen.light *= total / sun_importance(index, normal);
    return chosen;
}

// KHR_lights_punctual's saturate(1 − (d / range)⁴).
fn range_falloff(lamp: Light, distance: f32) -> f32 {
    let reach = min(distance * lamp.inverse_range, 1.0);
    return saturate(1.0 - reach * reach * reach * reach);
}

// Stopping a shadow ray just short lets a lamp lie exactly on a wall.
fn lamp_sample(lamp: Light, direction: vec3f, distance: f32, falloff: f32) -> LightSample {
    return LightSample(direction, distance * 0.9999, lamp.intensity * falloff, 0.0, is_baked_directly(lamp), lamp.key);
}

fn sample_area_light(lamp: Light, luminaire: Luminaire, position: vec3f, u: vec2f) -> LightSample {
    let point = sample_area(lamp, luminaire, position, u);
    let distance = max(length(point.offset), LEAST_DISTANCE);
    let falloff = range_falloff(lamp, distance) * point.share / (distance * distance);
    return lamp_sample(lamp, normalize_or(point.offset, -lamp.direction), distance, falloff);
}

// KHR_lights_punctual: I · saturate(cone)² / d². A radius makes it a glowing sphere, or with soft falloff a disc.
fn sample_lamp(lamp: Light, position: vec3f, u: vec2f) -> LightSample {
    let luminaire = luminaire_of(lamp);
    if AREA_LIGHTS && (luminaire.kind & IS_AREA) != 0u {
        return sample_area_light(lamp, luminaire, position, u);
    }
    let offset = lamp.position - position;
    let distance = max(length(offset), LEAST_DISTANCE);
    let towards = normalize_or(offset, -lamp.direction);
    let plain_cone = saturate(-dot(towards, lamp.direction) * lamp.cone_scale + lamp.cone_offset);
    let cone = select(plain_cone, 1.0, (luminaire.kind & SMOOTH_CONE) != 0u);
    let is_disc = (luminaire.kind & SOFT_FALLOFF) != 0u;
    let outside = select(max(distance, lamp.radius), length(vec2f(distance, lamp.radius)), is_disc);
    let falloff = range_falloff(lamp, distance) * cone * cone / (outside * outside);

    let sine = lamp.radius / outside;
    let cap = sine * sine / (1.0 + sine_from_cosine(sine));
    let local = sample_cone(u, cap);
    let to_sphere = distance * local.z - outside * sqrt(max(sine * sine - dot(local.xy, local.xy), 0.0));
    let reached = select(max(to_sphere, 0.0), min(distance / max(local.z, 1e-10), outside), is_disc);
    let direction = frame_around(towards) * local;
    let shaping = lamp_shaping(lamp, luminaire, -direction) * f32(outside > LEAST_DISTANCE);
    return lamp_sample(lamp, direction, reached, falloff * cone_gain(cap) * shaping);
}

// The density, per steradian, of a point uniform on the triangle.
fn emitter_pdf(surface: Surface, direction: vec3f, distance: f32) -> f32 {
    let solid_angle = surface.area * abs(dot(surface.face_normal, direction)) / max(distance * distance, TINY);
    return 1.0 / clamp(solid_angle, 1e-20, 1e15);
}

// The light that holds a point of a triangle, or NONE. An entry has the quarters at its three corners, and the middle one.
fn light_at(surface: Surface) -> u32 {
    var light = surface.light;
    var at = surface.weights.yz;
    while EMITTER_PIECES && light != NONE && light >= 0x80000000u {
        let quarters = fetch(emitter_pieces, light & 0x7fffffffu);
        let is_far = at > vec2f(0.5);
        let is_middle = !any(is_far) && at.x + at.y >= 0.5;
        light = select(select(select(quarters.x, quarters.w, is_middle), quarters.z, is_far.y), quarters.y, is_far.x);
        at = select(2.0 * at - vec2f(is_far), 1.0 - 2.0 * at, is_middle);
    }
    return light;
}

fn piece_of(light: Light) -> vec3f {
    return select(vec3f(0.0, 0.0, 1.0), light.position, EMITTER_PIECES);
}

// As `emitter_pdf`, for a point uniform on the light's piece of its triangle.
fn piece_pdf(light: Light, surface: Surface, direction: vec3f, distance: f32) -> f32 {
    return emitter_pdf(surface, direction, distance) / (piece_of(light).z * piece_of(light).z);
}

fn sample_emitter(light: Light, position: vec3f, u: vec2f) -> LightSample {
    let surface = surface_at(light.triangle, piece_of(light).xy + sample_triangle(u) * piece_of(light).z, true);
    let height = dot(position - surface.position, surface.face_normal);
    let side = select(-1.0, 1.0, height > 0.0);
    // The shadow ray's own error grows with its length, so it stops short by a share of that too.
    let offset = surface.position + surface.face_normal * (side * surface.clearance) - position;
    let distance = max(length(offset), LEAST_DISTANCE);
    let direction = offset / distance;
    let pdf = piece_pdf(light, surface, direction, distance);
    let radiance = emission_towards(resolve_material(surface), side) * f32(abs(height) > 2.0 * surface.clearance);
    return LightSample(direction, distance * 0.9999, radiance / pdf, pdf, true, NONE);
}

fn sample_local_light(vertex: Vertex, u: vec2f) -> LightSample {
    let choice = descend_light_tree(vertex.origin, vertex.normal, u.x, NONE);
    let light = load_light(choice.light);
    var chosen: LightSample;
    if EMITTERS && (!LAMPS || light.triangle != NONE) {
        chosen = sample_emitter(light, vertex.origin, vec2f(choice.u, u.y));
    } else {
        chosen = sample_lamp(light, vertex.origin, vec2f(choice.u, u.y));
    }
    chosen.light /= max(choice.probability, 1e-15);
    chosen.pdf *= choice.probability;
    return chosen;
}

fn sample_light(stream: u32, vertex: Vertex, u: vec2f) -> LightSample {
    var chosen: LightSample;
    if SUNS && stream == SUN_STREAM {
        chosen = sample_suns(vertex.normal, u);
    }
    if ENVIRONMENT && stream == ENVIRONMENT_STREAM {
        let sky = sample_environment(u);
        let pdf = max(environment_pdf(sky.radiance), 1e-20);
        chosen = LightSample(sky.direction, FAR, sky.radiance / pdf, pdf, true, NONE);
    }
    if (LAMPS || EMITTERS) && stream == LOCAL_STREAM {
        chosen = sample_local_light(vertex, u);
    }
    return chosen;
}

const LIGHT_STREAMS = u32(SUNS) + u32(ENVIRONMENT) + u32(LAMPS || EMITTERS);

// One of the scene's light streams, each equally likely.
fn pick_light_stream(u: f32) -> u32 {
    var stream = min(u32(u * f32(LIGHT_STREAMS)), max(LIGHT_STREAMS, 1u) - 1u) + u32(!SUNS);
    return stream + u32(!ENVIRONMENT && stream >= ENVIRONMENT_STREAM);
}
