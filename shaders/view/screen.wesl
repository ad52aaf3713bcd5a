// One triangle that covers the viewport, at the far plane.

struct ScreenPoint {
    @builtin(position) position: vec4f,
    @location(0) clip: vec2f,
}

@vertex
fn cover_screen(@builtin(vertex_index) index: u32) -> ScreenPoint {
    let clip = vec2f(vec2u(index & 1u, index >> 1u)) * 4.0 - 1.0;
    return ScreenPoint(vec4f(clip, 0.0, 1.0), clip);
}
