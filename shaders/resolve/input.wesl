// The planes that a resolve kernel reads.

import package::base::basis::Coefficients;
import package::base::table::table_place;
import package::resolve::planes::{
    CHANNEL_PLANES, CoefficientPlanes, FIRST_COEFFICIENT_PLANE, Planes, coefficients_from_planes,
};

@group(0) @binding(1) var input: Planes;

fn read_plane(plane: u32, index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(input, table_place(index), plane));
}

fn read_coefficients(index: u32) -> Coefficients {
    var planes: CoefficientPlanes;
    for (var plane = 0u; plane < 3u * CHANNEL_PLANES; plane++) {
        planes[plane] = read_plane(FIRST_COEFFICIENT_PLANE + plane, index);
    }
    return coefficients_from_planes(&planes);
}
