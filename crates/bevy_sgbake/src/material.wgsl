// The fragment shader of BakedMaterial. The plugin appends sgbake's shading.wgsl and ggx_albedo.wgsl.

#import bevy_pbr::{
    forward_io::{FragmentOutput, VertexOutput},
    mesh_bindings::mesh,
    mesh_view_bindings,
    pbr_fragment::pbr_input_from_standard_material,
    pbr_functions,
    pbr_types,
}

struct Constants {
    // The light goes with the scene's root.
    bake_from_world: mat4x4f,
    // The axis and the sharpness of each spherical Gaussian.
    lobes: array<vec4f, 12>,
    biases: array<vec4f, 3>,
    // Of the irradiance, the lobes and the reflections.
    scales: vec3f,
    lobe_count: u32,
    is_harmonic: u32,
    key_light_count: u32,
    channel_count: u32,
    probe_count: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> baked: Constants;
@group(#{MATERIAL_BIND_GROUP}) @binding(101) var irradiance_page: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(102) var page_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(103) var tangent_page: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(104) var lobe_pages: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(105) var key_shadows: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(106) var reflection_image: texture_2d<f32>;
// Four texels for each key light, then three for each reflection probe.
@group(#{MATERIAL_BIND_GROUP}) @binding(107) var table: texture_2d<f32>;

struct BakedPoint {
    uv: vec2f,
    // In the space of the bake, on the front side.
    position: vec3f,
    frame: mat3x3f,
    // In the lightmap's frame.
    normal: vec3f,
    view: vec3f,
    roughness: f32,
}

struct BakedLight {
    irradiance: vec3f,
    radiance: vec3f,
    highlight: vec3f,
}

fn table_row(row: u32) -> vec4f {
    return textureLoad(table, vec2u(row, 0u), 0);
}

fn reflection_probe(index: f32) -> ReflectionProbe {
    let row = 4u * baked.key_light_count + 3u * u32(index);
    let a = table_row(row);
    let b = table_row(row + 1u);
    let c = table_row(row + 2u);
    return ReflectionProbe(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w);
}

fn light_of_probes(point: ReflectingPoint) -> ProbeLight {
    var choice: ProbeChoice;
    for (var index = 0.0; index < f32(baked.probe_count); index += 1.0) {
        choice = consider_probe(choice, index, reflection_probe(index), point.position, point.frame[2]);
    }
    let shares = vec2f(1.0, second_probe_share(choice));
    var light: ProbeLight;
    for (var rank = 0; rank < 1 + i32(shares.y > 0.0); rank++) {
        let index = choice.indices[rank];
        let own = probe_light(reflection_image, page_sampler, index, reflection_probe(index), point);
        light = mix_probes(light, own, shares[rank]);
    }
    return ProbeLight(light.sharp * baked.scales.z, light.wide * baked.scales.z);
}

fn base_light(point: BakedPoint) -> BakedLight {
    let lightmap = textureSampleLevel(irradiance_page, page_sampler, point.uv, 0.0).rgb * baked.scales.x;
    let diffuse = diffuse_kernel(point.normal);
    let specular = specular_kernel(point.normal, point.view, point.roughness);
    let wide = wide_kernel(specular);
    var harmonics: array<mat3x3f, 3>;
    if baked.is_harmonic != 0u {
        harmonics = array(sh_diffuse_weights(diffuse), sh_specular_weights(specular), sh_specular_weights(wide));
    }
    // The irradiance, and the radiance under each of the two kernels.
    var sums = mat3x3f(lightmap, vec3f(0.0), vec3f(0.0));
    for (var index = 0u; index < baked.lobe_count; index++) {
        let stored = textureSampleLevel(lobe_pages, page_sampler, point.uv, index, 0.0).rgb;
        let amplitude = stored * baked.scales.y - baked.biases[index / 4u][index % 4u] * lightmap;
        var weights: vec3f;
        if baked.is_harmonic != 0u {
            for (var kernel = 0; kernel < 3; kernel++) {
                weights[kernel] = harmonics[kernel][index / 3u][index % 3u];
            }
        } else {
            let lobe = baked.lobes[index];
            weights.x = sg_diffuse_weight(diffuse, lobe.xyz, lobe.w);
            weights.y = sg_specular_weight(specular, lobe.xyz, lobe.w);
            weights.z = sg_specular_weight(wide, lobe.xyz, lobe.w);
        }
        sums += mat3x3f(amplitude * weights.x, amplitude * weights.y, amplitude * weights.z);
    }
    var radiance = lift_ringing(sums[1], sums[0]);
    if baked.probe_count > 0u && point.roughness < ROUGHEST_REFLECTION {
        let light = light_of_probes(ReflectingPoint(point.position, point.frame, specular, wide));
        radiance = probe_reflection(light, radiance, lift_ringing(sums[2], sums[0]), point.roughness);
    }
    return BakedLight(max(sums[0], vec3f(0.0)), radiance, vec3f(0.0));
}

fn baked_light(point: BakedPoint, top: Gloss) -> BakedLight {
    var light = base_light(point);
    let texel = vec2u(min(point.uv, vec2f(0.99999)) * vec2f(textureDimensions(key_shadows)));
    for (var channel = 0u; channel < baked.channel_count; channel++) {
        var row = 4u * channel;
        if baked.key_light_count > baked.channel_count {
            row = 4u * u32(textureLoad(key_shadows, texel, (baked.channel_count + 1u) / 2u + channel / 4u, 0)[channel % 4u]);
        }
        let a = table_row(row);
        let b = table_row(row + 1u);
        let c = table_row(row + 2u);
        let d = table_row(row + 3u);
        let pair = textureSampleLevel(key_shadows, page_sampler, point.uv, channel / 2u, 0.0);
        let visibility = select(pair.zw, pair.xy, channel % 2u == 0u);
        var key = key_light_at(KeyLight(a.xyz, a.w, b.xyz, b.w, c.xyz, c.w, d.xy), point.position, visibility);
        key.towards = key.towards * point.frame;
        light.irradiance += key_light_irradiance(key, point.normal);
        // d.z is 0 if Bevy draws this highlight.
        light.highlight += d.z * key_light_highlight(key, point.normal, point.view, point.roughness, top.f0, top.f90);
    }
    return light;
}

#ifdef LIGHTMAP
fn baked_point(in: VertexOutput, pbr: pbr_types::PbrInput) -> BakedPoint {
    let corners = mesh[in.instance_index].lightmap_uv_rect;
    let uv = mix(unpack2x16unorm(corners.x), unpack2x16unorm(corners.y), in.uv_b);
    let turn = mat3x3f(baked.bake_from_world[0].xyz, baked.bake_from_world[1].xyz, baked.bake_from_world[2].xyz);
    let front = normalize(turn * in.world_normal);
    let tangent = 2.0 * textureSampleLevel(tangent_page, page_sampler, uv, 0.0) - 1.0;
    let along = normalize(tangent.xyz - front * dot(front, tangent.xyz) + 1e-6);
    let frame = mat3x3f(along, cross(front, along) * select(1.0, -1.0, tangent.w < 0.0), front);
    // The back of a sheet gets its front's light, mirrored.
    let normal = normalize(turn * pbr.N) * frame;
    let side = vec3f(1.0, 1.0, select(1.0, -1.0, normal.z < 0.0));
    let position = (baked.bake_from_world * in.world_position).xyz;
    return BakedPoint(uv, position, frame, normal * side, normalize(turn * pbr.V) * frame * side, pbr.material.perceptual_roughness);
}
#endif

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> FragmentOutput {
#ifdef VISIBILITY_RANGE_DITHER
    pbr_functions::visibility_range_dither(in.position, in.visibility_range_dither);
#endif
    var pbr = pbr_input_from_standard_material(in, is_front);
    pbr.material.base_color = pbr_functions::alpha_discard(pbr.material, pbr.material.base_color);
    var reflected = vec3f(0.0);
#ifdef LIGHTMAP
    let point = baked_point(in, pbr);
    let material = pbr.material;
    // Bevy keeps glTF's specular factor as twice the reflectance.
    let strength = clamp(2.0 * max(material.reflectance.r, max(material.reflectance.g, material.reflectance.b)), 1e-4, 1.0);
    let reflectance = material.reflectance / strength;
    let cosine = clamp(dot(point.normal, point.view), 1e-3, 1.0);
    let alpha = point.roughness * point.roughness;
    let top = gloss(material.base_color.rgb, material.metallic, 0.16 * reflectance * reflectance, strength, cosine, alpha);
    let light = baked_light(point, top);
    pbr.lightmap_light = light.irradiance * (top.let_through / (SHADING_PI * max(1.0 - material.metallic, 1e-4)));
    reflected = top.albedo * light.radiance + light.highlight;
    // Bevy's environment maps are for what has no lightmap.
    pbr.specular_occlusion = 0.0;
#endif
    let color = pbr_functions::apply_pbr_lighting(pbr) + vec4f(reflected * mesh_view_bindings::view.exposure, 0.0);
    return FragmentOutput(pbr_functions::main_pass_post_lighting_processing(pbr, color));
}
