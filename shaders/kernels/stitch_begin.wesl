// The moments and the coefficients of a block's seam texels, from which stitching starts.

import package::base::math::NONE;
import package::constants::{TURNS_LOBES, WORKGROUP_SIZE};
import package::resolve::guide::load_guide;
import package::resolve::input::{read_coefficients, read_plane};
import package::resolve::job::{end_invocation, job};
import package::resolve::moments::{match_irradiance, moments_of};
import package::resolve::output::{write_coefficients, write_plane};

@group(0) @binding(2) var guides: texture_2d<u32>;

@compute @workgroup_size(WORKGROUP_SIZE)
fn stitch_begin(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let slot = load_guide(guides, texel).seam_slot;
    if slot != NONE {
        let irradiance = read_plane(0u, id.x).rgb + read_plane(1u, id.x).rgb;
        var coefficients = read_coefficients(id.x);
        match_irradiance(&coefficients, irradiance);
        var moments = moments_of(&coefficients);
        moments[0] = irradiance;
        let channels = transpose(moments);
        for (var channel = 0u; channel < 3u; channel++) {
            write_plane(channel, slot, channels[channel]);
        }
        if TURNS_LOBES {
            write_coefficients(3u, slot, &coefficients);
        }
    }
    end_invocation(id.x);
}
