// Takes one plane of coefficients through a pass of the denoiser, with the neighbours and weights that it chose.

import package::base::table::{HotTable, table_place};
import package::constants::WORKGROUP_SIZE;
import package::resolve::job::{end_invocation, job};

@group(0) @binding(0) var filtered: texture_storage_2d<rgba32uint, write>;
@group(0) @binding(1) var plane: HotTable;
@group(0) @binding(2) var taps: HotTable;

fn value_at(texel: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(plane, table_place(texel)));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn filter_plane(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let tap = textureLoad(taps, table_place(texel));
    let weights = bitcast<vec2f>(tap.zw);
    let own = value_at(texel);
    let traded = (value_at(tap.x) - own) * weights.x + (value_at(tap.y) - own) * weights.y;
    textureStore(filtered, table_place(texel), bitcast<vec4u>(own + traded));
    end_invocation(id.x);
}
