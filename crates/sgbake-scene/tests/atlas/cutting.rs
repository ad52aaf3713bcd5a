//! Charts are cut along thin walls, and nowhere else.

use std::collections::BTreeMap;
use std::f32::consts::TAU;

use glam::{Affine2, Mat4, Vec2, Vec3, vec2, vec3};
use sgbake_scene::{
    AlphaMode, Atlas, Image, Layout, LeakCause, Material, Mesh, Primitive, Scene, TextureRef, UvMode, Wrap,
};

use crate::check::Drawn;
use crate::shapes::{add, cuboid, floor, quad, random_numbers, scene_of, sheet, soup, sphere, with_uvs};
use crate::{adaptive, at_density, lay_out, one_page, triangle_counts};

fn on_floor(point: Vec2) -> Vec3 {
    vec3(point.x, 0.0, point.y)
}

/// A wall along a line of the floor, from `bottom` up: one sheet, or a box for each stretch.
fn wall(line: &[Vec2], thickness: f32, bottom: f32) -> Primitive {
    soup(line.array_windows().flat_map(|&[from, to]| {
        let (start, along, up) = (on_floor(from) + Vec3::Y * bottom, on_floor(to - from), Vec3::Y * 2.0);
        let across = along.cross(up).normalize() * thickness;
        let corner = |p: Vec3| start - across / 2.0 + along * p.x + up * p.y + across * p.z;
        match thickness {
            0.0 => quad(start, along, up).to_vec(),
            _ => cuboid(Vec3::ZERO, Vec3::ONE).positions.as_chunks().0.iter().map(|face| face.map(corner)).collect(),
        }
    }))
}

/// The number of places along a line at which filtering reads one texel on both sides of it.
fn leaks_along(drawn: &Drawn, instance: usize, line: &[Vec2], thickness: f32) -> usize {
    let places = line.array_windows().flat_map(|&[from, to]| {
        let off = (to - from).perp().normalize() * (thickness / 2.0 + 2e-3);
        (2..19).map(move |step| [off, -off].map(|off| on_floor(from.lerp(to, step as f32 / 20.0 + 0.004) + off)))
    });
    let shares_a_texel = |sides: &[Vec3; 2]| {
        let [left, right] = sides.map(|point| drawn.taps(instance, point));
        left.iter().any(|tap| right.contains(tap))
    };
    places.filter(shares_a_texel).count()
}

fn triangles(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 3]> {
    mesh.primitives.iter().flat_map(|own| own.triangles.iter().map(|face| face.map(|v| own.positions[v as usize])))
}

/// The edges that have no reverse with the very same ends. A crack would add to them.
fn border(mesh: &Mesh) -> Vec<[Vec3; 2]> {
    let mut edges = BTreeMap::<_, i32>::new();
    for [a, b, c] in triangles(mesh).map(|face| face.map(|corner| (corner + 0.0).to_array().map(f32::to_bits))) {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *edges.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
        }
    }
    edges.retain(|_, balance| *balance != 0);
    edges.into_keys().map(|ends| ends.map(|end| end.map(f32::from_bits).into())).collect()
}

#[track_caller]
fn assert_same_surfaces(before: &Scene, after: &Scene) {
    let measures = |mesh: &Mesh| {
        let area = triangles(mesh).map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum();
        vec2(area, border(mesh).iter().map(|[from, to]| from.distance(*to)).sum())
    };
    for (was, now) in before.instances.iter().zip(&after.instances) {
        let (was, now) = (measures(&before.meshes[was.mesh]), measures(&after.meshes[now.mesh]));
        assert!(was.abs_diff_eq(now, 5e-4), "area and border went from {was} to {now}");
    }
}

fn arc(turns: f32) -> Vec<Vec2> {
    (0..=16).map(|step| 2.0 + 1.3 * Vec2::from_angle(step as f32 / 16.0 * turns * TAU)).collect()
}

#[test]
fn no_texel_is_read_on_both_sides_of_a_thin_wall() {
    let through = vec![vec2(1.3, 0.0), vec2(2.9, 4.0)];
    let free = vec![vec2(1.0, 1.1), vec2(3.0, 2.2)];
    let along_edges = vec![vec2(2.0, 1.0), vec2(2.0, 3.0)];
    let corner = vec![vec2(0.7, 1.0), vec2(3.1, 1.0), vec2(3.1, 3.3)];
    let tee = [vec![vec2(0.5, 1.2), vec2(3.5, 1.2)], vec![vec2(2.1, 1.2), vec2(2.1, 3.4)]];
    let cross = [free.clone(), vec![vec2(1.5, 3.2), vec2(2.4, 0.4)]];
    let plans = [&[through][..], &[free], &[along_edges], &[corner], &tee, &cross, &[arc(0.6)], &[arc(1.0)]];
    let floors = [floor(4.0, 4.0), sheet(8, 8, |uv| (4.0 * vec3(uv.y, 0.0, uv.x), Vec3::Y))];
    let builds = [(0.0, 0.0, 3.0), (0.0, -0.2, 14.0), (0.02, 0.0, 14.0), (0.02, -0.2, 3.0), (0.0, 1e-3, 8.0)];
    for (number, lines) in plans.into_iter().enumerate() {
        for (ground, (thickness, bottom, density)) in floors.iter().flat_map(|f| builds.map(|build| (f, build))) {
            let before = scene_of([ground.clone()].into_iter().chain(lines.iter().map(|l| wall(l, thickness, bottom))));
            let options = at_density(256, density);
            let count =
                |drawn: &Drawn| -> usize { lines.iter().map(|line| leaks_along(drawn, 0, line, thickness)).sum() };
            let (after, drawn, leaks) = lay_out(&before, adaptive(options));
            let case = format!("plan {number} on {}: {thickness}, {bottom}, {density}", ground.triangles.len());
            assert!(count(&crate::build(&before, options)) > 10, "{case}");
            assert_eq!((count(&drawn), leaks), (0, vec![]), "{case}");
            let charts: std::collections::BTreeSet<_> = drawn.of(0).map(|triangle| triangle.chart).collect();
            assert!(charts.len() <= if thickness == 0.0 { 6 } else { 36 }, "{case}: {} charts", charts.len());
            assert_same_surfaces(&before, &after);
        }
    }
}

#[test]
fn random_walls_leave_no_leak_and_no_crack_on_a_turned_floor() {
    let mut random = random_numbers(7);
    for round in 0..24 {
        let mut point = || vec2(random(), random()) * 3.6 + 0.2;
        let mut lines: Vec<_> = (0..1 + round % 6).map(|_| [point(), point()]).collect();
        lines.retain(|[from, to]| from.distance(*to) > 0.5);
        let ground = sheet(1 + round % 5, 2, |uv| (4.0 * vec3(uv.y, 0.0, uv.x), Vec3::Y));
        let mut before = scene_of([ground].into_iter().chain(lines.iter().map(|line| wall(line, 0.0, -0.3))));
        let turn =
            Mat4::from_translation(vec3(30.0, -7.0, 2.0)) * Mat4::from_axis_angle(vec3(0.6, 0.0, 0.8), round as f32);
        before.instances.iter_mut().for_each(|instance| instance.world_from_object = turn);
        let (after, drawn, _) = lay_out(&before, adaptive(at_density(256, 10.0)));
        assert_eq!(lines.iter().map(|line| leaks_along(&drawn, 0, line, 0.0)).sum::<usize>(), 0, "{round}");
        assert_same_surfaces(&before, &after);
    }
}

#[test]
fn a_split_border_overlaps_its_neighbour_or_far_from_the_origin_stays_whole() {
    let cut_floor = |corner: Vec3| {
        let mut parts = [floor(4.0, 4.0), wall(&[vec2(1.3, -1.0), vec2(2.9, 5.0)], 0.0, -0.2)];
        parts.iter_mut().flat_map(|part| &mut part.positions).for_each(|position| *position += corner);
        let before = scene_of(parts);
        let after = lay_out(&before, adaptive(at_density(128, 5.0))).0;
        assert!(triangle_counts(&after)[0] > 2);
        [before, after].map(|scene| border(&scene.meshes[0]))
    };
    let [was, now] = cut_floor(Vec3::ZERO);
    let added: Vec<_> = now.as_flattened().iter().filter(|end| !was.as_flattened().contains(end)).collect();
    assert!(
        added.len() == 4 && added.iter().all(|end| (1e-6..1e-5).contains(&((end.z - 2.0).abs() - 2.0))),
        "{added:?}"
    );
    let [was, now] = cut_floor(Vec3::splat(3000.0));
    assert_eq!(was, now);
}

#[test]
fn a_ball_through_a_sheet_stays_closed_and_its_halves_part() {
    let mut before = scene_of([floor(4.0, 4.0)]);
    add(&mut before, vec![sphere(12)], &[Mat4::from_translation(vec3(2.0, 0.13, 2.0))]);
    let (after, drawn, _) = lay_out(&before, adaptive(at_density(128, 8.0)));
    assert_same_surfaces(&before, &after);
    let mut sides = BTreeMap::new();
    for triangle in drawn.of(1).filter(|triangle| triangle.world.iter().any(|p| (p.y + 0.13).abs() < 1e-4)) {
        let is_above = triangle.world.iter().map(|corner| corner.y + 0.13).sum::<f64>() > 0.0;
        assert_eq!(*sides.entry(triangle.chart).or_insert(is_above), is_above);
    }
    assert!(sides.len() >= 2);
}

#[test]
fn instances_that_are_cut_alike_share_a_copy_and_the_others_keep_their_mesh() {
    let mut before = Scene::default();
    let places = [0.0, 10.0, 20.0, 30.0].map(|x| Mat4::from_translation(Vec3::X * x));
    let [first, second] = [[vec2(1.0, 0.5), vec2(1.5, 3.0)], [vec2(0.5, 2.0), vec2(3.5, 2.5)]];
    add(&mut before, vec![floor(4.0, 4.0)], &places);
    add(&mut before, vec![wall(&first, 0.0, 0.0)], &places[..2]);
    add(&mut before, vec![wall(&second, 0.0, 0.0)], &places[2..3]);
    let (after, drawn, _) = lay_out(&before, adaptive(one_page(128)));
    let meshes: Vec<_> = after.instances[..4].iter().map(|instance| instance.mesh).collect();
    assert_eq!((meshes, after.meshes[0].primitives[0].triangles.len()), (vec![3, 3, 4, 0], 2));
    for (instance, line) in [first, first, second].iter().enumerate() {
        assert_eq!(leaks_along(&drawn, instance, line, 0.0), 0);
    }
    assert_same_surfaces(&before, &after);
}

#[test]
fn thick_low_small_and_leafy_things_cut_nothing() {
    let solid = |x: f32, size: Vec3| cuboid(vec3(x, 0.0, 0.5), size);
    let leaves = Primitive { material: 1, ..wall(&[vec2(3.5, 0.5), vec2(3.5, 3.5)], 0.0, -0.5) };
    let things = [solid(0.3, Vec3::ONE), solid(2.0, vec3(0.05, 0.02, 3.0)), solid(2.5, vec3(0.08, 1.0, 0.08)), leaves];
    let mut before = scene_of([floor(4.0, 4.0)].into_iter().chain(things));
    let cut_out = Material { alpha_mode: AlphaMode::Mask(0.5), double_sided: true, ..Material::default() };
    before.materials = vec![Material::default(), Material { base_color: Vec3::ONE.extend(0.2), ..cut_out.clone() }];
    let counts = |scene: &Scene| triangle_counts(&lay_out(scene, adaptive(at_density(128, 10.0))).0);
    assert_eq!(counts(&before), triangle_counts(&before));

    // A mask is a wall where it has no holes.
    before.images = vec![Image { width: 2, height: 1, pixels: vec![[0; 4], [255; 4]] }];
    let (transform, wrap) = (Affine2::IDENTITY, [Wrap::Repeat; 2]);
    let base_color_texture = Some(TextureRef { image: 0, uv_set: 0, transform, wrap, nearest: false });
    before.materials[1] = Material { base_color_texture, ..cut_out };
    for (u, is_wall) in [(-0.8, false), (-0.2, true)] {
        before.meshes[4].primitives[0].tex_coords = vec![vec![vec2(u, 0.5); 6]];
        assert_eq!(counts(&before)[0] > 2, is_wall);
    }
}

#[test]
fn levels_of_detail_neither_cut_nor_bury_each_other() {
    let crossed =
        [[vec2(0.5, 2.0), vec2(3.5, 2.0)], [vec2(2.0, 0.5), vec2(2.0, 3.5)]].map(|line| wall(&line, 0.0, 0.0));
    let nested = [2.0, 1.9].map(|size| cuboid(Vec3::splat(10.0 - size / 2.0), Vec3::splat(size)));
    let mut scene = scene_of(crossed.into_iter().chain(nested));
    let outcome = |scene: &Scene| {
        let (after, drawn, _) = lay_out(scene, adaptive(one_page(128)));
        let texels = |instance| drawn.of(instance).map(|triangle| triangle.texel_area()).sum::<f64>();
        (triangle_counts(&after) != triangle_counts(scene), texels(3) < 0.5 * texels(2))
    };
    assert_eq!(outcome(&scene), (true, true));
    for (instance, name) in scene.instances.iter_mut().zip(["Wall_LOD0", "Wall_LOD1", "Box_LOD0", "Box_LOD1"]) {
        instance.name = name.into();
    }
    assert_eq!(outcome(&scene), (false, false));
}

#[test]
fn cuts_in_a_thicket_take_a_bounded_share_of_the_page() {
    let mut random = random_numbers(3);
    let cards = (0..400).map(|_| {
        let start = vec2(random(), random()) * 3.4 + 0.3;
        wall(&[start, start + 0.3 * Vec2::from_angle(TAU * random())], 0.0, -1.8)
    });
    let mut scene = scene_of([floor(4.0, 4.0)]);
    add(&mut scene, cards.collect(), &[Mat4::IDENTITY]);
    let plain = Atlas::build(&scene, &one_page(256)).unwrap();
    let Layout { atlas, leaks, .. } = Layout::build(&mut scene, &adaptive(one_page(256))).unwrap();
    assert!(atlas.page_count == 1 && atlas.texel_size < 1.1 * plain.texel_size, "{}", atlas.summary);
    assert!(!leaks.is_empty() && leaks.iter().all(|leak| leak.cause == LeakCause::TooManyCuts));
}

#[test]
fn what_may_not_be_cut_is_named() {
    let ground = with_uvs(floor(4.0, 4.0), [(Vec2::splat(0.02), Vec2::splat(0.45))]);
    let partition = with_uvs(wall(&[vec2(1.0, 0.5), vec2(1.5, 3.0)], 0.0, 0.0), [(Vec2::splat(0.6), Vec2::splat(0.3))]);
    let before = scene_of([ground, partition]);
    let mut options = adaptive(one_page(64));
    for (uv, cause) in [(UvMode::Auto, LeakCause::KeptUvs), (UvMode::Generate, LeakCause::KeptMeshes)] {
        (options.atlas.uv, options.keep_meshes) = (uv, cause == LeakCause::KeptMeshes);
        let (after, _, leaks) = lay_out(&before, options);
        assert_eq!(
            leaks.iter().map(|leak| (leak.instance, leak.wall, leak.cause)).collect::<Vec<_>>(),
            [(0, 1, cause)]
        );
        assert_eq!(triangle_counts(&after), [2, 2]);
    }
}

#[test]
fn the_layout_does_not_depend_on_the_threads_and_is_the_plain_atlas_with_both_switches() {
    let mut scene = scene_of([floor(400.0, 400.0), wall(&arc(0.7), 0.02, -0.1), cuboid(Vec3::splat(1.8), Vec3::ONE)]);
    let with_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        format!("{:?}", pool.install(|| Layout::build(&mut scene.clone(), &adaptive(one_page(128)))).unwrap())
    };
    assert!(with_threads(1) == with_threads(5));

    let (mut options, plain) = (adaptive(one_page(128)), Atlas::build(&scene, &one_page(128)).unwrap());
    (options.keep_meshes, options.even_density) = (true, true);
    assert_eq!(format!("{:?}", Layout::build(&mut scene, &options).unwrap().atlas), format!("{plain:?}"));
}
