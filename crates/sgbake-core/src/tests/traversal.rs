//! The BVH and the triangle test.

use glam::{DVec3, Vec3, Vec4};
use sgbake_scene::Primitive;

use super::support::{Random, Set, ball, run_wgsl};
use crate::Baker;

/// Per ray: the nearest hit's distance or −1, its barycentrics, and whether an any-hit query finds something.
fn trace(baker: &Baker, rays: &[[Vec4; 2]]) -> Vec<Vec4> {
    let check = "fn check(i: u32) {
        let ray = Ray(inputs[2u * i].xyz, inputs[2u * i + 1u].xyz, 0.0, inputs[2u * i + 1u].w);
        let hit = trace_ray(ray, false);
        let any = trace_ray(ray, true).triangle != NONE;
        outputs[i] = vec4f(select(hit.t, -1.0, hit.triangle == NONE), hit.barycentrics, f32(any));
    }";
    run_wgsl(baker, check, rays, rays.len(), rays.len())
}

/// Möller and Trumbore's test in f64: distance and barycentrics.
fn intersect([a, b, c]: [DVec3; 3], origin: DVec3, direction: DVec3) -> Option<DVec3> {
    let solution = glam::DMat3::from_cols(-direction, b - a, c - a).inverse() * (origin - a);
    (solution.min_element() > 0.0 && solution.y + solution.z < 1.0).then_some(solution)
}

fn baker_with(triangles: impl Iterator<Item = [Vec3; 3]>) -> Baker {
    let mut soup = Primitive::default();
    for (index, corners) in (0..).zip(triangles) {
        soup.positions.extend(corners);
        soup.triangles.push([0, 1, 2].map(|corner| 3 * index + corner));
    }
    let mut set = Set::ground(16);
    set.add_occluder(soup);
    set.baker()
}

/// Returns how many of the rays hit.
fn compare_with_brute_force(baker: &Baker, rays: &[[Vec4; 2]]) -> usize {
    let mut hits = 0;
    for (&[origin, direction], got) in rays.iter().zip(trace(baker, rays)) {
        let corners =
            baker.prepared.geometry.triangles.iter().map(|triangle| triangle.positions().map(|p| p.as_dvec3()));
        let all = corners
            .filter_map(|corners| intersect(corners, origin.truncate().as_dvec3(), direction.truncate().as_dvec3()));
        let nearest = all.filter(|hit| hit.x < f64::from(direction.w)).min_by(|a, b| a.x.total_cmp(&b.x));
        let expected = nearest.map_or(Vec4::new(-1.0, 0.0, 0.0, 0.0), |hit| hit.as_vec3().extend(1.0));
        assert!(got.abs_diff_eq(expected, 1e-3), "from {origin} along {direction}: {got}, expected {expected}");
        hits += usize::from(nearest.is_some());
    }
    hits
}

#[test]
fn traversal_finds_what_brute_force_finds() {
    let mut random = Random(1);
    let baker = baker_with((0..3000).map(|_| {
        let (center, size) = (random.point() * 2.0, 0.6 * random.unit().powi(3) + 0.01);
        [(); 3].map(|()| center + random.point() * size)
    }));
    let ray = |index: usize| {
        let direction = if index.is_multiple_of(8) { Vec3::AXES[index / 8 % 3] } else { random.point().normalize() };
        [(random.point() * 2.5).extend(0.0), direction.extend(if index.is_multiple_of(2) { 1e30 } else { 1.5 })]
    };
    let hits = compare_with_brute_force(&baker, &(0..4000).map(ray).collect::<Vec<_>>());
    assert!((1000..3500).contains(&hits), "{hits} hits do not test both outcomes");
}

/// Every ray starts inside every box, so it leaves siblings waiting on all levels.
#[test]
fn the_stack_holds_a_ray_that_enters_every_node() {
    let (mut random, center) = (Random(3), Vec3::Y * 5.0);
    let mut depths = Vec::new();
    for count in [30, 150, 600, 2400] {
        let baker = baker_with((0..count).map(|_| {
            let diagonal = random.point().signum() + 0.5 * random.point();
            [diagonal, -diagonal, 0.3 * random.point()].map(|corner| center + corner)
        }));
        let ray = |_| [(center + 0.3 * random.point()).extend(0.0), random.point().normalize().extend(1e30)];
        assert!(compare_with_brute_force(&baker, &(0..200).map(ray).collect::<Vec<_>>()) > 100);
        depths.push(baker.prepared.geometry.bvh.depth());
    }
    assert!(depths.iter().any(|&depth| depth >= 4 && depth % 2 == 0), "at depths {depths:?}, the stack has room left");
}

#[test]
fn no_ray_slips_through_the_edges_or_corners_of_a_closed_mesh() {
    let mut random = Random(2);
    for (center, radius) in [(Vec3::ZERO, 1.0), (Vec3::new(700.0, 3.0, -90.0), 2.0), (Vec3::splat(0.3), 1e-3)] {
        let mut set = Set::ground(16);
        set.add_occluder(ball(center, radius, 24));
        let baker = set.baker();
        let mut rays = Vec::new();
        for triangle in baker.prepared.geometry.triangles.iter().filter(|triangle| triangle.flags & 0xff == 1) {
            let origin = center + random.point() * 0.5 * radius;
            let targets =
                [triangle.a, triangle.b, triangle.a.lerp(triangle.b, random.unit()), triangle.b.midpoint(triangle.c)];
            rays.extend(targets.map(|target| [origin.extend(0.0), (target - origin).normalize().extend(2.0 * radius)]));
        }
        assert!(rays.len() > 8000);
        assert_eq!(trace(&baker, &rays).iter().filter(|hit| hit.x < 0.0 || hit.w == 0.0).count(), 0, "radius {radius}");
    }
}
