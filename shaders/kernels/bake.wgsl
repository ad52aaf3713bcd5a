// One round of samples for each receiver: light samples, then gather paths, all fed to the accumulator.
// A visit may stop early; the next one repeats the light samples and goes on, so the result is the same.

@group(1) @binding(5) var<storage, read_write> tallies: array<Tally>;
// COEFFICIENTS RGB triples per receiver.
@group(1) @binding(6) var<storage, read_write> coefficients: array<f32>;

// Welford's update of one stream, whose `count`th sample this is.
fn record(tally: ptr<function, Tally>, stream: u32, count: u32, value: vec3f) {
    let selected = vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(stream));
    let deviation = (brightness(value) - (*tally).means) * selected;
    (*tally).means += deviation / f32(count);
    (*tally).deviations += deviation * (brightness(value) - (*tally).means);
}

fn direction_pdf(local: vec3f) -> f32 {
    return select(gather_pdf(local.z), SPHERE_PDF, PROBES);
}

// Adds the round's light samples to the tally, and returns the moments of what they found.
fn sample_lights(receiver: vec4u, rates: vec4u, tally: ptr<function, Tally>) -> Coefficients {
    var moments: Coefficients;
    var irradiance = vec3f(0.0);
    let starts = vec4u(0u, rates.x, rates.x + rates.y, rates.x + rates.y + rates.z);
    for (var i = 0u; i < starts.w; i++) {
        let stream = u32(i >= starts.y) + u32(i >= starts.z);
        let index = slice.round * rates[stream] + i - starts[stream];
        let sequence = stream_sampler(receiver, stream, index);
        let site = sample_site(receiver, sobol_2d(sequence, POSITION_PAIR));
        let chosen = sample_light(stream, site.vertex, sobol_2d(sequence, DIRECTION_PAIR));
        let local = chosen.direction * site.frame;
        let wanted = (PROBES || local.z > 0.0) && (slice.is_cells != 0u || (BAKES_DIRECT_LIGHT && chosen.baked_directly));
        let unshadowed = select(vec3f(0.0), chosen.light * light_mis_weight(chosen, direction_pdf(local)), wanted);
        let light = trace_shadow(begin_shadow(site.vertex, chosen, unshadowed));

        let share = light / f32(rates[stream]);
        add_light_moments(&moments, local, share);
        irradiance += share * local.z;
        record(tally, stream, index + 1u, light * local.z);
    }
    (*tally).direct += (irradiance - (*tally).direct) / f32(slice.round + 1u);
    return moments;
}

// Takes gather samples until the accumulator has `end` of them.
fn gather(receiver: vec4u, end: u32, fit: ptr<function, Accumulator>, tally: ptr<function, Tally>, lit: Coefficients) {
    var light_moments = lit;
    var path: Path;
    var local: vec3f;
    while (*fit).count < end {
        if path_ended(&path) {
            let sequence = stream_sampler(receiver, GATHER_STREAM, (*fit).count);
            let site = sample_site(receiver, sobol_2d(sequence, POSITION_PAIR));
            let u = sobol_2d(sequence, DIRECTION_PAIR);
            local = select(sample_gather(u), sample_sphere(u), PROBES);
            path = begin_path(ray_from(site.vertex, site.frame * local), direction_pdf(local), site.vertex.normal, sequence);
            path.sees_lights = BAKES_DIRECT_LIGHT || slice.is_cells != 0u;
        }
        advance_path(&path);
        if path_ended(&path) {
            let pdf = direction_pdf(local);
            accumulate(fit, local, path.radiance, 1.0 / (DOMAIN_AREA * pdf), &light_moments);
            let irradiance = path.radiance * (local.z / pdf);
            (*tally).gathered += (irradiance - (*tally).gathered) / f32((*fit).count);
            record(tally, GATHER_STREAM, (*fit).count, irradiance);
        }
    }
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn bake(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    var slot = receiver_slot(group.x, groups.x, lane);
    if slot >= slice.end {
        return;
    }
    if !PROBES {
        slot = fetch_word(order, slice.order_base + slot) - slice.order_base;
    }
    let receiver = fetch(receivers, slice.base + slot);
    var rates = unpack_bytes(slice.rates);
    if slice.is_cells != 0u {
        rates *= receiver.z;
    } else if !PROBES {
        rates = unpack_bytes(cells[receiver.z].rates);
    }
    let before = tallies[slot];
    let round_end = (slice.round + 1u) * rates[GATHER_STREAM];
    if before.gather_count >= round_end {
        return;
    }

    var tally = before;
    var light_moments: Coefficients;
    if LIGHT_STREAMS > 0u {
        light_moments = sample_lights(receiver, rates, &tally);
    }

    var fit = Accumulator(Coefficients(), before.total_weight, before.gather_count);
    let first = 3u * COEFFICIENTS * slot;
    if slice.is_cells == 0u {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let at = first + 3u * i;
            fit.coefficients[i] = vec3f(coefficients[at], coefficients[at + 1u], coefficients[at + 2u]);
        }
    }
    gather(receiver, min(round_end, fit.count + slice.batch), &fit, &tally, light_moments);

    atomicAdd(&status.rays, rays_traced);
    if loops_were_cut() {
        atomicAdd(&status.unfinished, 1u);
        atomicAdd(&status.cut_off, 1u);
        return;
    }
    if fit.count < round_end {
        // The visit that ends the round counts the light samples.
        tally.direct = before.direct;
        tally.means = vec4f(before.means.xyz, tally.means.w);
        tally.deviations = vec4f(before.deviations.xyz, tally.deviations.w);
        atomicAdd(&status.unfinished, 1u);
    }
    tally.gather_count = fit.count;
    tally.total_weight = fit.total_weight;
    tallies[slot] = tally;
    if slice.is_cells == 0u {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let at = first + 3u * i;
            coefficients[at] = fit.coefficients[i].r;
            coefficients[at + 1u] = fit.coefficients[i].g;
            coefficients[at + 2u] = fit.coefficients[i].b;
        }
    }
}
