// What gathers light: a texel, a cache cell or a probe.

import package::base::math::tangent_frame;
import package::base::sampling::{reuse, sample_triangle};
import package::base::sobol::{Sampler, hash_pair, shared_sobol_2d};
import package::base::table::{HotTable, fetch_word, traced_place};
import package::constants::{DETAIL_LEVELS, FOLIAGE, PROBES};
import package::trace::ray::own_detail;
import package::trace::round::{cell_of, receiver_entry, this_round};
import package::trace::surface::{FOLIAGE_BIT, MIRRORED_BIT, Vertex, given_normal, is_two_sided, surface_at, vertex_on};
import package::trace::world::{details, world};

// Two entries per patch, a triangle or parallelogram that is part of a texel:
//   0: a corner's barycentrics; the scene triangle; the patch's cumulative area in its texel and its cell, 16 bits each
//   1: the two edges from that corner, in barycentrics
@group(1) @binding(2) var patches: HotTable;

const PARALLELOGRAM_BIT = 0x80000000u;
const POSITION_PAIR = 0u;
const DIRECTION_PAIR = 1u;

struct Receiver {
    // A texel's or a cell's patches.
    first_patch: u32,
    patch_count: u32,
    // A probe's.
    position: vec3f,
    seed: u32,
    cell: u32,
}

fn load_receiver(slot: u32) -> Receiver {
    let entry = receiver_entry(slot);
    let receiver = Receiver(entry.x, entry.y, bitcast<vec3f>(entry.xyz), entry.w, cell_of(slot));
    look_from(receiver);
    return receiver;
}

// Chooses the levels of detail that the next rays see.
fn look_from(receiver: Receiver) {
    if DETAIL_LEVELS && !PROBES {
        own_detail = fetch_word(details, patch_entry(2u * receiver.first_patch).z & ~PARALLELOGRAM_BIT);
    }
}

fn patch_entry(index: u32) -> vec4u {
    return textureLoad(patches, traced_place(index));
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
    var vertex = vertex_on(surface, 1.0);
    // A cell stands in for the light on its front, which is all that a bounce reflects.
    if FOLIAGE && (surface.flags & FOLIAGE_BIT) != 0u && this_round.is_cells == 0u {
        vertex.normal = given_normal(surface);
        vertex.dive_reach = -1.0;
    }
    let frame = tangent_frame(vertex.normal, surface.lightmap_tangent, handedness);
    if is_two_sided(vertex) {
        // The light tree is to choose among the lights on all sides.
        vertex.normal = vec3f(0.0);
    }
    return SamplePoint(vertex, frame, surface.page_position, surface.texel_size);
}

// Both faces of a leaf show one texel. This is how much of the light from large sources is to come from its back: none
// if its normals are bent to face the light, and otherwise more if the back faces up.
fn back_share(point: SamplePoint) -> f32 {
    let has_sides = is_two_sided(point.vertex) && abs(dot(point.frame[2], point.vertex.face_normal)) > 0.8;
    return select(0.0, max(0.5 - clamp(point.frame[2].y, -0.5, 0.5), 1e-6), has_sides);
}

// The frame of the front, or its mirror image on the back.
fn frame_on(point: SamplePoint, is_back: bool) -> mat3x3f {
    return mat3x3f(point.frame[0], point.frame[1], select(point.frame[2], -point.frame[2], is_back));
}

// In the basis's frame. The sun and lamps light a leaf fully from either side.
fn towards_punctual(point: SamplePoint, direction: vec3f) -> vec3f {
    return direction * frame_on(point, back_share(point) > 0.0 && dot(direction, point.frame[2]) < 0.0);
}

fn receiver_center(receiver: Receiver) -> SamplePoint {
    return sample_receiver(receiver, vec2f(0.5));
}

fn stream_sampler(receiver: Receiver, stream: u32, index: u32) -> Sampler {
    return Sampler(hash_pair(hash_pair(this_round.seed, receiver.seed), stream), index);
}

// Where a sample goes. The texels of a 16×16 tile share one sequence in Morton order, as do runs of cells, which moves
// their noise to the high frequencies that the denoiser and the cache average away.
fn direction_sample(receiver: Receiver, stream: u32, index: u32) -> vec2f {
    let place = vec2u(receiver.seed % world.page_size, receiver.seed / world.page_size);
    var spread = place & vec2u(15u);
    spread = (spread | (spread << vec2u(2u))) & vec2u(0x33u);
    spread = (spread | (spread << vec2u(1u))) & vec2u(0x55u);
    var tile = vec2u(hash_pair(place.x >> 4u, place.y >> 4u), spread.x | (spread.y << 1u));
    if PROBES || this_round.is_cells != 0u {
        tile = select(vec2u(receiver.seed >> 8u, receiver.seed), vec2u(receiver.seed, 0u), PROBES);
    }
    return shared_sobol_2d(Sampler(hash_pair(hash_pair(~this_round.seed, tile.x), stream), index), DIRECTION_PAIR, tile.y);
}
