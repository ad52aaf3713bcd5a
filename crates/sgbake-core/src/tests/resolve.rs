//! The resolve kernels, given sums that no sound bake would leave.

use std::time::Duration;

use glam::{Vec3, Vec4};
use sgbake_scene::Layer;

use super::progress::yard;
use super::support::{Set, gpu};
use crate::resolve::energy::Energy;
use crate::tracing::tally::Tally;
use crate::{Baker, Error};

const LAYERS: [Layer; 6] = [
    Layer::Irradiance,
    Layer::Coefficient(0),
    Layer::Coefficient(8),
    Layer::SpecularColor,
    Layer::SpecularAxis,
    Layer::Statistics,
];

/// A bake in which every `stride`th tally has been changed.
fn with_tallies(set: &Set, stride: usize, change: impl Fn(&mut Tally)) -> Baker {
    let baker = set.sampled(16);
    let mut tallies = baker.run.texels.read_tallies(gpu()).unwrap();
    tallies.iter_mut().step_by(stride).for_each(change);
    gpu().write(&baker.run.texels.sums()[0].tallies, &tallies);
    baker
}

/// Reading a layer fails unless it is finite.
fn irradiance(set: &Set, baker: &Baker) -> Vec<Vec4> {
    let baked = set.read(baker);
    LAYERS.map(|layer| baked.page(0, layer))[0].to_vec()
}

#[test]
fn a_negative_variance_counts_as_none_and_one_out_of_range_as_the_greatest() {
    let set = yard();
    let with_sums = |sum: f32| irradiance(&set, &with_tallies(&set, 3, |tally| tally.deviations = Vec4::splat(sum)));
    let (none, greatest) = (with_sums(0.0), with_sums(1e37));
    for negative in [-1e-7, -1e30, f32::NEG_INFINITY] {
        assert!(with_sums(negative) == none, "{negative}");
    }
    for beyond in [f32::MAX, f32::INFINITY, f32::NAN] {
        assert!(with_sums(beyond) == greatest, "{beyond}");
    }
}

#[test]
fn negative_light_counts_as_none() {
    let set = yard();
    let with_light = |lux: f32| irradiance(&set, &with_tallies(&set, 5, |tally| tally.gathered = Vec3::splat(lux)));
    assert!(with_light(-50.0) == with_light(0.0));
}

#[test]
fn huge_and_tiny_light_resolves_to_itself() {
    let set = yard();
    for (lux, sum) in [(1e28, 0.0), (1e28, 1e37), (1e15, 1e30), (1e-25, 0.0), (1e-25, 1e20)] {
        let change = |tally: &mut Tally| {
            (tally.direct, tally.gathered, tally.deviations) = (Vec3::splat(lux), Vec3::splat(lux), Vec4::splat(sum));
        };
        let page = irradiance(&set, &with_tallies(&set, 1, change));
        assert!(page.iter().all(|texel| texel.w == 0.0 || (texel.y / lux - 2.0).abs() < 1e-3), "{lux} with {sum}");
        // Beside ordinary light it must stay finite.
        irradiance(&set, &with_tallies(&set, 7, change));
    }
}

#[test]
fn samples_that_are_not_finite_fail_the_resolve() {
    let set = yard();
    let refusal = |baker: &Baker| baker.resolve().err().unwrap().to_string();
    for value in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e35] {
        let mut bakers = vec![
            with_tallies(&set, usize::MAX, |tally| tally.direct.y = value),
            with_tallies(&set, usize::MAX, |tally| tally.gathered.z = value),
        ];
        for visibility in [false, true] {
            let sums = bakers.push_mut(set.sampled(16)).run.texels.sums().remove(0);
            gpu().write(sums.visibility.as_ref().filter(|_| visibility).unwrap_or(&sums.coefficients), &value);
        }
        for error in bakers.iter().map(refusal) {
            assert!(error.contains("samples of 1 texels are infinite or not numbers"), "{value}: {error}");
        }
    }
}

#[test]
fn light_that_is_not_finite_stops_the_sampling_at_once() {
    let set = yard();
    let mut baker = with_tallies(&set, usize::MAX, |tally| tally.gathered.x = f32::NAN);
    assert!(matches!(baker.step(32, Duration::MAX), Err(Error::WrongResult(_))));
}

#[test]
fn a_filter_that_makes_light_is_found_out() {
    let energy = |level: fn(usize) -> f32| {
        let texels: Vec<Vec4> = (0..20_000).map(|index| Vec4::splat(level(index))).collect();
        Energy::measure(gpu(), &[gpu().table("plane", &texels).unwrap()], 20_000).unwrap()
    };
    let stripes = energy(|index| (index % 2) as f32);
    let verdict = |level| energy(level).require_kept(stripes, "it", 1.001).map_err(|error| error.to_string());
    assert_eq!(verdict(|_| 0.5), Ok(()));
    assert!(verdict(|_| 0.6).unwrap_err().contains("it made 1.200 times as much light"));
    assert!(verdict(|index| if index == 19_999 { 2.0 } else { 0.5 }).unwrap_err().contains("2.000e0 times as bright"));
    assert!(verdict(|index| if index == 9000 { f32::NAN } else { 0.5 }).unwrap_err().contains("not a number"));
}
