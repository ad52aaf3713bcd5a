//! Texels go where there is something to see.

use glam::{Mat4, Vec3, vec3};
use sgbake_scene::{Light, LightKind, Primitive, Scene};

use crate::check::Drawn;
use crate::shapes::{add, cube, cuboid, floor, random_numbers, scene_of, sheet};
use crate::{adaptive, at_density, build, lay_out, one_page, triangle_counts};

fn texels(drawn: &Drawn, instance: usize) -> f64 {
    drawn.of(instance).map(|triangle| triangle.texel_area()).sum()
}

/// Texels per metre at a point in an instance's own space.
fn density_at(drawn: &Drawn, instance: usize, point: Vec3) -> f64 {
    let (triangle, _) = drawn.locate(instance, point);
    (triangle.texel_area() / triangle.world_area()).sqrt()
}

fn hut_on(ground: Primitive) -> Scene {
    scene_of([cuboid(vec3(310.0, 0.0, 620.0), vec3(4.0, 3.0, 4.0)), ground])
}

fn lamp(position: Vec3) -> Light {
    let (kind, intensity, direction) = (LightKind::Point, Vec3::ONE, Vec3::NEG_Y);
    Light { name: String::new(), kind, intensity, position, direction, range: None, radius: 0.0 }
}

#[test]
fn a_plain_leaves_the_page_to_the_hut_and_its_shadow() {
    let grid = sheet(24, 24, |uv| (1000.0 * vec3(uv.y, 0.0, uv.x), Vec3::Y));
    for ground in [floor(1000.0, 1000.0), grid, cuboid(Vec3::NEG_Y, vec3(1000.0, 1.0, 1000.0))] {
        let (scene, drawn, _) = lay_out(&hut_on(ground), adaptive(one_page(128)));
        let wall = density_at(&drawn, 0, vec3(310.0, 1.0, 622.0));
        let shadow = density_at(&drawn, 1, vec3(318.1, 0.0, 622.3));
        assert!(wall > 3.0 && (shadow / wall - 1.0).abs() < 0.1, "{wall}, {shadow}");
        assert!((f64::from(drawn.atlas.texel_size) * wall - 1.0).abs() < 0.15, "{}", drawn.atlas.texel_size);
        assert!(density_at(&drawn, 1, vec3(900.0, 0.0, 100.0)) < 0.02 * wall);
        assert!(triangle_counts(&scene)[1] < 4000);
    }
}

#[test]
fn tiles_of_one_mesh_make_a_plain_too_and_a_lamp_keeps_its_pool() {
    let mut before = scene_of([cuboid(vec3(310.0, 0.0, 620.0), vec3(4.0, 3.0, 4.0))]);
    let tiles: Vec<_> =
        (0..100).map(|i| Mat4::from_translation(100.0 * vec3((i % 10) as f32, 0.0, (i / 10) as f32))).collect();
    add(&mut before, vec![floor(100.0, 100.0)], &tiles);
    before.lights.push(lamp(vec3(850.0, 1.0, 50.0)));
    let (scene, drawn, _) = lay_out(&before, adaptive(one_page(256)));
    let wall = density_at(&drawn, 0, vec3(310.0, 1.0, 622.0));
    let pool = density_at(&drawn, 9, vec3(50.3, 0.0, 51.0));
    assert!(wall > 5.0 && (pool / wall - 1.0).abs() < 0.1, "{wall}, {pool}");
    assert!(scene.meshes.len() < 12, "{}", drawn.atlas.summary);
}

#[test]
fn a_hut_gets_its_texels_even_if_no_triangle_may_be_split() {
    let mut options = adaptive(one_page(128));
    options.keep_meshes = true;
    let (scene, drawn, _) = lay_out(&hut_on(floor(1000.0, 1000.0)), options);
    assert_eq!(triangle_counts(&scene), [12, 2]);
    assert!(density_at(&drawn, 0, vec3(310.0, 1.0, 622.0)) > 3.0);
}

#[test]
fn a_yard_a_hall_and_a_texel_size_keep_one_density() {
    let mut hall = cuboid(Vec3::ZERO, vec3(60.0, 12.0, 60.0));
    hall.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    let thing = cuboid(vec3(4.0, 0.5, 4.0), Vec3::ONE);
    for (surroundings, options) in
        [(floor(12.0, 12.0), one_page(128)), (hall, one_page(128)), (floor(100.0, 100.0), at_density(256, 2.0))]
    {
        let before = scene_of([surroundings, thing.clone()]);
        assert_eq!(lay_out(&before, adaptive(options)).1.atlas.texel_size, build(&before, options).atlas.texel_size);
    }
}

#[test]
fn buried_faces_get_almost_no_texels_unless_a_lamp_makes_the_solid_a_room() {
    let (block, inside) =
        (cuboid(vec3(1.0, 0.0, 1.0), Vec3::splat(3.0)), cuboid(vec3(1.5, 0.5, 1.5), Vec3::splat(2.0)));
    let mut before = scene_of([floor(6.0, 6.0), block, inside]);
    let drawn = lay_out(&before, adaptive(one_page(128))).1;
    let [bottom, top] = [0.0, 3.0].map(|y| density_at(&drawn, 1, vec3(2.0, y, 2.5)));
    assert!(bottom < 0.1 * top && texels(&drawn, 2) < 0.01 * texels(&drawn, 1), "{bottom}, {top}");
    drawn.assert_density(0, top, 0.03);

    before.lights.push(lamp(vec3(1.2, 2.7, 1.2)));
    let drawn = lay_out(&before, adaptive(one_page(128))).1;
    drawn.assert_density(2, density_at(&drawn, 0, vec3(0.5, 0.0, 0.2)), 0.03);
}

#[test]
fn a_wall_with_a_face_on_each_side_is_not_buried() {
    let mut back = floor(2.0, 2.0);
    back.triangles.iter_mut().for_each(|triangle| triangle.reverse());
    let drawn =
        lay_out(&scene_of([floor(2.0, 2.0), back, cuboid(Vec3::splat(3.0), Vec3::ONE)]), adaptive(one_page(64))).1;
    assert!((texels(&drawn, 0) + texels(&drawn, 1)) / texels(&drawn, 2) > 1.2);
}

#[test]
fn instances_of_mixed_sizes_and_shapes_get_their_density_and_fill_the_page() {
    let mut random = random_numbers(5);
    let pebbles = (0..150).map(|_| Vec3::splat(0.03 + 0.1 * random()));
    let sizes =
        [Vec3::splat(5.0), vec3(8.0, 3.0, 0.2), vec3(0.5, 6.0, 0.5), Vec3::splat(1.5)].into_iter().chain(pebbles);
    let place = |(index, size)| Mat4::from_translation(Vec3::Z * 6.0 * index as f32) * Mat4::from_scale(size);
    let mut before = Scene::default();
    add(&mut before, vec![cube(1.0)], &sizes.enumerate().map(place).collect::<Vec<_>>());
    let (scene, drawn, _) = lay_out(&before, adaptive(one_page(192)));
    let large = |drawn: &Drawn| (0..4).map(|instance| texels(drawn, instance)).sum::<f64>() / 192.0 / 192.0;
    assert!(large(&drawn) > 0.55 && large(&drawn) > 1.5 * large(&build(&before, one_page(192))), "{}", large(&drawn));
    (0..4).for_each(|instance| drawn.assert_density(instance, 1.0 / f64::from(drawn.atlas.texel_size), 0.45));
    assert!(scene.meshes.len() <= 6);
}
