// A dispatch of the resolve pass, with an invocation for each item.

import package::constants::WORKGROUP_SIZE;

struct Job {
    // The items of this dispatch.
    first: u32,
    end: u32,
    // Solve: the texel at the start of the bound buffers. Denoise: the pass. Stitch: see `seam.wesl`.
    // Finish: whether seams were stitched. Key edges: the page size.
    stage: u32,
    rounds: u32,
}

struct Outcome {
    // Workgroups that ran to their end, by which the host knows if the system ended a dispatch early.
    finished: atomic<u32>,
    // Items with a value that was not a number, or too large to compute with.
    out_of_range: atomic<u32>,
}

@group(1) @binding(0) var<uniform> job: Job;
@group(1) @binding(1) var<storage, read_write> outcome: Outcome;

fn end_invocation(index: u32) {
    if index % WORKGROUP_SIZE == 0u {
        atomicAdd(&outcome.finished, 1u);
    }
}
