//! One chi-square test for all samplers: what each draws against what its density says.

use std::f32::consts::TAU;

use glam::{Vec3, Vec4};
use sgbake_scene::{Environment, LightKind, Material};

use super::importance_maps::hall;
use super::support::{Random, Set, floor, quad, run_wgsl};
use crate::Baker;

const DRAWS: usize = 100_000;
const ROWS: usize = 16;
const COLUMNS: usize = 16;
/// Points along each edge of a bin when integrating the density.
const REFINEMENT: usize = 32;

#[track_caller]
fn assert_fits(name: &str, observed: &[f64], expected: &[f64]) {
    let (mut statistic, mut freedom, mut rare) = (0.0, 0.0, (0.0, 0.0));
    for (&observed, &expected) in observed.iter().zip(expected) {
        if expected < 5.0 {
            rare = (rare.0 + observed, rare.1 + expected);
        } else {
            statistic += (observed - expected).powi(2) / expected;
            freedom += 1.0_f64;
        }
    }
    statistic += (rare.0 - rare.1).powi(2) / rare.1.max(5.0);
    assert!(freedom >= 3.0, "{name} fills too few bins");
    // Wilson and Hilferty's normal approximation, at four standard deviations.
    let limit = freedom * (1.0 - 2.0 / (9.0 * freedom) + 4.0 * (2.0 / (9.0 * freedom)).sqrt()).powi(3);
    assert!(statistic < limit, "{name}: χ² is {statistic:.0}, over {limit:.0}");
}

fn random_inputs() -> Vec<Vec4> {
    let mut random = Random(3);
    (0..DRAWS).map(|_| Vec4::new(random.unit(), random.unit(), random.unit(), 0.0)).collect()
}

/// `draw` is a WGSL expression of `u: vec3f`, and `density` one of `d: vec3f`, per steradian. Draws in directions of
/// zero density count as failed samples, which only a sampler that `may_fail` may have.
fn check_directions(baker: &Baker, prelude: &str, draw: &str, density: &str, may_fail: bool) {
    let grid = ROWS * COLUMNS * REFINEMENT * REFINEMENT;
    let (width, height) = (COLUMNS * REFINEMENT, ROWS * REFINEMENT);
    let check = format!(
        "fn density(d: vec3f) -> f32 {{ {prelude} return {density}; }}
        fn check(i: u32) {{
            {prelude}
            if i < {DRAWS}u {{
                let u = inputs[i].xyz;
                let d = {draw};
                outputs[i] = vec4f(d, density(d));
            }}
            let place = (vec2f(vec2u(i % {width}u, i / {width}u)) + 0.5) / vec2f({width}, {height});
            outputs[{DRAWS}u + i].x = density(direction_at(2.0 * place.y - 1.0, place.x));
        }}"
    );
    let outputs = run_wgsl(baker, &check, &random_inputs(), grid, DRAWS + grid);

    let (mut observed, mut expected) = (vec![0.0; ROWS * COLUMNS], vec![0.0; ROWS * COLUMNS]);
    for d in outputs[..DRAWS].iter().filter(|draw| draw.w > 0.0) {
        assert!((d.truncate().length() - 1.0).abs() < 1e-4, "{draw} gave {d}");
        let row = (((0.5 + 0.5 * d.z) * ROWS as f32) as usize).min(ROWS - 1);
        observed[row * COLUMNS + ((d.y.atan2(d.x) / TAU).rem_euclid(1.0) * COLUMNS as f32) as usize % COLUMNS] += 1.0;
    }
    for (i, density) in outputs[DRAWS..].iter().enumerate() {
        let bin = i / width / REFINEMENT * COLUMNS + i % width / REFINEMENT;
        expected[bin] += f64::from(density.x * 2.0 * TAU) * DRAWS as f64 / grid as f64;
    }
    assert!(may_fail || observed.iter().sum::<f64>() > 0.999 * DRAWS as f64, "{draw} leaves its density's support");
    assert_fits(draw, &observed, &expected);
}

#[test]
fn direction_warps_follow_their_densities() {
    let baker = Set::ground(16).baker();
    for (draw, density) in [
        ("sample_sphere(u.xy)", "SPHERE_PDF"),
        ("sample_cosine(u.xy)", "cosine_pdf(d.z)"),
        ("sample_gather(u.xy)", "gather_pdf(d.z)"),
        ("sample_cone(u.xy, 0.25)", "select(0.0, 1.0 / (TAU * 0.25), d.z >= 0.75)"),
    ] {
        check_directions(&baker, "", draw, density, false);
    }
}

#[test]
fn the_bsdf_follows_its_density() {
    let mut set = Set::ground(16);
    set.add(floor(Vec3::Y, 1.0), Material::default());
    let baker = set.baker();
    for (diffuse, alpha, cosine) in [(0.0, 0.3, 0.8), (0.5, 0.2, 0.4), (0.0, 1.0, 0.1)] {
        let prelude = format!(
            "let bsdf = Bsdf(frame_around(normalize(vec3f(0.2, 0.1, 1.0))), direction_at({cosine}, 0.3),
                vec3f({diffuse}), vec3f(0.3), vec3f(0.3), vec3f(1.0), {alpha});"
        );
        check_directions(&baker, &prelude, "sample_bsdf(bsdf, u.xy, u.z)", "evaluate_bsdf(bsdf, d).pdf", true);
    }
}

#[test]
fn the_environment_follows_its_density() {
    let mut random = Random(4);
    let radiance = (0..12 * 6).map(|_| random.point().abs() * random.unit().powi(2)).collect();
    let mut set = Set::ground(16);
    set.settings.environment = Some(Environment { width: 12, height: 6, radiance, warnings: Vec::new() }.into());
    let density = "environment_pdf(environment_radiance(d))";
    check_directions(&set.baker(), "", "sample_environment(u.xy).direction", density, false);
}

#[test]
fn emitters_follow_the_density_that_mis_uses() {
    let mut set = Set::ground(16);
    set.add_emitter(quad(Vec3::new(0.3, 1.5, 0.0), Vec3::X, Vec3::Z * 0.7), 1.0);
    set.add_emitter(quad(Vec3::new(-1.5, 0.8, 0.2), Vec3::Y * 0.5, Vec3::Z), 3.0);
    let prelude = "let vertex = Vertex(vec3f(0.0, 0.1, 0.0), vec3f(0, 1, 0), vec3f(0, 1, 0), 0.0, 0.0);";
    let density = "hit_density(vertex, d); }
        fn hit_density(vertex: Vertex, d: vec3f) -> f32 {
            let hit = trace_ray(Ray(vertex.origin, d, 0.0, FAR), false);
            let surface = surface_at(select(hit.triangle, 0u, hit.triangle == NONE), hit.barycentrics, false);
            if hit.triangle == NONE || surface.light == NONE { return 0.0; }
            return descend_light_tree(vertex.origin, vertex.normal, 0.0, surface.light).probability
                * emitter_pdf(surface, d, hit.t)";
    check_directions(&set.baker(), prelude, "sample_local_light(vertex, u.xy).direction", density, false);
}

#[test]
fn the_light_tree_picks_as_often_as_it_says_and_misses_no_light_that_shines() {
    let mut random = Random(5);
    let mut set = Set::ground(16);
    for index in 0..60 {
        let lamp = set.add_lamp(random.point() * 4.0, 0.1 + random.unit());
        if index % 2 == 0 {
            (lamp.kind, lamp.direction) =
                (LightKind::Spot { inner_angle: 0.3, outer_angle: 1.0 }, random.point().normalize());
        }
    }
    let check = "fn check(i: u32) {
        let normal = vec3f(0.0, 1.0, 0.0);
        let lamp = sample_lamp(load_light(i % 60u), vec3f(0.0), vec2f(0.5));
        outputs[i] = vec4f(
            f32(descend_light_tree(vec3f(0.0), normal, inputs[i].x, NONE).light),
            descend_light_tree(vec3f(0.0), normal, 0.0, i % 60u).probability,
            lamp.light.x * lamp.direction.y,
            0.0,
        );
    }";
    let outputs = run_wgsl(&set.baker(), check, &random_inputs(), DRAWS, DRAWS);
    let mut observed = [0.0; 60];
    outputs.iter().for_each(|output| observed[output.x as usize] += 1.0);
    let expected: Vec<f64> = outputs[..60].iter().map(|output| f64::from(output.y) * DRAWS as f64).collect();
    assert_fits("the light tree", &observed, &expected);
    assert!(outputs[..60].iter().all(|output| output.z <= 0.0 || output.y > 0.0));
}

/// Weighed by their densities, the points of a warp are even over the square.
#[test]
fn an_importance_map_follows_its_density() {
    let check = "fn check(i: u32) { outputs[i] = vec4f(warp_by_importance(100u, sobol_2d(Sampler(1u, i), 0u)), 0.0); }";
    let draws = run_wgsl(&hall().sampled(16), check, &[0_u32], DRAWS, DRAWS);
    let mut areas = [0.0; 49];
    for draw in &draws {
        areas[(draw.x * 7.0) as usize + 7 * (draw.y * 7.0) as usize] += 49.0 / draw.z / DRAWS as f32;
    }
    assert!(areas.iter().all(|area| (area - 1.0).abs() < 0.02), "{areas:?}");
    let (least, most) = draws.iter().fold((f32::MAX, 0.0), |(least, most), draw| (draw.z.min(least), draw.z.max(most)));
    assert!(least > 0.18 && most > 3.0, "{least} to {most}");
}

#[test]
fn triangles_are_sampled_evenly() {
    let check = "fn check(i: u32) { outputs[i] = vec4f(sample_triangle(inputs[i].xy), 0.0, 0.0); }";
    let mut observed = [0.0; 64];
    for point in run_wgsl(&Set::ground(16).baker(), check, &random_inputs(), DRAWS, DRAWS) {
        observed[(point.x * 8.0) as usize + 8 * (point.y * 8.0) as usize] += 1.0;
    }
    let share = |bin: usize| (7.5 - (bin % 8 + bin / 8) as f64).clamp(0.0, 1.0) / 32.0;
    assert_fits("sample_triangle", &observed, &(0..64).map(|bin| share(bin) * DRAWS as f64).collect::<Vec<_>>());
}

#[test]
fn sobol_points_are_stratified_in_every_way_and_differ_by_seed() {
    let check = "fn check(i: u32) { outputs[i] = vec4f(sobol_2d(Sampler(i / 256u, i % 256u), 3u), 0.0, 0.0); }";
    let points = run_wgsl(&Set::ground(16).baker(), check, &[0_u32], 1024, 1024);
    for sequence in points.chunks(256) {
        for x_bits in 0..=8 {
            let stratum =
                |point: &Vec4| ((point.x * (1 << x_bits) as f32) as u32, (point.y * (256 >> x_bits) as f32) as u32);
            assert_eq!(sequence.iter().map(stratum).collect::<std::collections::HashSet<_>>().len(), 256);
        }
    }
    assert_ne!(points[..256], points[256..512]);
}

#[test]
fn the_albedo_fit_matches_the_sampled_lobe() {
    let mut set = Set::ground(16);
    set.add(floor(Vec3::Y, 1.0), Material::default());
    let check = "fn check(i: u32) {
        let cosine = 0.15 + 0.12 * f32(i % 8u);
        let alpha = pow(0.1 + 0.128 * f32(i / 8u), 2.0);
        let bsdf = Bsdf(frame_around(vec3f(0, 0, 1)), direction_at(cosine, 0.0), vec3f(0), vec3f(1), vec3f(1, 0, 0), vec3f(1), alpha);
        var sum = vec2f(0.0);
        for (var k = 0u; k < 2048u; k++) {
            let reflection = evaluate_bsdf(bsdf, sample_bsdf(bsdf, sobol_2d(Sampler(i, k), 0u), 0.0));
            sum += reflection.value.xy / max(reflection.pdf, 1e-20) / 2048.0;
        }
        outputs[i] = vec4f(sum, ggx_albedo(cosine, alpha));
    }";
    for albedo in run_wgsl(&set.baker(), check, &[0_u32], 64, 64) {
        assert!((albedo.x - albedo.z).abs() < 0.032 && (albedo.y - albedo.w).abs() < 0.02, "{albedo}");
    }
}
