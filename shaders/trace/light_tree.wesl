// Picks one of many point, spot and triangle lights in proportion to a bound on what it gives a point
// (Conty Estevez and Kulla, "Importance Sampling of Many Lights with Adaptive Tree Splitting").

import package::base::math::{NONE, TINY, fraction, sine_from_cosine, unpack_direction};
import package::base::sampling::reuse;
import package::trace::records::{LightCluster, load_cluster};
import package::trace::world::world;

// Closer than this many metres, a light has no direction, and its inverse square could overflow.
const LEAST_DISTANCE = 1e-7;

// Angles are (cos, sin) pairs in [0, π].
fn angle_from_cosine(cosine: f32) -> vec2f {
    return vec2f(cosine, sine_from_cosine(cosine));
}

// max(a − b, 0)
fn angle_minus(a: vec2f, b: vec2f) -> vec2f {
    return select(vec2f(dot(a, b), a.y * b.x - a.x * b.y), vec2f(1.0, 0.0), a.x >= b.x);
}

// A zero `normal` receives from all sides.
fn cluster_importance(cluster: LightCluster, position: vec3f, normal: vec3f) -> f32 {
    let offset = cluster.center - position;
    let distance_squared = max(dot(offset, offset), LEAST_DISTANCE * LEAST_DISTANCE);
    let towards = offset * inverseSqrt(distance_squared);
    let sine = cluster.radius * inverseSqrt(distance_squared);
    let extent = select(vec2f(sine_from_cosine(sine), sine), vec2f(-1.0, 0.0), sine >= 1.0);

    let cosines = unpack2x16snorm(cluster.cosines);
    let off_axis = angle_from_cosine(-dot(unpack_direction(cluster.axis), towards));
    let emitted = angle_minus(angle_minus(off_axis, angle_from_cosine(cosines.x)), extent).x;
    let incident = angle_minus(angle_from_cosine(dot(normal, towards)), extent).x;
    let received = select(max(incident, 0.0), 1.0, dot(normal, normal) == 0.0);
    let spread = max(distance_squared, 0.25 * cluster.radius * cluster.radius);
    return select(0.0, cluster.power * emitted * received / spread, emitted > cosines.y);
}

struct LightChoice {
    light: u32,
    probability: f32,
    // The random number, stretched for reuse.
    u: f32,
}

// Walks down to the light `wanted`, or with NONE to the one that `u` picks.
fn descend_light_tree(position: vec3f, normal: vec3f, u: f32, wanted: u32) -> LightChoice {
    var choice = LightChoice(0u, 1.0, u);
    var end = world.local_light_count;
    var split = load_cluster(0u).split;
    while end - choice.light > 1u {
        let left = load_cluster(2u * split);
        let right = load_cluster(2u * split + 1u);
        let left_importance = cluster_importance(left, position, normal);
        let total = left_importance + cluster_importance(right, position, normal);
        let left_share = select(0.5, fraction(left_importance, total), total > TINY);
        if select(wanted < split, choice.u < left_share, wanted == NONE) {
            choice = LightChoice(choice.light, choice.probability * left_share, reuse(choice.u, 0.0, left_share));
            end = split;
            split = left.split;
        } else {
            choice = LightChoice(split, choice.probability * (1.0 - left_share), reuse(choice.u, left_share, 1.0));
            split = right.split;
        }
    }
    return choice;
}
