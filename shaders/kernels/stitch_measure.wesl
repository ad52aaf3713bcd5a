// Makes the bilinearly filtered moments and lobes agree across seams, by the simultaneous algebraic reconstruction technique:
// measure the step at each seam sample, share it out among the texels that the sample reads, and repeat.
//
// Mismatches take six planes: three for each side, in that side's frame.

import package::base::table::fetch;
import package::constants::{TURNS_LOBES, WORKGROUP_SIZE};
import package::resolve::job::{end_invocation, job};
import package::resolve::output::write_plane;
import package::resolve::seam::read_seam_texel;
import package::resolve::turn::{turn_amplitudes, turn_of};

// Three entries a sample: one side's four seam texels; the other's; then both bilinear fractions, and the 2×2 matrix
// from the second side's tangent plane to the first's, all as 16-bit pairs.
@group(0) @binding(2) var seam_samples: texture_2d<u32>;
@group(0) @binding(3) var turns: texture_2d<u32>;

fn bilinear(slots: vec4u, blend: vec2f) -> mat3x4f {
    let top = read_seam_texel(slots.x) * (1.0 - blend.x) + read_seam_texel(slots.y) * blend.x;
    let bottom = read_seam_texel(slots.z) * (1.0 - blend.x) + read_seam_texel(slots.w) * blend.x;
    return top * (1.0 - blend.y) + bottom * blend.y;
}

// The columns of `axes` are the x and y of the values' frame, in the one that is wanted.
fn into_frame(axes: mat2x2f, values: mat3x4f) -> mat3x4f {
    if TURNS_LOBES && job.stage != 0u {
        return turn_amplitudes(turns, turn_of(axes), values);
    }
    let a = values[0];
    let b = values[1];
    let c = values[2];
    return mat3x4f(vec4f(a.x, axes * a.yz, a.w), vec4f(b.x, axes * b.yz, b.w), vec4f(c.x, axes * c.yz, c.w));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn stitch_measure(@builtin(global_invocation_id) id: vec3u) {
    let index = job.first + id.x;
    if index >= job.end {
        return;
    }
    let here = fetch(seam_samples, 3u * index);
    let there = fetch(seam_samples, 3u * index + 1u);
    let packed = fetch(seam_samples, 3u * index + 2u);
    let turn = mat2x2f(unpack2x16snorm(packed.z), unpack2x16snorm(packed.w));
    let other = into_frame(turn, bilinear(there, unpack2x16unorm(packed.y)));
    let excess = bilinear(here, unpack2x16unorm(packed.x)) - other;
    let shortfall = into_frame(transpose(turn), excess);
    for (var plane = 0u; plane < 3u; plane++) {
        write_plane(plane, index, excess[plane]);
        write_plane(3u + plane, index, -shortfall[plane]);
    }
    end_invocation(id.x);
}
