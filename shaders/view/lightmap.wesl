// Reads a page and shades from it. The host writes `gather_coefficients`, with one call for each lobe of the basis,
// so that the compiler sees the lobes as constants.

import package::constants::{FIRST_COEFFICIENT_SLICE, gather_coefficients};
import package::shading::{
    DiffuseKernel, SpecularKernel, diffuse_kernel, flat_radiance, sg_diffuse_weight, sg_specular_weight,
    sh_diffuse_weights, sh_specular_weights, specular_kernel,
};
import package::view::frame::bilinear;

@group(1) @binding(0) var page: texture_2d_array<f32>;

fn page_slice(uv: vec2f, slice: u32) -> vec4f {
    return textureSampleLevel(page, bilinear, uv, slice, 0.0);
}

struct Gathering {
    uv: vec2f,
    diffuse: DiffuseKernel,
    specular: SpecularKernel,
    irradiance: vec3f,
    radiance: vec3f,
}

fn add_coefficient(light: ptr<function, Gathering>, index: u32, diffuse_weight: f32, specular_weight: f32) {
    let coefficient = page_slice((*light).uv, FIRST_COEFFICIENT_SLICE + index).rgb;
    (*light).irradiance += coefficient * diffuse_weight;
    (*light).radiance += coefficient * specular_weight;
}

fn add_lobe(light: ptr<function, Gathering>, index: u32, axis: vec3f, sharpness: f32) {
    let diffuse = sg_diffuse_weight((*light).diffuse, axis, sharpness);
    add_coefficient(light, index, diffuse, sg_specular_weight((*light).specular, axis, sharpness));
}

fn add_harmonics(light: ptr<function, Gathering>, count: u32) {
    var diffuse = sh_diffuse_weights((*light).diffuse);
    var specular = sh_specular_weights((*light).specular);
    for (var i = 0u; i < count; i++) {
        add_coefficient(light, i, diffuse[i / 3u][i % 3u], specular[i / 3u][i % 3u]);
    }
}

fn add_flat(light: ptr<function, Gathering>) {
    (*light).radiance = flat_radiance((*light).irradiance);
}

// `normal` and `view` are in the lightmap's frame.
fn gather(uv: vec2f, normal: vec3f, view: vec3f, roughness: f32) -> Gathering {
    let specular = specular_kernel(normal, view, roughness);
    var light = Gathering(uv, diffuse_kernel(normal), specular, page_slice(uv, 0u).rgb, vec3f(0.0));
    gather_coefficients(&light);
    return light;
}
