// What gathers light: a texel, a cache cell or a probe.

struct Round {
    // The first receiver in the bound buffers, and the same one counted as `order` counts them.
    base: u32,
    order_base: u32,
    number: u32,
    seed: u32,
    // For probes, each stream's samples per round. For cells, 1 for each stream that is in use.
    rates: u32,
    // Cells keep no coefficients, and always take direct light.
    is_cells: u32,
}

@group(1) @binding(0) var<uniform> this_round: Round;
// A texel: its first patch, how many it has, its cell and its seed. A cell: the same, but with its samples per round
// in third place. A probe: its position and its seed.
@group(1) @binding(1) var receivers: texture_2d<u32>;
// Two entries per patch, a triangle or parallelogram that is part of a texel:
//   0: a corner's barycentrics; the scene triangle; the patch's cumulative area in its texel and its cell, 16 bits each
//   1: the two edges from that corner, in barycentrics
@group(1) @binding(2) var patches: HotTable;
// A word per texel or cell: the order in which to visit them, so that the lanes of a workgroup have equal work.
@group(1) @binding(3) var order: texture_2d<u32>;

const PARALLELOGRAM_BIT = 0x80000000u;
const POSITION_PAIR = 0u;
const DIRECTION_PAIR = 1u;

fn patch_entry(index: u32) -> vec4u {
    return textureLoad(patches, table_place(index));
}

struct Site {
    vertex: Vertex,
    // Rotates the basis to the world.
    frame: mat3x3f,
}

// A point uniform over the receiver's area.
fn sample_site(receiver: vec4u, u: vec2f) -> Site {
    if PROBES {
        let vertex = Vertex(bitcast<vec3f>(receiver.xyz), vec3f(0.0), vec3f(0.0), 0.0, 0.0);
        return Site(vertex, mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0));
    }
    var span = vec2u(receiver.x, receiver.x + receiver.y - 1u);
    var bounds = vec2f(0.0, 1.0);
    while span.x < span.y {
        let middle = (span.x + span.y) / 2u;
        let areas = unpack2x16unorm(patch_entry(2u * middle).w);
        let cumulative = select(areas.x, areas.y, this_round.is_cells != 0u);
        if u.x < cumulative {
            span.y = middle;
            bounds.y = cumulative;
        } else {
            span.x = middle + 1u;
            bounds.x = cumulative;
        }
    }
    let head = patch_entry(2u * span.x);
    let edges = bitcast<vec4f>(patch_entry(2u * span.x + 1u));
    let square = vec2f(reuse(u.x, bounds.x, bounds.y), u.y);
    let along = select(sample_triangle(square), square, (head.z & PARALLELOGRAM_BIT) != 0u);
    let barycentrics = bitcast<vec2f>(head.xy) + along.x * edges.xy + along.y * edges.zw;
    let surface = surface_at(head.z & ~PARALLELOGRAM_BIT, barycentrics, false);
    let handedness = select(1.0, -1.0, (surface.flags & MIRRORED_BIT) != 0u);
    return Site(vertex_on(surface, 1.0), tangent_frame(surface.normal, surface.lightmap_tangent, handedness));
}

fn stream_sampler(receiver: vec4u, stream: u32, index: u32) -> Sampler {
    return Sampler(hash_pair(hash_pair(this_round.seed, receiver.w), stream), index);
}
