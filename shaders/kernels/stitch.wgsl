// Makes the bilinearly filtered moments agree across seams, by the simultaneous algebraic reconstruction technique:
// measure the step at each seam sample, share it out among the texels that the sample reads, and repeat.
//
// Moments take three planes, one per colour channel. Mismatches take six: three for each side, in that side's frame.

// Per seam texel: the texel, its first entry in `readers`, and how many it has.
@group(0) @binding(2) var seam_texels: texture_2d<u32>;
// Three entries a sample: one side's four seam texels; the other's; then both bilinear fractions, and the 2×2 matrix
// from the second side's tangent plane to the first's, all as 16-bit pairs.
@group(0) @binding(3) var seam_samples: texture_2d<u32>;
// A word for each sample that reads a seam texel: sample << 7 | side << 6 | the bilinear weight in 63rds.
@group(0) @binding(4) var readers: texture_2d<u32>;
@group(0) @binding(5) var mismatches: Planes;

// Holds back texels that the seam barely reads.
const RELUCTANCE = 0.1;

fn bilinear(channel: u32, slots: vec4u, fraction: vec2f) -> vec4f {
    let top = mix(read_plane(channel, slots.x), read_plane(channel, slots.y), fraction.x);
    return mix(top, mix(read_plane(channel, slots.z), read_plane(channel, slots.w), fraction.x), fraction.y);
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

fn read_mismatch(plane: u32, index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(mismatches, table_place(index), plane));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn stitch_correct(@builtin(global_invocation_id) id: vec3u) {
    let slot = job.first + id.x;
    if slot >= job.end {
        return;
    }
    let entry = fetch(seam_texels, slot);
    var excess: mat3x4f;
    var total = RELUCTANCE;
    for (var i = entry.y; i < entry.y + entry.z; i++) {
        let reader = fetch_word(readers, i);
        let weight = f32(reader & 63u) / 63.0;
        let plane = 3u * ((reader >> 6u) & 1u);
        total += weight;
        let at = reader >> 7u;
        excess += mat3x4f(read_mismatch(plane, at), read_mismatch(plane + 1u, at), read_mismatch(plane + 2u, at)) * weight;
    }
    // Half the step closes the seam, since the other side moves too; a little more converges sooner.
    for (var channel = 0u; channel < 3u; channel++) {
        let moved = read_plane(channel, slot) - excess[channel] * (0.75 / total);
        write_plane(channel, slot, vec4f(max(moved.x, 0.0), moved.yzw));
    }
    end_invocation(id.x);
}
