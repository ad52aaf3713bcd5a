// Fits the basis to radiance samples without storing them: Roughton, "Progressive Least-Squares Encoding for Linear
// Bases". The solvers that finish later keep the mean moments in the same place instead.

import package::base::basis::{Coefficients, basis_function};
import package::constants::{
    COEFFICIENTS, COEFFICIENT_SLOTS, DOMAIN_AREA, HARMONICS, MEAN_SQUARES, NON_NEGATIVE, ORTHOGONALISE,
    RUNNING_AVERAGE,
};

struct Accumulator {
    coefficients: Coefficients,
    total_weight: f32,
    count: u32,
}

// The functions that are fitted. Harmonics are so alike over a hemisphere that the running average would hardly
// converge, so it fits their orthogonal combinations, and the resolve pass converts back.
fn fitted_functions(direction: vec3f) -> array<f32, COEFFICIENT_SLOTS> {
    var values: array<f32, COEFFICIENT_SLOTS>;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        values[i] = basis_function(i, direction);
    }
    if !(HARMONICS && RUNNING_AVERAGE) {
        return values;
    }
    // Through a variable, or naga would copy the whole constant at each indexing.
    var matrix = ORTHOGONALISE;
    var orthogonal: array<f32, COEFFICIENT_SLOTS>;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        for (var j = 0u; j < COEFFICIENTS; j++) {
            orthogonal[i] += matrix[i][j] * values[j];
        }
    }
    return orthogonal;
}

// Adds one light sample's share to the moments mᵢ = mean(Bᵢ L) over the domain. `light` is L · mis / pdf.
fn add_light_moments(moments: ptr<function, Coefficients>, direction: vec3f, light: vec3f) {
    var values = fitted_functions(direction);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        (*moments)[i] += light * (values[i] / DOMAIN_AREA);
    }
}

// Large steps forget the poor early fit sooner but are noisier, so the best size grows with the sample count.
// Orthogonal functions do not disturb each other and gain nothing from it.
fn acceleration(count: u32) -> f32 {
    return select(clamp(0.53 * sqrt(sqrt(f32(count))), 1.0, 3.0), 1.0, HARMONICS);
}

// `weight` is the uniform density over the sample's own. `light_moments` is any unbiased estimate of the moments of
// the light that `radiance` leaves out.
fn accumulate(
    fit: ptr<function, Accumulator>,
    direction: vec3f,
    radiance: vec3f,
    weight: f32,
    light_moments: ptr<function, Coefficients>,
) {
    (*fit).count += 1u;
    (*fit).total_weight += weight;
    var values = fitted_functions(direction);
    var residual = radiance;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        residual -= (*fit).coefficients[i] * values[i];
    }

    if !RUNNING_AVERAGE {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let moment = radiance * (values[i] * weight) + (*light_moments)[i];
            (*fit).coefficients[i] += (moment - (*fit).coefficients[i]) * (1.0 / f32((*fit).count));
        }
        return;
    }

    // step = α s (Bᵢ r + mᵢ / w) / (s + (1 − s) mean(Bᵢ²)), with s = w / W.
    let share = weight / (*fit).total_weight;
    let rate = acceleration((*fit).count) * share;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let gain = rate / (share + (1.0 - share) * MEAN_SQUARES[i]);
        var change = (residual * values[i] + (*light_moments)[i] * (1.0 / weight)) * gain;
        if NON_NEGATIVE {
            change = max(change, -(*fit).coefficients[i]);
        }
        (*fit).coefficients[i] += change;
        residual -= change * values[i];
    }
}
