// Moves each seam texel against the mismatches that `stitch_measure` found at the samples that read it.

import package::base::table::{fetch, fetch_word, table_place};
import package::constants::WORKGROUP_SIZE;
import package::resolve::job::{end_invocation, job};
import package::resolve::output::write_plane;
import package::resolve::planes::Planes;
import package::resolve::seam::{first_stitched_plane, read_seam_texel, stitched_plane_count};

// Per seam texel: the texel, its first entry in `readers`, and how many it has.
@group(0) @binding(2) var seam_texels: texture_2d<u32>;
// A word for each sample that reads a seam texel: sample << 7 | side << 6 | the bilinear weight in 63rds.
@group(0) @binding(3) var readers: texture_2d<u32>;
@group(0) @binding(4) var mismatches: Planes;

// Holds back texels that the seam barely reads.
const DAMPING = 0.1;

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
    var total = DAMPING;
    for (var i = entry.y; i < entry.y + entry.z; i++) {
        let reader = fetch_word(readers, i);
        let weight = f32(reader & 63u) / 63.0;
        let plane = 3u * ((reader >> 6u) & 1u);
        total += weight;
        let at = reader >> 7u;
        excess += mat3x4f(read_mismatch(plane, at), read_mismatch(plane + 1u, at), read_mismatch(plane + 2u, at)) * weight;
    }
    // Half the step closes the seam, since the other side moves too; a little more converges sooner.
    let moved = read_seam_texel(slot) - excess * (0.75 / total);
    for (var plane = 0u; plane < stitched_plane_count(); plane++) {
        // The first moment is irradiance.
        let first = select(moved[plane].x, max(moved[plane].x, 0.0), job.stage == 0u);
        write_plane(first_stitched_plane() + plane, slot, vec4f(first, moved[plane].yzw));
    }
    end_invocation(id.x);
}
