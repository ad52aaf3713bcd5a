// Makes the bilinearly filtered moments agree across seams, by the simultaneous algebraic reconstruction technique:
// measure the step at each seam sample, share it out among the texels that the sample reads, and repeat.
//
// Moments take three planes, one per colour channel. Mismatches take six: three for each side, in that side's frame.

import package::base::table::fetch;
import package::constants::WORKGROUP_SIZE;
import package::resolve::input::read_plane;
import package::resolve::job::{end_invocation, job};
import package::resolve::output::write_plane;

// Three entries a sample: one side's four seam texels; the other's; then both bilinear fractions, and the 2×2 matrix
// from the second side's tangent plane to the first's, all as 16-bit pairs.
@group(0) @binding(2) var seam_samples: texture_2d<u32>;

fn bilinear(channel: u32, slots: vec4u, blend: vec2f) -> vec4f {
    let top = mix(read_plane(channel, slots.x), read_plane(channel, slots.y), blend.x);
    return mix(top, mix(read_plane(channel, slots.z), read_plane(channel, slots.w), blend.x), blend.y);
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
    for (var channel = 0u; channel < 3u; channel++) {
        let other = bilinear(channel, there, unpack2x16unorm(packed.y));
        let excess = bilinear(channel, here, unpack2x16unorm(packed.x)) - vec4f(other.x, turn * other.yz, other.w);
        write_plane(channel, index, excess);
        write_plane(3u + channel, index, -vec4f(excess.x, excess.yz * turn, excess.w));
    }
    end_invocation(id.x);
}
