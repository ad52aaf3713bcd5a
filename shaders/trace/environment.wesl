// The lat-long environment: constant within each texel, and sampled where it is brighter than average
// (Karlík et al., "MIS Compensation").

import package::base::math::{brightness, lat_long_uv};
import package::base::sampling::{direction_at, reuse};
import package::trace::world::{environment, world};

fn environment_radiance(direction: vec3f) -> vec3f {
    let uv = lat_long_uv(direction);
    let texel = min(vec2u(max(uv, vec2f(0.0)) * vec2f(world.environment_size)), world.environment_size - 1u);
    return environment[texel.y * world.environment_size.x + texel.x].rgb;
}

// The density of `sample_environment` in a direction with this radiance.
fn environment_pdf(radiance: vec3f) -> f32 {
    return max(brightness(radiance) - world.environment_threshold, 0.0) * world.environment_norm;
}

struct Bin {
    index: u32,
    // Where in the bin the number fell.
    offset: f32,
}

fn find_bin(first: u32, count: u32, u: f32) -> Bin {
    var span = vec2u(0u, count - 1u);
    var bounds = vec2f(0.0, 1.0);
    while span.x < span.y {
        let middle = (span.x + span.y) / 2u;
        let cumulative = environment[first + middle].w;
        if u < cumulative {
            span.y = middle;
            bounds.y = cumulative;
        } else {
            span.x = middle + 1u;
            bounds.x = cumulative;
        }
    }
    return Bin(span.x, reuse(u, bounds.x, bounds.y));
}

struct EnvironmentSample {
    direction: vec3f,
    radiance: vec3f,
}

fn sample_environment(u: vec2f) -> EnvironmentSample {
    let size = world.environment_size;
    let rows = size.x * size.y;
    let row = find_bin(rows, size.y, u.x);
    let column = find_bin(row.index * size.x, size.x, u.y);
    // A row's entry starts with the heights of its upper and lower edge.
    let heights = environment[rows + row.index].xy;
    let around = direction_at(mix(heights.x, heights.y, row.offset), (f32(column.index) + column.offset) / f32(size.x) - 0.5);
    return EnvironmentSample(around.xzy, environment[row.index * size.x + column.index].rgb);
}
