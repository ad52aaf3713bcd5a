// Reads a page and shades from it. The host writes `gather_coefficients`, with one call for each lobe of the basis,
// so that the compiler sees the lobes as constants.

import package::base::math::normalize_or;
import package::constants::gather_coefficients;
import package::shading::{
    DiffuseKernel, SpecularKernel, diffuse_kernel, flat_radiance, sg_diffuse_weight, sg_specular_weight,
    sh_diffuse_weights, sh_specular_weights, specular_kernel, wide_kernel,
};
import package::view::frame::{bilinear, frame};

@group(1) @binding(0) var page: texture_2d_array<f32>;

fn page_slice(uv: vec2f, slice: u32) -> vec4f {
    return textureSampleLevel(page, bilinear, uv, slice, 0.0);
}

struct Gathering {
    uv: vec2f,
    diffuse: DiffuseKernel,
    specular: SpecularKernel,
    // What the reflection probes are scaled by.
    wide: SpecularKernel,
    irradiance: vec3f,
    radiance: vec3f,
    wide_radiance: vec3f,
}

// The weights are for irradiance, radiance and wide radiance.
fn add_coefficient(light: ptr<function, Gathering>, index: u32, weights: vec3f) {
    let coefficient = page_slice((*light).uv, frame.base_slice + 1u + index).rgb;
    (*light).irradiance += coefficient * weights.x;
    (*light).radiance += coefficient * weights.y;
    (*light).wide_radiance += coefficient * weights.z;
}

fn add_lobe(light: ptr<function, Gathering>, index: u32, axis: vec3f, sharpness: f32) {
    let diffuse = sg_diffuse_weight((*light).diffuse, axis, sharpness);
    let specular = sg_specular_weight((*light).specular, axis, sharpness);
    add_coefficient(light, index, vec3f(diffuse, specular, sg_specular_weight((*light).wide, axis, sharpness)));
}

fn add_harmonics(light: ptr<function, Gathering>, count: u32) {
    var diffuse = sh_diffuse_weights((*light).diffuse);
    var specular = sh_specular_weights((*light).specular);
    var wide = sh_specular_weights((*light).wide);
    for (var i = 0u; i < count; i++) {
        add_coefficient(light, i, vec3f(diffuse[i / 3u][i % 3u], specular[i / 3u][i % 3u], wide[i / 3u][i % 3u]));
    }
}

fn add_flat(light: ptr<function, Gathering>) {
    (*light).radiance = flat_radiance((*light).irradiance);
}

// `normal` and `view` are in the lightmap's frame.
fn gather(uv: vec2f, normal: vec3f, view: vec3f, roughness: f32) -> Gathering {
    let specular = specular_kernel(normal, view, roughness);
    let irradiance = page_slice(uv, frame.base_slice).rgb;
    var light = Gathering(uv, diffuse_kernel(normal), specular, wide_kernel(specular), irradiance, vec3f(0.0), vec3f(0.0));
    gather_coefficients(&light);
    return light;
}

// The reflection of the one lobe into which the resolve pass merged all light. Its colour is at `frame.slice`.
fn merged_lobe_radiance(uv: vec2f, specular: SpecularKernel) -> vec3f {
    let lobe = page_slice(uv, frame.slice + 1u);
    return page_slice(uv, frame.slice).rgb * sg_specular_weight(specular, normalize_or(lobe.xyz, vec3f(0.0, 0.0, 1.0)), lobe.w);
}
