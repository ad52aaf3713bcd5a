// Lets an invocation stop between two rays and go on in a later dispatch, with the same result. However many cut-outs
// a path meets, no dispatch then outlasts the system's patience or a driver's limit on loops.
//
// Each invocation works on one item, a receiver or a pixel, and ends by counting itself in `status`. The host repeats
// the dispatch until all have finished, and knows by the sum if the system ended it early.

import package::base::math::is_in_range;
import package::base::sobol::Sampler;
import package::constants::{MOST_ITEMS, WORKGROUP_SIZE};
import package::trace::path::Path;
import package::trace::ray::{Ray, rays_traced};
import package::trace::shadow::Shadow;

struct Dispatch {
    // The items to work on, and the item of the first mark.
    first: u32,
    end: u32,
    base: u32,
    // The mark of a finished item, and one more that of a suspended one. Each range of items gets a new one.
    ticket: u32,
    ray_budget: u32,
    // 0 if the items outnumber `status.suspended`. One that spends its budget then loses its work.
    may_suspend: u32,
    // Workgroups are dealt out into this many runs; see `item_of`.
    runs: u32,
    // Always 8, but no compiler knows that; see `loops_were_cut`.
    eight: u32,
}

// A `Shadow` and a `Path` without their booleans, which a buffer cannot hold.
struct StoredShadow {
    ray: Ray,
    light: vec3f,
    pending: u32,
    dive_reach: f32,
}

struct StoredPath {
    ray: Ray,
    radiance: vec3f,
    alive: u32,
    throughput: vec3f,
    bounces: u32,
    normal: vec3f,
    pdf: f32,
    sequence: Sampler,
}

struct Suspended {
    shadow: StoredShadow,
    path: StoredPath,
    // The kernel's own: where its loop stands, and what it carries from one ray to the next.
    step: u32,
    // In `bake`: its path's ticket, and how many the pool has given out.
    ticket: u32,
    taken: u32,
    carried: array<vec3f, 4>,
}

struct Counts {
    rays: atomic<u32>,
    finished: atomic<u32>,
    unfinished: atomic<u32>,
    // Items that lost their work to the driver's loop limit.
    cut_off: atomic<u32>,
    // Items whose result was not a number, or overflowed.
    out_of_range: atomic<u32>,
}

struct Status {
    counts: Counts,
    marks: array<u32, MOST_ITEMS>,
    suspended: array<Suspended>,
}

@group(2) @binding(0) var<uniform> dispatch: Dispatch;
@group(2) @binding(1) var<storage, read_write> status: Status;

// Software drivers give each thread one run of workgroups. Dealing neighbours into different runs evens out the load.
fn item_of(group: u32, group_count: u32, lane: u32) -> u32 {
    let run_length = group_count / dispatch.runs;
    return dispatch.first + ((group % run_length) * dispatch.runs + group / run_length) * WORKGROUP_SIZE + lane;
}

// Whether the item has any work left. If not, the invocation has been counted and must return.
fn begin_item(item: u32) -> bool {
    if item >= dispatch.end {
        return false;
    }
    let is_finished = status.marks[item - dispatch.base] == dispatch.ticket;
    if is_finished {
        atomicAdd(&status.counts.finished, 1u);
    }
    return !is_finished;
}

fn was_suspended(item: u32) -> bool {
    return status.marks[item - dispatch.base] == dispatch.ticket + 1u;
}

fn has_budget() -> bool {
    return rays_traced < dispatch.ray_budget;
}

// Mesa's software driver silently ends every loop once an invocation has run 65,535 iterations in all.
// A loop that is cut still runs once, and the compiler peels another trip off it, so this one must be longer than that.
fn loops_were_cut() -> bool {
    var trips = 0u;
    while trips < dispatch.eight {
        trips += 1u;
    }
    return trips < 8u;
}

// Whether the invocation may store its work and call `end_item`. If not, it has been counted and must return.
fn may_keep_work(is_finished: bool, result: vec3f) -> bool {
    return may_keep_shared_work(is_finished, loops_were_cut(), result);
}

fn may_keep_shared_work(is_finished: bool, was_cut_off: bool, result: vec3f) -> bool {
    atomicAdd(&status.counts.rays, rays_traced);
    if was_cut_off {
        atomicAdd(&status.counts.cut_off, 1u);
    } else if !is_in_range(result) {
        atomicAdd(&status.counts.out_of_range, 1u);
    } else if !is_finished && dispatch.may_suspend == 0u {
        atomicAdd(&status.counts.unfinished, 1u);
    } else {
        return true;
    }
    return false;
}

fn end_item(item: u32, is_finished: bool) {
    status.marks[item - dispatch.base] = dispatch.ticket + u32(!is_finished);
    if is_finished {
        atomicAdd(&status.counts.finished, 1u);
    } else {
        atomicAdd(&status.counts.unfinished, 1u);
    }
}

// The item's place in `status.suspended`.
fn suspension_of(item: u32) -> u32 {
    return item - dispatch.first;
}

fn suspend_shadow(item: u32, shadow: Shadow) {
    let stored = StoredShadow(shadow.ray, shadow.light, u32(shadow.pending), shadow.dive_reach);
    status.suspended[suspension_of(item)].shadow = stored;
}

fn resume_shadow(item: u32) -> Shadow {
    let stored = status.suspended[suspension_of(item)].shadow;
    return Shadow(stored.ray, stored.light, stored.pending != 0u, stored.dive_reach);
}

fn suspend_path(item: u32, p: Path) {
    let stored = StoredPath(p.ray, p.radiance, u32(p.alive), p.throughput, p.bounces, p.normal, p.pdf, p.sequence);
    status.suspended[suspension_of(item)].path = stored;
    suspend_shadow(item, p.shadow);
}

fn resume_path(item: u32, sees_lights: bool) -> Path {
    let p = status.suspended[suspension_of(item)].path;
    let shadow = resume_shadow(item);
    let alive = p.alive != 0u;
    return Path(p.radiance, p.throughput, p.ray, alive, p.bounces, sees_lights, false, p.pdf, p.normal, shadow, p.sequence);
}
