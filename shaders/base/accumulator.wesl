// Fits the basis to radiance samples without storing them: Roughton, "Progressive Least-Squares Encoding for Linear
// Bases". The solvers that finish later keep the mean moments in the same place instead.

import package::base::basis::{Coefficients, basis_function};
import package::base::math::fraction;
import package::constants::{
    COEFFICIENTS, COEFFICIENT_SLOTS, DOMAIN_AREA, HARMONICS, INVERSE_GRAM, MEANS, MEAN_SQUARES,
    NON_NEGATIVE, ORTHOGONALISE, PUBLISHED_STEP, RUNNING_AVERAGE,
};

struct Accumulator {
    coefficients: Coefficients,
    total_weight: f32,
    count: u32,
}

// The functions that are fitted. Harmonics are so alike over a hemisphere that their Gram matrix is nearly
// singular, so the running average fits their orthogonal combinations, and the resolve pass converts back.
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

// The same for a radiance that is equal all over the hemisphere.
fn add_even_moments(moments: ptr<function, Coefficients>, radiance: vec3f) {
    var means = MEANS;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        (*moments)[i] += radiance * means[i];
    }
}

// For the published step. Large steps forget the poor early fit sooner but are noisier, so the best size grows with
// the sample count. Orthogonal functions do not disturb each other and gain nothing from it.
fn acceleration(count: u32) -> f32 {
    return select(clamp(0.53 * sqrt(sqrt(f32(count))), 1.0, 3.0), 1.0, HARMONICS);
}

// c = G⁻¹ m: the least-squares fit of light with these moments.
fn fit_moments(moments: ptr<function, Coefficients>) -> Coefficients {
    var inverse = INVERSE_GRAM;
    var fit: Coefficients;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        for (var j = 0u; j < COEFFICIENTS; j++) {
            fit[i] += (*moments)[j] * inverse[i][j];
        }
    }
    return fit;
}

// What `add_sample` takes for a round's light samples.
fn prepare_light(moments: Coefficients) -> Coefficients {
    var prepared = moments;
    if RUNNING_AVERAGE && !PUBLISHED_STEP {
        prepared = fit_moments(&prepared);
    }
    return prepared;
}

// A round's light samples are noisy, and where they outshine the gather rays, b − c is a poor guess at those.
// Takes the two irradiances, and returns the β of `step_by_inverse_gram`.
fn gather_confidence(direct: f32, gathered: f32) -> f32 {
    let share = fraction(2.0 * direct, 2.0 * direct + gathered);
    return (1.0 - share) * (1.0 - share) / ((1.0 - share) * (1.0 - share) + share * share);
}

// With q = G⁻¹ B(ω), the weight W of earlier samples, and a = β (b − c) as the guess at the gathered light:
//
//     b ← b + q w (v − B·a) / (W + w (1 − β + β q·B)) + (1 − β) (c − b) w / (W + w)
//
// Any β converges to least squares. With no light samples and β = 1 this is b ← b + q w (v − B·b) / (W + w q·B).
fn step_by_inverse_gram(
    fit: ptr<function, Accumulator>,
    values: ptr<function, array<f32, COEFFICIENT_SLOTS>>,
    radiance: vec3f,
    weight: f32,
    light: ptr<function, Coefficients>,
    confidence: f32,
) {
    var inverse = INVERSE_GRAM;
    var steps: array<f32, COEFFICIENT_SLOTS>;
    var leverage = 0.0;
    var guess = vec3f(0.0);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        for (var j = 0u; j < COEFFICIENTS; j++) {
            steps[i] += inverse[i][j] * (*values)[j];
        }
        leverage += steps[i] * (*values)[i];
        (*fit).coefficients[i] = select((*fit).coefficients[i], (*light)[i], (*fit).count == 1u);
        guess += ((*fit).coefficients[i] - (*light)[i]) * (*values)[i];
    }
    let gain = weight / ((*fit).total_weight + weight * confidence * (leverage - 1.0));
    let correction = (radiance - confidence * guess) * gain;
    let decay = (1.0 - confidence) * weight / (*fit).total_weight;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        (*fit).coefficients[i] += correction * steps[i] + ((*light)[i] - (*fit).coefficients[i]) * decay;
    }
}

// `weight` is the uniform density over the sample's own. `light_moments` is what `prepare_light` made of any unbiased
// estimate of the moments of the light that `radiance` leaves out.
fn add_sample(
    fit: ptr<function, Accumulator>,
    direction: vec3f,
    radiance: vec3f,
    weight: f32,
    light_moments: ptr<function, Coefficients>,
    confidence: f32,
) {
    (*fit).count += 1u;
    (*fit).total_weight += weight;
    var values = fitted_functions(direction);
    if !RUNNING_AVERAGE {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            let moment = radiance * (values[i] * weight) + (*light_moments)[i];
            (*fit).coefficients[i] += (moment - (*fit).coefficients[i]) * (1.0 / f32((*fit).count));
        }
        return;
    }

    if !PUBLISHED_STEP {
        step_by_inverse_gram(fit, &values, radiance, weight, light_moments, confidence);
        return;
    }

    var residual = radiance;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        residual -= (*fit).coefficients[i] * values[i];
    }
    // The published step divides by G's diagonal alone, which lets each amplitude be clamped by itself:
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
