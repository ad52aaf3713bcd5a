// What the denoiser's kernels share: the planes of light, a texel's neighbours, and the taps for `filter_lobes`.
//
// Neighbours come from links, which the host lays between texels that are close in the world and see each other, so
// filtering crosses chart borders and stops at walls.

import package::base::math::{GREATEST_DEVIATION, NONE};
import package::base::table::{HotTable, table_place};
import package::constants::TURNS_LOBES;
import package::resolve::guide::{Guide, LINK_DIRECTION_SHIFT, LINK_TEXEL, LINK_TURNED_BACK, LINK_TURNS_FRAME};
import package::resolve::output::output;
import package::resolve::turn::turn_between;

@group(0) @binding(1) var direct_plane: HotTable;
@group(0) @binding(2) var gathered_plane: HotTable;
@group(0) @binding(3) var link_plane: HotTable;
@group(0) @binding(4) var guides: texture_2d<u32>;

// After the planes of direct light, gathered light and links.
const OUTLIER_PLANE = 3u;
const TAP_TEXEL_PLANE = 4u;
const TAP_WEIGHT_PLANE = 5u;

// Irradiance and its variance, neither of them negative.
struct Light {
    direct: vec4f,
    gathered: vec4f,
}

fn square(light: f32) -> f32 {
    let bounded = min(light, GREATEST_DEVIATION);
    return bounded * bounded;
}

fn read_light(texel: u32) -> Light {
    let place = table_place(texel);
    return Light(bitcast<vec4f>(textureLoad(direct_plane, place)), bitcast<vec4f>(textureLoad(gathered_plane, place)));
}

// At a border a link turns back, as at a mirror. Missing taps would leave a lattice of the filter's steps there.
fn read_links(texel: u32) -> vec4u {
    let links = textureLoad(link_plane, table_place(texel));
    let back = vec4u(texel | LINK_TURNED_BACK) | (vec4u(1u, 0u, 3u, 2u) << vec4u(LINK_DIRECTION_SHIFT));
    return select(links, back, links == vec4u(NONE));
}

fn is_straight(link: u32) -> bool {
    return (link & LINK_TURNED_BACK) == 0u;
}

// Where a link leads on to: straight ahead in x, and to the two sides in y and z. Beyond a seam those may be any axis.
fn onward(link: u32) -> vec3u {
    let next = read_links(link & LINK_TEXEL);
    let direction = (link >> LINK_DIRECTION_SHIFT) & 3u;
    let flags = link & (LINK_TURNS_FRAME | LINK_TURNED_BACK);
    return vec3u(next[direction], select(next.xy, next.zw, direction < 2u)) | vec3u(flags);
}

// Both have opposite links in xy and in zw.
struct FartherLinks {
    diagonal: vec4u,
    doubled: vec4u,
}

fn farther_links(links: vec4u) -> FartherLinks {
    let right = onward(links.x);
    let left = onward(links.y);
    return FartherLinks(vec4u(right.y, left.z, right.z, left.y), vec4u(right.x, left.x, onward(links.z).x, onward(links.w).x));
}

// How a neighbour's lobes lie to ours. Without TURNS_LOBES, only whether that is 0 counts.
fn turn_to(link: u32, guide: Guide, other: Guide) -> u32 {
    return select(0u, select(1u, turn_between(guide, other), TURNS_LOBES), (link & LINK_TURNS_FRAME) != 0u);
}

fn write_taps(index: u32, texels: vec4u, weights: vec4f, turns: vec4u) {
    let counted = select(vec4f(0.0), weights, vec4(TURNS_LOBES) | (turns == vec4u(0u)));
    textureStore(output, table_place(index), TAP_TEXEL_PLANE, texels);
    textureStore(output, table_place(index), TAP_WEIGHT_PLANE, vec4u(counted * 65535.0) | (turns << vec4u(16u)));
}
