// One page's irradiance, laid flat and unfiltered.

import package::view::frame::frame;
import package::view::screen::ScreenPoint;

@group(1) @binding(0) var page: texture_2d_array<f32>;

@fragment
fn atlas(point: ScreenPoint) -> @location(0) vec4f {
    let uv = frame.atlas.xy * point.clip + frame.atlas.zw;
    if any(uv < vec2f(0.0)) || any(uv >= vec2f(1.0)) {
        return vec4f(0.0);
    }
    return textureLoad(page, vec2u(uv * vec2f(textureDimensions(page))), 0, 0);
}
