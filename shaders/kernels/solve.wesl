// Turns one block of accumulators into planes, and finishes the solvers that only kept moments.

import package::base::accumulator::{add_light_moments, fit_moments};
import package::base::basis::Coefficients;
import package::base::math::{
    GREATEST_DEVIATION, GREATEST_VARIANCE, TINY, brightness, is_in_range, largest, normalize_or, unpack_bytes,
};
import package::base::table::{fetch, table_place};
import package::base::tally::{Cell, Tally};
import package::constants::{
    COEFFICIENTS, GRAM, KEY_CHANNELS, NNLS, NON_NEGATIVE, RUNNING_AVERAGE, SOLVE, SOLVE_IS_IDENTITY, WORKGROUP_SIZE,
};
import package::resolve::guide::load_guide;
import package::resolve::job::{end_invocation, job, outcome};
import package::resolve::key_samples::unpack_irradiance;
import package::resolve::output::{output, write_coefficients, write_plane};
import package::resolve::planes::{FIRST_COEFFICIENT_PLANE, Planes};

@group(0) @binding(1) var guides: texture_2d<u32>;
@group(0) @binding(2) var links: texture_2d<u32>;
@group(0) @binding(3) var<storage> cells: array<Cell>;
@group(0) @binding(4) var<storage> tallies: array<Tally>;
@group(0) @binding(5) var<storage> accumulated: array<f32>;
// The block's `KeyIrradiance`, a plane for each of KEY_CHANNELS, and each key light's intensity.
@group(0) @binding(6) var key_planes: Planes;
@group(0) @binding(7) var<storage> key_intensities: array<vec4f>;

const NNLS_SWEEPS = 96u;

// Matrices are read through a variable: naga copies a whole constant at each indexing, and such loops are not unrolled.

// Projected Gauss-Seidel on G b = moments.
fn solve_non_negative(moments: ptr<function, Coefficients>) -> Coefficients {
    var matrix = GRAM;
    var b: Coefficients;
    for (var sweep = 0u; sweep < NNLS_SWEEPS; sweep++) {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            var residual = (*moments)[i];
            for (var j = 0u; j < COEFFICIENTS; j++) {
                residual -= b[j] * matrix[i][j];
            }
            b[i] = max(b[i] + residual / matrix[i][i], vec3f(0.0));
        }
    }
    return b;
}

// SOLVE is whatever linear map the solver and the window need, such as G⁻¹ or a scale.
fn solve_linear(stored: ptr<function, Coefficients>) -> Coefficients {
    var matrix = SOLVE;
    var b: Coefficients;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        for (var j = 0u; j < COEFFICIENTS; j++) {
            b[i] += (*stored)[j] * matrix[i][j];
        }
    }
    return b;
}

// The samples hold no key light. This adds it to them, and returns its irradiance and that one's variance.
fn add_key_lights(index: u32, stored: ptr<function, Coefficients>) -> vec4f {
    var moments: Coefficients;
    var direct = vec4f(0.0);
    for (var channel = 0u; channel < KEY_CHANNELS; channel++) {
        let key = unpack_irradiance(textureLoad(key_planes, table_place(index), channel));
        let intensity = key_intensities[key.choice.index].rgb;
        let size = max(largest(abs(key.vector)), TINY);
        let direction = normalize_or(key.vector / size, vec3f(0.0, 0.0, 1.0));
        add_light_moments(&moments, direction, intensity * dot(direction, key.vector));
        let error = min(key.error * brightness(intensity) * key.vector.z, GREATEST_DEVIATION);
        direct += vec4f(intensity * key.vector.z, error * error);
    }
    var added = moments;
    if RUNNING_AVERAGE && NON_NEGATIVE {
        added = solve_non_negative(&moments);
    } else if RUNNING_AVERAGE {
        added = fit_moments(&moments);
    }
    for (var i = 0u; i < COEFFICIENTS; i++) {
        (*stored)[i] += added[i];
    }
    return direct;
}

// A stored tally may hold sums that rounded below zero or overflowed. Floats order as their bits do.
fn sums_of_squares(tally: Tally) -> vec4f {
    return bitcast<vec4f>(clamp(bitcast<vec4i>(tally.deviations), vec4i(0), vec4i(0x7e000000)));
}

@compute @workgroup_size(WORKGROUP_SIZE)
fn solve(@builtin(global_invocation_id) id: vec3u) {
    let texel = job.first + id.x;
    if texel >= job.end {
        return;
    }
    let slot = texel - job.stage;
    var tally = tallies[slot];
    let cell = cells[load_guide(guides, texel).cell];
    if tally.gather_count == 0u {
        // A preview before the texel's first round.
        tally.gathered = cell.irradiance;
    }
    let rates = vec4f(unpack_bytes(cell.rates));
    let counts = rates * (f32(tally.gather_count) / max(rates.w, 1.0));
    var stored: Coefficients;
    var in_range = is_in_range(tally.direct) && is_in_range(tally.gathered);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let at = 3u * (COEFFICIENTS * slot + i);
        stored[i] = vec3f(accumulated[at], accumulated[at + 1u], accumulated[at + 2u]);
        in_range = in_range && is_in_range(stored[i]);
    }
    // Later on, a `max` or a `clamp` would turn a NaN into a plausible value.
    if !in_range {
        atomicAdd(&outcome.out_of_range, 1u);
    }

    // A lone sample may be off by all of itself, unless it is the sun's.
    let lone = min(abs(tally.means), vec4f(GREATEST_DEVIATION)) * vec4f(0.0, vec3f(counts.yzw < vec3f(1.5)));
    let squares = max(sums_of_squares(tally), lone * lone);
    let variances = min(squares / max(counts * (counts - 1.0), vec4f(1.0)), vec4f(GREATEST_VARIANCE));
    var direct = vec4f(max(tally.direct, vec3f(0.0)), variances.x + variances.y + variances.z);
    if KEY_CHANNELS > 0u {
        direct += add_key_lights(id.x, &stored);
    }
    write_plane(0u, id.x, direct);
    write_plane(1u, id.x, vec4f(max(tally.gathered, vec3f(0.0)), variances.w));
    textureStore(output, table_place(id.x), 2u, fetch(links, texel));

    var coefficients = stored;
    if NNLS {
        coefficients = solve_non_negative(&stored);
    } else if !SOLVE_IS_IDENTITY {
        coefficients = solve_linear(&stored);
    }
    write_coefficients(FIRST_COEFFICIENT_PLANE, id.x, &coefficients);
    end_invocation(id.x);
}
