// What shading sees of a fit L(ω): its integrals against z, x, y and 1 over the hemisphere. The first is irradiance.

alias Moments = mat4x3f;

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
    let fitted = moments_of(coefficients)[0];
    for (var i = 0u; i < COEFFICIENTS; i++) {
        if NON_NEGATIVE {
            (*coefficients)[i] *= irradiance / max(fitted, vec3f(1e-30));
        } else {
            (*coefficients)[i] += (irradiance - fitted) * IRRADIANCE_STEPS[i];
        }
    }
}
