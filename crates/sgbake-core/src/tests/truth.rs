//! Ground truth against closed forms.

use std::f32::consts::PI;

use glam::{Mat4, UVec2, Vec3, Vec4};
use sgbake_scene::{Material, Projection};

use super::support::{Set, assert_grey, read_truth, room};
use crate::View;

#[test]
fn ground_truth_has_as_many_bounces_as_the_bake() {
    // A closed room that emits L and reflects ρ shows L (1 + ρ + … + ρⁿ⁺¹) after n bounces.
    let mut set = Set::new(8);
    let glowing = Material { emission: Vec3::ONE, ..Material::lambertian(Vec3::splat(0.5)) };
    set.add(room(Vec3::Y, Vec3::ONE), glowing);
    let projection = Projection::Perspective { y_fov: 1.0 };
    let view = View { world_from_camera: Mat4::from_translation(Vec3::Y), projection, size: UVec2::splat(16) };
    for (bounces, radiance) in [(0, 1.5), (1, 1.75)] {
        set.settings.bounces = Some(bounces);
        let baker = set.sampled(256);
        assert_grey(1.0 + 0.5 * set.read(&baker).mean_around(0.0, 0.0, 0.9) / PI, radiance, 0.01);
        let mean = read_truth(&mut baker.ground_truth(view).unwrap(), 32).iter().sum::<Vec4>() / 256.0;
        assert_grey(mean.truncate(), radiance, 0.01);
    }
}
