// Feeds a round's samples to each receiver's accumulator. Apart from tracing, the lobes take no registers from it.

import package::base::accumulator::{
    Accumulator, add_even_moments, add_light_moments, add_sample, gather_confidence, prepare_light,
};
import package::base::basis::Coefficients;
import package::base::math::{GREATEST_DEVIATION, PI, brightness};
import package::base::tally::{GATHER_STREAM, Tally};
import package::constants::{COEFFICIENTS, DOMAIN_AREA, PUBLISHED_STEP, RUNNING_AVERAGE, WORKGROUP_SIZE};
import package::trace::dispatch::{begin_item, end_item, item_of, may_keep_work};
import package::trace::importance_map::control_level;
import package::trace::round::{
    DIRECTION, LIGHT, cell_of, load_sample, rates_of, samples_of, slot_of, stream_starts, this_round,
};

@group(1) @binding(5) var<storage, read_write> tallies: array<Tally>;
// COEFFICIENTS RGB triples per receiver.
@group(1) @binding(6) var<storage, read_write> coefficients: array<f32>;

// Welford's update of one stream, whose `count`th sample this is. Written as a square, it cannot round below zero.
fn record(tally: ptr<function, Tally>, stream: u32, count: u32, value: vec3f) {
    let selected = vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(stream));
    let deviation = (brightness(value) - (*tally).means) * selected;
    let bounded = min(abs(deviation), vec4f(GREATEST_DEVIATION));
    (*tally).means += deviation / f32(count);
    (*tally).deviations = min((*tally).deviations + bounded * bounded * (f32(count - 1u) / f32(count)), vec4f(1e37));
}

// Of the round's light samples.
struct DirectLight {
    irradiance: vec3f,
    moments: Coefficients,
}

fn sum_light_samples(first: u32, rates: vec4u, tally: ptr<function, Tally>) -> DirectLight {
    let starts = stream_starts(rates);
    var irradiance = vec3f(0.0);
    var moments: Coefficients;
    for (var i = 0u; i < starts.w; i++) {
        let stream = u32(i >= starts.y) + u32(i >= starts.z);
        let local = load_sample(first, i, DIRECTION);
        let light = load_sample(first, i, LIGHT);
        let share = light / f32(rates[stream]);
        add_light_moments(&moments, local, share);
        irradiance += share * local.z;
        record(tally, stream, this_round.number * rates[stream] + i - starts[stream] + 1u, light * local.z);
    }
    return DirectLight(irradiance, moments);
}

// E = (L − c) w + c π, with w = cos θ / pdf, whose mean is π. The control variate, of level c, takes out the noise that
// uneven weights would add.
fn add_gather_samples(
    first: u32, rates: vec4u, direct: DirectLight, learnt_level: vec3f,
    fit: ptr<function, Accumulator>, tally: ptr<function, Tally>,
) {
    // The lobes take a learnt level as they do the light samples: by its moments. That only adds noise to the published step.
    let lobes_level = select(learnt_level, vec3f(0.0), RUNNING_AVERAGE && PUBLISHED_STEP);
    var moments = direct.moments;
    add_even_moments(&moments, lobes_level);
    var light_moments = prepare_light(moments);
    let direct_level = max(brightness(direct.irradiance), brightness((*tally).direct));
    let start = stream_starts(rates).w;
    for (var i = start; i < start + rates.w; i++) {
        let aim = load_sample(first, i, DIRECTION);
        let radiance = load_sample(first, i, LIGHT);
        let pdf = length(aim);
        let local = aim / pdf;
        let confidence = gather_confidence(direct_level, max(brightness((*tally).gathered), 0.0));
        add_sample(fit, local, radiance - lobes_level, 1.0 / (DOMAIN_AREA * pdf), &light_moments, confidence);
        let so_far = select((*tally).gathered / PI, radiance, (*fit).count == 1u) * f32(this_round.controls_weights);
        let level = select(so_far, learnt_level, this_round.is_guided != 0u);
        let irradiance = (radiance - level) * (local.z / pdf) + level * PI;
        (*tally).gathered += (irradiance - (*tally).gathered) / f32((*fit).count);
        // The denoiser filters a texel's lobes by this variance, and only a learnt level is taken off them.
        let is_plain = this_round.is_cells == 0u && this_round.is_guided == 0u;
        record(tally, GATHER_STREAM, (*fit).count, select(irradiance, radiance * (local.z / pdf), is_plain));
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn accumulate(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let slot = slot_of(item);
    var tally = tallies[slot];
    let direct = sum_light_samples(samples_of(item), rates_of(slot), &tally);

    var fit = Accumulator(Coefficients(), tally.total_weight, tally.gather_count);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let at = 3u * (COEFFICIENTS * slot + i);
        fit.coefficients[i] = vec3f(coefficients[at], coefficients[at + 1u], coefficients[at + 2u]);
    }
    let level = select(vec3f(0.0), control_level(cell_of(slot)), this_round.is_guided != 0u);
    add_gather_samples(samples_of(item), rates_of(slot), direct, level, &fit, &tally);
    if !may_keep_work(true, direct.irradiance + tally.gathered) {
        return;
    }

    tally.direct += (direct.irradiance - tally.direct) / f32(this_round.number + 1u);
    tally.gather_count = fit.count;
    tally.total_weight = fit.total_weight;
    tallies[slot] = tally;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let at = 3u * (COEFFICIENTS * slot + i);
        coefficients[at] = fit.coefficients[i].r;
        coefficients[at + 1u] = fit.coefficients[i].g;
        coefficients[at + 2u] = fit.coefficients[i].b;
    }
    end_item(item, true);
}
