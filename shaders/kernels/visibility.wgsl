// One round of the layers that need no path: ambient occlusion, the bent normal and the shadow mask.

struct VisibilitySettings {
    // Indices into `lights`, or NONE.
    mask_lights: vec4u,
    // 0 for no ambient occlusion.
    occlusion_distance: f32,
}

// Sums over all rounds.
struct Visibility {
    bent_normal: vec3f,
    openness: f32,
    mask: vec4f,
}

@group(1) @binding(5) var<storage, read_write> visibilities: array<Visibility>;
@group(1) @binding(6) var<uniform> settings: VisibilitySettings;

const OCCLUSION_STREAM = 4u;

@compute @workgroup_size(WORKGROUP_SIZE)
fn visibility(
    @builtin(workgroup_id) group: vec3u,
    @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let slot = receiver_slot(group.x, groups.x, lane);
    if slot >= slice.end {
        return;
    }
    let receiver = fetch(receivers, slice.base + slot);
    var sums = visibilities[slot];
    // Channels 0 to 3 are the mask's, and 4 is occlusion.
    for (var i = 0u; i < 5u * VISIBILITY_RAYS; i++) {
        let channel = i / VISIBILITY_RAYS;
        let light = select(settings.mask_lights[channel & 3u], NONE, channel == 4u);
        if select(light == NONE, settings.occlusion_distance == 0.0, channel == 4u) {
            i += VISIBILITY_RAYS - 1u;
            continue;
        }
        let index = slice.round * VISIBILITY_RAYS + i % VISIBILITY_RAYS;
        let sequence = stream_sampler(receiver, OCCLUSION_STREAM + channel, index);
        let site = sample_site(receiver, sobol_2d(sequence, POSITION_PAIR));
        let u = sobol_2d(sequence, DIRECTION_PAIR);
        let local = sample_cosine(u);

        var chosen: LightSample;
        if channel == 4u {
            chosen.direction = ray_from(site.vertex, site.frame * local).direction;
            chosen.distance = settings.occlusion_distance;
        } else if light < world.local_light_count {
            chosen = sample_lamp(lights[light], site.vertex.origin, u);
        } else {
            chosen = sample_sun(lights[light], u);
        }
        let open = brightness(trace_shadow(begin_shadow(site.vertex, chosen, vec3f(1.0))));
        sums.mask += open * vec4f(vec4u(0u, 1u, 2u, 3u) == vec4u(channel));
        if channel == 4u {
            sums.bent_normal += local * open;
            sums.openness += open;
        }
    }
    atomicAdd(&status.rays, rays_traced);
    if loops_were_cut() {
        atomicAdd(&status.cut_off, 1u);
    }
    visibilities[slot] = sums;
}
