// Directional albedo of the GGX lobe with height-correlated masking, for a view at `cosine` to the normal.
// x is the albedo with a Fresnel term of 1; y is the part of it weighted by Schlick's (1 − v·h)⁵.
// Rational fits to numerical integration, within 0.03 above a cosine of 0.1.
fn ggx_albedo(cosine: f32, alpha: f32) -> vec2f {
    let c = cosine;
    let a = alpha;
    let above = vec2f(0.0084, 0.009) + vec2f(0.0605, -0.0221) * c + vec2f(11.2651, 0.0134) * c * c
        + (vec2f(6.1258, 0.073) + vec2f(0.3117, -0.1532) * c + vec2f(6.8312, 0.0795) * c * c) * a
        + (vec2f(0.0246, -0.0462) + vec2f(6.1306, 0.091) * c + vec2f(-17.7727, -0.0404) * c * c) * a * a;
    let below = 0.01 + vec2f(11.3699, 0.1322) * c * c
        + (vec2f(6.4845, 0.1558) + vec2f(3.5934, 0.0) * c) * a
        + (vec2f(0.0, 1.3492) + vec2f(16.2702, 0.0) * c + vec2f(5.744, 3.2011) * c * c) * a * a;
    let albedo = clamp(above / below, vec2f(0.1, 0.0), vec2f(1.0));
    return vec2f(albedo.x, min(albedo.y, albedo.x));
}

// glTF's specular layer: a clear coat, a metal, or a mix of the two.
struct Gloss {
    // Schlick's Fresnel term at normal and at grazing incidence, both scaled for multiple scattering.
    f0: vec3f,
    f90: vec3f,
    albedo: vec3f,
    // The share of the light that reaches the layer below.
    let_through: f32,
}

// Coat and metal each get back their own multiple scattering, so that a white mix of them loses nothing either.
fn gloss(base_color: vec3f, metallic: f32, dielectric_f0: vec3f, specular: f32, cosine: f32, alpha: f32) -> Gloss {
    let albedo = ggx_albedo(cosine, alpha);
    let fresnel_weights = vec2f(albedo.x - albedo.y, albedo.y);
    let lost = 1.0 / albedo.x - 1.0;
    let coat_f0 = dielectric_f0 * specular;
    let strongest = max(coat_f0.r, max(coat_f0.g, coat_f0.b));
    let coat_gain = 1.0 + strongest * lost;
    let metal_gain = 1.0 + base_color * lost;
    let f0 = mix(coat_f0 * coat_gain, base_color * metal_gain, metallic);
    let f90 = mix(vec3f(specular * coat_gain), metal_gain, metallic);
    let coat = dot(vec2f(strongest, specular), fresnel_weights) * coat_gain;
    return Gloss(f0, f90, mat2x3f(f0, f90) * fresnel_weights, (1.0 - metallic) * max(1.0 - coat, 0.0));
}
