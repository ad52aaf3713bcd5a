// A triangle's textures and vertex colours at a point.
//
// `attributes` has five entries a triangle:
//   0, 1, 2: a corner's two UV sets
//   3: the three corners' colours, as RGBA8 square roots
//   4: their normal-map tangents, and the bitangent's sign

import package::base::table::{fetch, fetch_word};
import package::constants::{BASE_COLOR_TEXTURES, VERTEX_COLORS};
import package::trace::records::{BASE_COLOR_SLOT, Material, TextureRef, texture_of};
import package::trace::world::{attributes, pixels};

const WRAP_CLAMP = 1u;
const WRAP_MIRROR = 2u;

// The two texel columns or rows that a bilinear look-up at `low` reads.
fn wrap_texels(low: f32, size: f32, mode: u32) -> vec2u {
    let texels = vec2f(low, low + 1.0);
    let period = select(size, 2.0 * size, mode == WRAP_MIRROR);
    let tiled = texels - period * floor((texels + 0.5) / period);
    let wrapped = select(min(tiled, 2.0 * size - 1.0 - tiled), texels, mode == WRAP_CLAMP);
    return vec2u(clamp(wrapped, vec2f(0.0), vec2f(size - 1.0)));
}

fn linear_from_srgb(color: vec3f) -> vec3f {
    return select(pow((color + 0.055) / 1.055, vec3f(2.4)), color / 12.92, color <= vec3f(0.04045));
}

fn pixel_at(index: u32, srgb: bool) -> vec4f {
    let value = unpack4x8unorm(fetch_word(pixels, index));
    return select(value, vec4f(linear_from_srgb(value.rgb), value.a), srgb);
}

// White where there is no texture.
fn sample_texture(image: TextureRef, uv_sets: vec4f, srgb: bool) -> vec4f {
    if image.size.x == 0u {
        return vec4f(1.0);
    }
    let uv = vec3f(select(uv_sets.xy, uv_sets.zw, (image.flags & 32u) != 0u), 1.0);
    let size = vec2f(image.size);
    var place = vec2f(dot(image.u_from_uv, uv), dot(image.v_from_uv, uv)) * size;
    place = select(place - 0.5, floor(place), (image.flags & 16u) != 0u);
    let low = floor(place);
    let blend = saturate(place - low);
    let columns = wrap_texels(low.x, size.x, image.flags & 3u);
    let rows = image.first_pixel + wrap_texels(low.y, size.y, (image.flags >> 2u) & 3u) * image.size.x;
    let top = mix(pixel_at(rows.x + columns.x, srgb), pixel_at(rows.x + columns.y, srgb), blend.x);
    let bottom = mix(pixel_at(rows.y + columns.x, srgb), pixel_at(rows.y + columns.y, srgb), blend.x);
    return mix(top, bottom, blend.y);
}

fn uv_sets_at(triangle: u32, weights: vec3f) -> vec4f {
    let first = 5u * triangle;
    let a = bitcast<vec4f>(fetch(attributes, first));
    let b = bitcast<vec4f>(fetch(attributes, first + 1u));
    let c = bitcast<vec4f>(fetch(attributes, first + 2u));
    return mat3x4f(a, b, c) * weights;
}

fn vertex_color_at(triangle: u32, weights: vec3f) -> vec4f {
    let colors = fetch(attributes, 5u * triangle + 3u);
    let a = unpack4x8unorm(colors.x);
    let b = unpack4x8unorm(colors.y);
    let c = unpack4x8unorm(colors.z);
    return mat3x4f(a * a, b * b, c * c) * weights;
}

fn base_color_at(index: u32, material: Material, triangle: u32, weights: vec3f, uv_sets: vec4f) -> vec4f {
    var color = material.base_color;
    if VERTEX_COLORS {
        color *= vertex_color_at(triangle, weights);
    }
    if BASE_COLOR_TEXTURES {
        color *= sample_texture(texture_of(index, BASE_COLOR_SLOT), uv_sets, true);
    }
    return color;
}

// The share of light that meets the surface at all.
fn coverage_of(material: Material, stored_alpha: f32) -> f32 {
    let cutoff = material.alpha_cutoff;
    // Interpolating between alphas of 1 need not give exactly 1.
    let alpha = saturate(stored_alpha * 1.000001);
    return select(f32(alpha >= cutoff), alpha, cutoff < 0.0);
}
