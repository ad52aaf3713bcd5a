// The planes that a resolve kernel reads.

import package::base::basis::Coefficients;
import package::base::table::table_place;
import package::constants::{COEFFICIENTS, COEFFICIENT_SLOTS};
import package::resolve::planes::{COEFFICIENT_PLANES, FIRST_COEFFICIENT_PLANE, Planes};

@group(0) @binding(1) var input: Planes;

fn read_plane(plane: u32, index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(input, table_place(index), plane));
}

fn read_coefficients(index: u32) -> Coefficients {
    var floats: array<f32, 3u * COEFFICIENT_SLOTS + 3u>;
    for (var plane = 0u; plane < COEFFICIENT_PLANES; plane++) {
        let entry = read_plane(FIRST_COEFFICIENT_PLANE + plane, index);
        floats[4u * plane] = entry.x;
        floats[4u * plane + 1u] = entry.y;
        floats[4u * plane + 2u] = entry.z;
        floats[4u * plane + 3u] = entry.w;
    }
    var coefficients: Coefficients;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        coefficients[i] = vec3f(floats[3u * i], floats[3u * i + 1u], floats[3u * i + 2u]);
    }
    return coefficients;
}
