// The scene's surfaces, in each of the views. Alpha is 1 where the view has a value.

import package::base::math::normalize_or;
import package::constants::{
    VIEW_ALBEDO, VIEW_CLAY, VIEW_DIFFUSE, VIEW_ERROR, VIEW_IRRADIANCE, VIEW_KEY_LIGHTS, VIEW_LIT, VIEW_MERGED_LOBE,
    VIEW_NORMALS, VIEW_OCCLUSION, VIEW_REFLECTIONS, VIEW_SAMPLES, VIEW_SHADOW_MASK, VIEW_SPECULAR, VIEW_TEXELS,
};
import package::shading::{ROUGHEST_REFLECTION, SHADING_PI, flat_radiance, lift_ringing, probe_reflection};
import package::view::frame::{frame, storable};
import package::view::highlights::{ShadingPoint, gather_key_lights, gather_probes};
import package::view::lightmap::{gather, merged_lobe_radiance, page, page_slice};
import package::view::material::{
    Layers, ResolvedMaterial, base_color_at, frame_of, layers_of, material, resolve_material,
};
import package::view::vertex::{Point, ambient_at, lightmap_uv};

// The surface at a pixel. The back of a sheet is shaded as the mirror image of its front, whose light the lightmap holds.
struct Surface {
    front: bool,
    normal: vec3f,
    // Towards the eye, or its mirror image.
    view: vec3f,
    resolved: ResolvedMaterial,
}

fn is_front(point: Point, front_facing: bool) -> bool {
    return front_facing == (point.kind.x > 0.0);
}

fn surface_at(point: Point, front_facing: bool) -> Surface {
    let front = is_front(point, front_facing);
    let to_eye = select(normalize(-point.position), -frame.rays[2], frame.orthographic != 0u);
    let normal = normalize_or(point.normal, to_eye);
    let view = select(reflect(to_eye, normal), to_eye, front);
    var resolved = resolve_material(point, normal);
    // On the back, glTF reverses the whole mapped normal. This is the mirror image of that.
    resolved.normal = select(reflect(-resolved.normal, normal), resolved.normal, front);
    return Surface(front, normal, view, resolved);
}

fn is_hidden(front: bool, coverage: f32) -> bool {
    return coverage < 0.5 || !(front || material.double_sided != 0u);
}

// What a surface is lit by.
struct Lighting {
    irradiance: vec3f,
    // From the mirror direction, blurred by the roughness.
    radiance: vec3f,
    // The key lights', with the BRDF applied.
    highlight: vec3f,
}

fn baked_lighting(point: Point, surface: Surface, layers: Layers) -> Lighting {
    let basis = frame_of(surface.normal, point.lightmap_tangent);
    let is_mirror = frame.view == VIEW_REFLECTIONS;
    let normal = select(surface.resolved.normal, surface.normal, is_mirror);
    let roughness = select(surface.resolved.roughness, 0.0, is_mirror);
    let at = ShadingPoint(lightmap_uv(point), point.position + frame.eye, basis, normal, surface.view, roughness);

    let light = gather(at.uv, normal * basis, at.view * basis, roughness);
    var radiance = lift_ringing(light.radiance, light.irradiance);
    if frame.probe_count > 0u && roughness < ROUGHEST_REFLECTION {
        let wide_radiance = lift_ringing(light.wide_radiance, light.irradiance);
        radiance = probe_reflection(gather_probes(at, light.specular, light.wide), radiance, wide_radiance, roughness);
    }
    let keys = gather_key_lights(at, layers.f0, layers.f90);
    switch frame.view {
        case VIEW_KEY_LIGHTS: { return Lighting(keys.irradiance, vec3f(0.0), keys.highlight); }
        case VIEW_MERGED_LOBE: { return Lighting(vec3f(0.0), merged_lobe_radiance(at.uv, light.specular), vec3f(0.0)); }
        default: { return Lighting(max(light.irradiance, vec3f(0.0)) + keys.irradiance, radiance, keys.highlight); }
    }
}

fn shade(point: Point, surface: Surface) -> vec3f {
    let resolved = surface.resolved;
    let layers = layers_of(resolved, dot(resolved.normal, surface.view));
    let ambient = ambient_at(point) * f32(frame.view <= VIEW_SPECULAR);
    var lighting = Lighting(ambient, flat_radiance(ambient), vec3f(0.0));
    if point.kind.y != 0.0 {
        lighting = baked_lighting(point, surface, layers);
    }
    let diffuse = layers.diffuse_albedo * lighting.irradiance / SHADING_PI;
    let specular = layers.specular_albedo * lighting.radiance + lighting.highlight;
    let emits = frame.view == VIEW_LIT && (surface.front || material.double_sided != 0u);
    let emission = resolved.emission * (frame.scale * f32(emits));
    let color = diffuse * f32(frame.view != VIEW_SPECULAR) + specular * f32(frame.view != VIEW_DIFFUSE) + emission;
    return storable(select(color, lighting.radiance * resolved.coverage, frame.view == VIEW_REFLECTIONS));
}

// A chequer of texels: green at the scene's mean density, red at four times as dense, and blue at a quarter.
fn texel_grid(point: Point) -> vec3f {
    let place = lightmap_uv(point) * vec2f(textureDimensions(page));
    let steps = mat2x2f(dpdx(place), dpdy(place));
    let area = length(cross(dpdx(point.position), dpdy(point.position)));
    let density = frame.texel_size * sqrt(abs(determinant(steps)) / max(area, 1e-30));
    let excess = clamp(0.5 * log2(max(density, 1e-6)), -1.0, 1.0);
    let extreme = select(vec3f(0.08, 0.2, 0.85), vec3f(0.85, 0.12, 0.06), excess > 0.0);
    let color = mix(vec3f(0.25, 0.65, 0.25), extreme, abs(excess));
    // Box-filtered over the pixel, so that it fades out instead of flickering.
    let footprint = abs(steps[0]) + abs(steps[1]) + 1e-4;
    let before = abs(fract(0.5 * (place - 0.5 * footprint)) - 0.5);
    let after = abs(fract(0.5 * (place + 0.5 * footprint)) - 0.5);
    let waves = 2.0 * (before - after) / footprint;
    return color * (0.75 + 0.25 * waves.x * waves.y);
}

@fragment
fn mask_depth(point: Point, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    var coverage = 1.0;
    if material.alpha_cutoff != 0.0 {
        coverage = base_color_at(point).a;
    }
    if is_hidden(is_front(point, front_facing), coverage) {
        discard;
    }
    return vec4f(0.0);
}

@fragment
fn opaque(point: Point, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let surface = surface_at(point, front_facing);
    if is_hidden(surface.front, surface.resolved.coverage) {
        discard;
    }
    return vec4f(shade(point, surface), 1.0);
}

// Glass and blended surfaces take two draws: this multiplies what lies behind them, and `reflection` is then added.
@fragment
fn tint(point: Point, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let surface = surface_at(point, front_facing);
    return vec4f(layers_of(surface.resolved, dot(surface.normal, surface.view)).passing, 1.0);
}

@fragment
fn reflection(point: Point, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    return vec4f(shade(point, surface_at(point, front_facing)), 0.0);
}

@fragment
fn inspect(point: Point, @builtin(front_facing) front_facing: bool) -> @location(0) vec4f {
    let surface = surface_at(point, front_facing);
    let resolved = surface.resolved;
    let headlight = 0.5 + 0.5 * saturate(dot(resolved.normal, surface.view));
    let grid = texel_grid(point) * headlight;
    if is_hidden(surface.front, resolved.coverage) {
        discard;
    }
    let texel = page_slice(lightmap_uv(point), frame.slice);
    let lightmapped = point.kind.y;
    switch frame.view {
        case VIEW_CLAY: { return vec4f(resolved.base_color * 0.5 * headlight * headlight, 1.0); }
        case VIEW_ALBEDO: { return vec4f(resolved.base_color, 1.0); }
        case VIEW_NORMALS: { return vec4f(0.5 * resolved.normal + 0.5, 1.0); }
        case VIEW_TEXELS: { return vec4f(grid, 1.0) * lightmapped; }
        case VIEW_IRRADIANCE: { return vec4f(select(storable(ambient_at(point)), texel.rgb, lightmapped != 0.0), 1.0); }
        case VIEW_SAMPLES: { return vec4f(texel.rrr, 1.0) * lightmapped; }
        case VIEW_ERROR: { return vec4f(texel.ggg, 1.0) * lightmapped; }
        case VIEW_OCCLUSION: { return vec4f(texel.aaa, 1.0) * lightmapped; }
        case VIEW_SHADOW_MASK: { return vec4f(texel.rgb + 0.25 * texel.a, 1.0) * lightmapped; }
        default: { return vec4f(texel.rgb, 1.0) * lightmapped; }
    }
}
