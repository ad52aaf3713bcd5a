// Which key light a texel has in each channel, and how much of it.
//
// Where lamps share a channel, the one that matters most has it. Its weight falls to 0 before another takes over, so
// no seam shows. The rest of a lamp's light stays in the lobes.

import package::base::math::{NONE, brightness, fraction, normalize_or};
import package::constants::SHARED_KEY_CHANNELS;
import package::trace::light_tree::LEAST_DISTANCE;
import package::trace::receiver::SamplePoint;
import package::trace::records::{Light, load_light};
import package::trace::surface::is_two_sided;
import package::trace::world::world;

struct KeyChoice {
    // Among the key lights.
    index: u32,
    weight: f32,
}

// A lamp has its full weight where it matters this many times as much as any other in its channel.
const DECISIVE_RATIO = 2.0;

fn key_light(index: u32) -> Light {
    return load_light(world.first_key_light + index);
}

// Roughly its irradiance, but smooth and never 0, so that the ratio of two changes slowly along a surface.
fn key_importance(lamp: Light, position: vec3f, normal: vec3f) -> f32 {
    let offset = lamp.position - position;
    let towards = normalize_or(offset, normal);
    let ahead = select(1.0, 0.55 - 0.45 * dot(towards, lamp.direction), lamp.cone_scale > 0.0);
    let facing = max(dot(towards, normal), 0.0) + 0.2;
    let distance_squared = max(dot(offset, offset), LEAST_DISTANCE * LEAST_DISTANCE);
    let in_range = 1.0 / (1.0 + min(distance_squared * lamp.inverse_range * lamp.inverse_range, 1e6));
    return brightness(lamp.intensity) * ahead * ahead * facing * in_range / distance_squared;
}

// `center` is the middle of the texel.
fn choose_key_light(channel: u32, center: SamplePoint) -> KeyChoice {
    let span = world.key_channels[channel / 4u][channel % 4u];
    var best = span & 0xffffu;
    // A shader knows no light from behind, so a leaf keeps all in its lobes.
    if !SHARED_KEY_CHANNELS || is_two_sided(center.vertex) {
        return KeyChoice(best, f32(!is_two_sided(center.vertex)));
    }
    var greatest = vec2f(0.0);
    for (var index = best; index < (span >> 16u); index++) {
        let importance = key_importance(key_light(index), center.vertex.origin, center.vertex.normal);
        best = select(best, index, importance > greatest.x);
        greatest = vec2f(max(greatest.x, importance), max(greatest.y, min(greatest.x, importance)));
    }
    // The weight must be 0 for a texel on either side of the change, since an engine filters it.
    let margin = 1.0 + 8.0 * fraction(center.texel_size, distance(key_light(best).position, center.vertex.origin));
    let lead = saturate((1.0 - margin * fraction(greatest.y, greatest.x)) / (1.0 - 1.0 / DECISIVE_RATIO));
    return KeyChoice(best, lead * lead * (3.0 - 2.0 * lead));
}

// The share of a light that the texel keeps out of its lobes.
fn key_weight(key: u32, center: SamplePoint) -> f32 {
    let choice = choose_key_light((key >> 16u) & 7u, center);
    return select(0.0, choice.weight, key != NONE && choice.index == (key & 0xffffu));
}

// A key light has one colour, so it takes the grey part of what passes tinted glass. The lobes take the rest.
fn grey_part(transmittance: vec3f) -> f32 {
    return min(transmittance.r, min(transmittance.g, transmittance.b));
}
