// The background: the constant sky plus the lat-long environment. Its alpha is 0, which the light meter leaves out.

@group(1) @binding(0) var environment: texture_2d<f32>;
@group(1) @binding(1) var around: sampler;

@fragment
fn sky(point: ScreenPoint) -> @location(0) vec4f {
    let direction = normalize(frame.rays * vec3f(point.clip, 1.0));
    let x = select(direction.x, 1e-20, abs(direction.x) < 1e-20);
    let uv = vec2f(atan2(direction.z, x) / 6.2831853 + 0.5, acos(clamp(direction.y, -1.0, 1.0)) / 3.1415927);
    let radiance = frame.sky + frame.environment_gain * textureSampleLevel(environment, around, uv, 0.0).rgb;
    return vec4f(storable(radiance * frame.scale), 0.0);
}
