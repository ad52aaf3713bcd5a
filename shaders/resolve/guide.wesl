// What the resolve kernels know of a texel's surface.

import package::base::table::fetch;

struct Guide {
    // Octahedral.
    normal: u32,
    // Its place among the seam texels, or NONE.
    seam_slot: u32,
    cell: u32,
    // Whether its normals are interpolated.
    is_smooth: bool,
}

fn load_guide(guides: texture_2d<u32>, texel: u32) -> Guide {
    let entry = fetch(guides, texel);
    return Guide(entry.x, entry.y, entry.z, entry.w != 0u);
}
