// glTF's material at a point, with its textures applied.
//
// `attributes` has five entries a triangle:
//   0, 1, 2: a corner's two UV sets
//   3: the three corners' colours, as RGBA8 square roots
//   4: their normal-map tangents, and the bitangent's sign

import package::base::math::tangent_frame;
import package::base::table::{fetch, fetch_word};
import package::constants::{
    BASE_COLOR_TEXTURES, EMISSION_TEXTURES, GLOSSY, METALLIC_ROUGHNESS_TEXTURES, NORMAL_TEXTURES, TRANSLUCENT,
    TRANSMISSION_TEXTURES, VERTEX_COLORS,
};
import package::trace::surface::{MATERIAL_BITS, Surface, interpolate_direction};
import package::trace::world::{TextureRef, attributes, materials, pixels};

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

struct ResolvedMaterial {
    base_color: vec3f,
    // The share of light that meets the surface at all: glTF's alpha.
    coverage: f32,
    // Towards the front, and towards the back too if `double_sided`. Coverage is applied.
    emission: vec3f,
    double_sided: bool,
    dielectric_f0: vec3f,
    specular: f32,
    metallic: f32,
    roughness: f32,
    transmission: f32,
    // The front side's normal with the normal map applied.
    normal: vec3f,
}

fn uv_sets_at(surface: Surface) -> vec4f {
    let first = 5u * surface.triangle;
    let a = bitcast<vec4f>(fetch(attributes, first));
    let b = bitcast<vec4f>(fetch(attributes, first + 1u));
    let c = bitcast<vec4f>(fetch(attributes, first + 2u));
    return mat3x4f(a, b, c) * surface.weights;
}

fn vertex_color_at(surface: Surface) -> vec4f {
    let colors = fetch(attributes, 5u * surface.triangle + 3u);
    let a = unpack4x8unorm(colors.x);
    let b = unpack4x8unorm(colors.y);
    let c = unpack4x8unorm(colors.z);
    return mat3x4f(a * a, b * b, c * c) * surface.weights;
}

fn mapped_normal(surface: Surface, index: u32, uv_sets: vec4f) -> vec3f {
    let tangents = fetch(attributes, 5u * surface.triangle + 4u);
    let tangent = interpolate_direction(tangents.xyz, surface.weights);
    let stored = sample_texture(materials[index].normal_texture, uv_sets, false).xyz * 2.0 - 1.0;
    let local = vec3f(stored.xy * materials[index].normal_scale, max(stored.z, 0.01));
    return normalize(tangent_frame(surface.normal, tangent, bitcast<f32>(tangents.w)) * local);
}

fn resolve_material(surface: Surface) -> ResolvedMaterial {
    let m = surface.flags & MATERIAL_BITS;
    var color = materials[m].base_color;
    var material: ResolvedMaterial;
    material.emission = materials[m].emission;
    material.double_sided = materials[m].double_sided != 0u;
    material.normal = surface.normal;
    material.coverage = 1.0;
    if GLOSSY {
        material.dielectric_f0 = materials[m].dielectric_f0;
        material.specular = materials[m].specular;
        material.metallic = materials[m].metallic;
        material.roughness = materials[m].roughness;
    }
    if TRANSLUCENT {
        material.transmission = materials[m].transmission;
    }

    if VERTEX_COLORS {
        color *= vertex_color_at(surface);
    }
    let uv_sets = uv_sets_at(surface);
    if BASE_COLOR_TEXTURES {
        color *= sample_texture(materials[m].base_color_texture, uv_sets, true);
    }
    if EMISSION_TEXTURES {
        material.emission *= sample_texture(materials[m].emission_texture, uv_sets, true).rgb;
    }
    if METALLIC_ROUGHNESS_TEXTURES {
        let value = sample_texture(materials[m].metallic_roughness_texture, uv_sets, false);
        material.roughness *= value.g;
        material.metallic *= value.b;
    }
    if TRANSMISSION_TEXTURES {
        material.transmission *= sample_texture(materials[m].transmission_texture, uv_sets, false).r;
    }
    if NORMAL_TEXTURES && materials[m].normal_texture.size.x != 0u {
        material.normal = mapped_normal(surface, m, uv_sets);
    }

    if TRANSLUCENT {
        let cutoff = materials[m].alpha_cutoff;
        // Interpolating between alphas of 1 need not give exactly 1.
        let alpha = saturate(color.a * 1.000001);
        material.coverage = select(f32(alpha >= cutoff), alpha, cutoff < 0.0);
    }
    material.base_color = saturate(color.rgb);
    material.emission *= material.coverage;
    return material;
}

fn emission_towards(material: ResolvedMaterial, side: f32) -> vec3f {
    return select(vec3f(0.0), material.emission, side > 0.0 || material.double_sided);
}
