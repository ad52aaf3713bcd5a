// What the resolve kernels know of a texel's surface.

import package::base::table::fetch;

struct Guide {
    // Both octahedral.
    normal: u32,
    tangent: u32,
    // Its place among the seam texels, or NONE.
    seam_slot: u32,
    cell: u32,
    // Whether its normals are interpolated.
    is_smooth: bool,
    // Whether its bitangent is −N×T.
    is_mirrored: bool,
}

fn load_guide(guides: texture_2d<u32>, texel: u32) -> Guide {
    let entry = fetch(guides, texel);
    // The flags take the tangent's two lowest bits.
    return Guide(entry.x, entry.w, entry.y, entry.z, (entry.w & 1u) != 0u, (entry.w & 2u) != 0u);
}

// A link is a texel, the direction in which to go on from it, whether the lobes' frame turns on the way, and whether it
// has turned back at a border.
const LINK_TEXEL = 0x03ffffffu;
const LINK_DIRECTION_SHIFT = 26u;
const LINK_TURNS_FRAME = 0x10000000u;
const LINK_TURNED_BACK = 0x20000000u;
