// One round of samples for each receiver: light samples, then gather paths, all fed to the accumulator.

import package::base::accumulator::{Accumulator, accumulate, add_light_moments, gather_confidence, prepare_light};
import package::base::basis::Coefficients;
import package::base::math::{GREATEST_DEVIATION, brightness, largest};
import package::base::sampling::{SPHERE_PDF, sample_sphere};
import package::base::sobol::{random_4d, sobol_2d};
import package::base::table::fetch_word;
import package::base::tally::{GATHER_STREAM, Tally};
import package::constants::{
    BAKES_DIRECT_LIGHT, COEFFICIENTS, DOMAIN_AREA, KEY_LIGHTS, PORTALS, PROBES, TINTED_SHADOWS, WORKGROUP_SIZE,
};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, has_budget, item_of, may_keep_work, resume_path, resume_shadow, status,
    suspend_path, suspension_of, was_suspended,
};
import package::trace::key_lights::{grey_part, key_weight};
import package::trace::lights::{LIGHT_STREAMS, light_mis_weight, sample_light};
import package::trace::path::{Path, advance_path, begin_path, path_ended};
import package::trace::portals::{Guiding, begin_guiding, guided_pdf, sample_guided};
import package::trace::receiver::{
    POSITION_PAIR, Receiver, SamplePoint, back_share, direction_sample, frame_on, load_receiver, order, receiver_center,
    sample_receiver, stream_sampler, this_round, towards_punctual,
};
import package::trace::shadow::{Shadow, begin_shadow, trace_shadow};
import package::trace::surface::ray_from;

@group(1) @binding(4) var<storage, read_write> tallies: array<Tally>;
// COEFFICIENTS RGB triples per receiver.
@group(1) @binding(5) var<storage, read_write> coefficients: array<f32>;

// Welford's update of one stream, whose `count`th sample this is. Written as a square, it cannot round below zero.
fn record(tally: ptr<function, Tally>, stream: u32, count: u32, value: vec3f) {
    let selected = vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(stream));
    let deviation = (brightness(value) - (*tally).means) * selected;
    let bounded = min(abs(deviation), vec4f(GREATEST_DEVIATION));
    (*tally).means += deviation / f32(count);
    (*tally).deviations = min((*tally).deviations + bounded * bounded * (f32(count - 1u) / f32(count)), vec4f(1e37));
}

fn direction_pdf(guiding: Guiding, point: SamplePoint, local: vec3f) -> f32 {
    return select(guided_pdf(guiding, point.vertex.origin, point.frame * local, local), SPHERE_PDF, PROBES);
}

// Of the random numbers that choose a leaf's side and a portal's depth. The paths' own groups are hashes.
const SIDE_GROUP = 0u;

fn sees_lights() -> bool {
    return BAKES_DIRECT_LIGHT || this_round.is_cells != 0u;
}

// The round's light samples so far.
struct DirectLight {
    count: u32,
    irradiance: vec3f,
    moments: Coefficients,
    // The next one's, if it is under way.
    shadow: Shadow,
}

fn sample_lights(
    receiver: Receiver, center: SamplePoint, guiding: Guiding, direct: ptr<function, DirectLight>, tally: ptr<function, Tally>,
) {
    let rates = receiver.rates;
    let starts = vec4u(0u, rates.x, rates.x + rates.y, rates.x + rates.y + rates.z);
    var moments = (*direct).moments;
    while (*direct).count < starts.w && has_budget() {
        let i = (*direct).count;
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
        if !(*direct).shadow.pending {
            let needs_ray = largest(unshadowed) > 0.0 && (TINTED_SHADOWS || keyed < 1.0);
            (*direct).shadow = begin_shadow(point.vertex, chosen, vec3f(f32(needs_ray)));
        }
        (*direct).shadow = trace_shadow((*direct).shadow, dispatch.ray_budget);
        if (*direct).shadow.pending {
            break;
        }

        let light = unshadowed * max((*direct).shadow.light - keyed * grey_part((*direct).shadow.light), vec3f(0.0));
        let share = light / f32(rates[stream]);
        add_light_moments(&moments, local, share);
        (*direct).irradiance += share * local.z;
        (*direct).count += 1u;
        record(tally, stream, index + 1u, light * local.z);
    }
    (*direct).moments = moments;
}

// A gather path, and its first direction in the basis's frame, whose length is its density.
struct GatherPath {
    path: Path,
    aim: vec3f,
}

fn begin_gather(receiver: Receiver, guiding: Guiding, index: u32) -> GatherPath {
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
    return GatherPath(path, select(local * pdf, vec3f(0.0, 0.0, 1e9), is_lost));
}

// Takes gather samples until the accumulator has `end` of them. Returns the path that is then under way.
fn gather(
    receiver: Receiver,
    guiding: Guiding,
    end: u32,
    begun: GatherPath,
    fit: ptr<function, Accumulator>,
    tally: ptr<function, Tally>,
    direct: ptr<function, DirectLight>,
) -> GatherPath {
    var light_moments = prepare_light((*direct).moments);
    let direct_level = max(brightness((*direct).irradiance), brightness((*tally).direct));
    var path = begun.path;
    var aim = begun.aim;
    while (*fit).count < end && has_budget() {
        if path_ended(&path) {
            let next = begin_gather(receiver, guiding, (*fit).count);
            path = next.path;
            aim = next.aim;
        }
        advance_path(&path);
        if path_ended(&path) {
            let pdf = length(aim);
            let local = aim / pdf;
            let confidence = gather_confidence(direct_level, max(brightness((*tally).gathered), 0.0));
            accumulate(fit, local, path.radiance, 1.0 / (DOMAIN_AREA * pdf), &light_moments, confidence);
            let irradiance = path.radiance * (local.z / pdf);
            (*tally).gathered += (irradiance - (*tally).gathered) / f32((*fit).count);
            record(tally, GATHER_STREAM, (*fit).count, irradiance);
        }
    }
    return GatherPath(path, aim);
}

// Where a suspended receiver carries these.
const CARRIED_IRRADIANCE = 0u;
const CARRIED_DIRECTION = 1u;
const CARRIED_MOMENTS = 2u;

fn resume_direct_light(item: u32) -> DirectLight {
    let at = suspension_of(item);
    var direct: DirectLight;
    direct.count = status.suspended[at].step;
    direct.irradiance = status.suspended[at].carried[CARRIED_IRRADIANCE];
    direct.shadow = resume_shadow(item);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        direct.moments[i] = status.suspended[at].carried[CARRIED_MOMENTS + i];
    }
    return direct;
}

fn suspend(item: u32, direct: ptr<function, DirectLight>, gathering: GatherPath) {
    let at = suspension_of(item);
    suspend_path(item, gathering.path);
    status.suspended[at].step = (*direct).count;
    status.suspended[at].carried[CARRIED_IRRADIANCE] = (*direct).irradiance;
    status.suspended[at].carried[CARRIED_DIRECTION] = gathering.aim;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        status.suspended[at].carried[CARRIED_MOMENTS + i] = (*direct).moments[i];
    }
}

fn load_fit(slot: u32, tally: Tally) -> Accumulator {
    var fit = Accumulator(Coefficients(), tally.total_weight, tally.gather_count);
    if this_round.is_cells == 0u {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let at = 3u * (COEFFICIENTS * slot + i);
            fit.coefficients[i] = vec3f(coefficients[at], coefficients[at + 1u], coefficients[at + 2u]);
        }
    }
    return fit;
}

fn store_fit(slot: u32, fit: ptr<function, Accumulator>) {
    if this_round.is_cells == 0u {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let at = 3u * (COEFFICIENTS * slot + i);
            coefficients[at] = (*fit).coefficients[i].r;
            coefficients[at + 1u] = (*fit).coefficients[i].g;
            coefficients[at + 2u] = (*fit).coefficients[i].b;
        }
    }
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
    var slot = item;
    if !PROBES {
        slot = fetch_word(order, this_round.order_base + item) - this_round.order_base;
    }
    let receiver = load_receiver(slot);
    let rates = receiver.rates;
    let light_count = rates.x + rates.y + rates.z;
    var tally = tallies[slot];

    let center = receiver_center(receiver);
    var guiding: Guiding;
    if !PROBES {
        guiding = begin_guiding(center, receiver.cell);
    }

    var direct: DirectLight;
    if was_suspended(item) {
        direct = resume_direct_light(item);
    }
    let was_gathering = was_suspended(item) && direct.count == light_count;
    if LIGHT_STREAMS > 0u {
        sample_lights(receiver, center, guiding, &direct, &tally);
    }

    var gathering: GatherPath;
    // Light samples only stop early for want of budget, and then no gather path touches their shadow.
    gathering.path.shadow = direct.shadow;
    if was_gathering {
        let aim = status.suspended[suspension_of(item)].carried[CARRIED_DIRECTION];
        gathering = GatherPath(resume_path(item, sees_lights()), aim);
    }
    var fit = load_fit(slot, tally);
    let end = (this_round.number + 1u) * rates[GATHER_STREAM];
    gathering = gather(receiver, guiding, end, gathering, &fit, &tally, &direct);

    let is_finished = fit.count >= end;
    if !may_keep_work(is_finished, direct.irradiance + tally.gathered) {
        return;
    }
    if is_finished {
        tally.direct += (direct.irradiance - tally.direct) / f32(this_round.number + 1u);
    } else {
        suspend(item, &direct, gathering);
    }
    tally.gather_count = fit.count;
    tally.total_weight = fit.total_weight;
    tallies[slot] = tally;
    store_fit(slot, &fit);
    end_item(item, is_finished);
}
