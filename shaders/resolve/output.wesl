// The planes that a resolve kernel writes.

import package::base::basis::Coefficients;
import package::base::table::table_place;
import package::constants::COEFFICIENTS;
import package::resolve::planes::{CHANNEL_PLANES, PlanesOut};

@group(0) @binding(0) var output: PlanesOut;

fn write_plane(plane: u32, index: u32, value: vec4f) {
    textureStore(output, table_place(index), plane, bitcast<vec4u>(value));
}

fn write_coefficients(first_plane: u32, index: u32, coefficients: ptr<function, Coefficients>) {
    var padded: array<vec3f, 4u * CHANNEL_PLANES + 4u>;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        padded[i] = (*coefficients)[i];
    }
    for (var plane = 0u; plane < CHANNEL_PLANES; plane++) {
        let at = 4u * plane;
        let channels = transpose(mat4x3f(padded[at], padded[at + 1u], padded[at + 2u], padded[at + 3u]));
        for (var channel = 0u; channel < 3u; channel++) {
            write_plane(first_plane + channel * CHANNEL_PLANES + plane, index, channels[channel]);
        }
    }
}
