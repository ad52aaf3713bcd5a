// One round of the layers that need no path: ambient occlusion, the bent normal and the shadow mask.

import package::base::math::{NONE, brightness};
import package::base::sampling::sample_cosine;
import package::base::sobol::sobol_2d;
import package::constants::{VISIBILITY_RAYS, WORKGROUP_SIZE};
import package::trace::dispatch::{
    begin_item, dispatch, end_item, item_of, may_keep_work, resume_shadow, status, suspend_shadow, suspension_of,
    was_suspended,
};
import package::trace::lights::{LightSample, sample_lamp, sample_sun};
import package::trace::receiver::{
    DIRECTION_PAIR, POSITION_PAIR, load_receiver, sample_receiver, stream_sampler,
};
import package::trace::records::load_light;
import package::trace::round::this_round;
import package::trace::shadow::{Shadow, begin_shadow, trace_shadow};
import package::trace::surface::ray_from;
import package::trace::world::world;

struct VisibilitySettings {
    // 0 for no ambient occlusion.
    occlusion_distance: f32,
    // Indices into `lights`, or NONE.
    mask_lights: vec4u,
}

// Sums over all rounds.
struct Visibility {
    bent_normal: vec3f,
    openness: f32,
    mask: vec4f,
}

@group(1) @binding(4) var<storage, read_write> visibilities: array<Visibility>;
@group(1) @binding(5) var<uniform> settings: VisibilitySettings;

const OCCLUSION_STREAM = 4u;

@compute @workgroup_size(WORKGROUP_SIZE)
fn visibility(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let item = item_of(group.x, groups.x, lane);
    if !begin_item(item) {
        return;
    }
    let receiver = load_receiver(item);
    var sums = visibilities[item];
    var i = 0u;
    var shadow: Shadow;
    if was_suspended(item) {
        i = status.suspended[suspension_of(item)].step;
        shadow = resume_shadow(item);
    }
    // Channels 0 to 3 are the mask's, and 4 is occlusion.
    for (; i < 5u * VISIBILITY_RAYS; i++) {
        let channel = i / VISIBILITY_RAYS;
        let light = select(settings.mask_lights[channel & 3u], NONE, channel == 4u);
        if select(light == NONE, settings.occlusion_distance == 0.0, channel == 4u) {
            i += VISIBILITY_RAYS - 1u;
            continue;
        }
        let index = this_round.number * VISIBILITY_RAYS + i % VISIBILITY_RAYS;
        let sequence = stream_sampler(receiver, OCCLUSION_STREAM + channel, index);
        let point = sample_receiver(receiver, sobol_2d(sequence, POSITION_PAIR));
        let u = sobol_2d(sequence, DIRECTION_PAIR);
        let local = sample_cosine(u);

        var chosen: LightSample;
        if channel == 4u {
            chosen.direction = ray_from(point.vertex, point.frame * local).direction;
            chosen.distance = settings.occlusion_distance;
        } else if light < world.local_light_count {
            chosen = sample_lamp(load_light(light), point.vertex.origin, u);
        } else {
            chosen = sample_sun(load_light(light), u);
        }
        if !shadow.pending {
            shadow = begin_shadow(point.vertex, chosen, vec3f(1.0));
        }
        shadow = trace_shadow(shadow, dispatch.ray_budget);
        if shadow.pending {
            break;
        }
        let open = brightness(shadow.light);
        sums.mask += open * vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(channel));
        if channel == 4u {
            sums.bent_normal += local * open;
            sums.openness += open;
        }
    }
    if !may_keep_work(!shadow.pending, sums.bent_normal + dot(sums.mask, vec4f(1.0))) {
        return;
    }
    if shadow.pending {
        status.suspended[suspension_of(item)].step = i;
        suspend_shadow(item, shadow);
    }
    visibilities[item] = sums;
    end_item(item, !shadow.pending);
}
