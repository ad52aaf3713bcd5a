use glam::DVec3;
use proptest::prelude::*;
use sgbake_sphere::*;

use crate::support::*;

const DOMAIN: Domain = Domain::Hemisphere;

fn window_light(direction: DVec3) -> DVec3 {
    let window = Lobe { axis: DVec3::new(0.8, 0.0, 0.6), sharpness: 14.0 };
    DVec3::new(0.0, 0.2, 0.4) + DVec3::new(5.0, 4.0, 3.0) * window.evaluate(direction)
}

fn exact_moments(basis: &Basis, radiance: impl Fn(DVec3) -> DVec3) -> Vec<DVec3> {
    let mut moments = Moments::new(basis);
    DOMAIN.quadrature(32).for_each(|(direction, weight)| moments.add(direction, radiance(direction), weight));
    moments.means().to_vec()
}

/// The RMS difference of two fits over the domain, relative to the second.
fn relative_difference(gram: &Gram, found: &[DVec3], wanted: &[DVec3]) -> f64 {
    let square = |b: &[DVec3]| -> f64 {
        (0..b.len()).flat_map(|i| (0..b.len()).map(move |j| gram.get(i, j) * b[i].dot(b[j]))).sum()
    };
    (square(&found.iter().zip(wanted).map(|(a, b)| a - b).collect::<Vec<_>>()) / square(wanted)).sqrt()
}

fn lobes() -> impl Strategy<Value = Vec<Lobe>> {
    prop::collection::vec((direction(), 0.5..40.0).prop_map(|(axis, sharpness)| Lobe { axis, sharpness }), 1..13)
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_gram_matrix_of_the_sphere_holds_inner_products(lobes in lobes()) {
        let gram = Gram::new(&Basis::Sg(lobes.clone()), Domain::Sphere);
        for (i, a) in lobes.iter().enumerate() {
            for (j, b) in lobes.iter().enumerate() {
                let inner = a.with_amplitude(DVec3::ONE).inner_product(&b.with_amplitude(DVec3::ONE)).x;
                prop_assert!((gram.get(i, j) - inner / Domain::Sphere.area()).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn solutions_meet_the_optimality_conditions(lobes in lobes(), function in harmonics()) {
        let gram = Gram::new(&Basis::Sg(lobes.clone()), Domain::Sphere);
        let moments: Vec<_> = lobes.iter().map(|lobe| function.evaluate(lobe.axis)).collect();
        let descent = |b: &[DVec3], i: usize| moments[i] - (0..b.len()).map(|j| b[j] * gram.get(i, j)).sum::<DVec3>();
        let (signed, non_negative) = (solve_least_squares(&gram, &moments), solve_nnls(&gram, &moments));
        for i in 0..lobes.len() {
            assert_near(descent(&signed, i), DVec3::ZERO, 1e-9);
            // No amplitude can rise to any gain, and only those at 0 would gain by falling.
            prop_assert!(non_negative[i].min_element() >= 0.0 && descent(&non_negative, i).max_element() < 1e-9);
            assert_near(non_negative[i] * descent(&non_negative, i), DVec3::ZERO, 1e-7);
        }
    }
}

#[test]
fn lobes_that_coincide_still_give_the_best_fit() {
    let basis = Basis::Sg(fibonacci_lobes(5, 0.0, DOMAIN));
    let (gram, moments) = (Gram::new(&basis, DOMAIN), exact_moments(&basis, |d| DVec3::splat(d.z)));
    for amplitudes in [solve_least_squares(&gram, &moments), solve_nnls(&gram, &moments)] {
        assert_near(basis.reconstruct(&amplitudes, DVec3::X), DVec3::splat(0.5), 1e-12);
    }
}

#[test]
fn every_variant_of_the_running_average_converges() {
    let basis = Encoding::Sg9.basis(DOMAIN);
    let (gram, moments) = (Gram::new(&basis, DOMAIN), exact_moments(&basis, window_light));
    for denominator in [Denominator::Estimated, Denominator::Exact, Denominator::Larger] {
        for (in_turn_residual, non_negative) in [(true, false), (false, false), (true, true), (false, true)] {
            let options = RunningAverageOptions { acceleration: 2.0, denominator, in_turn_residual, non_negative };
            let mut average = RunningAverage::new(&basis, DOMAIN, options);
            (1..=8192).map(|i| DOMAIN.halton(i)).for_each(|d| average.add(d, window_light(d), 1.0));
            let wanted = if non_negative { solve_nnls(&gram, &moments) } else { solve_least_squares(&gram, &moments) };
            let difference = relative_difference(&gram, average.amplitudes(), &wanted);
            assert!(difference < 0.01, "{options:?}: {difference}");
        }
    }
}

#[test]
fn the_first_steps_follow_the_published_recurrence() {
    let basis = Basis::Sg(vec![Lobe { axis: DVec3::Z, sharpness: 2f64.ln() }; 2]);
    let mut average = RunningAverage::new(&basis, DOMAIN, RunningAverageOptions::default());
    // Both lobes are ½ along X: the first takes ½ · 8 and leaves a residual of 6, of which the second takes half.
    average.add(DVec3::X, DVec3::splat(8.0), 1.0);
    assert_all_near(average.amplitudes(), &[DVec3::splat(4.0), DVec3::splat(3.0)], 1e-12);
    // Along Z: s = ½, I = ⅝ and r = 13, so the steps are 8 and then 5 · 8/13.
    average.add(DVec3::Z, DVec3::splat(20.0), 1.0);
    average.add(DVec3::Z, DVec3::splat(1e9), 0.0);
    assert_all_near(average.amplitudes(), &[DVec3::splat(12.0), DVec3::splat(3.0 + 40.0 / 13.0)], 1e-12);
}

#[test]
fn weights_undo_an_uneven_density() {
    let basis = Encoding::Sg6.basis(DOMAIN);
    let (gram, moments) = (Gram::new(&basis, DOMAIN), exact_moments(&basis, window_light));
    let sample = |index| {
        // This lifts uniform heights to the density (1 + 2z) / 2.
        let uniform = DOMAIN.halton(index);
        let z = ((1.0 + 8.0 * uniform.z).sqrt() - 1.0) / 2.0;
        let direction = (uniform.truncate().normalize() * (1.0 - z * z).sqrt()).extend(z);
        Sample { direction, radiance: window_light(direction), weight: 2.0 / (1.0 + 2.0 * z) }
    };
    let samples: Vec<_> = (1..=8192).map(sample).collect();
    for solver in [Solver::RunningAverage, Solver::LeastSquares] {
        let found = solver.fit(&basis, DOMAIN, &samples, 2.0);
        assert!(relative_difference(&gram, &found, &solve_least_squares(&gram, &moments)) < 0.01, "{solver}");
    }
}

#[test]
fn light_moments_bring_in_a_sun_that_no_sample_hits() {
    let basis = Encoding::Sg9.basis(DOMAIN);
    let gram = Gram::new(&basis, DOMAIN);
    let mut values = [0.0; 9];
    basis.evaluate(DVec3::new(0.0, 0.6, 0.8), &mut values);
    let sun = values.map(|value| DVec3::splat(3.0 * value / DOMAIN.area()));
    let options = RunningAverageOptions { acceleration: 3.0, ..Default::default() };
    let (mut average, mut moments) = (RunningAverage::new(&basis, DOMAIN, options), Moments::new(&basis));
    for direction in (1..=16_384).map(|i| DOMAIN.halton(i)) {
        average.add_with_light(direction, DVec3::ZERO, 1.0, &sun);
        moments.add_with_light(direction, DVec3::ZERO, 1.0, &sun);
    }
    assert_all_near(moments.means(), &sun, 1e-12);
    let difference = relative_difference(&gram, average.amplitudes(), &solve_least_squares(&gram, &sun));
    assert!(difference < 0.01, "{difference}");
}

#[test]
fn projection_keeps_the_mean_of_a_constant() {
    for encoding in [Encoding::Sg5, Encoding::Sg6, Encoding::Sg9, Encoding::Sg12] {
        let basis = encoding.basis(DOMAIN);
        let node = |(direction, weight)| Sample { direction, radiance: DVec3::ONE, weight };
        let samples: Vec<_> = DOMAIN.quadrature(24).map(node).collect();
        let amplitudes = Solver::Projection.fit(&basis, DOMAIN, &samples, 1.0);
        let integral: DVec3 = samples.iter().map(|s| basis.reconstruct(&amplitudes, s.direction) * s.weight).sum();
        assert_near(integral / DOMAIN.area(), DVec3::ONE, 1e-9);
    }
}

#[test]
fn the_hemisphere_layouts_fit_a_constant_and_point_at_a_sun() {
    for encoding in [Encoding::Sg5, Encoding::Sg6, Encoding::Sg9, Encoding::Sg12] {
        let basis = encoding.basis(DOMAIN);
        let gram = Gram::new(&basis, DOMAIN);
        let constant = solve_least_squares(&gram, &exact_moments(&basis, |_| DVec3::ONE));
        let squares: f64 = DOMAIN.fibonacci(500).map(|d| (basis.reconstruct(&constant, d).x - 1.0).powi(2)).sum();
        assert!((squares / 500.0).sqrt() < 0.05, "{encoding}");

        let first_moments = exact_moments(&basis, |direction| direction);
        let cosines = cosine_integrals(&basis);
        let irradiance = |fit: &[DVec3]| fit.iter().zip(&cosines).map(|(amplitude, c)| amplitude.x * c).sum::<f64>();
        let cosine_fit = solve_least_squares(&gram, &exact_moments(&basis, |d| DVec3::splat(d.z)));
        for turn in 0..24 {
            let sun = DOMAIN.direction(1.0 - 0.5f64.sqrt(), f64::from(turn) / 24.0);
            let mut moments = Moments::new(&basis);
            moments.add(sun, DVec3::ONE / DOMAIN.area(), 1.0);
            let fit = solve_least_squares(&gram, moments.means());
            // A bake makes its lobes agree with the irradiance at the normal.
            let missing = (sun.z - irradiance(&fit)) / irradiance(&cosine_fit);
            let fit = fit.iter().zip(&cosine_fit).map(|(amplitude, cosine)| amplitude + cosine * missing);
            let mean: DVec3 = first_moments.iter().zip(fit).map(|(moment, amplitude)| moment * amplitude.x).sum();
            assert!(mean.angle_between(sun).to_degrees() < 4.0, "{encoding}: {}", mean.angle_between(sun).to_degrees());
        }
    }
}
