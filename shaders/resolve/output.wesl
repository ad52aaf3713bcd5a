// The planes that a resolve kernel writes.

import package::base::basis::Coefficients;
import package::base::table::table_place;
import package::constants::{COEFFICIENTS, COEFFICIENT_SLOTS};
import package::resolve::planes::{COEFFICIENT_PLANES, FIRST_COEFFICIENT_PLANE, PlanesOut};

@group(0) @binding(0) var output: PlanesOut;

fn write_plane(plane: u32, index: u32, value: vec4f) {
    textureStore(output, table_place(index), plane, bitcast<vec4u>(value));
}

fn write_coefficients(index: u32, coefficients: ptr<function, Coefficients>) {
    var floats: array<f32, 3u * COEFFICIENT_SLOTS + 3u>;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        floats[3u * i] = (*coefficients)[i].r;
        floats[3u * i + 1u] = (*coefficients)[i].g;
        floats[3u * i + 2u] = (*coefficients)[i].b;
    }
    for (var plane = 0u; plane < COEFFICIENT_PLANES; plane++) {
        let at = 4u * plane;
        write_plane(FIRST_COEFFICIENT_PLANE + plane, index, vec4f(floats[at], floats[at + 1u], floats[at + 2u], floats[at + 3u]));
    }
}
