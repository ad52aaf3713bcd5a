// Traces one round of samples for each receiver: light samples in its own lane, then gather paths in any lane of its
// workgroup. `accumulate` takes them from there.

import package::base::math::largest;
import package::base::sampling::{SPHERE_PDF, reuse, sample_sphere};
import package::base::sobol::{random_4d, sobol_2d};
import package::base::tally::GATHER_STREAM;
import package::constants::{BAKES_DIRECT_LIGHT, KEY_LIGHTS, PORTALS, PROBES, TINTED_SHADOWS, WORKGROUP_SIZE};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, has_budget, item_of, loops_were_cut, may_keep_shared_work, resume_path, resume_shadow,
    status, suspend_path, suspension_of, was_suspended,
};
import package::trace::importance_map::warp_by_importance;
import package::trace::key_lights::{grey_part, key_weight};
import package::trace::lights::{LIGHT_STREAMS, light_mis_weight, sample_light};
import package::trace::path::{Path, advance_path, begin_path, path_ended};
import package::trace::pool::{Claims, close_pool, has_done_its_share, member_of, open_pool, row_of, take_ticket};
import package::trace::portals::{Guiding, begin_guiding, guided_pdf, sample_guided};
import package::trace::ray::rays_traced;
import package::trace::receiver::{
    POSITION_PAIR, Receiver, SamplePoint, back_share, direction_sample, frame_on, load_receiver, look_from,
    receiver_center, sample_receiver, stream_sampler, towards_punctual,
};
import package::trace::round::{
    DIRECTION, LIGHT, nth_sample, rates_of, samples_of, slot_of, store_sample, stream_starts, this_round,
};
import package::trace::shadow::{Shadow, begin_shadow, trace_shadow};
import package::trace::surface::{is_two_sided, ray_from};

fn direction_pdf(guiding: Guiding, point: SamplePoint, local: vec3f) -> f32 {
    return select(guided_pdf(guiding, point.vertex.origin, point.frame * local, local), SPHERE_PDF, PROBES);
}

// Of the random numbers that choose a leaf's side and a portal's depth. The paths' own groups are hashes.
const SIDE_GROUP = 0u;

fn sees_lights() -> bool {
    return BAKES_DIRECT_LIGHT || this_round.is_cells != 0u;
}

// What any lane needs to take a receiver's gather samples. A lane that has no receiver leaves its entry empty.
struct Member {
    receiver: Receiver,
    // Where its first gather sample goes.
    first_gather: u32,
    gather_count: u32,
}

var<workgroup> members: array<Member, WORKGROUP_SIZE>;
var<workgroup> guidings: array<Guiding, WORKGROUP_SIZE>;

// How far a lane has come with its own receiver's light samples.
struct Visit {
    done: u32,
    // The next one's, if that is under way.
    shadow: Shadow,
}

fn sample_lights(
    receiver: Receiver, first_sample: u32, rates: vec4u, center: SamplePoint, guiding: Guiding, visit: ptr<function, Visit>,
) {
    let starts = stream_starts(rates);
    var shadow = (*visit).shadow;
    while (*visit).done < starts.w && has_budget() {
        let i = (*visit).done;
        let stream = u32(i >= starts.y) + u32(i >= starts.z);
        let index = this_round.number * rates[stream] + i - starts[stream];
        let sequence = stream_sampler(receiver, stream, index);
        let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
        let chosen = sample_light(stream, point.vertex, direction_sample(receiver, stream, index));
        let frame = frame_on(point, random_4d(sequence, SIDE_GROUP).x < back_share(point));
        let local = select(chosen.direction * frame, towards_punctual(point, chosen.direction), chosen.pdf == 0.0);
        let wanted = (PROBES || local.z > 0.0) && (this_round.is_cells != 0u || (BAKES_DIRECT_LIGHT && chosen.baked_directly));
        let weight = light_mis_weight(chosen, direction_pdf(guiding, point, local));
        let unshadowed = select(vec3f(0.0), chosen.light * weight, wanted);
        // The cache and the light probes hold all light.
        let keyed = select(0.0, key_weight(chosen.key, center), KEY_LIGHTS && !PROBES && this_round.is_cells == 0u);
        store_sample(nth_sample(first_sample, i), DIRECTION, local);
        if !shadow.pending {
            let needs_ray = largest(unshadowed) > 0.0 && (TINTED_SHADOWS || keyed < 1.0);
            shadow = begin_shadow(point.vertex, chosen, vec3f(f32(needs_ray)));
        }
        shadow = trace_shadow(shadow, dispatch.ray_budget);
        if shadow.pending {
            break;
        }
        let light = unshadowed * max(shadow.light - keyed * grey_part(shadow.light), vec3f(0.0));
        store_sample(nth_sample(first_sample, i), LIGHT, light);
        (*visit).done += 1u;
    }
    (*visit).shadow = shadow;
}

// `sample` is where the sample goes.
fn begin_gather(member: u32, row: u32, sample: u32) -> Path {
    let receiver = members[member].receiver;
    look_from(receiver);
    var guiding: Guiding;
    if PORTALS && !PROBES {
        guiding = guidings[member];
    }
    let index = this_round.number * members[member].gather_count + row;
    let sequence = stream_sampler(receiver, GATHER_STREAM, index);
    let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
    let choices = random_4d(sequence, SIDE_GROUP);
    var u = vec3f(direction_sample(receiver, GATHER_STREAM, index), choices.y);
    // The maps move the rays that no portal takes, and know only the front of a leaf. MIS goes by the density without
    // them, on both sides, which spares the light samples a look-up.
    var density_gain = 1.0;
    if !PROBES && this_round.is_guided != 0u && u.x >= guiding.share && !is_two_sided(point.vertex) {
        let warped = warp_by_importance(receiver.cell, vec2f(reuse(u.x, guiding.share, 1.0), u.y));
        u = vec3f(max(mix(guiding.share, 1.0, warped.x), guiding.share), warped.y, u.z);
        density_gain = warped.z;
    }
    let frame = frame_on(point, choices.x < back_share(point));
    let local = select(sample_guided(guiding, point.vertex.origin, frame, u), sample_sphere(u.xy), PROBES);
    let pdf = direction_pdf(guiding, point, local);
    var path = begin_path(ray_from(point.vertex, frame * local), pdf, point.vertex.normal, sequence);
    path.sees_lights = sees_lights();
    // A ray aimed below the horizon counts as a sample, with no light and next to no weight.
    let is_lost = PORTALS && !PROBES && local.z <= 0.0;
    path.throughput *= f32(!is_lost);
    store_sample(sample, DIRECTION, select(local * (pdf * density_gain), vec3f(0.0, 0.0, 1e9), is_lost));
    return path;
}

fn sample_of(claims: Claims) -> u32 {
    return nth_sample(members[member_of(claims)].first_gather, row_of(claims));
}

// Goes on until the pool is empty, or the lane has done enough.
fn gather(claims: ptr<function, Claims>, path: ptr<function, Path>) {
    var sample = sample_of(*claims);
    var wants_more = true;
    while wants_more && has_budget() {
        if path_ended(path) {
            (*claims).ticket = take_ticket();
            wants_more = row_of(*claims) < (*claims).rows;
            if row_of(*claims) < members[member_of(*claims)].gather_count {
                sample = sample_of(*claims);
                *path = begin_gather(member_of(*claims), row_of(*claims), sample);
                (*claims).begun += 1u;
            }
        }
        if !path_ended(path) {
            advance_path(path);
            if path_ended(path) {
                store_sample(sample, LIGHT, (*path).radiance);
                wants_more = !has_done_its_share(*claims, rays_traced);
            }
        }
    }
}

// Barriers need all lanes, so none returns before the last.
@compute @workgroup_size(WORKGROUP_SIZE)
fn bake(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    let has_work = begin_item(item);
    let resumes = has_work && was_suspended(item);
    var member: Member;
    var visit: Visit;
    var taken = 0u;
    var has_lit = true;
    var was_gathering = false;
    if has_work {
        let slot = slot_of(item);
        let rates = rates_of(slot);
        let light_count = stream_starts(rates).w;
        member = Member(load_receiver(slot), nth_sample(samples_of(item), light_count), rates.w);
        let center = receiver_center(member.receiver);
        var guiding: Guiding;
        if PORTALS && !PROBES {
            guiding = begin_guiding(center, member.receiver.cell);
            guidings[lane] = guiding;
        }
        if resumes {
            visit.done = status.suspended[suspension_of(item)].step;
            visit.shadow = resume_shadow(item);
            taken = status.suspended[suspension_of(item)].taken;
        }
        was_gathering = resumes && visit.done >= light_count;
        if LIGHT_STREAMS > 0u {
            sample_lights(member.receiver, samples_of(item), rates, center, guiding, &visit);
        }
        has_lit = visit.done >= light_count;
    }
    members[lane] = member;

    var claims = open_pool(lane, dispatch.end - (item - lane), member.gather_count, taken);
    var path: Path;
    path.shadow = visit.shadow;
    if was_gathering {
        path = resume_path(item, sees_lights());
        claims.ticket = status.suspended[suspension_of(item)].ticket;
        look_from(members[member_of(claims)].receiver);
    }
    // Light samples only stop early for want of budget, and then no gather path touches their shadow.
    if has_work {
        gather(&claims, &path);
    }
    let outcome = close_pool(claims, has_lit && path_ended(&path), loops_were_cut());

    if !has_work || !may_keep_shared_work(outcome.is_finished, outcome.was_cut_off, vec3f(0.0)) {
        return;
    }
    if !outcome.is_finished {
        suspend_path(item, path);
        status.suspended[suspension_of(item)].step = visit.done;
        status.suspended[suspension_of(item)].ticket = claims.ticket;
        status.suspended[suspension_of(item)].taken = outcome.taken;
    }
    end_item(item, outcome.is_finished);
}
