// The path tracer. A path advances one ray at a time, shadow rays included, so that a kernel can start a new path
// in each lane as soon as the old one ends, and traversal is compiled only once.

import package::base::math::{NONE, PI, TINY, brightness, fraction, largest};
import package::base::sampling::mis_weight;
import package::base::sobol::{Sampler, hash_pair, random_4d, sobol_2d};
import package::base::table::{fetch, fetch_word};
import package::constants::{CACHED, CAPTURES, EMITTERS, ENVIRONMENT, FROM_CAMERA, TRANSLUCENT};
import package::trace::bsdf::{Bsdf, evaluate_bsdf, layers_of, make_bsdf, sample_bsdf};
import package::trace::environment::{environment_pdf, environment_radiance};
import package::trace::light_tree::descend_light_tree;
import package::trace::lights::{LIGHT_STREAMS, light_at, light_mis_weight, piece_pdf, pick_light_stream, sample_light};
import package::trace::material::{ResolvedMaterial, emission_towards, resolve_material};
import package::trace::ray::{Hit, Ray, TRANSLUCENT_BIT};
import package::trace::records::load_light;
import package::trace::shadow::{Shadow, advance_shadow, begin_shadow, is_diving, pass_through};
import package::trace::surface::{LIGHTMAPPED_BIT, Surface, Vertex, is_sliver, ray_from, surface_at, vertex_on};
import package::trace::traverse::trace_ray;
import package::trace::world::{cell_map, cells, lightmap, world};

struct Path {
    radiance: vec3f,
    throughput: vec3f,
    ray: Ray,
    // Whether `ray` is still to be traced.
    alive: bool,
    bounces: u32,
    // Whether emitters and the sky count before the first bounce.
    sees_lights: bool,
    // Whether it starts within an object, and so passes back faces until its first bounce.
    starts_inside: bool,
    // The density with which the ray was chosen and the normal at its origin, for MIS against light samples.
    pdf: f32,
    normal: vec3f,
    // The last vertex's light sample; it is traced before `ray`.
    shadow: Shadow,
    sequence: Sampler,
}

// Sobol pairs 0 and 1 are the kernel's; each bounce takes two more.
const FIRST_BOUNCE_PAIR = 2u;

// A path from a camera, where no light is sampled, has a `pdf` of FAR.
fn begin_path(ray: Ray, pdf: f32, normal: vec3f, sequence: Sampler) -> Path {
    return Path(vec3f(0.0), vec3f(1.0), ray, true, 0u, true, false, pdf, normal, Shadow(), sequence);
}

fn path_ended(path: ptr<function, Path>) -> bool {
    return !(*path).alive && !(*path).shadow.pending;
}

fn add_emission(path: ptr<function, Path>, radiance: vec3f) {
    if (*path).sees_lights || (*path).bounces > 0u {
        (*path).radiance += (*path).throughput * radiance;
    }
}

fn escape(path: ptr<function, Path>) {
    var radiance = world.sky;
    if ENVIRONMENT {
        let sky = environment_radiance((*path).ray.direction);
        radiance += sky * mis_weight((*path).pdf, environment_pdf(sky));
    }
    add_emission(path, radiance);
    (*path).alive = false;
}

fn emitter_mis_weight(path: ptr<function, Path>, hit: Hit, surface: Surface) -> f32 {
    let light = light_at(surface);
    if !EMITTERS || light == NONE {
        return 1.0;
    }
    let choice = descend_light_tree((*path).ray.origin, (*path).normal, 0.0, light);
    return mis_weight((*path).pdf, choice.probability * piece_pdf(load_light(light), surface, (*path).ray.direction, hit.t));
}

// The cell of the irradiance cache that may stand in for the light arriving at a hit, or NONE.
fn cache_cell_at(hit: Hit, surface: Surface, side: f32) -> u32 {
    let is_too_near = !CAPTURES && hit.t < world.cache_reach * surface.texel_size;
    if !CACHED || side < 0.0 || (surface.flags & LIGHTMAPPED_BIT) == 0u || is_too_near {
        return NONE;
    }
    let texel = min(vec2u(max(surface.page_position, vec2f(0.0))), vec2u(world.page_size - 1u));
    return fetch_word(cell_map, (surface.page * world.page_size + texel.y) * world.page_size + texel.x);
}

fn cached_irradiance(cell: u32) -> vec3f {
    if CAPTURES {
        return bitcast<vec3f>(fetch(lightmap, cell).xyz);
    }
    return cells[cell].irradiance;
}

// Next-event estimation: starts the shadow ray of one light sample, weighted against the BSDF's sample by MIS.
// One that could add less than `negligible` plays Russian roulette.
fn estimate_next_event(path: ptr<function, Path>, vertex: Vertex, bsdf: Bsdf, negligible: f32, choices: vec2f) {
    let u = sobol_2d((*path).sequence, FIRST_BOUNCE_PAIR + 2u * (*path).bounces);
    let chosen = sample_light(pick_light_stream(choices.x), vertex, u);
    let reflection = evaluate_bsdf(bsdf, chosen.direction);
    let light = chosen.light * reflection.value * (light_mis_weight(chosen, reflection.pdf) * f32(LIGHT_STREAMS));
    let survival = fraction(brightness(light), negligible);
    let carried = (*path).throughput * light / max(survival, TINY);
    (*path).shadow = begin_shadow(vertex, chosen, select(vec3f(0.0), carried, choices.y < survival));
}

// Russian roulette: paths go on while they carry half their light, and even white rooms end them in time.
fn survival_chance(throughput: vec3f, bounces: u32) -> f32 {
    return min(2.0 * largest(throughput), select(1.0, 0.95, bounces > 32u));
}

fn continue_path(path: ptr<function, Path>, vertex: Vertex, bsdf: Bsdf, choices: vec2f) {
    let u = sobol_2d((*path).sequence, FIRST_BOUNCE_PAIR + 2u * (*path).bounces + 1u);
    let direction = sample_bsdf(bsdf, u, choices.x);
    let reflection = evaluate_bsdf(bsdf, direction);
    let throughput = (*path).throughput * reflection.value / max(reflection.pdf, TINY);
    let survival = survival_chance(throughput, (*path).bounces);
    (*path).alive = choices.y < survival;
    (*path).throughput = throughput / max(survival, TINY);
    (*path).ray = ray_from(vertex, direction);
    (*path).pdf = reflection.pdf;
    (*path).normal = vertex.normal;
    (*path).bounces += 1u;
}

fn meet_surface(path: ptr<function, Path>, hit: Hit, surface: Surface, material: ResolvedMaterial) {
    let wo = -(*path).ray.direction;
    let side = select(-1.0, 1.0, dot(surface.face_normal, wo) > 0.0);
    if CAPTURES && (*path).starts_inside && (*path).bounces == 0u && side < 0.0 {
        (*path).ray = pass_through((*path).ray, hit);
        return;
    }
    add_emission(path, emission_towards(material, side) * emitter_mis_weight(path, hit, surface));

    // The distance tells apart the hits of one ray that passes through several surfaces.
    let random_group = hash_pair(bitcast<u32>((*path).ray.t_min), (*path).bounces);
    let normal = material.normal * side;
    let layers = layers_of(material, clamp(dot(normal, wo), 1e-3, 1.0));
    // What a camera sees first is the surface that a bake starts from, and no bounce.
    let may_scatter = (*path).bounces < world.max_bounces + u32(FROM_CAMERA);
    if TRANSLUCENT && (surface.flags & TRANSLUCENT_BIT) != 0u {
        let passing = layers_of(material, abs(dot(surface.normal, wo))).passing;
        let reflected = largest(layers.diffuse_albedo + layers.specular_albedo) * f32(may_scatter);
        let chance = fraction(largest(passing), largest(passing) + reflected);
        if random_4d((*path).sequence, ~random_group).x < chance {
            (*path).throughput *= passing / chance;
            (*path).ray = pass_through((*path).ray, hit);
            return;
        }
        (*path).throughput /= 1.0 - chance;
    }
    if !may_scatter || is_sliver(surface) {
        (*path).alive = false;
        return;
    }

    // The cache answers for the diffuse layer alone; the glossy one is always traced.
    var bsdf = make_bsdf(material, layers, normal, wo);
    var negligible = 0.0;
    let cell = cache_cell_at(hit, surface, side);
    if cell != NONE {
        let diffuse = bsdf.diffuse_albedo * cached_irradiance(cell) / PI;
        (*path).radiance += (*path).throughput * diffuse;
        negligible = 0.25 * brightness(diffuse);
        bsdf.diffuse_albedo = vec3f(0.0);
    }

    var vertex = vertex_on(surface, side);
    vertex.normal = normal;
    let choices = random_4d((*path).sequence, random_group);
    if LIGHT_STREAMS > 0u {
        estimate_next_event(path, vertex, bsdf, negligible, choices.xy);
    }
    continue_path(path, vertex, bsdf, choices.zw);
}

// Traces the path's next ray.
fn advance_path(path: ptr<function, Path>) {
    var shadow = (*path).shadow;
    var ray = (*path).ray;
    if shadow.pending {
        ray = shadow.ray;
    }
    let hit = trace_ray(ray, shadow.pending && !is_diving(shadow));
    let surface = surface_at(select(hit.triangle, 0u, hit.triangle == NONE), hit.barycentrics, true);
    let material = resolve_material(surface);

    if shadow.pending {
        advance_shadow(&shadow, hit, surface, material);
        (*path).shadow = shadow;
        (*path).radiance += select(shadow.light, vec3f(0.0), shadow.pending);
    } else if hit.triangle == NONE {
        escape(path);
    } else {
        meet_surface(path, hit, surface, material);
    }
}
