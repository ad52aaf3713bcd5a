use std::f64::consts::{PI, TAU};

use glam::DVec3;
use proptest::prelude::*;
use sgbake_sphere::*;

use crate::support::*;

fn sg() -> impl Strategy<Value = Sg> {
    (direction(), sharpness(), colour()).prop_map(|(axis, sharpness, amplitude)| Sg { axis, sharpness, amplitude })
}

/// Two lobes that are close enough for their product to be more than 0.
fn overlapping() -> impl Strategy<Value = (Sg, Sg)> {
    (sg(), sg()).prop_map(|(a, b)| {
        let reach = 3.0 / (1.0 + a.sharpness.min(b.sharpness)).sqrt();
        (a, Sg { axis: (a.axis + b.axis * reach).normalize(), ..b })
    })
}

fn first_moment(lobe: &Sg) -> DVec3 {
    integrate_lobe(lobe.axis, lobe.sharpness, 4, |d| d * luminance(lobe.evaluate(d)))
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn integrals_and_normalisation(lobe in sg()) {
        let integrate = |lobe: Sg| integrate_lobe(lobe.axis, lobe.sharpness, 1, |d| lobe.evaluate(d));
        assert_relative(lobe.integral(), integrate(lobe), 1e-6);
        assert_relative(integrate(lobe.normalized()), DVec3::ONE, 1e-6);
    }

    #[test]
    fn products_and_powers_are_pointwise((a, b) in overlapping(), offset in direction(), exponent in 0.0..4.0) {
        let product = a.product(&b);
        let at = (product.axis + offset / (2.0 + product.sharpness).sqrt()).normalize();
        assert_relative(product.evaluate(at), a.evaluate(at) * b.evaluate(at), 1e-8);
        assert_relative(a.powf(exponent).evaluate(at), a.evaluate(at).powf(exponent), 1e-8);
    }

    #[test]
    fn inner_products((a, b) in overlapping()) {
        let peak = a.axis * a.sharpness + b.axis * b.sharpness;
        let wanted = integrate_lobe(peak.normalize_or(DVec3::Z), peak.length(), 4, |d| a.evaluate(d) * b.evaluate(d));
        assert_relative(a.inner_product(&b), wanted, 1e-6);
    }

    #[test]
    fn irradiance_for_any_normal_and_at_the_horizon(lobe in sg(), normal in direction()) {
        let grazing = lobe.axis.any_orthonormal_vector() + normal / (2.0 + lobe.sharpness).sqrt();
        for normal in [normal, grazing.normalize(), lobe.axis, -lobe.axis] {
            let wanted = integrate_lobe(lobe.axis, lobe.sharpness, 96, |d| lobe.evaluate(d) * d.dot(normal).max(0.0));
            assert_near(lobe.irradiance(normal), wanted, 3e-4 * lobe.integral().max_element() / (1.0 + lobe.sharpness).sqrt()
                + 1e-6 * wanted.max_element());
        }
    }

    #[test]
    fn opposite_normals_differ_in_irradiance_by_the_first_moment(lobe in sg(), normal in direction()) {
        let difference = luminance(lobe.irradiance(normal) - lobe.irradiance(-normal));
        prop_assert!((difference - first_moment(&lobe).dot(normal)).abs() < 2e-6 * luminance(lobe.integral()));
    }

    #[test]
    fn convolution_keeps_the_integral_and_follows_the_inner_product(a in sg(), kernel in sg(), offset in direction()) {
        let blurred = a.convolve(&kernel);
        assert_relative(blurred.integral(), a.integral() * kernel.integral(), 1e-9);
        let at = (a.axis + offset / (2.0 + blurred.sharpness).sqrt()).normalize();
        let tolerance = 0.12f64.min(1.0 / blurred.sharpness).max(1e-7);
        assert_relative(blurred.evaluate(at), a.inner_product(&Sg { axis: at, ..kernel }), tolerance);
    }

    #[test]
    fn a_merged_lobe_has_the_sums_integral_and_first_moment(lobes in prop::collection::vec(sg(), 1..5)) {
        let merged = Sg::merge(&lobes);
        assert_relative(merged.integral(), lobes.iter().map(Sg::integral).sum(), 1e-9);
        assert_near(first_moment(&merged), lobes.iter().map(first_moment).sum(), 1e-5 * luminance(merged.integral()));
    }

    #[test]
    fn mean_vectors_and_back(axis in direction(), sharpness in sharpness()) {
        let vmf = Vmf { axis, sharpness };
        let mean = vmf.mean_vector();
        assert_near(mean, integrate_lobe(axis, sharpness, 4, |d| d * vmf.pdf(d)), 1e-6);
        prop_assert!((Vmf::from_mean_vector(mean).sharpness - sharpness).abs() <= 1e-8 * sharpness);
        prop_assert!((Vmf::from_mean_vector_approx(mean).sharpness - sharpness).abs() <= 0.05 * sharpness);
    }

    #[test]
    fn roughness_and_back(roughness in 0.01..0.8, other in 0.01..0.8) {
        let sharpness = sharpness_from_roughness(roughness);
        prop_assert!((roughness_from_sharpness(sharpness) - roughness).abs() < 1e-12);
        // Variances add: compare with the convolution of the two lobes of normals.
        let lobe = |sharpness| Sg { axis: DVec3::Z, sharpness, amplitude: DVec3::ONE };
        let blurred = lobe(sharpness).convolve(&lobe(sharpness_from_roughness(other))).sharpness;
        prop_assert!((convolve_roughness(other, sharpness) / roughness_from_sharpness(blurred) - 1.0).abs() < 0.03);
    }
}

#[test]
fn equal_and_opposite_lobes_multiply_to_a_constant() {
    let lobe = Sg { axis: DVec3::X, sharpness: 3.0, amplitude: DVec3::ONE };
    let opposite = Sg { axis: -DVec3::X, ..lobe };
    assert_relative(lobe.inner_product(&opposite), DVec3::splat(4.0 * PI * f64::exp(-6.0)), 1e-12);
    assert!(lobe.product(&opposite).axis.is_normalized());
}

#[test]
fn sharp_lobes_convolve_by_the_usual_formula() {
    let [a, b] = [3e4, 1e4].map(|sharpness| Sg { axis: DVec3::Y, sharpness, amplitude: DVec3::ONE });
    let blurred = a.convolve(&b);
    assert!((blurred.sharpness / 7500.0 - 1.0).abs() < 1e-4);
    assert_relative(blurred.amplitude, DVec3::splat(TAU / 4e4), 1e-4);
}

#[test]
fn a_fit_recovers_the_distribution_of_its_samples() {
    let vmf = Vmf { axis: DVec3::new(0.6, 0.0, -0.8), sharpness: 7.0 };
    let fit = Vmf::fit(Domain::Sphere.fibonacci(4000).map(|direction| (direction, vmf.pdf(direction))));
    assert_near(fit.axis * fit.sharpness, vmf.axis * 7.0, 0.01);
}

#[test]
fn the_extremes_stay_finite() {
    assert_eq!(Vmf::fit([]).sharpness, 0.0);
    assert_eq!(Sg::merge(&[]).amplitude, DVec3::ZERO);
    for length in [1.0, 1.001] {
        assert!((1e14..=1e15).contains(&Vmf::from_mean_vector(DVec3::X * length).sharpness));
        assert_eq!(Vmf::from_mean_vector_approx(DVec3::X * length).sharpness, 1e15);
    }
    assert!(roughness_from_sharpness(sharpness_from_roughness(0.0)) < 1e-3);
    assert_eq!(roughness_from_sharpness(0.0), 1.0);
    assert_eq!(sharpness_from_roughness(0.5), 32.0);
}
