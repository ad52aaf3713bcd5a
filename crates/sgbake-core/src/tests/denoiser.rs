//! The denoiser removes noise and nothing else.

use glam::{Vec2, Vec3, Vec4};
use sgbake_scene::{Environment, Layer, Material, Primitive, Role};

use super::support::{Baked, Set, ball, floor, gpu, quad, room};
use crate::tracing::tally::Tally;

pub(super) fn rms_difference(a: &[Vec4], b: &[Vec4]) -> f32 {
    (a.iter().zip(b).map(|(a, b)| (a.y - b.y).powi(2)).sum::<f32>() / a.len() as f32).sqrt()
}

pub(super) fn under_a_canopy() -> Set {
    let mut set = Set::ground(64);
    set.add_occluder(floor(Vec3::Y * 0.8, 1.2));
    set.settings.sky = Vec3::ONE;
    set
}

#[test]
fn it_cuts_the_noise_of_irradiance_and_lobes_keeps_the_energy_and_fades() {
    let mut set = under_a_canopy();
    // At 32 samples the running average is also short of converged, which is no noise.
    set.settings.solver = sgbake_sphere::Solver::LeastSquares;
    let converged = set.bake(2048);
    let raw = set.bake(32);
    set.settings.denoise = true;
    let (clean, late) = (set.bake(32), set.bake(2048));
    // The lobe at the pole has the least noise, and changes fastest at the canopy's edge.
    for (layer, share) in [(Layer::Irradiance, 0.3), (Layer::Coefficient(0), 0.65), (Layer::Coefficient(7), 0.3)] {
        let [converged, raw, clean] = [&converged, &raw, &clean].map(|baked| baked.page(0, layer));
        assert!(rms_difference(&clean, &converged) < share * rms_difference(&raw, &converged), "{layer:?}");
    }
    let [converged, raw, clean, late] = [converged, raw, clean, late].map(|baked| baked.page(0, Layer::Irradiance));
    let energy = |page: &[Vec4]| page.iter().sum::<Vec4>().y;
    assert!((energy(&clean) / energy(&raw) - 1.0).abs() < 0.003);
    assert!(rms_difference(&late, &converged) < 0.15 * rms_difference(&clean, &raw));
}

#[test]
fn a_sun_s_shadow_stays_sharp_among_noisy_sky_light() {
    let mut set = under_a_canopy();
    set.add_sun(Vec3::NEG_Y, 5.0);
    set.settings.denoise = true;
    let baked = set.bake(32);
    // Two texels to either side of the edge.
    for z in [-0.5, 0.0, 0.7] {
        let step = baked.at(1.33, z).x - baked.at(1.07, z).x;
        assert!((5.0..5.5).contains(&step), "{step}");
    }
}

#[test]
fn no_firefly_survives() {
    // A small white patch in a strong beam: a few gather rays find it, and nothing samples it as a light.
    let mut set = Set::ground(64);
    set.add(quad(Vec3::new(0.0, 3.0, 0.0), Vec3::X * 0.04, Vec3::Z * 0.04), Material::lambertian(Vec3::ONE)).role =
        Role::Occluder;
    set.add_sun(Vec3::new(1.0, 0.2, 0.0), 3000.0);
    set.settings.sky = Vec3::splat(0.3);
    set.scene.meshes[0].primitives[0].positions.iter_mut().for_each(|corner| *corner *= 0.25);
    let peak = |set: &Set| {
        let page = set.bake(32).page(0, Layer::Irradiance);
        page.iter().map(|texel| texel.x).fold(0.0, f32::max)
            / (page.iter().sum::<Vec4>().x / page.iter().sum::<Vec4>().w)
    };
    assert!(peak(&set) > 5.0, "the scene has no fireflies to remove");
    set.settings.denoise = true;
    assert!(peak(&set) < 1.4, "{}", peak(&set));
}

#[test]
fn a_light_sample_that_missed_the_sun_leaves_no_speck() {
    // The samples go to the sky under the canopy, and the open ground gets as few of the map as it may. One in 200 picks
    // the spot below the horizon.
    let mut set = Set::ground(128);
    set.add_occluder(floor(Vec3::new(-1.5, 0.3, 0.0), 1.5));
    let mut radiance = vec![Vec3::ZERO; 64 * 32];
    (radiance[2 * 64], radiance[29 * 64]) = (Vec3::splat(1e3), Vec3::splat(5.0));
    set.settings.environment = Some(Environment { width: 64, height: 32, radiance, warnings: Vec::new() }.into());
    set.settings.sky = Vec3::splat(0.01);
    let darkest = |set: &Set| {
        let baked = set.bake(16);
        let open: Vec<f32> =
            (0..4000).map(|i| baked.at(0.7 + (i % 40) as f32 / 32.0, (i / 40) as f32 / 32.0 - 1.6).x).collect();
        open.iter().copied().fold(f32::MAX, f32::min) * open.len() as f32 / open.iter().sum::<f32>()
    };
    assert!(darkest(&set) < 0.8, "the scene has no specks to remove: {}", darkest(&set));
    set.settings.denoise = true;
    assert!(darkest(&set) > 0.9, "{}", darkest(&set));
}

#[test]
fn a_small_ball_loses_its_blotches_and_keeps_its_shading() {
    // Sky through a skylight, which only gather rays find.
    let mut set = Set::new(40);
    set.add_grey(ball(Vec3::ZERO, 0.1, 12), 0.0);
    let mut walls = room(Vec3::ZERO, Vec3::ONE);
    walls.triangles.drain(4..5);
    set.add_occluder(walls);
    set.settings.sky = Vec3::ONE;
    let converged = set.bake(4096).page(0, Layer::Irradiance);
    let mut noise_and_error = |denoise: bool| {
        let [a, b] = [1, 2].map(|seed| {
            (set.settings.denoise, set.settings.seed) = (denoise, seed);
            set.bake(32).page(0, Layer::Irradiance)
        });
        Vec2::new(rms_difference(&a, &b), rms_difference(&a, &converged))
    };
    let left = noise_and_error(true) / noise_and_error(false);
    assert!(left.x < 0.32 && left.y < 0.4, "{left}");
}

const PAGE: u32 = 128;

/// Denoises a page whose gathered light is given for each texel from its middle, as a level and its standard error.
fn denoised(light: impl Fn(Vec2) -> Vec2) -> (Baked, impl Fn(&Baked, Vec2) -> f32) {
    let mut set = Set::ground(PAGE);
    set.settings.denoise = true;
    let baker = set.sampled(16);
    let mut tallies = baker.run.texels.read_tallies(gpu()).unwrap();
    for (tally, place) in tallies.iter_mut().zip(&baker.prepared.receivers.places) {
        let Vec2 { x: level, y: error } = light(Vec2::new((place % PAGE) as f32, (place / PAGE) as f32) - 64.0);
        let count = tally.gather_count as f32;
        *tally = Tally {
            gathered: Vec3::splat(level),
            deviations: Vec4::W * error * error * count * (count - 1.0),
            ..*tally
        };
    }
    gpu().write(&baker.run.texels.sums()[0].tallies, &tallies);
    let at = |baked: &Baked, at: Vec2| {
        baked.page(0, Layer::Irradiance)[((at.y + 64.0) as u32 * PAGE + (at.x + 64.0) as u32) as usize].y
    };
    (set.read(&baker), at)
}

#[test]
fn a_firefly_becomes_a_faint_round_glow_with_all_its_light() {
    let (baked, at) = denoised(|at| if at == Vec2::ZERO { Vec2::new(201.0, 200.0) } else { Vec2::new(1.0, 0.01) });
    let excess: f32 = baked.page(0, Layer::Irradiance).iter().map(|texel| texel.y - texel.w).sum();
    assert!((excess / 200.0 - 1.0).abs() < 0.02, "{excess}");
    let peak = at(&baked, Vec2::ZERO) - 1.0;
    assert!(peak < 0.12, "{peak}");
    let ring = [(25, 0), (24, 7), (20, 15), (15, 20), (0, 25), (-20, 15), (-7, -24)]
        .map(|(x, y)| at(&baked, Vec2::new(x as f32, y as f32)) - 1.0);
    assert!(ring.iter().all(|level| (level / ring[0] - 1.0).abs() < 0.15) && ring[0] > 0.1 * peak, "{ring:?}");
}

#[test]
fn a_firefly_in_the_sun_stays_out_of_the_shade_and_a_thin_sunbeam_stays() {
    let (baked, at) = denoised(|at| match at.to_array() {
        [3.0, 0.0] => Vec2::new(201.0, 200.0),
        [-30.0, 0.0] => Vec2::new(5.0, 0.1),
        [x, _] => Vec2::new(1.0, 0.01) * if x < 0.0 { 1e-4 } else { 1.0 },
    });
    assert!(at(&baked, Vec2::new(-3.0, 0.0)) < 3e-4, "{}", at(&baked, Vec2::new(-3.0, 0.0)));
    assert!((at(&baked, Vec2::new(-30.0, 0.0)) - 5.0).abs() < 0.01);
}

#[test]
fn noise_on_a_steep_gradient_goes_and_the_gradient_stays_up_to_the_border() {
    let ramp = |at: Vec2| 100.0 + at.x + 0.5 * at.y;
    let (baked, at) = denoised(|at| Vec2::new(ramp(at) + 0.2 * (at.element_sum().rem_euclid(2.0) - 0.5), 0.1));
    for (x, y, allowed) in [(0.0, 0.0, 0.03), (11.0, -20.0, 0.03), (-61.0, 5.0, 0.15), (8.0, 60.0, 0.15)] {
        let error = at(&baked, Vec2::new(x, y)) - ramp(Vec2::new(x, y));
        assert!(error.abs() < allowed, "{error} at {x}, {y}");
    }
}

#[test]
fn neighbouring_texels_share_out_their_directions() {
    let set = under_a_canopy();
    let [a, b] = [1, 2].map(|seed| {
        let set = Set { settings: crate::Settings { seed, ..set.settings.clone() }, scene: set.scene.clone(), ..set };
        set.bake(16).page(0, Layer::Irradiance)
    });
    let block_means = |page: &[Vec4]| -> Vec<Vec4> {
        let corners = (1..7).flat_map(|y| (1..7).map(move |x| 8 * (64 * y + x)));
        corners
            .map(|corner| (0..64).map(|index| page[corner + index / 8 * 64 + index % 8]).sum::<Vec4>() / 64.0)
            .collect()
    };
    // Independent texels would leave an eighth.
    let left = rms_difference(&block_means(&a), &block_means(&b)) / rms_difference(&a, &b);
    assert!(left < 0.09, "{left}");
}

#[test]
fn a_gentle_slope_under_strong_noise_keeps_its_ends_and_a_faint_step_its_edge() {
    let (baked, at) = denoised(|at| Vec2::new(100.0 + 0.1 * at.x, 10.0));
    assert!((at(&baked, Vec2::new(62.0, 0.0)) - 106.2).abs() < 0.2);
    let (baked, at) = denoised(|at| Vec2::new(100.0 + f32::from(at.x >= 0.0), 0.5));
    assert!(at(&baked, Vec2::new(-8.0, 0.0)) - 100.0 < 0.008);
}

#[test]
fn light_stops_at_a_crease_within_a_chart() {
    let (mut set, slope) = (Set::new(48), Vec3::new(0.9, 0.436, 0.0));
    let positions = [-Vec3::X, Vec3::ZERO, slope].into_iter().flat_map(|at| [at - Vec3::Z, at + Vec3::Z]).collect();
    set.add_grey(
        Primitive { positions, triangles: vec![[0, 1, 3], [0, 3, 2], [2, 3, 5], [2, 5, 4]], ..Primitive::default() },
        0.0,
    );
    set.settings.denoise = true;
    let baker = set.sampled(16);
    let mut tallies = baker.run.texels.read_tallies(gpu()).unwrap();
    // The sun marks the two faces, and the noise is said to be far greater than their difference.
    set.add_sun(Vec3::NEG_Y, 10.0);
    for (tally, lit) in tallies.iter_mut().zip(set.sampled(16).run.texels.read_tallies(gpu()).unwrap()) {
        (tally.gathered, tally.deviations) = (lit.direct, Vec4::W * 1e4);
    }
    gpu().write(&baker.run.texels.sums()[0].tallies, &tallies);
    let near = set.read(&baker).at(-0.15, 0.0).x;
    assert!(near > 9.9, "{near}");
}

#[test]
fn lobes_stop_at_a_shadow_s_edge_and_lose_a_firefly() {
    let mut set = under_a_canopy();
    set.add_sun(Vec3::new(0.6, -0.8, 0.0), 20.0);
    set.settings.denoise = true;
    // Two texels into the shade, light still comes from the open side, and not from the sun's.
    let shaded = set.bake(32).light_vector(Vec3::X * 1.65, Vec3::Y);
    assert!(shaded.x > 0.0, "{shaded}");

    let mut set = Set::ground(32);
    (set.settings.sky, set.settings.denoise) = (Vec3::ONE, true);
    let baker = set.sampled(64);
    let (sums, mut tallies) = (baker.run.texels.sums().remove(0), baker.run.texels.read_tallies(gpu()).unwrap());
    let (clean, mut amplitudes) =
        (set.read(&baker), gpu().read::<f32>(&sums.coefficients, 27 * tallies.len()).unwrap());
    (tallies[500].gathered, tallies[500].deviations) = (Vec3::splat(100.0), Vec4::W * (100.0 * 64.0) * (100.0 * 63.0));
    amplitudes[27 * 500 + 3 * 7..][..3].fill(1000.0);
    gpu().write(&sums.tallies, &tallies);
    gpu().write(&sums.coefficients, &amplitudes);
    let [clean, spoilt] = [clean, set.read(&baker)].map(|baked| baked.page(0, Layer::Coefficient(7)));
    assert!(rms_difference(&clean, &spoilt) < 0.2);
}
