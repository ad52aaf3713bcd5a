// Traces one round of samples for each receiver: light samples, then gather paths. `accumulate` takes them from there.

import package::base::math::largest;
import package::base::sampling::{SPHERE_PDF, sample_sphere};
import package::base::sobol::{random_4d, sobol_2d};
import package::base::tally::GATHER_STREAM;
import package::constants::{BAKES_DIRECT_LIGHT, KEY_LIGHTS, PORTALS, PROBES, TINTED_SHADOWS, WORKGROUP_SIZE};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, has_budget, item_of, may_keep_work, resume_path, resume_shadow, status,
    suspend_path, suspension_of, was_suspended,
};
import package::trace::key_lights::{grey_part, key_weight};
import package::trace::lights::{LIGHT_STREAMS, light_mis_weight, sample_light};
import package::trace::path::{Path, advance_path, begin_path, path_ended};
import package::trace::portals::{Guiding, begin_guiding, guided_pdf, sample_guided};
import package::trace::receiver::{
    POSITION_PAIR, Receiver, SamplePoint, back_share, direction_sample, frame_on, load_receiver, receiver_center,
    sample_receiver, stream_sampler, towards_punctual,
};
import package::trace::round::{DIRECTION, LIGHT, rates_of, samples_of, slot_of, store_sample, stream_starts, this_round};
import package::trace::shadow::{Shadow, begin_shadow, trace_shadow};
import package::trace::surface::ray_from;

fn direction_pdf(guiding: Guiding, point: SamplePoint, local: vec3f) -> f32 {
    return select(guided_pdf(guiding, point.vertex.origin, point.frame * local, local), SPHERE_PDF, PROBES);
}

// Of the random numbers that choose a leaf's side and a portal's depth. The paths' own groups are hashes.
const SIDE_GROUP = 0u;

fn sees_lights() -> bool {
    return BAKES_DIRECT_LIGHT || this_round.is_cells != 0u;
}

// How far a receiver has come in its round.
struct Visit {
    first_sample: u32,
    done: u32,
    // The next sample's, if that is under way. A light sample has only the shadow.
    path: Path,
}

fn sample_lights(receiver: Receiver, rates: vec4u, center: SamplePoint, guiding: Guiding, visit: ptr<function, Visit>) {
    let starts = stream_starts(rates);
    var shadow = (*visit).path.shadow;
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
        store_sample((*visit).first_sample, i, DIRECTION, local);
        if !shadow.pending {
            let needs_ray = largest(unshadowed) > 0.0 && (TINTED_SHADOWS || keyed < 1.0);
            shadow = begin_shadow(point.vertex, chosen, vec3f(f32(needs_ray)));
        }
        shadow = trace_shadow(shadow, dispatch.ray_budget);
        if shadow.pending {
            break;
        }
        let light = unshadowed * max(shadow.light - keyed * grey_part(shadow.light), vec3f(0.0));
        store_sample((*visit).first_sample, i, LIGHT, light);
        (*visit).done += 1u;
    }
    (*visit).path.shadow = shadow;
}

fn begin_gather(receiver: Receiver, guiding: Guiding, index: u32, visit: ptr<function, Visit>) -> Path {
    let sequence = stream_sampler(receiver, GATHER_STREAM, index);
    let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
    let choices = random_4d(sequence, SIDE_GROUP);
    let u = vec3f(direction_sample(receiver, GATHER_STREAM, index), choices.y);
    let frame = frame_on(point, choices.x < back_share(point));
    let local = select(sample_guided(guiding, point.vertex.origin, frame, u), sample_sphere(u.xy), PROBES);
    let pdf = direction_pdf(guiding, point, local);
    var path = begin_path(ray_from(point.vertex, frame * local), pdf, point.vertex.normal, sequence);
    path.sees_lights = sees_lights();
    // A ray aimed below the horizon counts as a sample, with no light and next to no weight.
    let is_lost = PORTALS && !PROBES && local.z <= 0.0;
    path.throughput *= f32(!is_lost);
    store_sample((*visit).first_sample, (*visit).done, DIRECTION, select(local * pdf, vec3f(0.0, 0.0, 1e9), is_lost));
    return path;
}

// Goes on until `end` samples are done. Sample i has the index i + `shift` in its stream.
fn gather(receiver: Receiver, guiding: Guiding, end: u32, shift: u32, visit: ptr<function, Visit>) {
    var path = (*visit).path;
    while (*visit).done < end && has_budget() {
        if path_ended(&path) {
            path = begin_gather(receiver, guiding, (*visit).done + shift, visit);
        }
        advance_path(&path);
        if path_ended(&path) {
            store_sample((*visit).first_sample, (*visit).done, LIGHT, path.radiance);
            (*visit).done += 1u;
        }
    }
    (*visit).path = path;
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn bake(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let receiver = load_receiver(slot_of(item));
    let rates = rates_of(slot_of(item));
    let light_count = stream_starts(rates).w;
    let center = receiver_center(receiver);
    var guiding: Guiding;
    if !PROBES {
        guiding = begin_guiding(center, receiver.cell);
    }

    var visit = Visit(samples_of(item), 0u, Path());
    if was_suspended(item) {
        visit.done = status.suspended[suspension_of(item)].step;
        visit.path.shadow = resume_shadow(item);
    }
    let was_gathering = was_suspended(item) && visit.done >= light_count;
    if LIGHT_STREAMS > 0u {
        sample_lights(receiver, rates, center, guiding, &visit);
    }
    // Light samples only stop early for want of budget, and then no gather path touches their shadow.
    if was_gathering {
        visit.path = resume_path(item, sees_lights());
    }
    let end = light_count + rates.w;
    gather(receiver, guiding, end, this_round.number * rates.w - light_count, &visit);

    let is_finished = visit.done >= end;
    if !may_keep_work(is_finished, vec3f(0.0)) {
        return;
    }
    if !is_finished {
        suspend_path(item, visit.path);
        status.suspended[suspension_of(item)].step = visit.done;
    }
    end_item(item, is_finished);
}
