//! Where meshes are cut, and how they are flattened.

use std::f32::consts::{PI, TAU};

use glam::{Mat4, Quat, Vec2, Vec3, vec3};
use sgbake_scene::Scene;

use crate::check::Triangle;
use crate::shapes::{add, cube, cuboid, floor, quad, scene_of, sheet, soup, sphere, tube};
use crate::{at_density, build, one_page};

#[test]
fn a_box_has_six_undistorted_upright_charts_at_any_scale_place_and_angle() {
    let rotation = Quat::from_euler(glam::EulerRot::XYZ, 0.3, 1.1, 2.0);
    for (size, corner) in [(1.0, 0.0), (0.01, 0.0), (550.0, 0.0), (4.0, 5000.0), (1e-6, 0.0)] {
        let mut primitive = cuboid(Vec3::ZERO, vec3(1.0, 0.8, 1.3) * size);
        primitive.positions.iter_mut().for_each(|position| *position = rotation * *position + corner);
        let drawn = build(&scene_of([primitive]), one_page(96));
        assert_eq!(drawn.chart_count(), 6);
        drawn.assert_density(0, 1.0 / f64::from(drawn.atlas.texel_size), 0.001);
        for Triangle { texels: [a, b, c], .. } in &drawn.triangles {
            let upright = [b - a, c - b, a - c].iter().filter(|edge| edge.abs().min_element() < 0.02).count();
            assert_eq!(upright, 2);
        }
    }
}

#[test]
fn a_chart_spans_primitives() {
    let mut scene = Scene::default();
    let halves = [0.0, 1.0].map(|x| soup(quad(Vec3::X * x, Vec3::Z, Vec3::X)));
    add(&mut scene, [halves.to_vec(), vec![Default::default()]].concat(), &[Mat4::IDENTITY]);
    assert_eq!(build(&scene, one_page(32)).chart_count(), 1);
}

#[test]
fn t_junctions_do_not_split_a_wall_or_a_gable() {
    for slope in [0.0, 0.4] {
        let beyond = vec3(1.0, slope, 0.0);
        let quads = [
            quad(Vec3::NEG_X, Vec3::Z * 3.0, Vec3::X),
            quad(Vec3::ZERO, Vec3::Z, beyond),
            quad(Vec3::Z, Vec3::Z * 2.0, beyond),
        ];
        let drawn = build(&scene_of([soup(quads.into_iter().flatten())]), at_density(128, 20.0));
        assert_eq!(drawn.chart_count(), 1);
        drawn.assert_density(0, 20.0, 0.001);
    }
}

#[test]
fn triangles_without_area_cost_nothing_and_land_on_a_chart() {
    let wall = [
        quad(Vec3::NEG_X, Vec3::Z * 2.0, Vec3::X),
        quad(Vec3::ZERO, Vec3::Z, Vec3::X),
        quad(Vec3::Z, Vec3::Z, Vec3::X),
    ];
    let far = Vec3::splat(90.0);
    let nothing = [[Vec3::ZERO, Vec3::Z * 2.0, Vec3::Z], [Vec3::ZERO; 3], [far, far, Vec3::Y]];
    let plain = build(&scene_of([soup(wall.into_iter().flatten())]), one_page(64));
    let drawn = build(&scene_of([soup(wall.into_iter().flatten().chain(nothing)), soup(nothing)]), one_page(64));
    assert_eq!((drawn.chart_count(), drawn.triangles.len()), (1, 6));
    assert_eq!(drawn.atlas.texel_size, plain.atlas.texel_size);
    let layout = &drawn.atlas.meshes[0].as_ref().unwrap().primitives[0];
    let uvs: Vec<_> = layout.triangles.as_flattened().iter().map(|&vertex| layout.uvs[vertex as usize]).collect();
    assert!(uvs[18..].iter().all(|uv| uvs[..18].contains(uv)));
}

#[test]
fn duplicates_back_faces_and_fins_get_their_own_texels() {
    let sheet = [quad(Vec3::ZERO, Vec3::Z, Vec3::X), quad(Vec3::X, Vec3::Z, Vec3::X)].concat();
    let back = sheet.iter().map(|&[a, b, c]| [a, c, b]);
    let fin = quad(Vec3::X, Vec3::Z, Vec3::Y);
    let triangles = sheet.iter().chain(&sheet).copied().chain(back).chain(fin);
    let drawn = build(&scene_of([soup(triangles)]), one_page(64));
    assert_eq!((drawn.triangles.len(), drawn.chart_count()), (14, 4));
}

#[test]
fn a_spiral_ramp_does_not_cover_itself() {
    for rise in [0.5, 8.0] {
        let ramp = sheet(96, 2, |uv| {
            let around = Vec2::from_angle(uv.x * 3.0 * TAU) * (3.0 - uv.y);
            (around.extend(uv.x * rise), Vec3::Z)
        });
        let drawn = build(&scene_of([ramp]), one_page(128));
        assert_eq!(drawn.triangles.len(), 384);
        assert!((3..=8).contains(&drawn.chart_count()), "{}", drawn.chart_count());
    }
}

#[test]
fn a_half_pipe_unrolls_in_one_piece_however_it_is_shaded() {
    for flat in [false, true] {
        let mut pipe = tube(16, PI);
        pipe.normals.retain(|_| !flat);
        let drawn = build(&scene_of([pipe]), at_density(128, 30.0));
        assert_eq!(drawn.chart_count(), 1);
        drawn.assert_density(0, 30.0, 0.04);
    }
}

#[test]
fn hard_edges_are_seams_and_smooth_ones_are_not() {
    let mut corner = tube(2, 2.0);
    assert_eq!(build(&scene_of([corner.clone()]), one_page(64)).chart_count(), 1);
    corner.normals.clear();
    assert_eq!(build(&scene_of([corner]), one_page(64)).chart_count(), 2);
}

#[test]
fn a_sphere_has_few_charts_and_even_density() {
    let drawn = build(&scene_of([sphere(20)]), one_page(128));
    assert!(drawn.chart_count() <= 10, "{}", drawn.chart_count());
    assert!(drawn.coverage() > 0.5, "{}", drawn.coverage());
    let texel_area = f64::from(drawn.atlas.texel_size).powi(2);
    let error: f64 = drawn.triangles.iter().map(|t| (t.texel_area() * texel_area - t.world_area()).abs()).sum();
    assert!(error / f64::from(4.0 * PI) < 0.1, "{error}");
}

#[test]
fn a_speck_beside_a_floor_gets_a_texel_for_each_side() {
    let drawn = build(&scene_of([floor(4.0, 4.0), cube(0.01)]), one_page(32));
    assert_eq!(drawn.chart_count(), 7);
    assert!(drawn.of(1).all(|triangle| triangle.texel_area() > 0.4));
    assert!(drawn.of(0).map(Triangle::texel_area).sum::<f64>() > 0.8 * 32.0 * 32.0);
}

#[test]
fn dense_hills_are_one_chart_and_a_dense_sphere_a_few() {
    let hills = sheet(30, 30, |uv| ((uv * 10.0).extend(0.4 * (uv.x * 17.0).sin() * (uv.y * 13.0).cos()), Vec3::Z));
    for (primitive, most_charts) in [(hills, 1), (sphere(32), 16)] {
        let drawn = build(&scene_of([primitive]), one_page(128));
        assert!(drawn.chart_count() <= most_charts, "{}", drawn.chart_count());
        let texel_area = f64::from(drawn.atlas.texel_size).powi(2);
        for triangle in &drawn.triangles {
            let share = triangle.texel_area() * texel_area / triangle.world_area();
            assert!((0.5..1.25).contains(&share), "{share}");
        }
    }
}

#[test]
fn a_long_road_is_cut_to_fill_the_page() {
    let scene = scene_of([sheet(200, 1, |uv| (vec3(uv.x * 1000.0, uv.y * 4.0, 0.0), Vec3::Z))]);
    let drawn = build(&scene, one_page(128));
    assert!(drawn.coverage() > 0.65 && drawn.chart_count() <= 16, "{}", drawn.atlas.summary);
    assert_eq!(build(&scene, at_density(256, 2.0)).atlas.warnings, [""; 0]);
}
