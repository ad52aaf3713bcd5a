use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec3, Vec3};
use proptest::prelude::*;
use sgbake_sphere::*;

use crate::support::*;

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn projections_recover_the_coefficients(function in harmonics()) {
        let (order, wanted) = (function.order(), function.coefficients());
        assert_all_near(Sh::from_fn(order, order, |d| function.evaluate(d)).coefficients(), wanted, 1e-12);
        let map = LatLong::from_fn(64, 96, |d| function.evaluate(d));
        assert_all_near(Sh::from_lat_long(order, &map).coefficients(), wanted, 3e-3);
        let faces = [0, 1, 2, 3, 4, 5].map(|face| cube_face(face, 24, &function));
        assert_all_near(Sh::from_cube_map(order, 24, faces.each_ref().map(Vec::as_slice)).coefficients(), wanted, 0.01);
    }

    #[test]
    fn rotation_carries_values_along(function in harmonics(), axis in direction(), angle in -PI..PI, at in direction()) {
        for rotation in [DQuat::from_axis_angle(axis, angle), DQuat::IDENTITY, DQuat::from_rotation_x(PI)] {
            assert_near(function.rotated(rotation).evaluate(rotation * at), function.evaluate(at), 1e-11);
            assert_near(ShRotation::new(6, rotation).apply(&function).evaluate(rotation * at), function.evaluate(at), 1e-11);
        }
    }

    #[test]
    fn convolutions(function in harmonics(), at in direction(), sharpness in sharpness()) {
        let diffuse = integrate_cap(at, FRAC_PI_2, 8, |d| function.evaluate(d) * d.dot(at) / PI);
        assert_near(function.diffuse().evaluate(at), diffuse, 1e-6);
        assert_near(function.convolve(&Zonal::clamped_cosine(6)).evaluate(at), diffuse, 1e-6);
        let lobe = Lobe { axis: at, sharpness };
        let blurred = integrate_lobe(at, sharpness, 8, |d| function.evaluate(d) * lobe.evaluate(d));
        assert_near(function.convolve(&Zonal::gaussian(6, sharpness)).evaluate(at), blurred, 1e-4 / (1.0 + sharpness));
    }

    #[test]
    fn whole_products_are_pointwise_and_shorter_ones_their_start(f in harmonics(), g in harmonics(), at in direction()) {
        let whole = f.product(&g, f.order() + g.order() - 1);
        assert_near(whole.evaluate(at), f.evaluate(at) * g.evaluate(at), 1e-10);
        let wanted = whole.with_order(g.order());
        assert_all_near(f.product(&g, g.order()).coefficients(), wanted.coefficients(), 1e-11);
        let matrix = f.product_matrix(g.order());
        let rows = matrix.chunks(g.coefficients().len());
        let applied: Vec<DVec3> = rows.map(|row| row.iter().zip(g.coefficients()).map(|(m, c)| m * c).sum()).collect();
        assert_all_near(&applied, wanted.coefficients(), 1e-11);
    }

    #[test]
    fn inner_products_and_sums(f in harmonics(), g in harmonics(), at in direction()) {
        assert_near(f.inner_product(&g), integrate_cap(at, PI, 12, |d| f.evaluate(d) * g.evaluate(d)), 1e-4);
        assert_near((f.clone() * 2.0 - g.clone()).evaluate(at), f.evaluate(at) * 2.0 - g.evaluate(at), 1e-12);
    }

    #[test]
    fn the_squared_laplacian_matches_finite_differences(function in harmonics()) {
        let laplacian = |d: DVec3| {
            let (u, v) = d.any_orthonormal_pair();
            let around: DVec3 = [u, -u, v, -v].iter().map(|t| function.evaluate((d + t * 1e-4).normalize())).sum();
            (around - 4.0 * function.evaluate(d)) * 1e8
        };
        let wanted: f64 = Domain::Sphere.quadrature(7).map(|(d, w)| w * laplacian(d).length_squared()).sum();
        prop_assert!((function.squared_laplacian() - wanted).abs() <= 1e-5 * wanted + 1e-9);
    }
}

/// A face as its major axis and the axes along its rows and down its columns, from Vulkan's face selection table.
fn cube_face(face: usize, edge: usize, function: &Sh) -> Vec<Vec3> {
    let [x, y, z] = DVec3::AXES;
    let (major, s, t) = [(x, -z, -y), (-x, z, -y), (y, x, z), (-y, x, -z), (z, x, -y), (-z, -x, -y)][face];
    let offset = |i: usize| 2.0 * (i as f64 + 0.5) / edge as f64 - 1.0;
    let texel = |i| function.evaluate((major + s * offset(i % edge) + t * offset(i / edge)).normalize()).as_vec3();
    (0..edge * edge).map(texel).collect()
}

#[test]
fn an_unfinished_band_is_filled_with_zeros() {
    assert_eq!([0, 1, 2, 4, 5].map(|count| Sh::new(vec![DVec3::ONE; count]).order()), [0, 1, 2, 2, 3]);
}

#[test]
fn an_order_six_delta_needs_sloans_strengths() {
    let delta = Zonal::delta(6).toward(DVec3::new(0.6, 0.0, 0.8), DVec3::ONE);
    for (share, wanted) in [(0.1, 0.004209), (0.5, 0.000632), (1.0, 0.0)] {
        let Window::Laplacian { strength } = delta.window_for_laplacian_share(share) else { panic!("not Laplacian") };
        assert!((strength - wanted).abs() < 1e-6, "{share}: {strength}");
    }
}

#[test]
fn hanning_and_lanczos_fall_from_one_to_zero() {
    let (hanning, lanczos) = (Window::Hanning { width: 4.0 }, Window::Lanczos { width: 4.0 });
    for (l, wanted) in [(0, [1.0, 1.0]), (2, [0.5, 2.0 / PI]), (4, [0.0, 0.0]), (5, [0.0, 0.0])] {
        assert!((hanning.scale(l) - wanted[0]).abs() < 1e-15 && (lanczos.scale(l) - wanted[1]).abs() < 1e-15, "{l}");
    }
}

#[test]
fn the_least_window_lifts_the_darkest_irradiance_to_zero_and_no_further() {
    for order in [2, 3, 6] {
        let delta = Zonal::delta(order);
        let light = delta.toward(DVec3::new(0.6, 0.0, 0.8), DVec3::new(3.0, 1.0, 0.0))
            + delta.toward(DVec3::new(0.0, 0.6, 0.8), DVec3::new(0.2, 1.0, 0.0));
        let darkest = |light: &Sh| {
            let diffuse = light.diffuse();
            Domain::Sphere
                .fibonacci(5000)
                .map(|n| diffuse.evaluate(n).truncate().min_element())
                .fold(f64::MAX, f64::min)
        };
        assert!(darkest(&light) < -0.01);
        let lifted = darkest(&light.windowed(light.window_for_non_negative_irradiance().unwrap()));
        assert!((0.0..1e-3).contains(&lifted), "order {order}: {lifted}");
    }
}

#[test]
fn even_light_needs_no_window_and_negative_light_has_none() {
    let window = |radiance| Sh::ambient(3, DVec3::splat(radiance)).window_for_non_negative_irradiance();
    assert_eq!(window(1.0), Some(Window::Gaussian { spread: 0.0 }));
    assert_eq!(window(0.0), Some(Window::Gaussian { spread: 0.0 }));
    assert_eq!(window(-1.0), None);
}
