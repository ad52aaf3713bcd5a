// Everything a path can meet, in world space about the scene's centre.

import package::base::table::{HotTable, traced_place};
import package::base::tally::Cell;

// A box around an opening through which the sky is seen.
struct Portal {
    center: vec3f,
    // Of the rays that are aimed into it, those that reach the sky.
    open_share: f32,
    // From its centre to three of its faces, the longest first.
    axes: mat3x3f,
    // The surfaces that see it lie between these.
    served_low: vec3f,
    served_high: vec3f,
}

struct World {
    // About the mean radiance of the sky and the environment.
    sky_level: f32,
    sky: vec3f,
    // How often a path may scatter.
    max_bounces: u32,
    environment_size: vec2u,
    // The environment is sampled in proportion to its brightness above this; gather rays find the rest.
    environment_threshold: f32,
    // One over the integral of that excess.
    environment_norm: f32,
    // `lights` holds the point, spot and triangle lights in tree order, then the directional ones.
    local_light_count: u32,
    sun_count: u32,
    page_size: u32,
    // Rays shorter than this many texels do not end in the cache.
    cache_reach: f32,
    // After those, `lights` repeats the key lights, channel by channel. This is where the first one is.
    first_key_light: u32,
    portal_count: u32,
    // Each channel's first key light and its last plus one, 16 bits each.
    key_channels: array<vec4u, 2>,
    portals: array<Portal, 32>,
}

@group(0) @binding(0) var<uniform> world: World;
// Five entries a node; see bvh.wesl, and ray_query.wesl for its other use.
@group(0) @binding(1) var nodes: HotTable;
// Three entries a triangle, a corner's position in each; see surface.wesl for this and the next two.
@group(0) @binding(2) var triangles: HotTable;
@group(0) @binding(3) var corners: HotTable;
@group(0) @binding(4) var attributes: texture_2d<u32>;
// RGBA8 pixels of all images.
@group(0) @binding(5) var pixels: texture_2d<u32>;
// The cache cell of every page texel, or NONE.
@group(0) @binding(6) var cell_map: texture_2d<u32>;
// See records.wesl for these three.
@group(0) @binding(7) var materials: texture_2d<u32>;
@group(0) @binding(8) var lights: texture_2d<u32>;
@group(0) @binding(9) var light_clusters: texture_2d<u32>;
// Radiance and the row's cumulative density for each texel; then one entry a row, with the cumulative density of rows.
@group(0) @binding(10) var<storage> environment: array<vec4f>;
@group(0) @binding(11) var<storage> cells: array<Cell>;
// While reflections are captured, each texel's irradiance stands in for the cache, and `cell_map` holds texels.
@group(0) @binding(12) var lightmap: texture_2d<u32>;
// An entry for each split of an emissive triangle into quarters; see `light_at`.
@group(0) @binding(13) var emitter_pieces: texture_2d<u32>;
// A word a triangle, if any has levels of detail: its object above the lowest byte, and its level in that.
@group(0) @binding(14) var details: texture_2d<u32>;
// See luminaire.wesl.
@group(0) @binding(15) var luminaires: texture_2d<u32>;

fn node_entry(index: u32) -> vec4u {
    return textureLoad(nodes, traced_place(index));
}

fn triangle_entry(index: u32) -> vec4u {
    return textureLoad(triangles, traced_place(index));
}

fn corner_entry(index: u32) -> vec4u {
    return textureLoad(corners, traced_place(index));
}
