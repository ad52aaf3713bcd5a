// The resolve pass works on planes: tables with an entry per covered texel. A kernel that needs all planes of
// a texel gets a block of texels at a time, with the planes stacked in an array texture.
//
//   plane   while filtering                       when finished
//   0       direct irradiance, its variance       irradiance, its relative standard error
//   1       gathered irradiance, its variance     the merged lobe's colour, the count of rays started
//   2       links along +x, −x, +y, −y            the merged lobe's axis and sharpness
//   3...    the coefficients' red, four to an entry; then their green, then their blue

import package::base::basis::Coefficients;
import package::constants::COEFFICIENTS;

alias Planes = texture_storage_2d_array<rgba32uint, read>;
alias PlanesOut = texture_storage_2d_array<rgba32uint, write>;

const FIRST_COEFFICIENT_PLANE = 3u;
const CHANNEL_PLANES = (COEFFICIENTS + 3u) / 4u;

alias CoefficientPlanes = array<vec4f, 9>;

fn coefficients_from_planes(planes: ptr<function, CoefficientPlanes>) -> Coefficients {
    var coefficients: Coefficients;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let at = i / 4u;
        let channels = mat3x4f((*planes)[at], (*planes)[at + CHANNEL_PLANES], (*planes)[at + 2u * CHANNEL_PLANES]);
        coefficients[i] = vec3f(channels[0][i % 4u], channels[1][i % 4u], channels[2][i % 4u]);
    }
    return coefficients;
}
