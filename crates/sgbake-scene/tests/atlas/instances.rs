//! Instances: one layout, a rectangle each, and one density for all.

use glam::{Mat4, Quat, Vec3, vec3};
use sgbake_scene::{Role, Scene};

use crate::shapes::{add, cube, cuboid, floor, instanced, mapped_cube, random_numbers, scene_of, sphere, tube};
use crate::{adaptive, assert_warns, at_density, build, lay_out, one_page};

#[test]
fn density_follows_scale_mirroring_and_lightmap_scale() {
    let mut scene = instanced(floor(1.0, 1.0), [vec3(-1.0, 1.0, 2.0), Vec3::ONE, vec3(3.0, 0.0, 1.0), Vec3::ONE]);
    add(
        &mut scene,
        vec![cube(1.0)],
        &[Mat4::from_scale_rotation_translation(vec3(2.0, -1.0, 0.5), Quat::from_rotation_y(1.0), Vec3::X)],
    );
    scene.instances[3].lightmap_scale = 2.0;
    let drawn = build(&scene, at_density(128, 20.0));
    for (instance, density) in [20.0, 20.0, 20.0, 40.0, 20.0].into_iter().enumerate() {
        drawn.assert_density(instance, density, 0.05);
    }
}

#[test]
fn gutters_hold_at_every_scale() {
    let scales = [1.0, 1.07, 1.3, 1.5, 1.9, 2.6];
    let drawn = build(&instanced(cube(1.0), scales.map(Vec3::splat)), at_density(256, 12.0));
    assert_eq!(drawn.chart_count(), 36);
    (0..scales.len()).for_each(|instance| drawn.assert_density(instance, 12.0, 0.07));
}

#[test]
fn a_speck_does_not_coarsen_the_large_instance_of_its_mesh() {
    let drawn = build(&instanced(cube(1.0), [0.01, 4.0].map(Vec3::splat)), one_page(128));
    assert!(drawn.of(0).all(|triangle| triangle.texel_area() > 0.4));
    let large: f64 = drawn.of(1).map(|triangle| triangle.texel_area()).sum();
    assert!(large > 0.4 * 128.0 * 128.0, "{large}");
}

#[test]
fn walls_made_of_one_cube_get_their_density_on_their_large_sides() {
    let drawn = build(&instanced(cube(1.0), [vec3(4.0, 4.0, 0.1), vec3(0.1, 4.0, 4.0)]), at_density(256, 8.0));
    for density in drawn.triangles.iter().filter(|t| t.world_area() > 1.0).flat_map(|t| t.densities()) {
        assert!((7.0..10.0).contains(&density), "{density}");
    }
}

#[test]
fn equal_instances_fill_the_page() {
    // Counts for which rectangles of six squares can fill at least three quarters of a square.
    for count in [2, 6, 24] {
        let drawn = build(&instanced(cube(1.0), vec![Vec3::ONE; count]), one_page(128));
        assert!(drawn.coverage() > 0.62, "{count}: {}", drawn.coverage());
    }
}

#[test]
fn rectangles_share_no_compressed_block() {
    let mut scene = instanced(cube(0.3), vec![Vec3::ONE; 9]);
    add(&mut scene, vec![floor(1.0, 0.3)], &[0.5, 0.8, 1.1].map(|scale| Mat4::from_scale(Vec3::splat(scale))));
    add(&mut scene, vec![sphere(8)], &[Mat4::IDENTITY]);
    assert!(build(&scene, at_density(256, 17.0)).blocks_belong_to_one(|triangle| triangle.instance));
}

#[test]
fn an_instance_too_large_for_the_page_shrinks_alone() {
    for primitive in [floor(1.0, 1.0), cube(1.0)] {
        let drawn = build(&instanced(primitive, [1.0, 500.0].map(Vec3::splat)), at_density(128, 15.0));
        drawn.assert_density(0, 15.0, 0.07);
        assert_warns(&drawn.atlas, "larger texels");
    }
}

#[test]
fn only_lightmapped_instances_get_a_place() {
    let mut scene = scene_of(vec![floor(1.0, 1.0); 4]);
    for (instance, role) in scene.instances[1..].iter_mut().zip([Role::Occluder, Role::Moving, Role::Ignored]) {
        instance.role = role;
    }
    let drawn = build(&scene, one_page(32));
    assert_eq!(drawn.atlas.meshes.iter().map(Option::is_some).collect::<Vec<_>>(), [true, false, false, false]);
    assert!(drawn.coverage() > 0.9);
}

#[test]
fn random_scenes_are_sound() {
    let mut random = random_numbers(1);
    for round in 0..40 {
        let mut scene = Scene::default();
        for _ in 0..1 + round % 4 {
            let size = vec3(random(), random(), random()) + 0.01;
            let choices =
                [cuboid(Vec3::ZERO, size), floor(size.x, size.y), sphere(6), tube(7, 6.0), mapped_cube(size.x / 20.0)];
            let primitive = choices[(random() * 5.0) as usize].clone();
            let transforms: Vec<_> = (0..1 + (random() * 3.0) as usize)
                .map(|_| match (random() * 8.0) as usize {
                    0 => Vec3::ZERO,
                    1..4 => Vec3::ONE,
                    4..6 => Vec3::splat(0.01 * 500_f32.powf(random())),
                    _ => vec3(random(), random(), random()) * 4.0 - 2.0,
                })
                .map(Mat4::from_scale)
                .collect();
            add(&mut scene, vec![primitive], &transforms);
        }
        // A second instance keeps a lone mesh with UVs from being kept as it is.
        add(&mut scene, vec![floor(0.1, 0.1)], &[Mat4::IDENTITY; 2]);
        let page_size = 8 + (random() * 72.0) as u32;
        let options = if round % 3 == 0 { at_density(page_size, 30.0 * random()) } else { one_page(page_size) };
        build(&scene, options);
        lay_out(&scene, adaptive(options));
    }
}
