use std::f64::consts::PI;

use glam::DVec3;
use sgbake_sphere::*;

#[test]
fn names_round_trip_and_unknown_ones_list_the_choices() {
    for encoding in Encoding::ALL {
        assert_eq!(encoding.to_string().parse(), Ok(encoding));
    }
    for solver in Solver::ALL {
        assert_eq!(solver.to_string().parse(), Ok(solver));
    }
    assert!("sg7".parse::<Encoding>().unwrap_err().to_string().contains("sg5, sg6, sg9"));
    assert_eq!(Encoding::ALL.map(|e| e.basis(Domain::Hemisphere).len()), [5, 6, 9, 12, 4, 9, 0]);
}

#[test]
fn the_first_harmonics_are_the_usual_polynomials_with_positive_constants() {
    let direction = DVec3::new(2.0, 3.0, 6.0) / 7.0;
    let DVec3 { x, y, z } = direction;
    let polynomials = [1.0, y, z, x, x * y, y * z, 3.0 * z * z - 1.0, x * z, x * x - y * y];
    let constants = [0.282095, 0.488603, 0.488603, 0.488603, 1.092548, 1.092548, 0.315392, 1.092548, 0.546274];
    let mut values = [0.0; 9];
    Basis::Sh { order: 3 }.evaluate(direction, &mut values);
    for i in 0..9 {
        assert!((values[i] - constants[i] * polynomials[i]).abs() < 1e-6, "function {i}");
    }
}

#[test]
fn harmonics_are_orthonormal() {
    let gram = Gram::new(&Basis::Sh { order: 6 }, Domain::Sphere);
    for i in 0..36 {
        for j in 0..36 {
            assert!((4.0 * PI * gram.get(i, j) - f64::from(i == j)).abs() < 1e-12, "{i}, {j}");
        }
    }
}

#[test]
fn the_inverse_inverts_every_named_basis() {
    for encoding in Encoding::ALL {
        let gram = Gram::new(&encoding.basis(Domain::Hemisphere), Domain::Hemisphere);
        let (inverse, n) = (gram.inverse(), gram.size());
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            let product: f64 = (0..n).map(|k| gram.get(i, k) * inverse[k * n + j]).sum();
            assert!((product - f64::from(i == j)).abs() < 1e-9, "{encoding}");
        }
    }
}

#[test]
fn the_cosine_integral_of_an_upright_lobe_has_its_closed_form() {
    for sharpness in [0.5, 5.0, 50.0, 500.0] {
        let found = cosine_integrals(&Basis::Sg(vec![Lobe { axis: DVec3::Z, sharpness }]))[0];
        let exact = 2.0 * PI * (sharpness - 1.0 + f64::exp(-sharpness)) / (sharpness * sharpness);
        assert!((found / exact - 1.0).abs() < 1e-9, "{sharpness}");
    }
}

#[test]
fn projection_on_the_sphere_has_the_published_scale() {
    for scale in projection_scales(&Encoding::Sg12.basis(Domain::Sphere), Domain::Sphere) {
        assert!((scale - 4.0 * 36.0 / (12.0 * (1.0 - f64::exp(-12.0)))).abs() < 1e-4);
    }
}
