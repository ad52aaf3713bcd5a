// Rays, their hits, and which hits count.

import package::base::math::NONE;
import package::base::table::fetch_word;
import package::constants::{CUT_OUTS, DECALS, DETAIL_LEVELS};
import package::trace::records::load_material;
import package::trace::texture::{base_color_at, coverage_of, uv_sets_at};
import package::trace::world::{details, triangle_entry};

struct Ray {
    origin: vec3f,
    direction: vec3f,
    t_min: f32,
    t_max: f32,
}

struct Hit {
    // NONE for a miss.
    triangle: u32,
    t: f32,
    // Weights of the second and third corner.
    barycentrics: vec2f,
}

// Of a triangle's first word: its material, and the flags that `triangle.rs` describes.
const MATERIAL_BITS = 0x0007ffffu;
const TRANSLUCENT_BIT = 0x80000000u;
const DETAILED_BIT = 0x04000000u;
const DECAL_BIT = 0x01000000u;

var<private> rays_traced = 0u;
// The entry in `details` of the surface that is being baked. Its object is seen at that level, and others at the finest.
var<private> own_detail = NONE;

// `flags` is the triangle's first word.
fn is_other_level(triangle: u32, flags: u32) -> bool {
    if !DETAIL_LEVELS || (flags & DETAILED_BIT) == 0u {
        return false;
    }
    let detail = fetch_word(details, triangle);
    return select((detail & 0xffu) != 0u, detail != own_detail, detail >> 8u == own_detail >> 8u);
}

// Only the surface under a decal sees its back.
fn is_back_of_decal(triangle: u32, direction: vec3f) -> bool {
    let first = triangle_entry(3u * triangle);
    let to_second = bitcast<vec3f>(triangle_entry(3u * triangle + 1u).xyz) - bitcast<vec3f>(first.xyz);
    let to_third = bitcast<vec3f>(triangle_entry(3u * triangle + 2u).xyz) - bitcast<vec3f>(first.xyz);
    return (first.w & DECAL_BIT) != 0u && dot(cross(to_second, to_third), direction) > 0.0;
}

fn coverage_at(hit: Hit, material: u32, direction: vec3f) -> f32 {
    if !CUT_OUTS {
        return 1.0;
    }
    let triangle = select(hit.triangle, 0u, hit.triangle == NONE);
    if DECALS && is_back_of_decal(triangle, direction) {
        return 0.0;
    }
    let weights = vec3f(1.0 - hit.barycentrics.x - hit.barycentrics.y, hit.barycentrics);
    let stored = load_material(material);
    return coverage_of(stored, base_color_at(material, stored, triangle, weights, uv_sets_at(triangle, weights)).a);
}

fn stops_all_light(coverage: f32, material: u32) -> bool {
    return coverage == 1.0 && load_material(material).transmission == 0.0;
}
