// Places an instance's vertices, relative to the eye.

import package::base::math::normalize_or;
import package::view::frame::frame;

struct Vertex {
    // The lightmap's u and v ride in the last components of these two.
    @location(0) position: vec4f,
    @location(1) normal: vec4f,
    @location(2) lightmap_tangent: vec4f,
    // Zero if the mesh has none.
    @location(3) tangent: vec4f,
    @location(4) uv_sets: vec4f,
    @location(5) color: vec4f,
}

struct Instance {
    // The rows of the transform from the mesh's centre to the scene's.
    @location(6) x: vec4f,
    @location(7) y: vec4f,
    @location(8) z: vec4f,
    // Scale and offset of the lightmap's uv; zero without a lightmap.
    @location(9) placement: vec4f,
    // Without one: the irradiance on faces that look along each axis of the world.
    @location(10) east: vec3f,
    @location(11) west: vec3f,
    @location(12) up: vec3f,
    @location(13) down: vec3f,
    @location(14) south: vec3f,
    @location(15) north: vec3f,
}

struct Point {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    // At a pixel's centre these could lie far outside the triangle, and so outside its chart. llvmpipe divides
    // a centroid's values by the w of the pixel's centre, so all are read over `lightmap_place.z`, which starts as 1.
    @location(1) @interpolate(perspective, centroid) lightmap_place: vec3f,
    @location(2) @interpolate(perspective, centroid) normal: vec3f,
    @location(3) lightmap_tangent: vec4f,
    @location(4) tangent: vec4f,
    @location(5) uv_sets: vec4f,
    @location(6) @interpolate(perspective, centroid) color: vec4f,
    @location(7) @interpolate(perspective, centroid) ambient: vec3f,
    // The sign of the transform's determinant, and 1 if there is a lightmap.
    @location(8) @interpolate(flat) kind: vec2f,
}

fn lightmap_uv(point: Point) -> vec2f {
    return point.lightmap_place.xy / point.lightmap_place.z;
}

fn vertex_color(point: Point) -> vec4f {
    return point.color / point.lightmap_place.z;
}

fn ambient_at(point: Point) -> vec3f {
    return point.ambient / point.lightmap_place.z;
}

fn ambient_irradiance(instance: Instance, normal: vec3f) -> vec3f {
    let facing = mat3x3f(
        select(instance.west, instance.east, normal.x > 0.0),
        select(instance.down, instance.up, normal.y > 0.0),
        select(instance.north, instance.south, normal.z > 0.0),
    );
    return facing * (normal * normal);
}

@vertex
fn place(vertex: Vertex, instance: Instance) -> Point {
    let turn = transpose(mat3x3f(instance.x.xyz, instance.y.xyz, instance.z.xyz));
    let axes = turn * (1.0 / length(turn[0]));
    let cofactors = mat3x3f(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    let handedness = sign(dot(axes[0], cofactors[0]));

    var point: Point;
    point.position = (vec3f(instance.x.w, instance.y.w, instance.z.w) - frame.eye) + turn * vertex.position.xyz;
    point.clip = frame.clip_from_relative * vec4f(point.position, 1.0);
    let uv = vec2f(vertex.position.w, vertex.normal.w);
    point.lightmap_place = vec3f(uv * instance.placement.xy + instance.placement.zw, 1.0);
    point.normal = normalize_or(cofactors * vertex.normal.xyz * handedness, vec3f(0.0));
    let lightmap_tangent = normalize_or(axes * vertex.lightmap_tangent.xyz, vec3f(0.0));
    point.lightmap_tangent = vec4f(lightmap_tangent, vertex.lightmap_tangent.w * handedness);
    point.tangent = vec4f(normalize_or(axes * vertex.tangent.xyz, vec3f(0.0)), vertex.tangent.w * handedness);
    point.uv_sets = vertex.uv_sets;
    point.color = vertex.color;
    point.ambient = ambient_irradiance(instance, point.normal) * frame.scale;
    point.kind = vec2f(handedness, f32(any(instance.placement.xy != vec2f(0.0))));
    return point;
}
