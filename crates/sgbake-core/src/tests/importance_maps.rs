//! Gather rays that follow what the pilot found.

use std::time::Duration;

use glam::{Vec2, Vec3};
use sgbake_scene::{Layer, UvMode};
use sgbake_sphere::{Encoding, Solver};

use super::denoiser::{rms_difference, under_a_canopy};
use super::progress::{saved, texels, yard};
use super::support::{Baked, Set, assert_grey, floor, quad, room};
use crate::sampling::guiding::Guiding;

const SKYLIGHT: Vec3 = Vec3::new(1.0, 2.0, 0.5);

/// Ground under a wide roof with a square hole of 2 m, which is too large for a portal.
pub(super) fn hall() -> Set {
    let mut set = Set::new(64);
    set.add_grey(floor(Vec3::ZERO, 0.5), 0.0);
    for [out, across] in [[Vec3::X, Vec3::Z], [Vec3::NEG_X, Vec3::Z], [Vec3::Z, Vec3::X], [Vec3::NEG_Z, Vec3::X]] {
        set.add_occluder(quad(SKYLIGHT + out * 501.0, out * 500.0, across * 1000.0));
    }
    set.settings.sky = Vec3::ONE;
    set
}

/// Lambert's formula for a polygon: ∫ ω dω over the hole.
fn light_vector(point: Vec3) -> Vec3 {
    let corners = [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0)];
    let towards = corners.map(|(x, z)| (SKYLIGHT + Vec3::new(x, 0.0, z) - point).normalize());
    let edge = |a: Vec3, b: Vec3| a.cross(b).normalize() * a.angle_between(b) / 2.0;
    (0..4).map(|index| edge(towards[index], towards[(index + 1) % 4])).sum()
}

fn points() -> impl Iterator<Item = Vec3> {
    (0..900).map(|index| Vec3::new((index % 30) as f32 - 14.5, 0.0, (index / 30) as f32 - 14.5) * 0.0317)
}

/// The relative RMS error, and that of the mean.
fn errors(baked: &Baked) -> Vec2 {
    let errors = points().map(|point| baked.at(point.x, point.z).y / light_vector(point).y - 1.0);
    let sums: Vec2 = errors.map(|error| Vec2::new(error * error, error) / 900.0).sum();
    Vec2::new(sums.x.sqrt(), sums.y.abs())
}

#[test]
fn light_from_one_side_has_less_noise_and_the_same_mean() {
    let mut set = hall();
    assert_eq!(set.baker().prepared.portals().len(), 0);
    let guided = errors(&set.bake(32));
    set.settings.exact = true;
    let unguided = errors(&set.bake(32));
    assert!(guided.x < 0.75 * unguided.x && guided.y < 0.006, "{guided} against {unguided}");
}

#[test]
fn every_solver_finds_the_same_lobes_as_without_guiding() {
    let mut set = hall();
    for solver in [Solver::RunningAverage, Solver::LeastSquares, Solver::Nnls, Solver::Projection] {
        let [guided, unguided] = [false, true].map(|exact| {
            (set.settings.solver, set.settings.exact) = (solver, exact);
            let baked = set.bake(512);
            points().step_by(11).map(|point| baked.light_vector(point, Vec3::Y)).sum::<Vec3>()
        });
        assert!(guided.distance(unguided) < 0.02 * unguided.length(), "{solver}: {guided} against {unguided}");
    }
}

#[test]
fn the_learnt_level_brings_lobes_and_harmonics_closer_to_their_limit() {
    let mut set = under_a_canopy();
    for encoding in [Encoding::Sg9, Encoding::Sh2] {
        (set.settings.encoding, set.settings.exact) = (encoding, true);
        let (converged, unguided) = (set.bake(2048), set.bake(32));
        set.settings.exact = false;
        let [guided, unguided] = [set.bake(32), unguided].map(|baked| {
            let layers = (0..9).map(Layer::Coefficient);
            layers.map(|layer| rms_difference(&baked.page(0, layer), &converged.page(0, layer))).sum::<f32>()
        });
        assert!(guided < 0.9 * unguided, "{encoding}: {guided} against {unguided}");
    }
}

#[test]
fn progress_without_maps_goes_on_without_them_in_its_own_format() {
    let set = hall();
    let (mut earlier, mut baker) = (set.baker(), set.baker());
    earlier.run.guiding = Guiding::Off;
    while !earlier.step(16, Duration::MAX).unwrap() {}
    baker.restore(&mut saved(&earlier).as_slice()).unwrap();
    for baker in [&mut earlier, &mut baker] {
        while !baker.step(64, Duration::MAX).unwrap() {}
    }
    assert!(saved(&baker) == saved(&earlier) && saved(&baker)[..2] == [2, 0]);
    assert!(errors(&set.read(&baker)).y < 0.01);
}

#[test]
fn damaged_maps_are_refused() {
    let set = yard();
    let (baker, mut other) = (set.sampled(16), set.baker());
    let (whole, Guiding::Learnt(maps, _)) = (saved(&baker), &baker.run.guiding) else { panic!("the pilot is over") };
    let first_entry = whole.len() - size_of_val(maps.as_slice());
    // The top bytes of the count, and of the first cell's map.
    for at in [first_entry - 1, first_entry + 15] {
        let mut damaged = whole.clone();
        damaged[at] = 0x7f;
        assert!(other.restore(&mut damaged.as_slice()).unwrap_err().to_string().contains("is damaged"));
    }
    assert!(other.restore(&mut &whole[..whole.len() - 1]).is_err());
    other.restore(&mut whole.as_slice()).unwrap();
    assert!(texels(&set.read(&other)) == texels(&set.read(&baker)));
}

/// The wall runs between two charts, and through the middle of a row of cells.
#[test]
fn the_level_of_a_bright_room_adds_no_noise_to_a_sealed_one_beside_it() {
    let mut set = Set::new(40);
    let [mut ground, outside] = [(-2.0, -0.205), (-0.195, 2.0)]
        .map(|(from, to)| quad(Vec3::X * 0.5 * (from + to), Vec3::X * 0.5 * (to - from), Vec3::NEG_Z * 2.0));
    ground.triangles.extend(outside.triangles.iter().map(|triangle| triangle.map(|corner| corner + 4)));
    ground.positions.extend(outside.positions);
    ground.normals.clear();
    let uvs = ground.positions.iter().map(|corner| (Vec2::new(corner.x, corner.z) + 2.0) / 4.0);
    ground.tex_coords = vec![uvs.collect(); 2];
    set.add_grey(ground, 0.0);
    set.add_occluder(room(Vec3::X * -3.2, Vec3::splat(3.0)));
    (set.settings.sky, set.atlas.uv) = (Vec3::splat(1e4), UvMode::Keep);
    for row in set.bake(16).page(0, Layer::Irradiance).chunks(40) {
        assert!(row[..18].iter().all(|texel| texel.x == 0.0) && row[20..].iter().all(|texel| texel.x > 1e3), "{row:?}");
    }
}

#[test]
fn one_ray_tells_an_even_sky() {
    let mut set = Set::ground(32);
    (set.settings.sky, set.settings.samples_per_round) = (Vec3::splat(2.0), 1);
    for texel in set.bake(1).page(0, Layer::Irradiance).iter().filter(|texel| texel.w > 0.0) {
        assert_grey(texel.truncate(), std::f32::consts::TAU, 1e-4);
    }
}
