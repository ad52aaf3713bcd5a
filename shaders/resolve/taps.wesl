// What the denoiser's kernels share: the planes of light, a texel's neighbours, and the taps for `filter_lobes`.
//
// Neighbours come from links, which the host lays between texels that are close in the world and see each other, so
// filtering crosses chart borders and stops at walls.

import package::base::math::{GREATEST_DEVIATION, NONE};
import package::base::table::{HotTable, table_place};
import package::constants::TURNS_LOBES;
import package::resolve::guide::{Guide, LINK_CROSSES_SEAM, LINK_DIRECTION_SHIFT, LINK_TEXEL, LINK_TURNS_FRAME};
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

fn read_links(texel: u32) -> vec4u {
    return textureLoad(link_plane, table_place(texel));
}

// Where a link leads, or `texel` if nowhere.
fn linked(link: u32, texel: u32) -> u32 {
    return select(link & LINK_TEXEL, texel, link == NONE);
}

// One link after another.
fn chain(first: u32, second: u32) -> u32 {
    return select(second | (first & (LINK_TURNS_FRAME | LINK_CROSSES_SEAM)), NONE, first == NONE);
}

// By way of either neighbour, if that lies on the same chart.
fn corner(along_x: u32, then_y: u32, along_y: u32, then_x: u32) -> u32 {
    let ways = select(vec2u(then_y, then_x), vec2u(NONE), (vec2u(along_x, along_y) & vec2u(LINK_CROSSES_SEAM)) != vec2u(0u));
    return select(ways.x, ways.y, ways.x == NONE);
}

// Both have opposite links in xy and in zw.
struct FartherLinks {
    diagonal: vec4u,
    doubled: vec4u,
}

fn farther_links(texel: u32, links: vec4u) -> FartherLinks {
    let right = read_links(linked(links.x, texel));
    let left = read_links(linked(links.y, texel));
    let down = read_links(linked(links.z, texel));
    let up = read_links(linked(links.w, texel));
    let onward = (links >> vec4u(LINK_DIRECTION_SHIFT)) & vec4u(3u);
    return FartherLinks(
        vec4u(
            corner(links.x, right.z, links.z, down.x), corner(links.y, left.w, links.w, up.y),
            corner(links.x, right.w, links.w, up.x), corner(links.y, left.z, links.z, down.y),
        ),
        vec4u(
            chain(links.x, right[onward.x]), chain(links.y, left[onward.y]),
            chain(links.z, down[onward.z]), chain(links.w, up[onward.w]),
        ),
    );
}

// How a neighbour's lobes lie to ours. Without TURNS_LOBES, only whether that is 0 counts.
fn turn_to(link: u32, guide: Guide, other: Guide) -> u32 {
    return select(0u, select(1u, turn_between(guide, other), TURNS_LOBES), link != NONE && (link & LINK_TURNS_FRAME) != 0u);
}

fn write_taps(index: u32, texels: vec4u, weights: vec4f, turns: vec4u) {
    let counted = select(vec4f(0.0), weights, vec4(TURNS_LOBES) | (turns == vec4u(0u)));
    textureStore(output, table_place(index), TAP_TEXEL_PLANE, texels);
    textureStore(output, table_place(index), TAP_WEIGHT_PLANE, vec4u(counted * 65535.0) | (turns << vec4u(16u)));
}
