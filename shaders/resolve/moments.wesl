// What shading sees of a fit L(ω): its integrals against z, x, y and 1 over the hemisphere. The first is irradiance.

import package::base::basis::Coefficients;
import package::base::math::TINY;
import package::constants::{COEFFICIENTS, HARMONICS, IRRADIANCE_STEPS, MOMENTS, NON_NEGATIVE};

alias Moments = mat4x3f;

// A sun a few degrees above the horizon needs terms about this many times the irradiance that they add up to.
const GREATEST_CANCELLATION = select(24.0, 400.0, HARMONICS);

fn moments_of(coefficients: ptr<function, Coefficients>) -> Moments {
    var moments: Moments;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        let b = (*coefficients)[i];
        moments += Moments(b * MOMENTS[i].x, b * MOMENTS[i].y, b * MOMENTS[i].z, b * MOMENTS[i].w);
    }
    return moments;
}

// Makes the fit give exactly this irradiance: by the least change, b += G⁻¹c (E − c·b) / (c·G⁻¹c), or by a plain
// scale where the lobes must stay non-negative.
fn match_irradiance(coefficients: ptr<function, Coefficients>, irradiance: vec3f) {
    if NON_NEGATIVE {
        for (var i = 0u; i < COEFFICIENTS; i++) {
            // The trace of even light gives a fit of all zeros something to scale.
            (*coefficients)[i] = max((*coefficients)[i], 1e-6 * irradiance);
        }
    }
    // Filtering can leave a dark texel with the lobes of a bright one, cancelling out at the normal alone.
    var size = vec3f(TINY);
    for (var i = 0u; i < COEFFICIENTS; i++) {
        size += abs((*coefficients)[i]) * abs(MOMENTS[i].x);
    }
    let kept = min(GREATEST_CANCELLATION * irradiance, size) / size;
    for (var i = 0u; i < COEFFICIENTS; i++) {
        (*coefficients)[i] *= kept;
    }
    let fitted = moments_of(coefficients)[0];
    for (var i = 0u; i < COEFFICIENTS; i++) {
        if NON_NEGATIVE {
            (*coefficients)[i] *= irradiance / max(fitted, vec3f(TINY));
        } else {
            (*coefficients)[i] += (irradiance - fitted) * IRRADIANCE_STEPS[i];
        }
    }
}
