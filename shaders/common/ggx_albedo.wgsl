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
