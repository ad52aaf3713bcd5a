// The background: the constant sky plus the lat-long environment. Its alpha is 0, which the light meter leaves out.

import package::base::math::lat_long_uv;
import package::view::frame::{frame, storable};
import package::view::screen::ScreenPoint;

@group(1) @binding(0) var environment: texture_2d<f32>;
@group(1) @binding(1) var around: sampler;

@fragment
fn sky(point: ScreenPoint) -> @location(0) vec4f {
    let direction = normalize(frame.rays * vec3f(point.clip, 1.0));
    let uv = lat_long_uv(direction);
    let radiance = frame.sky + frame.environment_gain * textureSampleLevel(environment, around, uv, 0.0).rgb;
    return vec4f(storable(radiance * frame.scale), 0.0);
}
