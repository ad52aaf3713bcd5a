// One round of samples for each receiver: light samples, then gather paths, all fed to the accumulator.

import package::base::accumulator::{Accumulator, accumulate, add_light_moments, gather_confidence, prepare_light};
import package::base::basis::Coefficients;
import package::base::math::{GREATEST_DEVIATION, brightness, largest};
import package::base::sampling::{SPHERE_PDF, gather_pdf, sample_gather, sample_sphere};
import package::base::sobol::sobol_2d;
import package::base::table::fetch_word;
import package::base::tally::{GATHER_STREAM, Tally};
import package::constants::{
    BAKES_DIRECT_LIGHT, COEFFICIENTS, DOMAIN_AREA, KEY_LIGHTS, PROBES, TINTED_SHADOWS, WORKGROUP_SIZE,
};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, has_budget, item_of, may_keep_work, resume_path, resume_shadow, status,
    suspend_path, suspension_of, was_suspended,
};
import package::trace::key_lights::{grey_part, key_weight};
import package::trace::lights::{LIGHT_STREAMS, light_mis_weight, sample_light};
import package::trace::path::{Path, advance_path, begin_path, path_ended};
import package::trace::receiver::{
    DIRECTION_PAIR, POSITION_PAIR, Receiver, load_receiver, order, receiver_center, sample_receiver, stream_sampler,
    this_round,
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

fn direction_pdf(local: vec3f) -> f32 {
    return select(gather_pdf(local.z), SPHERE_PDF, PROBES);
}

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

fn sample_lights(receiver: Receiver, direct: ptr<function, DirectLight>, tally: ptr<function, Tally>) {
    let rates = receiver.rates;
    let starts = vec4u(0u, rates.x, rates.x + rates.y, rates.x + rates.y + rates.z);
    var moments = (*direct).moments;
    let center = receiver_center(receiver);
    while (*direct).count < starts.w && has_budget() {
        let i = (*direct).count;
        let stream = u32(i >= starts.y) + u32(i >= starts.z);
        let index = this_round.number * rates[stream] + i - starts[stream];
        let sequence = stream_sampler(receiver, stream, index);
        let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
        let chosen = sample_light(stream, point.vertex, sobol_2d(sequence, DIRECTION_PAIR));
        let local = chosen.direction * point.frame;
        let wanted = (PROBES || local.z > 0.0) && (this_round.is_cells != 0u || (BAKES_DIRECT_LIGHT && chosen.baked_directly));
        let unshadowed = select(vec3f(0.0), chosen.light * light_mis_weight(chosen, direction_pdf(local)), wanted);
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

// A gather path, and its first direction in the basis's frame.
struct GatherPath {
    path: Path,
    local: vec3f,
}

// Takes gather samples until the accumulator has `end` of them. Returns the path that is then under way.
fn gather(
    receiver: Receiver,
    end: u32,
    begun: GatherPath,
    fit: ptr<function, Accumulator>,
    tally: ptr<function, Tally>,
    direct: ptr<function, DirectLight>,
) -> GatherPath {
    var light_moments = prepare_light((*direct).moments);
    let direct_level = max(brightness((*direct).irradiance), brightness((*tally).direct));
    var path = begun.path;
    var local = begun.local;
    while (*fit).count < end && has_budget() {
        if path_ended(&path) {
            let sequence = stream_sampler(receiver, GATHER_STREAM, (*fit).count);
            let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
            let u = sobol_2d(sequence, DIRECTION_PAIR);
            local = select(sample_gather(u), sample_sphere(u), PROBES);
            path = begin_path(ray_from(point.vertex, point.frame * local), direction_pdf(local), point.vertex.normal, sequence);
            path.sees_lights = sees_lights();
        }
        advance_path(&path);
        if path_ended(&path) {
            let pdf = direction_pdf(local);
            let confidence = gather_confidence(direct_level, max(brightness((*tally).gathered), 0.0));
            accumulate(fit, local, path.radiance, 1.0 / (DOMAIN_AREA * pdf), &light_moments, confidence);
            let irradiance = path.radiance * (local.z / pdf);
            (*tally).gathered += (irradiance - (*tally).gathered) / f32((*fit).count);
            record(tally, GATHER_STREAM, (*fit).count, irradiance);
        }
    }
    return GatherPath(path, local);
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
    status.suspended[at].carried[CARRIED_DIRECTION] = gathering.local;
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

    var direct: DirectLight;
    if was_suspended(item) {
        direct = resume_direct_light(item);
    }
    let was_gathering = was_suspended(item) && direct.count == light_count;
    if LIGHT_STREAMS > 0u {
        sample_lights(receiver, &direct, &tally);
    }

    var gathering: GatherPath;
    // Light samples only stop early for want of budget, and then no gather path touches their shadow.
    gathering.path.shadow = direct.shadow;
    if was_gathering {
        gathering = GatherPath(resume_path(item, sees_lights()), status.suspended[suspension_of(item)].carried[CARRIED_DIRECTION]);
    }
    var fit = load_fit(slot, tally);
    let end = (this_round.number + 1u) * rates[GATHER_STREAM];
    gathering = gather(receiver, end, gathering, &fit, &tally, &direct);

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
