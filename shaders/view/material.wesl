// glTF's material at a point, shared out between its layers as the path tracer does it.

import package::base::ggx_albedo::gloss;
import package::base::math::{normalize_or, tangent_frame};
import package::constants::SPECULAR_TEXTURES;
import package::view::vertex::{Point, vertex_color};

struct TextureRef {
    u_from_uv: vec3f,
    present: u32,
    v_from_uv: vec3f,
    second_set: u32,
}

struct Material {
    base_color: vec4f,
    emission: vec3f,
    metallic: f32,
    dielectric_f0: vec3f,
    roughness: f32,
    specular: f32,
    transmission: f32,
    // Negative for blending.
    alpha_cutoff: f32,
    double_sided: u32,
    base_color_map: TextureRef,
    metallic_roughness_map: TextureRef,
    emission_map: TextureRef,
    normal_map: TextureRef,
    transmission_map: TextureRef,
    specular_map: TextureRef,
    specular_color_map: TextureRef,
}

@group(2) @binding(0) var<uniform> material: Material;
@group(2) @binding(1) var base_color_image: texture_2d<f32>;
@group(2) @binding(2) var base_color_sampler: sampler;
@group(2) @binding(3) var metallic_roughness_image: texture_2d<f32>;
@group(2) @binding(4) var metallic_roughness_sampler: sampler;
@group(2) @binding(5) var emission_image: texture_2d<f32>;
@group(2) @binding(6) var emission_sampler: sampler;
// Alpha is the roughness of the bumps that a mip level has averaged away.
@group(2) @binding(7) var normal_image: texture_2d<f32>;
@group(2) @binding(8) var normal_sampler: sampler;
@group(2) @binding(9) var transmission_image: texture_2d<f32>;
@group(2) @binding(10) var transmission_sampler: sampler;
@group(2) @binding(11) var specular_image: texture_2d<f32>;
@group(2) @binding(12) var specular_sampler: sampler;
@group(2) @binding(13) var specular_color_image: texture_2d<f32>;
@group(2) @binding(14) var specular_color_sampler: sampler;

fn uv_of(map: TextureRef, point: Point) -> vec2f {
    return select(point.uv_sets.xy, point.uv_sets.zw, map.second_set != 0u);
}

// White where there is no texture.
fn read_map(map: TextureRef, image: texture_2d<f32>, filtering: sampler, point: Point) -> vec4f {
    if map.present == 0u {
        return vec4f(1.0);
    }
    let uv = vec3f(uv_of(map, point), 1.0);
    return textureSample(image, filtering, vec2f(dot(map.u_from_uv, uv), dot(map.v_from_uv, uv)));
}

// The base colour, and the share of light that meets the surface at all.
fn base_color_at(point: Point) -> vec4f {
    let texel = read_map(material.base_color_map, base_color_image, base_color_sampler, point);
    let color = saturate(material.base_color * vertex_color(point) * texel);
    // Interpolating between alphas of 1 need not give exactly 1.
    let alpha = min(color.a * 1.000001, 1.0);
    return vec4f(color.rgb, select(f32(alpha >= material.alpha_cutoff), alpha, material.alpha_cutoff < 0.0));
}

fn frame_of(normal: vec3f, tangent: vec4f) -> mat3x3f {
    return tangent_frame(normal, tangent.xyz, select(1.0, -1.0, tangent.w < 0.0));
}

// The mesh's tangent, or else ∂position/∂u. A normal map's +Y is up in the image, which is −v.
fn normal_map_tangent(point: Point, normal: vec3f) -> vec4f {
    let uv = uv_of(material.normal_map, point);
    let steps = mat2x3f(dpdx(point.position), dpdy(point.position));
    let across = dpdx(uv);
    let down = dpdy(uv);
    let orientation = sign(across.x * down.y - across.y * down.x);
    let along_u = normalize_or(steps * vec2f(down.y, -across.y) * orientation, vec3f(0.0));
    let along_v = steps * vec2f(-down.x, across.x) * orientation;
    return select(point.tangent, vec4f(along_u, -dot(cross(normal, along_u), along_v)), point.tangent.w == 0.0);
}

struct ResolvedMaterial {
    base_color: vec3f,
    coverage: f32,
    emission: vec3f,
    metallic: f32,
    roughness: f32,
    transmission: f32,
    specular: f32,
    dielectric_f0: vec3f,
    // On the front side, with the normal map applied.
    normal: vec3f,
}

fn resolve_material(point: Point, normal: vec3f) -> ResolvedMaterial {
    let color = base_color_at(point);
    let packed = read_map(material.metallic_roughness_map, metallic_roughness_image, metallic_roughness_sampler, point);
    var resolved = ResolvedMaterial(
        color.rgb,
        color.a,
        material.emission * read_map(material.emission_map, emission_image, emission_sampler, point).rgb * color.a,
        material.metallic * packed.b,
        material.roughness * packed.g,
        material.transmission * read_map(material.transmission_map, transmission_image, transmission_sampler, point).r,
        material.specular,
        material.dielectric_f0,
        normal,
    );
    if SPECULAR_TEXTURES {
        resolved.specular *= read_map(material.specular_map, specular_image, specular_sampler, point).a;
        let tint = read_map(material.specular_color_map, specular_color_image, specular_color_sampler, point);
        resolved.dielectric_f0 *= tint.rgb;
    }
    if material.normal_map.present != 0u {
        let texel = read_map(material.normal_map, normal_image, normal_sampler, point);
        let local = vec3f((texel.xy * 255.0 - 128.0) / 127.0, max(texel.z, 0.01));
        resolved.normal = normalize(frame_of(normal, normal_map_tangent(point, normal)) * local);
        // α² adds up.
        let alphas = vec2f(resolved.roughness * resolved.roughness, texel.a * texel.a);
        resolved.roughness = min(sqrt(length(alphas)), 1.0);
    }
    return resolved;
}

struct Layers {
    diffuse_albedo: vec3f,
    specular_albedo: vec3f,
    // As in `Gloss`.
    f0: vec3f,
    f90: vec3f,
    // What goes straight on, through holes or through thin glass.
    passing: vec3f,
}

fn layers_of(resolved: ResolvedMaterial, cosine: f32) -> Layers {
    let alpha = resolved.roughness * resolved.roughness;
    let facing = clamp(cosine, 1e-3, 1.0);
    let top = gloss(resolved.base_color, resolved.metallic, resolved.dielectric_f0, resolved.specular, facing, alpha);
    let below = resolved.base_color * (resolved.coverage * top.let_through);
    return Layers(
        below * (1.0 - resolved.transmission),
        top.albedo * resolved.coverage,
        top.f0 * resolved.coverage,
        top.f90 * resolved.coverage,
        below * resolved.transmission + (1.0 - resolved.coverage),
    );
}
