// glTF's material at a point, with its textures applied.

import package::base::math::tangent_frame;
import package::base::table::fetch;
import package::constants::{
    EMISSION_TEXTURES, GLOSSY, METALLIC_ROUGHNESS_TEXTURES, NORMAL_TEXTURES, SPECULAR_TEXTURES, TRANSLUCENT,
    TRANSMISSION_TEXTURES,
};
import package::trace::ray::MATERIAL_BITS;
import package::trace::records::{
    EMISSION_SLOT, METALLIC_ROUGHNESS_SLOT, NORMAL_SLOT, SPECULAR_COLOR_SLOT, SPECULAR_SLOT, TRANSMISSION_SLOT, TextureRef,
    load_material, texture_of,
};
import package::trace::surface::{Surface, interpolate_direction};
import package::trace::texture::{base_color_at, coverage_of, sample_texture, uv_sets_at};
import package::trace::world::attributes;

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

fn mapped_normal(surface: Surface, map: TextureRef, scale: f32, uv_sets: vec4f) -> vec3f {
    let tangents = fetch(attributes, 5u * surface.triangle + 4u);
    let tangent = interpolate_direction(tangents.xyz, surface.weights);
    let stored = sample_texture(map, uv_sets, false).xyz * 2.0 - 1.0;
    let local = vec3f(stored.xy * scale, max(stored.z, 0.01));
    return normalize(tangent_frame(surface.normal, tangent, bitcast<f32>(tangents.w)) * local);
}

fn resolve_material(surface: Surface) -> ResolvedMaterial {
    let m = surface.flags & MATERIAL_BITS;
    let stored = load_material(m);
    var material: ResolvedMaterial;
    material.emission = stored.emission;
    material.double_sided = stored.double_sided != 0u;
    material.normal = surface.normal;
    material.coverage = 1.0;
    if GLOSSY {
        material.dielectric_f0 = stored.dielectric_f0;
        material.specular = stored.specular;
        material.metallic = stored.metallic;
        material.roughness = stored.roughness;
    }
    if TRANSLUCENT {
        material.transmission = stored.transmission;
    }

    let uv_sets = uv_sets_at(surface.triangle, surface.weights);
    let color = base_color_at(m, stored, surface.triangle, surface.weights, uv_sets);
    if EMISSION_TEXTURES {
        material.emission *= sample_texture(texture_of(m, EMISSION_SLOT), uv_sets, true).rgb;
    }
    if METALLIC_ROUGHNESS_TEXTURES {
        let value = sample_texture(texture_of(m, METALLIC_ROUGHNESS_SLOT), uv_sets, false);
        material.roughness *= value.g;
        material.metallic *= value.b;
    }
    if SPECULAR_TEXTURES {
        material.specular *= sample_texture(texture_of(m, SPECULAR_SLOT), uv_sets, false).a;
        material.dielectric_f0 *= sample_texture(texture_of(m, SPECULAR_COLOR_SLOT), uv_sets, true).rgb;
    }
    if TRANSMISSION_TEXTURES {
        material.transmission *= sample_texture(texture_of(m, TRANSMISSION_SLOT), uv_sets, false).r;
    }
    if NORMAL_TEXTURES {
        let map = texture_of(m, NORMAL_SLOT);
        if map.size.x != 0u {
            material.normal = mapped_normal(surface, map, stored.normal_scale, uv_sets);
        }
    }

    if TRANSLUCENT {
        material.coverage = coverage_of(stored, color.a);
    }
    material.base_color = saturate(color.rgb);
    material.emission *= material.coverage;
    return material;
}

fn emission_towards(material: ResolvedMaterial, side: f32) -> vec3f {
    return select(vec3f(0.0), material.emission, side > 0.0 || material.double_sided);
}
