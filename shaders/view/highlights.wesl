// The key lights and the reflection probes, as an engine reads them. Positions are from the scene's centre.

import package::constants::{MOST_KEY_LIGHTS, MOST_REFLECTION_PROBES};
import package::shading::{
    KeyLight, ProbeChoice, ProbeLight, ReflectingPoint, ReflectionProbe, SpecularKernel, consider_probe, key_light_at,
    key_light_highlight, key_light_irradiance, mix_probes, probe_light, second_probe_share,
};
import package::view::frame::{bilinear, frame};
import package::view::lightmap::{page, page_slice};

struct HighlightTable {
    key_lights: array<KeyLight, MOST_KEY_LIGHTS>,
    probes: array<ReflectionProbe, MOST_REFLECTION_PROBES>,
}

@group(3) @binding(0) var<uniform> highlights: HighlightTable;
@group(3) @binding(1) var reflections: texture_2d<f32>;

// A point and its shading directions in the world.
struct ShadingPoint {
    uv: vec2f,
    position: vec3f,
    // Rotates the lightmap's frame to the world.
    basis: mat3x3f,
    normal: vec3f,
    view: vec3f,
    roughness: f32,
}

struct KeyLighting {
    irradiance: vec3f,
    highlight: vec3f,
}

fn gather_key_lights(point: ShadingPoint, f0: vec3f, f90: vec3f) -> KeyLighting {
    var lighting: KeyLighting;
    let texel = min(vec2u(point.uv * vec2f(textureDimensions(page))), textureDimensions(page) - 1u);
    for (var channel = 0u; channel < frame.key_channels; channel++) {
        let pair = page_slice(point.uv, frame.visibility_slice + channel / 2u);
        var index = channel;
        if frame.choice_slice != 0u {
            index = u32(textureLoad(page, texel, frame.choice_slice + channel / 4u, 0)[channel % 4u]);
        }
        let visibility = select(pair.xy, pair.zw, channel % 2u == 1u);
        var key = key_light_at(highlights.key_lights[index], point.position, visibility);
        key.irradiance *= frame.scale;
        lighting.irradiance += key_light_irradiance(key, point.normal);
        lighting.highlight += key_light_highlight(key, point.normal, point.view, point.roughness, f0, f90);
    }
    return lighting;
}

// What the one or two probes that serve a point show there.
fn gather_probes(point: ShadingPoint, specular: SpecularKernel, wide: SpecularKernel) -> ProbeLight {
    var choice: ProbeChoice;
    for (var index = 0u; index < frame.probe_count; index++) {
        choice = consider_probe(choice, f32(index), highlights.probes[index], point.position, point.basis[2]);
    }
    let share = second_probe_share(choice);
    let reflecting = ReflectingPoint(point.position, point.basis, specular, wide);
    var light: ProbeLight;
    for (var rank = 0u; rank < 1u + u32(share > 0.0); rank++) {
        let index = choice.indices[rank];
        let own = probe_light(reflections, bilinear, index, highlights.probes[u32(index)], reflecting);
        light = mix_probes(light, own, select(1.0, share, rank == 1u));
    }
    return light;
}
