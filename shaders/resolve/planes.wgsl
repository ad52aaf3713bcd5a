// The resolve pass works on planes: tables with an entry per covered texel, stacked in an array texture.
//
//   plane   while filtering                       when finished
//   0       direct irradiance, its variance       irradiance, its relative standard error
//   1       gathered irradiance, its variance     the merged lobe's colour, the count of rays started
//   2       links along +x, −x, +y, −y            the merged lobe's axis and sharpness
//   3...    the coefficients' RGB triples, four floats to an entry

alias Planes = texture_2d_array<u32>;
alias PlanesOut = texture_storage_2d_array<rgba32uint, write>;

const FIRST_COEFFICIENT_PLANE = 3u;
const COEFFICIENT_PLANES = (3u * COEFFICIENTS + 3u) / 4u;

struct Job {
    // The items of this dispatch.
    first: u32,
    end: u32,
    // Solve: the texel at the start of the bound buffers. Denoise: the pass. Finish: whether seams were stitched.
    stage: u32,
    rounds: u32,
}

@group(0) @binding(0) var<uniform> job: Job;

fn read_plane(planes: Planes, plane: u32, index: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(planes, table_place(index), plane, 0));
}

fn read_coefficients(planes: Planes, index: u32) -> Coefficients {
    var floats: array<f32, 3u * COEFFICIENT_SLOTS + 3u>;
    for (var plane = 0u; plane < COEFFICIENT_PLANES; plane++) {
        let entry = read_plane(planes, FIRST_COEFFICIENT_PLANE + plane, index);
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
