use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DQuat, DVec3};
use proptest::prelude::*;
use sgbake_sphere::*;

use crate::support::*;

fn smooth(x: f64) -> f64 {
    2.0 * x.powi(3) - 3.0 * x.powi(2) + 1.0
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn cones_match_their_profiles(test in harmonics(), axis in direction(), half_angle in 0.001..PI) {
        let response = |zonal: Zonal| zonal.toward(axis, DVec3::ONE).inner_product(&test);
        let tolerance = 1e-5 * half_angle * half_angle;
        assert_near(response(Zonal::delta(6)), test.evaluate(axis), 1e-12);
        assert_near(response(Zonal::cone(6, half_angle)), integrate_cap(axis, half_angle, 8, |d| test.evaluate(d)), tolerance);
        let profile = |d: DVec3| smooth(d.cross(axis).length().atan2(d.dot(axis)) / half_angle);
        let wanted = integrate_cap(axis, half_angle, 8, |d| test.evaluate(d) * profile(d));
        assert_near(response(Zonal::smooth_cone(6, half_angle)), wanted, tolerance);
    }

    #[test]
    fn cone_lights_have_a_unit_response(half_angle in 0.001..PI) {
        let irradiance = |scale: f64, profile: &dyn Fn(f64) -> f64| {
            let radiance = |d: DVec3| scale * profile(d.truncate().length().atan2(d.z) / half_angle);
            integrate_cap(DVec3::Z, half_angle.min(FRAC_PI_2), 1, |d| DVec3::splat(radiance(d) * d.z))
        };
        let scale = Zonal::cone_light(1, half_angle).bands[0] / Zonal::cone(1, half_angle).bands[0];
        assert_near(irradiance(scale, &|_| 1.0), DVec3::splat(PI), 1e-6);
        let scale = Zonal::smooth_cone_light(1, half_angle).bands[0] / Zonal::smooth_cone(1, half_angle).bands[0];
        assert_near(irradiance(scale, &smooth), DVec3::splat(PI), 1e-6);
    }

    #[test]
    fn the_dominant_light_follows_sloans_formula(function in harmonics()) {
        let function = function.with_order(3);
        let rig = function.dominant_light();
        let unit_light = Zonal::directional_light(3).toward(rig.lights[0].direction, DVec3::ONE);
        let mean = |f: &Sh| f.coefficients()[0] / (2.0 * PI.sqrt());
        let without_mean = |f: &Sh| (f.clone() - Sh::ambient(1, mean(f))).diffuse();
        let colour = 867.0 / (316.0 * PI) * without_mean(&unit_light).inner_product(&without_mean(&function));
        assert_near(rig.lights[0].illuminance, colour * 16.0 * PI / 17.0, 1e-10);
        assert_near(rig.ambient, mean(&function) - colour * mean(&unit_light), 1e-10);
    }

    #[test]
    fn one_light_and_ambient_come_back(direction in direction(), illuminance in colour(), ambient in colour()) {
        for order in 2..=6 {
            let rig = (Zonal::delta(order).toward(direction, illuminance) + Sh::ambient(order, ambient)).dominant_light();
            assert_near(rig.lights[0].direction, direction, 1e-10);
            assert_near(rig.lights[0].illuminance, illuminance, 1e-10);
            assert_near(rig.ambient, ambient, 1e-10);
        }
    }

    #[test]
    fn up_to_three_lights_come_back_and_no_more(
        count in 0..=3usize, axis in direction(), angle in -PI..PI, tint in colour(), ambient in colour(),
    ) {
        // The faintest is weaker than the ringing of the brightest, and two are 53° apart.
        let rig = [(DVec3::Z, 20.0), (DVec3::new(0.8, 0.0, 0.6), 6.0), (DVec3::new(0.0, -0.6, -0.8), 1.0)];
        let lights = rig.map(|(direction, lux)| (DQuat::from_axis_angle(axis, angle) * direction, tint * lux));
        let sum = |sum: Sh, &(direction, lux): &(DVec3, DVec3)| sum + Zonal::delta(6).toward(direction, lux);
        let found = lights[..count].iter().fold(Sh::ambient(6, ambient), sum).extract_lights(3);
        prop_assert_eq!(found.lights.len(), count);
        for (light, (direction, illuminance)) in found.lights.iter().zip(lights) {
            assert_near(light.direction, direction, 1e-3);
            assert_relative(light.illuminance, illuminance, 2e-3);
        }
        assert_near(found.ambient, ambient, 1e-3);
    }
}

#[test]
fn directional_lights_have_sloans_normalisation() {
    for (order, wanted) in [(3, 16.0 / 17.0), (4, 16.0 / 17.0), (5, 32.0 / 31.0), (6, 32.0 / 31.0)] {
        let light = Zonal::directional_light(order);
        assert!((light.bands[0] / Zonal::delta(order).bands[0] - wanted * PI).abs() < 1e-12, "order {order}");
        assert_near(light.toward(DVec3::X, DVec3::ONE).diffuse().evaluate(DVec3::X), DVec3::ONE, 1e-12);
    }
}

#[test]
fn a_sphere_is_the_cone_it_fills() {
    let coefficients = |zonal: Zonal| zonal.toward(DVec3::X, DVec3::ONE).coefficients().to_vec();
    assert_all_near(&coefficients(Zonal::sphere(6, 1.0, 2.0)), &coefficients(Zonal::cone(6, PI / 6.0)), 1e-12);
    assert_all_near(&coefficients(Zonal::sphere(6, 2.0, 1.0)), Sh::ambient(6, DVec3::ONE).coefficients(), 1e-12);
}

#[test]
fn cone_lights_of_no_width_are_directional() {
    for light in [Zonal::cone_light(6, 0.0), Zonal::smooth_cone_light(6, 0.0)] {
        assert!(light.bands.iter().zip(Zonal::delta(6).bands).all(|(found, delta)| (found - PI * delta).abs() < 1e-9));
    }
}

#[test]
fn darkness_has_no_lights() {
    for order in [0, 1, 6] {
        assert_eq!(
            Sh::ambient(order, DVec3::ZERO).extract_lights(3),
            LightRig { lights: vec![], ambient: DVec3::ZERO }
        );
    }
}
