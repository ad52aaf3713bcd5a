// The last word on each texel: its irradiance, coefficients that agree with it, and the lobes merged into one.

import package::base::math::{NONE, TAU, TINY, brightness, fraction, largest, normalize_or, unpack_bytes};
import package::base::table::table_place;
import package::base::tally::Cell;
import package::constants::{COEFFICIENTS, MOMENT_STEPS, TURNS_LOBES, WORKGROUP_SIZE};
import package::resolve::guide::load_guide;
import package::resolve::input::{read_coefficients, read_plane};
import package::resolve::job::{end_invocation, job};
import package::resolve::moments::{Moments, match_irradiance, moments_of};
import package::resolve::output::{write_coefficients, write_plane};
import package::resolve::planes::{
    CHANNEL_PLANES, CoefficientPlanes, FIRST_COEFFICIENT_PLANE, Planes, coefficients_from_planes,
};

@group(0) @binding(2) var guides: texture_2d<u32>;
@group(0) @binding(3) var stitched: Planes;
@group(0) @binding(4) var<storage> cells: array<Cell>;

const GREATEST_ERROR = 1024.0;

struct MergedLobe {
    amplitude: vec3f,
    axis: vec3f,
    sharpness: f32,
}

// The SG with the same integral and mean direction r as the fit has over the hemisphere: λ ≈ r (3 − r²) / (1 − r²).
fn merge_lobes(moments: Moments) -> MergedLobe {
    let energy = max(moments[3], max(moments[0], vec3f(0.0)));
    let sum = vec3f(brightness(moments[1]), brightness(moments[2]), brightness(moments[0]));
    let mean = sum / max(max(brightness(energy), largest(abs(sum))), TINY);
    let r = clamp(length(mean), 1e-3, 0.99);
    let sharpness = r * (3.0 - r * r) / (1.0 - r * r);
    let integral = TAU * (1.0 - exp(-2.0 * sharpness)) / sharpness;
    return MergedLobe(energy / integral, normalize_or(mean, vec3f(0.0, 0.0, 1.0)), sharpness);
}

fn read_stitched(plane: u32, slot: u32) -> vec4f {
    return bitcast<vec4f>(textureLoad(stitched, table_place(slot), plane));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn finish(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let guide = load_guide(guides, texel);
    let sum = read_plane(0u, id.x) + read_plane(1u, id.x);
    var irradiance = max(sum.rgb, vec3f(0.0));
    var coefficients = read_coefficients(id.x);
    match_irradiance(&coefficients, irradiance);

    if job.stage != 0u && guide.seam_slot != NONE {
        let slot = guide.seam_slot;
        let wanted = transpose(mat3x4f(read_stitched(0u, slot), read_stitched(1u, slot), read_stitched(2u, slot)));
        if TURNS_LOBES {
            var planes: CoefficientPlanes;
            for (var plane = 0u; plane < 3u * CHANNEL_PLANES; plane++) {
                planes[plane] = read_stitched(3u + plane, slot);
            }
            coefficients = coefficients_from_planes(&planes);
        }
        let change = wanted - moments_of(&coefficients);
        for (var i = 0u; i < COEFFICIENTS; i++) {
            coefficients[i] += change * MOMENT_STEPS[i];
        }
        irradiance = wanted[0];
        match_irradiance(&coefficients, irradiance);
    }

    let merged = merge_lobes(moments_of(&coefficients));
    let rays = dot(vec4f(unpack_bytes(cells[guide.cell].rates)), vec4f(f32(job.rounds)));
    write_plane(0u, id.x, vec4f(irradiance, GREATEST_ERROR * fraction(sqrt(sum.w), GREATEST_ERROR * brightness(irradiance))));
    write_plane(1u, id.x, vec4f(merged.amplitude, rays));
    write_plane(2u, id.x, vec4f(merged.axis, merged.sharpness));
    write_coefficients(FIRST_COEFFICIENT_PLANE, id.x, &coefficients);
    end_invocation(id.x);
}
