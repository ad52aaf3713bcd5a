// Light probes, as small matte spheres.

import package::constants::BALL_RINGS;
import package::shading::{SHADING_PI, sg_probe_weight, sh_probe_weights, shade_surface};
import package::view::frame::{frame, storable};

struct ProbeSet {
    // Of coefficients in a probe.
    count: u32,
    harmonics: u32,
    // `count` lobes as axis and sharpness, and then each probe's coefficients.
    entries: array<vec4f>,
}

@group(1) @binding(0) var<storage> probes: ProbeSet;

struct Ball {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) @interpolate(flat) index: u32,
    @location(2) @interpolate(flat) buried: f32,
}

// `site` is the position from the scene's centre, the radius, and then 1 if the probe is buried.
@vertex
fn place_probe(
    @builtin(vertex_index) vertex: u32,
    @builtin(instance_index) index: u32,
    @location(0) site: vec4f,
    @location(1) buried: f32,
) -> Ball {
    // The bits list the corners of a quad's two triangles.
    let corner = (vec2u(0x16u, 0x34u) >> vec2u(vertex % 6u)) & vec2u(1u);
    let quad = vertex / 6u;
    let angles = vec2f(vec2u(quad % (2u * BALL_RINGS), quad / (2u * BALL_RINGS)) + corner) * (SHADING_PI / f32(BALL_RINGS));
    let normal = vec3f(cos(angles.x) * sin(angles.y), cos(angles.y), sin(angles.x) * sin(angles.y));
    let position = (site.xyz - frame.eye) + normal * site.w;
    return Ball(frame.clip_from_relative * vec4f(position, 1.0), normal, index, buried);
}

@fragment
fn shade_probe(ball: Ball) -> @location(0) vec4f {
    let normal = normalize(ball.normal);
    var harmonics = sh_probe_weights(normal);
    var irradiance = vec3f(0.0);
    for (var i = 0u; i < probes.count; i++) {
        var weight = harmonics[min(i / 3u, 2u)][i % 3u];
        if probes.harmonics == 0u {
            weight = sg_probe_weight(normal, probes.entries[i].xyz, probes.entries[i].w);
        }
        irradiance += weight * probes.entries[(ball.index + 1u) * probes.count + i].rgb;
    }
    let radiance = shade_surface(irradiance * frame.scale, vec3f(0.0), vec3f(0.8), vec3f(0.0));
    return vec4f(storable(select(radiance, vec3f(1.0, 0.0, 0.0), ball.buried != 0.0)), 1.0);
}
