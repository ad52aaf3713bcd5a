// Lays one layer of the finished planes out on a page. Gutter texels repeat a covered neighbour.

struct Brush {
    // Multiplies the result, to bring it within a half float's range.
    scale: vec4f,
    // For each output channel, which of a texel's floats it takes, counted over all planes; or NONE, or ONE.
    sources: vec4u,
    size: vec2u,
    // The page texel at the target's top left.
    first: u32,
}

const ONE = 0xfffffffeu;

@group(0) @binding(0) var<uniform> brush: Brush;
@group(0) @binding(1) var canvas: Canvas;
@group(0) @binding(2) var planes: texture_storage_2d_array<rgba32uint, read>;
// The covered texel that each page texel shows, or NONE.
@group(0) @binding(3) var page_map: texture_2d<u32>;

fn channel(source: u32, texel: u32) -> f32 {
    let entry = textureLoad(planes, table_place(texel), select(source >> 2u, 0u, source >= ONE));
    return select(bitcast<f32>(entry[source & 3u]), f32(source == ONE), source >= ONE);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn paint(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= brush.size) {
        return;
    }
    let texel = fetch_word(page_map, brush.first + id.y * brush.size.x + id.x);
    var value = vec4f(0.0);
    if texel != NONE {
        let s = brush.sources;
        value = vec4f(channel(s.x, texel), channel(s.y, texel), channel(s.z, texel), channel(s.w, texel)) * brush.scale;
    }
    textureStore(canvas, id.xy, clamp(value, vec4f(-CANVAS_LIMIT), vec4f(CANVAS_LIMIT)));
}
