// Takes one colour channel of a block's coefficients through a pass of the denoiser, with the neighbours and weights
// that it chose.

import package::base::table::{HotTable, fetch, table_place};
import package::constants::{TURNS_LOBES, WORKGROUP_SIZE};
import package::resolve::job::{end_invocation, job};
import package::resolve::output::write_plane;
import package::resolve::planes::CHANNEL_PLANES;
import package::resolve::turn::{Amplitudes, turn_amplitudes};

@group(0) @binding(1) var first_plane: HotTable;
@group(0) @binding(2) var second_plane: HotTable;
@group(0) @binding(3) var third_plane: HotTable;
@group(0) @binding(4) var taps: texture_2d<u32>;
@group(0) @binding(5) var turns: texture_2d<u32>;

fn amplitudes_at(texel: u32, turn: u32) -> Amplitudes {
    let place = table_place(texel);
    let amplitudes = Amplitudes(
        bitcast<vec4f>(textureLoad(first_plane, place)),
        select(vec4f(0.0), bitcast<vec4f>(textureLoad(second_plane, place)), CHANNEL_PLANES > 1u),
        select(vec4f(0.0), bitcast<vec4f>(textureLoad(third_plane, place)), CHANNEL_PLANES > 2u),
    );
    if TURNS_LOBES {
        return turn_amplitudes(turns, turn, amplitudes);
    }
    return amplitudes;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn filter_lobes(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let tap = fetch(taps, texel);
    let weights = unpack2x16unorm(tap.z);
    let own = amplitudes_at(texel, 0u);
    let before = amplitudes_at(tap.x, tap.w & 0xffffu);
    let after = amplitudes_at(tap.y, tap.w >> 16u);
    let filtered = own + (before - own) * weights.x + (after - own) * weights.y;
    for (var plane = 0u; plane < CHANNEL_PLANES; plane++) {
        write_plane(plane, id.x, filtered[plane]);
    }
    end_invocation(id.x);
}
