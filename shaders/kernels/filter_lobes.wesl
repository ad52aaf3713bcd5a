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
@group(0) @binding(4) var tap_texels: texture_2d<u32>;
// Each tap's weight in the bottom half, and its turn in the top one.
@group(0) @binding(5) var tap_weights: texture_2d<u32>;
@group(0) @binding(6) var turns: texture_2d<u32>;

fn amplitudes_at(texel: u32) -> Amplitudes {
    let place = table_place(texel);
    return Amplitudes(
        bitcast<vec4f>(textureLoad(first_plane, place)),
        select(vec4f(0.0), bitcast<vec4f>(textureLoad(second_plane, place)), CHANNEL_PLANES > 1u),
        select(vec4f(0.0), bitcast<vec4f>(textureLoad(third_plane, place)), CHANNEL_PLANES > 2u),
    );
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn filter_lobes(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let texels = fetch(tap_texels, texel);
    let entry = fetch(tap_weights, texel);
    let weights = vec4f(entry & vec4u(0xffffu)) / 65535.0;
    let is_turned = vec4(TURNS_LOBES) & (entry > vec4u(0xffffu));
    let straight = select(weights, vec4f(0.0), is_turned);
    var filtered = amplitudes_at(texel) * (1.0 - dot(weights, vec4f(1.0)));
    for (var tap = 0u; tap < 4u; tap++) {
        filtered += amplitudes_at(texels[tap]) * straight[tap];
    }
    // Few taps cross a seam. A software driver runs a loop once even if no lane enters it, so they all share one.
    var turned = dot(vec4u(is_turned & (weights > vec4f(0.0))), vec4u(1u, 2u, 4u, 8u));
    for (; TURNS_LOBES && turned != 0u; turned &= turned - 1u) {
        let tap = firstTrailingBit(turned);
        filtered += turn_amplitudes(turns, entry[tap] >> 16u, amplitudes_at(texels[tap])) * weights[tap];
    }
    for (var plane = 0u; plane < CHANNEL_PLANES; plane++) {
        write_plane(plane, id.x, filtered[plane]);
    }
    end_invocation(id.x);
}
