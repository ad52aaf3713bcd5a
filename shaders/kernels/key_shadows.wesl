// Traces the shadows of one channel's key lights. A first pass gives every texel a few rays, and a second gives many
// more to those in or beside a penumbra.

import package::base::math::{NONE, fraction};
import package::base::sobol::sobol_2d;
import package::base::table::fetch;
import package::constants::{KEY_SUNS, LAMPS, LUMINAIRES, WORKGROUP_SIZE};
import package::resolve::guide::LINK_TEXEL;
import package::resolve::key_samples::{KeyCoverage, KeyIrradiance, pack_coverage, pack_irradiance, unpack_coverage};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, item_of, may_keep_work, resume_shadow, status, suspend_shadow, suspension_of,
    was_suspended,
};
import package::trace::key_lights::{KeyChoice, choose_key_light, grey_part, key_light};
import package::trace::lights::{sample_lamp, sample_sun};
import package::trace::luminaire::share_of_plain_lamp;
import package::trace::receiver::{
    DIRECTION_PAIR, POSITION_PAIR, load_receiver, receiver_center, sample_receiver, stream_sampler,
};
import package::trace::round::this_round;
import package::trace::shadow::{Shadow, begin_shadow, trace_shadow};

struct KeyPass {
    channel: u32,
    rays: u32,
    // Whether `coarse_coverage` and `coarse_irradiance` hold a first pass.
    refines: u32,
}

@group(1) @binding(4) var<storage, read_write> coverages: array<vec4u>;
@group(1) @binding(5) var<storage, read_write> irradiances: array<vec4u>;
@group(1) @binding(6) var<uniform> key_pass: KeyPass;
@group(1) @binding(7) var coarse_coverage: texture_2d<u32>;
@group(1) @binding(8) var coarse_irradiance: texture_2d<u32>;
@group(1) @binding(9) var links: texture_2d<u32>;

// After those of the lights, the gather paths, occlusion and the shadow mask.
const FIRST_KEY_STREAM = 16u;
// Transmittances closer than this are the same.
const EVEN = 0.002;

fn is_near_penumbra(texel: u32) -> bool {
    let own = unpack_coverage(fetch(coarse_coverage, texel));
    let neighbours = fetch(links, texel);
    var step = own.greatest - own.mean;
    for (var i = 0u; i < 4u; i++) {
        let other = unpack_coverage(fetch(coarse_coverage, select(neighbours[i] & LINK_TEXEL, texel, neighbours[i] == NONE)));
        step = max(step, max(abs(other.mean - own.mean), other.greatest - other.mean));
    }
    return step > EVEN;
}

// Sums over the rays so far.
struct KeySums {
    vector: vec3f,
    // Of (x, y, 1) over the rays above the horizon, plain and times their transmittance.
    places: vec3f,
    lit_places: vec3f,
    greatest: f32,
    // Of their transmittance times `share_of_plain_lamp`.
    shaped: f32,
}

fn resume_sums(item: u32) -> KeySums {
    let at = suspension_of(item);
    let carried = &status.suspended[at].carried;
    return KeySums((*carried)[0], (*carried)[1], (*carried)[2], (*carried)[3].x, (*carried)[3].y);
}

fn suspend_sums(item: u32, sums: KeySums) {
    let carried = &status.suspended[suspension_of(item)].carried;
    (*carried)[0] = sums.vector;
    (*carried)[1] = sums.places;
    (*carried)[2] = sums.lit_places;
    (*carried)[3] = vec3f(sums.greatest, sums.shaped, 0.0);
}

fn store(item: u32, sums: KeySums, choice: KeyChoice) {
    let count = max(sums.places.z, 1.0);
    let mean = min(sums.lit_places.z / count, sums.greatest);
    let moment = (sums.lit_places.xy - mean * sums.places.xy) / count;
    // An engine knows no luminaires, so the visibility holds what they take away.
    let shaping = select(1.0, fraction(sums.shaped, sums.lit_places.z), LUMINAIRES);
    coverages[item] = pack_coverage(KeyCoverage(mean * shaping, sums.greatest * shaping, moment * shaping));
    // Binomial noise, of which stratification leaves about half.
    let error = 0.5 * sqrt(fraction(sums.greatest - mean, mean * count));
    irradiances[item] = pack_irradiance(KeyIrradiance(sums.vector * (choice.weight / f32(key_pass.rays)), choice, error));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn key_shadows(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let texel = this_round.base + item;
    if key_pass.refines != 0u && !is_near_penumbra(texel) {
        coverages[item] = fetch(coarse_coverage, texel);
        irradiances[item] = fetch(coarse_irradiance, texel);
        end_item(item, true);
        return;
    }
    let receiver = load_receiver(item);
    let center = receiver_center(receiver);
    let choice = choose_key_light(key_pass.channel, center);
    var light = key_light(choice.index);
    light.intensity = vec3f(1.0);

    var i = select(key_pass.rays, 0u, choice.weight > 0.0);
    var sums: KeySums;
    var shadow: Shadow;
    if was_suspended(item) {
        i = status.suspended[suspension_of(item)].step;
        sums = resume_sums(item);
        shadow = resume_shadow(item);
    }
    for (; i < key_pass.rays; i++) {
        let sequence = stream_sampler(receiver, FIRST_KEY_STREAM + 2u * key_pass.channel + key_pass.refines, i);
        let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
        let u = sobol_2d(sequence, DIRECTION_PAIR);
        var chosen = sample_sun(light, u);
        if LAMPS && choice.index >= KEY_SUNS {
            chosen = sample_lamp(light, point.vertex.origin, u);
        }
        let local = chosen.direction * point.frame;
        if !shadow.pending {
            shadow = begin_shadow(point.vertex, chosen, vec3f(f32(local.z > 0.0)));
        }
        shadow = trace_shadow(shadow, dispatch.ray_budget);
        if shadow.pending {
            break;
        }
        let transmittance = grey_part(shadow.light);
        // A stand-in for a triangle with no area has its samples anywhere on the page.
        let offset = clamp(point.page_position - center.page_position, vec2f(-1.0), vec2f(1.0));
        let place = vec3f(offset, 1.0) * f32(local.z > 0.0);
        sums.vector += local * (chosen.light.x * transmittance);
        sums.places += place;
        sums.lit_places += place * transmittance;
        sums.greatest = max(sums.greatest, transmittance);
        if LUMINAIRES {
            sums.shaped += place.z * transmittance * share_of_plain_lamp(light, point.vertex.origin, -chosen.direction);
        }
    }
    if !may_keep_work(!shadow.pending, sums.vector) {
        return;
    }
    if shadow.pending {
        status.suspended[suspension_of(item)].step = i;
        suspend_sums(item, sums);
        suspend_shadow(item, shadow);
    } else {
        store(item, sums, choice);
    }
    end_item(item, !shadow.pending);
}
