// Materials, lights and clusters of lights. Their tables hold them as a buffer would, but a software driver reads a
// buffer one word and one lane at a time. A compiler drops the entries that a caller does not use.

import package::base::table::fetch;
import package::trace::world::{light_clusters, lights, materials};

struct TextureRef {
    u_from_uv: vec3f,
    first_pixel: u32,
    v_from_uv: vec3f,
    // Bits 0-1 and 2-3: wrapping along u and v. Bit 4: nearest. Bit 5: the second UV set.
    flags: u32,
    // Zero if there is no texture.
    size: vec2u,
}

struct Material {
    base_color: vec4f,
    emission: vec3f,
    double_sided: u32,
    dielectric_f0: vec3f,
    specular: f32,
    metallic: f32,
    roughness: f32,
    transmission: f32,
    normal_scale: f32,
    // 0 for an opaque material, the cut-off for a masked one, negative for a blended one.
    alpha_cutoff: f32,
}

// A material has five entries of its own, and then three for each of these.
const BASE_COLOR_SLOT = 0u;
const METALLIC_ROUGHNESS_SLOT = 1u;
const EMISSION_SLOT = 2u;
const NORMAL_SLOT = 3u;
const TRANSMISSION_SLOT = 4u;
const SPECULAR_SLOT = 5u;
const SPECULAR_COLOR_SLOT = 6u;
const MATERIAL_ENTRIES = 26u;

struct Light {
    // For a triangle, the piece of it that shines: its first corner's barycentrics, and its scale.
    position: vec3f,
    // NONE for a punctual light.
    triangle: u32,
    direction: vec3f,
    // Metres; for a directional light, 1 − cos of its half-angle.
    radius: f32,
    intensity: vec3f,
    inverse_range: f32,
    // A spot's falloff is saturate(cos θ · scale + offset)².
    cone_scale: f32,
    cone_offset: f32,
    // Bit 0 is clear if the engine draws this light's direct part itself. Above that, its index in `luminaires`.
    traits: u32,
    // A key light's channel in the top half and its index among them in the bottom one. Else NONE.
    key: u32,
}

// A bound on some lights: where they are, which way they face and how bright they are.
struct LightCluster {
    center: vec3f,
    radius: f32,
    power: f32,
    axis: u32,
    // Two signed 16-bit cosines: of the normals' spread about the axis, and of the emission's about each normal.
    cosines: u32,
    // For several lights, the index of the first one in the right half.
    split: u32,
}

fn floats(words: vec4u) -> vec4f {
    return bitcast<vec4f>(words);
}

fn texture_of(material: u32, slot: u32) -> TextureRef {
    let first = MATERIAL_ENTRIES * material + 5u + 3u * slot;
    let u = fetch(materials, first);
    let v = fetch(materials, first + 1u);
    return TextureRef(floats(u).xyz, u.w, floats(v).xyz, v.w, fetch(materials, first + 2u).xy);
}

fn load_material(index: u32) -> Material {
    let first = MATERIAL_ENTRIES * index;
    let emission = fetch(materials, first + 1u);
    let gloss = floats(fetch(materials, first + 2u));
    let factors = floats(fetch(materials, first + 3u));
    return Material(
        floats(fetch(materials, first)),
        floats(emission).xyz, emission.w,
        gloss.xyz, gloss.w,
        factors.x, factors.y, factors.z, factors.w,
        floats(fetch(materials, first + 4u)).x,
    );
}

fn load_light(index: u32) -> Light {
    let place = fetch(lights, 4u * index);
    let aim = floats(fetch(lights, 4u * index + 1u));
    let power = floats(fetch(lights, 4u * index + 2u));
    let rest = fetch(lights, 4u * index + 3u);
    return Light(floats(place).xyz, place.w, aim.xyz, aim.w, power.xyz, power.w, floats(rest).x, floats(rest).y, rest.z, rest.w);
}

// The halves of the lights split at index s are clusters 2s and 2s + 1. Cluster 0 holds all.
fn load_cluster(index: u32) -> LightCluster {
    let bounds = floats(fetch(light_clusters, 2u * index));
    let rest = fetch(light_clusters, 2u * index + 1u);
    return LightCluster(bounds.xyz, bounds.w, floats(rest).x, rest.y, rest.z, rest.w);
}
