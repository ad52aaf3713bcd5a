//! The kernel's accumulator against f64 solvers that are given the same samples.

use glam::{DVec3, Vec4};
use sgbake_sphere::{Basis, Domain, Encoding, LinearBasis, Solver};

use super::support::{Set, run_wgsl};

const SAMPLES: usize = 3000;

fn radiance(direction: DVec3) -> DVec3 {
    let glow = |axis: DVec3, sharpness: f64| (sharpness * (axis.normalize().dot(direction) - 1.0)).exp();
    DVec3::new(0.2, 0.3, 0.5) + DVec3::new(4.0, 3.0, 1.0) * glow(DVec3::ONE, 12.0) + DVec3::Y * glow(DVec3::NEG_X, 3.0)
}

/// Cosine-leaning directions, each with the uniform density over its own.
fn samples() -> Vec<(DVec3, f64)> {
    let warp = |uniform: DVec3| {
        let z = (0.25 + 2.0 * uniform.z).sqrt() - 0.5;
        ((uniform.truncate().normalize() * (1.0 - z * z).sqrt()).extend(z), 1.0 / (z + 0.5))
    };
    (1..=SAMPLES as u64).map(|index| warp(Domain::Hemisphere.halton(index))).collect()
}

fn values(basis: &Basis, direction: DVec3) -> Vec<f64> {
    let mut values = vec![0.0; basis.len()];
    basis.evaluate(direction, &mut values);
    values
}

const TO_LAMP: DVec3 = DVec3::new(-0.36, 0.48, 0.8);

/// What reaches the accumulator, and how it steps.
#[derive(Clone, Copy)]
struct Trial {
    count: usize,
    /// The illuminance of a lamp, which comes as light moments.
    lamp: f64,
    published_step: bool,
}

/// Weighted least squares on the samples themselves, by coordinate descent on the normal equations.
fn least_squares(basis: &Basis, non_negative: bool, trial: Trial) -> Vec<DVec3> {
    let count = basis.len();
    let (mut gram, mut moments) = (vec![vec![0.0; count]; count], vec![DVec3::ZERO; count]);
    for (direction, weight) in samples().into_iter().take(trial.count) {
        let (values, at_lamp) = (values(basis, direction), values(basis, TO_LAMP));
        for i in 0..count {
            moments[i] +=
                (radiance(direction) * values[i] + trial.lamp * at_lamp[i] / Domain::Hemisphere.area()) * weight;
            (0..count).for_each(|j| gram[i][j] += values[i] * values[j] * weight);
        }
    }
    let mut fit = vec![DVec3::ZERO; count];
    for i in (0..count).cycle().take(400_000) {
        let step = (moments[i] - (0..count).map(|j| fit[j] * gram[i][j]).sum::<DVec3>()) / gram[i][i];
        fit[i] = if non_negative { (fit[i] + step).max(DVec3::ZERO) } else { fit[i] + step };
    }
    fit
}

fn on_gpu(encoding: Encoding, solver: Solver, Trial { count, lamp, published_step }: Trial) -> Vec<DVec3> {
    let mut set = Set::ground(16);
    (set.settings.encoding, set.settings.solver, set.settings.published_step) = (encoding, solver, published_step);
    let to_lamp = TO_LAMP.to_array().map(|value| value.to_string()).join(", ");
    let entries = |(direction, weight): (DVec3, f64)| {
        [direction.extend(weight).as_vec4(), radiance(direction).extend(0.0).as_vec4()]
    };
    let inputs: Vec<[Vec4; 2]> = samples().into_iter().map(entries).collect();
    let check = format!(
        "fn check(i: u32) {{
            var fit: Accumulator;
            var moments: Coefficients;
            add_light_moments(&moments, vec3f({to_lamp}), vec3f({lamp:?}));
            var light = prepare_light(moments);
            for (var k = 0u; k < {count}u; k++) {{
                let confidence = gather_confidence({lamp:?}, 3.0);
                add_sample(&fit, inputs[2u * k].xyz, inputs[2u * k + 1u].rgb, inputs[2u * k].w, &light, confidence);
            }}
            for (var j = 0u; j < COEFFICIENTS; j++) {{
                outputs[i] += vec4f(fit.coefficients[j] * SOLVE[i][j], 0.0);
            }}
        }}"
    );
    let count = encoding.basis(Domain::Hemisphere).len();
    run_wgsl(&set.baker(), &check, &inputs, count, count).iter().map(|value| value.truncate().as_dvec3()).collect()
}

/// The RMS difference of two fits over the hemisphere, as a share of the second one's RMS.
fn difference(basis: &Basis, a: &[DVec3], b: &[DVec3]) -> f64 {
    let at = |fit: &[DVec3], direction| {
        values(basis, direction).iter().zip(fit).map(|(&value, &b)| value * b).sum::<DVec3>()
    };
    let sum =
        |f: &dyn Fn(DVec3) -> DVec3| Domain::Hemisphere.fibonacci(1000).map(|d| f(d).length_squared()).sum::<f64>();
    (sum(&|d| at(a, d) - at(b, d)) / sum(&|d| at(b, d))).sqrt()
}

#[test]
fn the_accumulator_converges_to_the_least_squares_fit_of_its_samples() {
    use Encoding::{Sg5, Sg6, Sg9, Sg12, Sh1, Sh2};
    let lobes = [Sg5, Sg6, Sg9, Sg12]
        .into_iter()
        .flat_map(|sg| [(sg, Solver::RunningAverage), (sg, Solver::RunningAverageNonNegative)]);
    let others = [(Sh1, Solver::RunningAverage), (Sh2, Solver::RunningAverage), (Sg9, Solver::LeastSquares)];
    let plain = lobes.chain(others).map(|(encoding, solver)| (encoding, solver, false));
    for (encoding, solver, published_step) in plain.chain([(Sg9, Solver::RunningAverage, true)]) {
        let trial = Trial { count: SAMPLES, lamp: 2.0, published_step };
        let basis = encoding.basis(Domain::Hemisphere);
        let fit = on_gpu(encoding, solver, trial);
        let gap = difference(&basis, &fit, &least_squares(&basis, solver.is_non_negative(), trial));
        assert!(gap < 0.02, "{encoding} by {solver} is {gap:.4} from least squares");
        assert!(!solver.is_non_negative() || fit.iter().all(|amplitude| amplitude.min_element() >= 0.0));
    }
}

#[test]
fn at_few_samples_it_is_as_good_as_least_squares_and_better_than_its_published_step() {
    let basis = Encoding::Sg9.basis(Domain::Hemisphere);
    for lamp in [0.0, 1.0, 20.0] {
        let converged = least_squares(&basis, false, Trial { count: SAMPLES, lamp, published_step: false });
        let [ours, published, solved] =
            [(Solver::RunningAverage, false), (Solver::RunningAverage, true), (Solver::LeastSquares, false)].map(
                |(solver, published_step)| {
                    difference(
                        &basis,
                        &on_gpu(Encoding::Sg9, solver, Trial { count: 64, lamp, published_step }),
                        &converged,
                    )
                },
            );
        assert!(ours < 1.1 * solved && ours < published, "{ours} against {solved} and {published}, at {lamp} lux");
    }
}

#[test]
fn basis_functions_equal_the_library_s() {
    let directions: Vec<DVec3> = Domain::Sphere.fibonacci(50).collect();
    let inputs: Vec<Vec4> = directions.iter().map(|direction| direction.extend(0.0).as_vec4()).collect();
    for encoding in [Encoding::Sg12, Encoding::Sh2] {
        let mut set = Set::ground(16);
        set.settings.encoding = encoding;
        let basis = encoding.basis(Domain::Hemisphere);
        let check =
            "fn check(i: u32) { outputs[i].x = basis_function(i % COEFFICIENTS, inputs[i / COEFFICIENTS].xyz); }";
        let got = run_wgsl(&set.baker(), check, &inputs, 50 * basis.len(), 50 * basis.len());
        for (got, expected) in got.iter().zip(directions.iter().flat_map(|&direction| values(&basis, direction))) {
            assert!((f64::from(got.x) - expected).abs() < 1e-5, "{encoding}: {} against {expected}", got.x);
        }
    }
}
