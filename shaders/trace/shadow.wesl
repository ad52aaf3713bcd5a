// A shadow ray, followed through alpha and glass one hit at a time.

import package::base::math::{NONE, largest};
import package::constants::{SMOOTH_NORMALS, TRANSLUCENT};
import package::trace::bsdf::layers_of;
import package::trace::lights::LightSample;
import package::trace::material::{ResolvedMaterial, resolve_material};
import package::trace::ray::{Hit, Ray, rays_traced};
import package::trace::surface::{SMOOTH_BIT, Surface, Vertex, origin_behind, surface_at};
import package::trace::traverse::trace_ray;

struct Shadow {
    ray: Ray,
    // What is left of the light.
    light: vec3f,
    pending: bool,
    // While positive, the ray runs under its own mesh and must come out of a back face within this distance.
    dive_reach: f32,
}

// A smooth surface is lit up to where its shading normal turns away, but the facet in front would cut that light off
// in steps. Such a ray starts under the facet instead. Unlike a raised origin, this cannot step through a wall.
fn begin_shadow(vertex: Vertex, chosen: LightSample, light: vec3f) -> Shadow {
    var shadow = Shadow(Ray(vertex.origin, chosen.direction, 0.0, chosen.distance), light, largest(light) > 0.0, 0.0);
    if dot(chosen.direction, vertex.face_normal) < 0.0 {
        shadow.ray.origin = origin_behind(vertex);
        shadow.dive_reach = vertex.dive_reach;
        if vertex.dive_reach == 0.0 {
            shadow.light = vec3f(0.0);
            shadow.pending = false;
        }
    }
    return shadow;
}

fn is_diving(shadow: Shadow) -> bool {
    return SMOOTH_NORMALS && shadow.dive_reach > 0.0;
}

// Moves a ray just past a hit, far enough to skip the neighbouring triangle if the hit was on an edge.
fn pass_through(ray: Ray, hit: Hit) -> Ray {
    return Ray(ray.origin, ray.direction, hit.t * 1.000002, ray.t_max);
}

// `surface` and `material` describe the hit, if there is one.
fn advance_shadow(shadow: ptr<function, Shadow>, hit: Hit, surface: Surface, material: ResolvedMaterial) {
    let missed = hit.triangle == NONE;
    var passing = vec3f(f32(missed));
    if TRANSLUCENT && !missed {
        passing = layers_of(material, abs(dot(surface.normal, (*shadow).ray.direction))).passing;
    }
    if is_diving(*shadow) {
        let leaves_mesh = dot(surface.face_normal, (*shadow).ray.direction) > 0.0 && (surface.flags & SMOOTH_BIT) != 0u;
        passing = vec3f(f32(!missed && leaves_mesh && hit.t < (*shadow).dive_reach));
        (*shadow).dive_reach = 0.0;
    }
    (*shadow).light *= passing;
    (*shadow).pending = (TRANSLUCENT || SMOOTH_NORMALS) && !missed && largest(passing) > 0.0;
    (*shadow).ray = pass_through((*shadow).ray, hit);
}

// Goes on until `light` is what arrives, or until the invocation has traced `ray_budget` rays.
fn trace_shadow(begun: Shadow, ray_budget: u32) -> Shadow {
    var shadow = begun;
    while shadow.pending && rays_traced < ray_budget {
        let hit = trace_ray(shadow.ray, !is_diving(shadow));
        let surface = surface_at(select(hit.triangle, 0u, hit.triangle == NONE), hit.barycentrics, false);
        advance_shadow(&shadow, hit, surface, resolve_material(surface));
    }
    return shadow;
}
