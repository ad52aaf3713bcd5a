// From exposed linear light to what a display shows. Colours have Rec. 709 primaries.

import package::constants::{TONE_ACES, TONE_AGX, TONE_NEUTRAL};

fn srgb_from_linear(linear: vec3f) -> vec3f {
    let color = saturate(linear);
    return select(1.055 * pow(max(color, vec3f(0.003)), vec3f(1.0 / 2.4)) - 0.055, 12.92 * color, color <= vec3f(0.0031308));
}

// Troy Sobotka's AgX: primaries drawn inwards, 16.5 stops on a log scale, and Benjamin Wrensch's fit of its sigmoid.
fn agx(color: vec3f) -> vec3f {
    let inset = mat3x3f(0.842479, 0.042328, 0.042376, 0.078434, 0.878469, 0.078434, 0.079224, 0.079166, 0.879143);
    let outset = mat3x3f(1.196879, -0.052897, -0.052972, -0.098021, 1.151903, -0.098043, -0.099030, -0.098961, 1.151074);
    let x = saturate((log2(max(inset * color, vec3f(1e-10))) + 12.47393) / 16.5);
    let curve = (((((15.5 * x - 40.14) * x + 31.96) * x - 6.868) * x + 0.4298) * x + 0.1191) * x - 0.00232;
    return pow(max(outset * curve, vec3f(1e-10)), vec3f(2.2));
}

// Stephen Hill's fit of the ACES rendering and output transforms. The gain keeps middle grey where it is.
fn aces(color: vec3f) -> vec3f {
    let to_aces = mat3x3f(0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    let to_display = mat3x3f(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    let x = to_aces * color * 1.5;
    return to_display * ((x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.432951) + 0.238081));
}

// Khronos PBR Neutral: true colours up to a peak of 0.76, and a slow fade to white above.
fn neutral(color: vec3f) -> vec3f {
    let darkest = min(color.r, min(color.g, color.b));
    let lowered = color - select(0.04, darkest - 6.25 * darkest * darkest, darkest < 0.08);
    let peak = max(lowered.r, max(lowered.g, lowered.b));
    if peak < 0.76 {
        return lowered;
    }
    let compressed = 1.0 - 0.0576 / (peak - 0.52);
    return mix(vec3f(compressed), lowered * (compressed / peak), 1.0 / (0.15 * (peak - compressed) + 1.0));
}

fn tone_map(exposed: vec3f, mapper: u32) -> vec3f {
    let color = clamp(exposed, vec3f(0.0), vec3f(1e6));
    switch mapper {
        case TONE_AGX: { return agx(color); }
        case TONE_ACES: { return aces(color); }
        case TONE_NEUTRAL: { return neutral(color); }
        default: { return color; }
    }
}
