// What is stitched, three planes or fewer at a time. The job's stage says which: 0 for the moments, whose planes are
// the colour channels, and 1, 2 or 3 for the amplitudes of one channel, which follow them.

import package::resolve::input::read_plane;
import package::resolve::job::job;
import package::resolve::planes::CHANNEL_PLANES;

fn first_stitched_plane() -> u32 {
    return select(3u + (job.stage - 1u) * CHANNEL_PLANES, 0u, job.stage == 0u);
}

fn stitched_plane_count() -> u32 {
    return select(CHANNEL_PLANES, 3u, job.stage == 0u);
}

// Planes beyond those that there are repeat the last.
fn read_seam_texel(slot: u32) -> mat3x4f {
    let planes = first_stitched_plane() + min(vec3u(0u, 1u, 2u), vec3u(stitched_plane_count() - 1u));
    return mat3x4f(read_plane(planes.x, slot), read_plane(planes.y, slot), read_plane(planes.z, slot));
}
