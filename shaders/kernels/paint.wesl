// Lays one layer of the finished planes out on a page. Gutter texels repeat a covered neighbour.

import package::base::math::NONE;
import package::base::table::{HotTable, fetch_word, table_place};
import package::constants::{Canvas, HALF_FLOATS, WORKGROUP_SIZE};
import package::resolve::job::{end_invocation, job};

struct Brush {
    // The page texel at the target's top left.
    first: u32,
    // Multiplies the result, to bring it within a half float's range.
    scale: vec4f,
    // For each output channel, which of a texel's floats it takes, counted over the three planes; or NONE, or ONE.
    sources: vec4u,
    // The target's, which the job's items fill row by row.
    width: u32,
}

const ONE = 0xfffffffeu;

@group(0) @binding(0) var<uniform> brush: Brush;
@group(0) @binding(1) var canvas: Canvas;
@group(0) @binding(2) var first_plane: HotTable;
@group(0) @binding(3) var second_plane: HotTable;
@group(0) @binding(4) var third_plane: HotTable;
// The covered texel that each page texel shows, or NONE.
@group(0) @binding(5) var page_map: texture_2d<u32>;

fn channel(source: u32, entries: mat3x4f) -> f32 {
    let entry = select(select(entries[0], entries[1], source >= 4u), entries[2], source >= 8u);
    return select(entry[source & 3u], f32(source == ONE), source >= ONE);
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn paint(@builtin(global_invocation_id) id: vec3u) {
    let item = job.first + id.x;
    if item >= job.end {
        return;
    }
    let texel = fetch_word(page_map, brush.first + item);
    var value = vec4f(0.0);
    if texel != NONE {
        let place = table_place(texel);
        let entries = mat3x4f(
            bitcast<vec4f>(textureLoad(first_plane, place)),
            bitcast<vec4f>(textureLoad(second_plane, place)),
            bitcast<vec4f>(textureLoad(third_plane, place)),
        );
        let s = brush.sources;
        value = vec4f(channel(s.x, entries), channel(s.y, entries), channel(s.z, entries), channel(s.w, entries)) * brush.scale;
    }
    if HALF_FLOATS {
        value = clamp(value, vec4f(-65504.0), vec4f(65504.0));
    }
    textureStore(canvas, vec2u(item % brush.width, item / brush.width), value);
    end_invocation(id.x);
}
