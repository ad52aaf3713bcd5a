// A round of samples: who takes how many, and where they wait between the kernels `bake` and `accumulate`.

import package::base::math::unpack_bytes;
import package::base::table::{fetch, fetch_word};
import package::constants::{PROBES, WORKGROUP_SIZE};
import package::trace::world::cells;

struct Round {
    // The first receiver in the bound buffers, and the same one counted as `order` counts them.
    base: u32,
    order_base: u32,
    number: u32,
    seed: u32,
    // For probes, each stream's samples per round. For cells, 1 for each stream that is in use.
    rates: u32,
    // Cells always take direct light.
    is_cells: u32,
    // The word of `order` at which the groups' first rows begin, and the row at the start of `samples`.
    rows_base: u32,
    first_row: u32,
    // 1 if there are importance maps.
    is_guided: u32,
    // 1 if, without them, the control variate of `accumulate` takes the radiance so far as its level.
    controls_weights: u32,
}

@group(1) @binding(0) var<uniform> this_round: Round;
// An entry each: the first patch, the count of patches, a texel's cell or a cell's samples per round, and the seed.
// A probe has its position in place of the first three.
@group(1) @binding(1) var receivers: texture_2d<u32>;
// A word per receiver: the order in which to visit them, so that the lanes of a workgroup have equal work. Then a word
// per group of WORKGROUP_SIZE in that order: its first row of samples.
@group(1) @binding(3) var order: texture_2d<u32>;
// A row holds one sample of each receiver in a group, a component at a time, so that lanes read side by side.
@group(1) @binding(4) var<storage, read_write> samples: array<f32>;

// Where a sample's two vectors start among its components. A light sample has its direction in the basis's frame, and
// its radiance over its density. A gather sample has that direction times its density, and its radiance.
const DIRECTION = 0u;
const LIGHT = 3u;
const COMPONENTS = 6u;

fn receiver_entry(slot: u32) -> vec4u {
    return fetch(receivers, this_round.base + slot);
}

// A texel's cell, or the cell itself.
fn cell_of(slot: u32) -> u32 {
    return select(receiver_entry(slot).z, this_round.base + slot, this_round.is_cells != 0u);
}

fn slot_of(item: u32) -> u32 {
    return fetch_word(order, this_round.order_base + item) - this_round.order_base;
}

// Samples per round in each stream.
fn rates_of(slot: u32) -> vec4u {
    let entry = receiver_entry(slot);
    if this_round.is_cells != 0u {
        return unpack_bytes(this_round.rates) * entry.z;
    }
    if PROBES {
        return unpack_bytes(this_round.rates);
    }
    return unpack_bytes(cells[entry.z].rates);
}

// A receiver's samples are in the order of the streams. This is where each stream starts.
fn stream_starts(rates: vec4u) -> vec4u {
    return vec4u(0u, rates.x, rates.x + rates.y, rates.x + rates.y + rates.z);
}

// Where an item's first sample is.
fn samples_of(item: u32) -> u32 {
    let place = this_round.order_base + item;
    let row = fetch_word(order, this_round.rows_base + place / WORKGROUP_SIZE) - this_round.first_row;
    return row * COMPONENTS * WORKGROUP_SIZE + place % WORKGROUP_SIZE;
}

fn nth_sample(first: u32, number: u32) -> u32 {
    return first + number * COMPONENTS * WORKGROUP_SIZE;
}

fn store_sample(sample: u32, part: u32, value: vec3f) {
    let at = sample + part * WORKGROUP_SIZE;
    samples[at] = value.x;
    samples[at + WORKGROUP_SIZE] = value.y;
    samples[at + 2u * WORKGROUP_SIZE] = value.z;
}

fn load_sample(first: u32, number: u32, part: u32) -> vec3f {
    let at = nth_sample(first, number) + part * WORKGROUP_SIZE;
    return vec3f(samples[at], samples[at + WORKGROUP_SIZE], samples[at + 2u * WORKGROUP_SIZE]);
}
