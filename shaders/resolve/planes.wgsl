// The resolve pass works on planes: tables with an entry per covered texel, stacked in an array texture.
//
//   plane   while filtering                       when finished
//   0       direct irradiance, its variance       irradiance, its relative standard error
//   1       gathered irradiance, its variance     the merged lobe's colour, the count of rays started
//   2       links along +x, −x, +y, −y            the merged lobe's axis and sharpness
//   3...    the coefficients' RGB triples, four floats to an entry

alias Planes = texture_storage_2d_array<rgba32uint, read>;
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
