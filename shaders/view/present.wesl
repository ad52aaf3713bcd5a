// Turns the picture and the ground truth into what is shown, or into plain numbers for a file or the light meter.

import package::constants::{STYLE_DIFFERENCE, STYLE_HEAT, STYLE_LIGHT};
import package::view::screen::ScreenPoint;
import package::view::tone::{srgb_from_linear, tone_map};

struct Presentation {
    // What the picture's texels are multiplied by to give the view's own units.
    gain: f32,
    exposure: f32,
    // Ground truth lies to the right of this, from 0 to 1.
    split: f32,
    tone_mapper: u32,
    // The values at the ends of the heat scale, as powers of two.
    heat_range: vec2f,
    style: u32,
    numbers: u32,
}

@group(0) @binding(0) var<uniform> presentation: Presentation;
@group(0) @binding(1) var picture: texture_2d<f32>;
@group(0) @binding(2) var truth: texture_2d<f32>;

const BACKDROP = vec3f(0.012);

fn nearest(image: texture_2d<f32>, uv: vec2f) -> vec4f {
    let size = textureDimensions(image);
    return textureLoad(image, min(vec2u(uv * vec2f(size)), size - 1u), 0);
}

// Dark blue through teal and yellow to red.
fn heat(value: f32) -> vec3f {
    let range = presentation.heat_range;
    let step = 3.0 * saturate((log2(max(value, 1e-30)) - range.x) / (range.y - range.x));
    let cool = mix(vec3f(0.01, 0.01, 0.2), vec3f(0.01, 0.35, 0.3), saturate(step));
    return mix(mix(cool, vec3f(0.9, 0.75, 0.03), saturate(step - 1.0)), vec3f(0.8, 0.02, 0.01), saturate(step - 2.0));
}

// Black where the two agree; full red where the lightmap gives twice the truth, and full blue where it gives half.
fn disagreement(lit: vec3f, traced: vec3f) -> vec3f {
    let luminance = vec3f(0.2126, 0.7152, 0.0722);
    let stops = log2(max(dot(lit, luminance), 1e-20)) - log2(max(dot(traced, luminance), 1e-20));
    return select(vec3f(0.05, 0.25, 1.0), vec3f(1.0, 0.1, 0.03), stops > 0.0) * min(stops * stops, 1.0);
}

@fragment
fn present(point: ScreenPoint) -> @location(0) vec4f {
    let uv = vec2f(0.5, -0.5) * point.clip + 0.5;
    let drawn = nearest(picture, uv) * vec4f(vec3f(presentation.gain), 1.0);
    let traced = nearest(truth, uv);
    var value = select(drawn, traced, uv.x > presentation.split);
    if presentation.style == STYLE_DIFFERENCE {
        value = vec4f(drawn.rgb - traced.rgb, drawn.a);
    }
    if presentation.numbers != 0u {
        return value;
    }
    var color: vec3f;
    switch presentation.style {
        case STYLE_LIGHT: { color = tone_map(value.rgb * presentation.exposure, presentation.tone_mapper); }
        case STYLE_HEAT: { color = mix(BACKDROP, heat(value.r / max(value.a, 0.01)), value.a); }
        case STYLE_DIFFERENCE: { color = disagreement(drawn.rgb, traced.rgb); }
        default: { color = value.rgb + BACKDROP * (1.0 - value.a); }
    }
    return vec4f(srgb_from_linear(color), 1.0);
}
