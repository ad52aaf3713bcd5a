// The gather samples of a workgroup's receivers, which any of its lanes may take. Paths differ in length, so a lane
// that kept to its own receiver would spend a third of its time waiting for the others. A sample depends on its receiver
// and its number alone, so who takes it changes nothing.
//
// A workgroup therefore finishes, is suspended or loses its work as a whole.

import package::constants::WORKGROUP_SIZE;

struct Pool {
    // The most samples of any member.
    rows: atomic<u32>,
    // Tickets given out. They go through the members, row by row.
    taken: atomic<u32>,
    troubles: atomic<u32>,
}

var<workgroup> pool: Pool;

const UNFINISHED = 1u;
const CUT_OFF = 2u;

// A software driver runs a workgroup's lanes a few at a time, and the first would take all, up to its limit on loops.
// After this many rays, a lane takes no more than its share.
const GENEROUS_RAYS = 256u;

// One lane's view of the pool.
struct Claims {
    // A row has 2ⁿ tickets, of which the last may have no member.
    row_bits: u32,
    rows: u32,
    // Samples that this lane has begun.
    begun: u32,
    // Its latest.
    ticket: u32,
}

// All lanes must call this, and `close_pool`. Each brings its count of samples, and the tickets that an earlier
// dispatch gave out.
fn open_pool(lane: u32, members: u32, samples: u32, taken: u32) -> Claims {
    if lane == 0u {
        atomicStore(&pool.rows, 0u);
        atomicStore(&pool.taken, taken);
        atomicStore(&pool.troubles, 0u);
    }
    workgroupBarrier();
    atomicMax(&pool.rows, samples);
    workgroupBarrier();
    return Claims(firstLeadingBit(2u * clamp(members, 1u, WORKGROUP_SIZE) - 1u), atomicLoad(&pool.rows), 0u, 0u);
}

fn has_done_its_share(claims: Claims, rays: u32) -> bool {
    return rays >= GENEROUS_RAYS && claims.begun >= claims.rows;
}

fn take_ticket() -> u32 {
    return atomicAdd(&pool.taken, 1u);
}

fn row_of(claims: Claims) -> u32 {
    return claims.ticket >> claims.row_bits;
}

fn member_of(claims: Claims) -> u32 {
    return claims.ticket & ((1u << claims.row_bits) - 1u);
}

// Of the whole workgroup.
struct PoolOutcome {
    is_finished: bool,
    was_cut_off: bool,
    taken: u32,
}

fn close_pool(claims: Claims, is_finished: bool, was_cut_off: bool) -> PoolOutcome {
    atomicOr(&pool.troubles, select(UNFINISHED, 0u, is_finished) | select(0u, CUT_OFF, was_cut_off));
    workgroupBarrier();
    let troubles = atomicLoad(&pool.troubles);
    let taken = atomicLoad(&pool.taken);
    let is_empty = taken >= claims.rows << claims.row_bits;
    return PoolOutcome(is_empty && (troubles & UNFINISHED) == 0u, (troubles & CUT_OFF) != 0u, taken);
}
