// A point on a triangle.
//
// `triangles` has a position and one more word per corner:
//   0: the material, and the flags below
//   1: the triangle's index among the lights, its entry in `emitter_pieces`, or NONE
//   2: the top half of a float, a texel's edge in metres; the page in the bottom half
// `corners` has, per corner, the page position in texels, the normal and the lightmap tangent.

import package::base::math::{FAR, fraction, largest, normalize_or, unpack_direction};
import package::constants::{FOLIAGE, RELATIVE_CLEARANCE, SMOOTH_NORMALS};
import package::trace::ray::Ray;
import package::trace::world::{corner_entry, triangle_entry};

const MIRRORED_BIT = 0x40000000u;
const LIGHTMAPPED_BIT = 0x20000000u;
const SMOOTH_BIT = 0x10000000u;
const CONVEX_BIT = 0x08000000u;
const FOLIAGE_BIT = 0x00800000u;
const REVERSED_NORMAL_BITS = vec3u(0x00100000u, 0x00200000u, 0x00400000u);

struct Surface {
    triangle: u32,
    weights: vec3f,
    position: vec3f,
    // Both normals are on the front side.
    face_normal: vec3f,
    normal: vec3f,
    lightmap_tangent: vec3f,
    area: f32,
    longest_edge: f32,
    // How far along the normal a ray must start to be clear of rounding errors.
    clearance: f32,
    flags: u32,
    light: u32,
    page: u32,
    page_position: vec2f,
    texel_size: f32,
}

// With `keep_inside` the point moves off the triangle's edges by its own rounding error, so that a ray leaving it
// cannot start behind an adjoining wall.
fn surface_at(triangle: u32, barycentrics: vec2f, keep_inside: bool) -> Surface {
    let first = triangle_entry(3u * triangle);
    let second = triangle_entry(3u * triangle + 1u);
    let third = triangle_entry(3u * triangle + 2u);
    let a = bitcast<vec3f>(first.xyz);
    let b = bitcast<vec3f>(second.xyz);
    let c = bitcast<vec3f>(third.xyz);

    var surface: Surface;
    surface.triangle = triangle;
    surface.flags = first.w;
    surface.light = second.w;
    surface.page = third.w & 0xffffu;
    surface.texel_size = bitcast<f32>(third.w & 0xffff0000u);

    let across = cross(b - a, c - a);
    surface.face_normal = normalize_or(across, vec3f(0.0, 1.0, 0.0));
    surface.area = 0.5 * length(across);
    surface.longest_edge = sqrt(max(dot(b - a, b - a), max(dot(c - a, c - a), dot(c - b, c - b))));
    surface.clearance = RELATIVE_CLEARANCE * largest(max(abs(a), max(abs(b), abs(c))));

    var weights = vec3f(1.0 - barycentrics.x - barycentrics.y, barycentrics);
    if keep_inside {
        weights = max(weights, vec3f(min(fraction(surface.clearance * surface.longest_edge, surface.area), 0.02)));
        weights *= 1.0 / (weights.x + weights.y + weights.z);
    }
    surface.weights = weights;
    surface.position = a + weights.y * (b - a) + weights.z * (c - a);

    let at_a = corner_entry(3u * triangle);
    let at_b = corner_entry(3u * triangle + 1u);
    let at_c = corner_entry(3u * triangle + 2u);
    surface.page_position = mat3x2f(bitcast<vec2f>(at_a.xy), bitcast<vec2f>(at_b.xy), bitcast<vec2f>(at_c.xy)) * weights;
    surface.lightmap_tangent = interpolate_direction(vec3u(at_a.w, at_b.w, at_c.w), weights);
    surface.normal = surface.face_normal;
    if SMOOTH_NORMALS && (surface.flags & SMOOTH_BIT) != 0u {
        surface.normal = normalize_or(interpolate_direction(vec3u(at_a.z, at_b.z, at_c.z), weights), surface.normal);
    }
    return surface;
}

// Thinner than its own rounding error, so that its normal may point anywhere, and a bounce could leave a sealed room.
fn is_sliver(surface: Surface) -> bool {
    return surface.area < surface.longest_edge * min(0.5 * surface.clearance, 1e-4 * surface.longest_edge);
}

// The normal as the mesh has it, which may lie behind the face.
fn given_normal(surface: Surface) -> vec3f {
    let first = 3u * surface.triangle;
    let normals = vec3u(corner_entry(first).z, corner_entry(first + 1u).z, corner_entry(first + 2u).z);
    let is_reversed = (vec3u(surface.flags) & REVERSED_NORMAL_BITS) != vec3u(0u);
    return normalize_or(interpolate_direction(normals, select(surface.weights, -surface.weights, is_reversed)), surface.normal);
}

fn interpolate_direction(directions: vec3u, weights: vec3f) -> vec3f {
    return mat3x3f(unpack_direction(directions.x), unpack_direction(directions.y), unpack_direction(directions.z))
        * weights;
}

// Where rays leave from: just off a surface, or anywhere in the air for a probe, whose normals are zero.
struct Vertex {
    origin: vec3f,
    // Both normals are on the side that rays leave.
    face_normal: vec3f,
    normal: vec3f,
    clearance: f32,
    // On a facet of a convex smooth mesh, how far a shadow ray may run under the neighbouring facets. Negative
    // if rays may leave from either side. Else 0.
    dive_reach: f32,
}

// `side` is 1 for the front and −1 for the back.
fn vertex_on(surface: Surface, side: f32) -> Vertex {
    let face_normal = surface.face_normal * side;
    let convex = SMOOTH_NORMALS && side > 0.0 && (surface.flags & CONVEX_BIT) != 0u;
    return Vertex(
        surface.position + face_normal * surface.clearance,
        face_normal,
        surface.normal * side,
        surface.clearance,
        select(0.0, 4.0 * surface.longest_edge, convex),
    );
}

fn is_two_sided(vertex: Vertex) -> bool {
    return FOLIAGE && vertex.dive_reach < 0.0;
}

fn origin_behind(vertex: Vertex) -> vec3f {
    return vertex.origin - vertex.face_normal * (2.0 * vertex.clearance);
}

// Shading normals can aim a ray into its own triangle. Mirroring it back out loses no energy.
fn ray_from(vertex: Vertex, direction: vec3f) -> Ray {
    let inwards = min(dot(direction, vertex.face_normal), 0.0);
    if is_two_sided(vertex) && inwards < 0.0 {
        return Ray(origin_behind(vertex), direction, 0.0, FAR);
    }
    return Ray(vertex.origin, direction - vertex.face_normal * (2.0 * inwards), 0.0, FAR);
}
