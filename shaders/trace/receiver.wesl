// What gathers light: a texel, a cache cell or a probe.

import package::base::math::{tangent_frame, unpack_bytes};
import package::base::sampling::{reuse, sample_triangle};
import package::base::sobol::{Sampler, hash_pair};
import package::base::table::{HotTable, fetch, table_place};
import package::constants::PROBES;
import package::trace::surface::{MIRRORED_BIT, Vertex, surface_at, vertex_on};
import package::trace::world::cells;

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
// An entry each; see `load_receiver`.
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

struct Receiver {
    // A texel's or a cell's patches.
    first_patch: u32,
    patch_count: u32,
    // A probe's.
    position: vec3f,
    // Samples per round in each stream.
    rates: vec4u,
    seed: u32,
}

// An entry is the first patch, the count of patches, a texel's cell or a cell's samples per round, and the seed.
// A probe has its position in place of the first three.
fn load_receiver(slot: u32) -> Receiver {
    let entry = fetch(receivers, this_round.base + slot);
    var receiver = Receiver(entry.x, entry.y, bitcast<vec3f>(entry.xyz), unpack_bytes(this_round.rates), entry.w);
    if this_round.is_cells != 0u {
        receiver.rates *= entry.z;
    } else if !PROBES {
        receiver.rates = unpack_bytes(cells[entry.z].rates);
    }
    return receiver;
}

fn patch_entry(index: u32) -> vec4u {
    return textureLoad(patches, table_place(index));
}

struct SamplePoint {
    vertex: Vertex,
    // Rotates the basis to the world.
    frame: mat3x3f,
    // In texels, and a texel's edge in metres.
    page_position: vec2f,
    texel_size: f32,
}

// A point uniform over the receiver's area.
fn sample_receiver(receiver: Receiver, u: vec2f) -> SamplePoint {
    if PROBES {
        let vertex = Vertex(receiver.position, vec3f(0.0), vec3f(0.0), 0.0, 0.0);
        return SamplePoint(vertex, mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0), vec2f(0.0), 0.0);
    }
    var span = vec2u(receiver.first_patch, receiver.first_patch + receiver.patch_count - 1u);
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
    let frame = tangent_frame(surface.normal, surface.lightmap_tangent, handedness);
    return SamplePoint(vertex_on(surface, 1.0), frame, surface.page_position, surface.texel_size);
}

fn receiver_center(receiver: Receiver) -> SamplePoint {
    return sample_receiver(receiver, vec2f(0.5));
}

fn stream_sampler(receiver: Receiver, stream: u32, index: u32) -> Sampler {
    return Sampler(hash_pair(hash_pair(this_round.seed, receiver.seed), stream), index);
}
