//! Neither light nor shadow may creep through geometry.

use glam::{Mat4, Vec3};
use sgbake_scene::{Camera, Layer, Material, Projection, Role};

use super::support::{Set, assert_grey, ball, cuboid, floor, quad, room};

#[test]
fn sealed_rooms_stay_black_at_any_scale_and_far_from_the_origin() {
    for (half, far) in [(1.0, 0.0), (0.005, 0.0), (400.0, 0.0), (2.0, 5000.0)] {
        let mut set = Set::new(48);
        let center = Vec3::new(far, 0.0, -far);
        set.add_grey(room(center, Vec3::splat(half)), 0.8);
        set.add_grey(ball(center + Vec3::X * 0.9 * half, 0.099 * half, 4), 0.8);
        // This keeps the scene's centre away from the room.
        set.add_grey(floor(-center + Vec3::Y * 1.5 * half, 0.2 * half), 0.0);
        set.add_sun(Vec3::new(1.0, -0.4, 0.7), 1e5);
        (set.settings.sky, set.settings.denoise) = (Vec3::splat(1e4), true);
        let baked = set.bake(64);
        let brightest_inside =
            baked.page(0, Layer::Irradiance).iter().map(|texel| texel.x).filter(|&lux| lux < 3e4).fold(0.0, f32::max);
        assert_eq!(brightest_inside, 0.0, "a room {half} m wide at {far}");
        assert_eq!(baked.irradiance(center - Vec3::new(0.999, 1.0, 0.999) * half, Vec3::Y), Vec3::ZERO);
    }
}

#[test]
fn no_ray_escapes_from_a_closed_faceted_sphere() {
    let (mut set, mut dome) = (Set::new(128), ball(Vec3::new(0.3, 0.2, 0.7), 1.7, 24));
    dome.normals.clear();
    dome.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    set.add_grey(dome, 0.5);
    set.settings.sky = Vec3::splat(1e4);
    assert!(set.bake(128).page(0, Layer::Irradiance).iter().all(|texel| texel.x == 0.0));
}

#[test]
fn no_shadow_creeps_from_under_things_that_stand_sink_or_hover() {
    let without_base = |mut solid: sgbake_scene::Primitive| {
        solid.triangles.drain(4..6);
        solid
    };
    let size = Vec3::new(0.53, 0.3, 0.41);
    for (name, object) in [
        ("standing", cuboid(Vec3::Y * 0.3, size)),
        ("sunk", cuboid(Vec3::Y * 0.1, size)),
        ("hovering", cuboid(Vec3::Y * 0.302, size)),
        ("open below", without_base(cuboid(Vec3::Y * 0.3, size))),
        ("a rug", quad(Vec3::Y * 0.002, Vec3::X * size.x, Vec3::NEG_Z * size.z)),
    ] {
        let mut set = Set::ground(40);
        set.add(object, Material { double_sided: true, ..Material::lambertian(Vec3::ZERO) }).role = Role::Occluder;
        set.add_sun(Vec3::NEG_Y, 1.0);
        let baked = set.bake(32);
        for (x, z) in [(0.532, 0.0), (-0.532, 0.2), (0.1, 0.412), (-0.3, -0.412), (0.532, 0.412)] {
            assert!(baked.at(x, z).x > 0.99, "{name}: {} at {x}, {z}", baked.at(x, z));
        }
    }
}

#[test]
fn no_light_creeps_under_a_wall_wherever_it_stands_among_the_texels() {
    for step in 0..5 {
        let x = 0.021 * step as f32;
        let mut set = Set::ground(40);
        set.add_occluder(cuboid(Vec3::new(x, 1.0, 0.0), Vec3::new(0.11, 1.0, 3.0)));
        set.add_lamp(Vec3::new(-1.0, 1.0, 0.0), 10.0);
        set.settings.denoise = true;
        let baked = set.bake(32);
        let lit = Vec3::new(x - 0.111, 0.0, 0.0);
        assert_grey(baked.at(lit.x, 0.0), 10.0 / lit.distance(Vec3::new(-1.0, 1.0, 0.0)).powi(3), 0.1);
        assert_eq!(baked.at(x + 0.111, 0.3), Vec3::ZERO, "a wall at {x}");
    }
}

#[test]
fn both_sides_of_a_sheet_keep_their_own_light() {
    let mut set = Set::ground(64);
    set.add_occluder(quad(Vec3::new(0.013, 0.2, 0.0), Vec3::Y * 0.3, Vec3::Z * 1.5));
    set.settings.sky = Vec3::ONE;
    let baked = set.bake(256);
    let beside = |x: f32| (0..10).map(|i| baked.at(x, 0.05 * i as f32)).sum::<Vec3>() / 10.0;
    assert_grey(beside(-0.05), beside(0.076).x, 0.03);
    assert!(beside(-0.05).x > 1.5);
}

#[test]
fn a_box_with_a_camera_in_it_is_a_room_and_no_solid() {
    let mut set = Set::ground(40);
    set.add_occluder(cuboid(Vec3::Y * 0.5, Vec3::splat(1.03)));
    set.add_sun(Vec3::NEG_Y, 1.0);
    assert!(set.bake(32).at(1.029, 0.0).x > 0.99);
    let projection = Projection::Perspective { y_fov: 1.0 };
    set.scene.cameras.push(Camera {
        name: String::new(),
        world_from_camera: Mat4::from_translation(Vec3::Y),
        projection,
    });
    assert!(set.bake(32).at(0.98, 0.0).x < 0.25);
}

#[test]
fn a_coarse_smooth_ball_has_no_steps_at_its_terminator() {
    let mut set = Set::new(128);
    set.add_grey(ball(Vec3::ZERO, 1.0, 6), 0.0);
    let to_sun = Vec3::new(1.0, 0.2, 0.23).normalize();
    set.add_sun(-to_sun, 1.0);
    let baked = set.bake(32);
    let (x, y) = to_sun.any_orthonormal_pair();
    for step in 0..60 {
        let (sin, cos) = (step as f32 * 0.105).sin_cos();
        let normal = (x * cos + y * sin + to_sun * 0.12).normalize();
        // Straight down to the facets, whose interpolated normal there is the same direction.
        let got = baked.irradiance(normal * 0.95, normal).x;
        assert!((got - normal.dot(to_sun)).abs() < 0.025, "{got} at {normal}");
    }
}

#[test]
fn a_sliver_far_thinner_than_a_texel_gets_light() {
    let mut set = Set::ground(32);
    set.add_grey(quad(Vec3::Y, Vec3::X, Vec3::NEG_Z * 1e-4), 0.0);
    set.add_sun(Vec3::NEG_Y, 1.0);
    let baked = set.bake(16);
    for x in [-0.99, 0.0, 0.99] {
        assert_grey(baked.irradiance(Vec3::new(x, 1.0, 0.0), Vec3::Y), 1.0, 0.001);
    }
}
