// Takes a fit from one texel's frame to another's, which is turned about the normal and perhaps mirrored.
//
// A table holds the least-squares maps G⁻¹ mean(B (B∘R)ᵀ), column by column with three entries to a column: one map for
// each of TURN_STEPS angles, and then the same after a mirroring of y. Turn 0 is the identity.

import package::base::math::{TAU, tangent_frame, unpack_direction};
import package::base::table::fetch;
import package::constants::{COEFFICIENTS, TURN_STEPS};
import package::resolve::guide::Guide;

// One colour channel of a fit.
alias Amplitudes = mat3x4f;

// The columns of `axes` are the other frame's x and y, in ours.
fn turn_of(axes: mat2x2f) -> u32 {
    let x = select(axes[0].x, 1e-20, abs(axes[0].x) < 1e-20);
    let step = u32(round((atan2(axes[0].y, x) / TAU + 1.0) * f32(TURN_STEPS))) % TURN_STEPS;
    return step + select(0u, TURN_STEPS, determinant(axes) < 0.0);
}

fn turn_between(own: Guide, other: Guide) -> u32 {
    let frame = tangent_frame(unpack_direction(own.normal), unpack_direction(own.tangent), select(1.0, -1.0, own.is_mirrored));
    let x = (unpack_direction(other.tangent) * frame).xy;
    return turn_of(mat2x2f(x, vec2f(-x.y, x.x) * select(1.0, -1.0, own.is_mirrored != other.is_mirrored)));
}

fn turn_amplitudes(turns: texture_2d<u32>, turn: u32, amplitudes: Amplitudes) -> Amplitudes {
    // The next amplitude is always its first.
    var left = amplitudes;
    var turned = amplitudes * f32(turn == 0u);
    // Without a branch, which a software driver would run in any case.
    for (var i = select(0u, COEFFICIENTS, turn == 0u); i < COEFFICIENTS; i++) {
        let at = 3u * (COEFFICIENTS * turn + i);
        let column = Amplitudes(
            bitcast<vec4f>(fetch(turns, at)), bitcast<vec4f>(fetch(turns, at + 1u)), bitcast<vec4f>(fetch(turns, at + 2u)),
        );
        turned += column * left[0].x;
        left = Amplitudes(vec4f(left[0].yzw, left[1].x), vec4f(left[1].yzw, left[2].x), left[2].yzwx);
    }
    return turned;
}
