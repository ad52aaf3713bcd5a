// Aims some of a receiver's gather rays at the openings through which it sees the sky. With the others they form one
// mixture, whose density weighs every sample, so a portal that is hidden or misplaced adds no bias.

import package::base::math::{PI, TINY, brightness, fraction, largest};
import package::base::sampling::{gather_pdf, reuse, sample_gather};
import package::constants::PORTALS;
import package::trace::receiver::SamplePoint;
import package::trace::surface::is_two_sided;
import package::trace::world::{Portal, cells, world};

// The rest of the rays find all other light, with at most 2.5 times the variance.
const GREATEST_GUIDED_SHARE = 0.6;

struct Guiding {
    // Of the receiver's middle.
    position: vec3f,
    normal: vec3f,
    // A bit for each portal that it may see, and the sum of their importance.
    portals: u32,
    total: f32,
    // Of its rays, those that are aimed.
    share: f32,
}

// Roughly the irradiance from a sky of radiance 1 through it.
fn portal_importance(portal: Portal, position: vec3f, normal: vec3f) -> f32 {
    let offset = portal.center - position;
    let a = portal.axes;
    let spread = max(dot(offset, offset) + 0.5 * dot(a[0], a[0]), TINY);
    let towards = offset * inverseSqrt(spread);
    let area = 4.0 * dot(abs(towards * mat3x3f(cross(a[1], a[2]), cross(a[2], a[0]), cross(a[0], a[1]))), vec3f(1.0));
    let cosine = saturate(dot(normal, towards) + 0.5 * largest(abs(normal * a)) * inverseSqrt(spread));
    let is_served = all(position >= portal.served_low) && all(position <= portal.served_high);
    return select(0.0, PI * fraction(portal.open_share * area * cosine, PI * spread), is_served);
}

// The portals get their share of the light that the cache has found so far.
fn begin_guiding(center: SamplePoint, cell: u32) -> Guiding {
    var guiding = Guiding(center.vertex.origin, center.frame[2], 0u, 0.0, 0.0);
    if !PORTALS || is_two_sided(center.vertex) {
        return guiding;
    }
    let irradiance = brightness(cells[cell].irradiance);
    for (var index = 0u; index < world.portal_count; index++) {
        let importance = portal_importance(world.portals[index], guiding.position, guiding.normal);
        if importance * world.sky_level > 0.01 * irradiance {
            guiding.portals |= 1u << index;
            guiding.total += importance;
        }
    }
    // Light that is a share s of all and is found with a chance p adds a relative variance of s² / p.
    let share = fraction(guiding.total * world.sky_level, irradiance);
    guiding.portals *= u32(share * share * PI > guiding.total);
    guiding.share = f32(guiding.portals != 0u) * GREATEST_GUIDED_SHARE * min(1.5 * share, 1.0);
    return guiding;
}

// The density per steradian of the direction to a point uniform in the box: ∫ t² dt / volume, along the ray within it.
fn portal_pdf(portal: Portal, origin: vec3f, direction: vec3f) -> f32 {
    let a = portal.axes;
    let squares = vec3f(dot(a[0], a[0]), dot(a[1], a[1]), dot(a[2], a[2]));
    let speed = direction * a;
    let inverse_speed = 1.0 / select(speed, vec3f(1e-18), abs(speed) < vec3f(1e-18));
    let middle = ((portal.center - origin) * a) * inverse_speed;
    let reach = squares * abs(inverse_speed);
    let near = clamp(largest(middle - reach), 0.0, 1e9);
    let far = clamp(-largest(-middle - reach), near, 1e9);
    let half_size = sqrt(squares);
    return (far - near) * (far * far + far * near + near * near) / max(24.0 * half_size.x * half_size.y * half_size.z, TINY);
}

// The density of `sample_guided`. `local` is the direction in the basis's frame.
fn guided_pdf(guiding: Guiding, origin: vec3f, direction: vec3f, local: vec3f) -> f32 {
    var aimed = 0.0;
    for (var left = guiding.portals; PORTALS && left != 0u; left &= left - 1u) {
        let portal = world.portals[firstTrailingBit(left)];
        aimed += portal_pdf(portal, origin, direction) * portal_importance(portal, guiding.position, guiding.normal);
    }
    return gather_pdf(local.z) * (1.0 - guiding.share) + guiding.share * min(aimed / max(guiding.total, TINY), 1e9);
}

// A direction in `frame`. An aimed one may lie below the horizon.
fn sample_guided(guiding: Guiding, origin: vec3f, frame: mat3x3f, u: vec3f) -> vec3f {
    if !PORTALS {
        return sample_gather(u.xy);
    }
    if u.x >= guiding.share {
        return sample_gather(vec2f(reuse(u.x, guiding.share, 1.0), u.y));
    }
    var index = 0u;
    var bounds = vec2f(0.0);
    for (var left = guiding.portals; left != 0u && bounds.y <= u.y; left &= left - 1u) {
        index = firstTrailingBit(left);
        let importance = portal_importance(world.portals[index], guiding.position, guiding.normal);
        bounds = vec2f(bounds.y, bounds.y + importance / guiding.total);
    }
    let within = 2.0 * vec3f(reuse(u.x, 0.0, guiding.share), reuse(u.y, bounds.x, bounds.y), u.z) - 1.0;
    let offset = world.portals[index].center + world.portals[index].axes * within - origin;
    return (offset * inverseSqrt(max(dot(offset, offset), TINY))) * frame;
}
