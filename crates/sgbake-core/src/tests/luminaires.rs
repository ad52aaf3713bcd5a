//! Area lights, IES profiles and Blender's falloffs, against closed forms.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};
use std::f64::consts::TAU;

use glam::{DVec3, Vec2, Vec3};
use sgbake_scene::{Area, IesProfile, KeyLayer, Light, LightKind, Luminaire, Material};

use super::support::{Set, assert_grey, floor, run_wgsl, square_irradiance};

/// It points down, with its +X along the world's and its +Y along the world's −Z.
fn add(set: &mut Set, position: Vec3, candela: f32, shape: impl FnOnce(&mut Luminaire)) -> &mut Light {
    let mut luminaire = Luminaire::default();
    luminaire.axes = [Vec3::X, Vec3::NEG_Z];
    shape(&mut luminaire);
    set.settings.luminaires.resize(set.settings.lights.len(), None);
    set.settings.luminaires.push(Some(luminaire));
    set.add_lamp(position, candela)
}

/// Of radiance 1, if it is Lambertian.
fn add_area(set: &mut Set, position: Vec3, area: Area) -> &mut Light {
    add(set, position, area.area(), |luminaire| luminaire.area = Some(area))
}

fn with_spread(size: f32, is_round: bool, degrees: f32) -> Area {
    let mut area = Area::new(Vec2::splat(size), is_round);
    area.spread = degrees.to_radians();
    area
}

/// ∫ L ω dω of the first lamp at each point, unshadowed, from the kernels' own sampler.
fn light_vectors(set: &Set, points: &[Vec3]) -> Vec<Vec3> {
    let check = "fn check(i: u32) {
        var sum = vec3f(0.0);
        for (var n = 0u; n < 4096u; n++) {
            // The grid is finer towards its edges, where the light comes from sideways.
            let t = (vec2f(f32(n % 64u), f32(n / 64u)) + 0.5) / 64.0;
            let u = t * t * (3.0 - 2.0 * t);
            let chosen = sample_lamp(load_light(0u), load_light(0u).position + inputs[i].xyz, u);
            sum += chosen.direction * chosen.light.x * 36.0 * t.x * (1.0 - t.x) * t.y * (1.0 - t.y);
        }
        outputs[i] = vec4f(sum / 4096.0, 0.0);
    }";
    let offsets: Vec<_> = points.iter().map(|point| (point - set.settings.lights[0].position).extend(0.0)).collect();
    run_wgsl(&set.baker(), check, &offsets, points.len(), points.len()).iter().map(|sum| sum.truncate()).collect()
}

/// Lambert's formula for a polygon of radiance 1.
fn polygon_vector(corners: &[DVec3], point: Vec3) -> Vec3 {
    let towards = |index: usize| (corners[index % corners.len()] - point.as_dvec3()).normalize();
    let edge = |a: DVec3, b: DVec3| a.cross(b).normalize() * a.cross(b).length().atan2(a.dot(b));
    (0.5 * (0..corners.len()).map(|index| edge(towards(index), towards(index + 1))).sum::<DVec3>()).as_vec3()
}

#[test]
fn rectangles_and_ellipses_follow_lamberts_formula_near_and_far() {
    let points = [[0.0, -1.0, 0.0], [0.9, -0.02, 0.1], [1.2, -0.1, 0.0], [-3.0, -0.5, 2.0], [400.0, -900.0, -50.0]];
    let points = points.map(Vec3::from);
    let rectangle = [[1.0, 0.3], [1.0, -0.3], [-1.0, -0.3], [-1.0, 0.3]].map(|[x, z]| DVec3::new(x, 0.0, z));
    let on_ellipse = |step: u32| (TAU * f64::from(step) / 720.0).sin_cos();
    let ellipse = Vec::from_iter((0..720).map(on_ellipse).map(|(sin, cos)| DVec3::new(cos, 0.0, -0.3 * sin)));
    for (corners, is_round) in [(&rectangle[..], false), (&ellipse, true)] {
        let mut set = Set::ground(16);
        add_area(&mut set, Vec3::ZERO, Area::new(Vec2::new(2.0, 0.6), is_round));
        for (got, point) in light_vectors(&set, &points).into_iter().zip(points) {
            let expected = polygon_vector(corners, point);
            assert!(got.distance(expected) < 0.01 * expected.length(), "{got} is not {expected} at {point}");
        }
        assert_eq!(light_vectors(&set, &[Vec3::Y * 0.01, Vec3::X * 2.0]), [Vec3::ZERO; 2]);
    }
}

#[test]
fn a_spread_keeps_the_flux_and_lights_nothing_outside_its_beam() {
    for degrees in [0.0, 2.0, 40.0, 120.0] {
        let mut set = Set::ground(16);
        add_area(&mut set, Vec3::Y * 0.2, with_spread(1.0, true, degrees));
        let edge = 0.5 + 0.2 * (0.5 * degrees).to_radians().tan() + 1e-3;
        let rings =
            Vec::from_iter((0..=1000).map(|ring| Vec3::new(0.6, 0.0, 0.8) * edge * (ring as f32 + 0.5) / 1000.0));
        let vectors = light_vectors(&set, &rings);
        let flux = vectors.iter().zip(&rings).map(|(vector, ring)| vector.y * 2.0 * PI * ring.length() * edge / 1000.0);
        assert_grey(Vec3::splat(flux.sum()), PI * PI / 4.0, 0.005);
        // Where the whole beam comes from the light, nothing is lost sideways.
        assert_grey(Vec3::splat(vectors[0].y), PI, 0.005);
        assert_eq!(vectors[1000], Vec3::ZERO);
    }
}

#[test]
fn a_small_light_with_a_spread_falls_off_by_the_tangent() {
    let (mut set, half) = (Set::ground(16), 0.5_f32);
    add(&mut set, Vec3::Y, 1.0, |luminaire| luminaire.area = Some(with_spread(1e-4, false, (2.0 * half).to_degrees())));
    for angle in [0.0_f32, 0.2, 0.45] {
        let expected = (half.tan() - angle.tan()) / (half.tan() - half) * angle.cos().powi(4);
        assert_grey(Vec3::splat(light_vectors(&set, &[Vec3::X * angle.tan()])[0].y), expected, 0.002);
    }
}

#[test]
fn area_lights_add_up_block_nothing_and_may_lie_on_a_ceiling() {
    let mut set = Set::ground(48);
    add_area(&mut set, Vec3::Y, Area::new(Vec2::splat(3.0), false));
    add_area(&mut set, Vec3::Y * 2.0, Area::new(Vec2::splat(2.0), true));
    add_area(&mut set, Vec3::Y * 0.5, Area::new(Vec2::ONE, false)).direction = Vec3::Y;
    set.add_occluder(floor(Vec3::Y * 2.0, 5.0));
    set.add_lamp(Vec3::Y * 1.5, 2.25);
    assert_grey(set.bake(512).at(0.0, 0.0), square_irradiance(1.5, 1.0) + PI / 5.0 + 1.0, 0.015);
}

#[test]
fn an_area_light_casts_a_soft_shadow_and_is_no_key_light() {
    let mut set = Set::new(64);
    set.add(floor(Vec3::ZERO, 2.0), Material { roughness: 0.3, ..Material::default() });
    add_area(&mut set, Vec3::Y * 2.0, Area::new(Vec2::splat(2.0), false));
    set.add_occluder(floor(Vec3::Y, 0.25));
    let baked = set.bake(512);
    assert_grey(baked.at(0.0, 0.0), square_irradiance(1.0, 2.0) - square_irradiance(0.25, 1.0), 0.03);
    assert!(baked.highlights().unwrap().key_lights.is_empty());
}

/// 100 cd down, fading linearly to the horizon. Towards +X, +Y, −X and −Y it gets 1, 2, 3 and 4 times that.
const LOPSIDED: &str = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 3 5 1 2 0 0 0\n1 1 10\n0 45 90\n0 90 180 270 360\n\
                        100 50 0\n100 100 0\n100 150 0\n100 200 0\n100 50 0\n";

fn add_profile<'a>(set: &'a mut Set, position: Vec3, text: &str) -> &'a mut Light {
    let profile = IesProfile::parse(text).unwrap();
    add(set, position, profile.peak(), |luminaire| luminaire.profile = Some(profile.into()))
}

#[test]
fn a_profile_gives_its_candela_at_and_between_its_angles() {
    let mut set = Set::ground(16);
    add_profile(&mut set, Vec3::ZERO, LOPSIDED);
    let cases = [(0.0, 0.0, 100.0), (45.0, 0.0, 50.0), (45.0, 90.0, 100.0), (45.0, 180.0, 150.0), (45.0, 270.0, 200.0)];
    let between = [(22.5, 0.0, 75.0), (45.0, 315.0, 125.0), (67.5, 135.0, 62.5), (91.0, 0.0, 0.0), (180.0, 0.0, 0.0)];
    for (polar, azimuth, candela) in cases.into_iter().chain(between) {
        let ((across, down), (y, x)) = (f32::to_radians(polar).sin_cos(), f32::to_radians(azimuth).sin_cos());
        let got = 4.0 * light_vectors(&set, &[2.0 * Vec3::new(x * across, -down, -y * across)])[0].length();
        assert!((got - candela).abs() < 0.2, "{got} cd is not {candela} at {polar}°, {azimuth}°");
    }
}

#[test]
fn a_profile_lights_the_floor_alike_as_a_key_light_and_among_others() {
    let narrow = "TILT=NONE\n1 -1 1 3 1 1 2 0 0 0 1 1 10 0 10 20 0 400 400 0";
    for roughness in [1.0, 0.3] {
        let mut set = Set::new(96);
        set.add(floor(Vec3::ZERO, 2.0), Material { roughness, ..Material::default() });
        add_profile(&mut set, Vec3::Y, LOPSIDED);
        add_profile(&mut set, Vec3::new(-1.0, 2.0, 0.0), narrow);
        let (baked, slant) = (set.bake(256), 0.5_f32.powf(1.5));
        assert_grey(baked.at(FRAC_1_SQRT_2, FRAC_1_SQRT_2), 125.0 * slant, 0.02);
        assert_grey(baked.at(0.0, -1.0), 100.0 * slant, 0.02);
        assert_grey(baked.at(-1.0, 0.0), 150.0 * slant + 100.0, 0.02);
        if roughness < 1.0 {
            let channel = baked.highlights().unwrap().key_lights.iter().find(|key| key.light.position.y == 1.0);
            let pair = baked.key_layer(KeyLayer::Visibility(0))(0.0, -1.0)[0].to_array();
            let [edge, strength] = pair.as_chunks().0[channel.unwrap().channel as usize];
            assert_grey(Vec3::splat(edge.min(1.0) * strength), 0.5, 0.04);
        }
    }
}

#[test]
fn a_smooth_cone_and_a_soft_falloff_follow_their_formulas() {
    let mut set = Set::ground(16);
    let spot = add(&mut set, Vec3::Y, 1.0, |luminaire| luminaire.smooth_cone = true);
    spot.kind = LightKind::Spot { inner_angle: 0.0, outer_angle: FRAC_PI_2 };
    for angle in [0.0_f32, 0.7, 1.3] {
        let expected = (3.0 - 2.0 * angle.cos()) * angle.cos().powi(5);
        assert_grey(Vec3::splat(light_vectors(&set, &[Vec3::X * angle.tan()])[0].y), expected, 0.002);
    }
    let mut set = Set::ground(16);
    add(&mut set, Vec3::ZERO, 1.0, |luminaire| luminaire.soft_falloff = true).radius = 0.5;
    for distance in [0.01, 0.5, 3.0] {
        let got = light_vectors(&set, &[Vec3::NEG_Y * distance])[0].y;
        assert_grey(Vec3::splat(got), 1.0 / (distance * distance + 0.25), 0.002);
    }
}

#[test]
fn an_area_of_no_size_is_refused() {
    let mut set = Set::ground(16);
    add(&mut set, Vec3::Y, 1.0, |luminaire| luminaire.area = Some(Area::new(Vec2::X, false))).name = "Panel".into();
    assert!(set.settings.validate().unwrap_err().to_string().contains("area light \"Panel\""));
}
