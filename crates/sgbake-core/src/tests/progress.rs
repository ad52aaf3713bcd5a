//! However a bake is sliced, stopped or shared out, it gives the same bits.

use std::time::Duration;

use glam::{Vec3, Vec4};
use sgbake_scene::Layer;
use sgbake_sphere::Encoding;

use super::support::{Baked, Set, assert_grey, ball, cuboid, floor, gpu};
use crate::{Baker, Settings, Shard};

pub(super) fn yard() -> Set {
    let mut set = Set::new(48);
    set.add_grey(floor(Vec3::ZERO, 2.0), 0.6);
    set.add_grey(cuboid(Vec3::Y * 0.5, Vec3::splat(0.5)), 0.6);
    set.add_sun(Vec3::new(1.0, -1.0, 0.3), 3.0);
    (set.settings.sky, set.settings.denoise, set.settings.occlusion_distance) = (Vec3::ONE, true, Some(1.0));
    set
}

pub(super) fn texels(baked: &Baked) -> Vec<Vec4> {
    [Layer::Irradiance, Layer::Coefficient(4), Layer::Occlusion]
        .iter()
        .flat_map(|&layer| baked.page(0, layer).to_vec())
        .collect()
}

pub(super) fn saved(baker: &Baker) -> Vec<u8> {
    let mut bytes = Vec::new();
    baker.save(&mut bytes).unwrap();
    bytes
}

#[test]
fn the_seed_alone_decides_the_result() {
    let mut set = yard();
    let first = texels(&set.bake(48));
    let mut restarted = set.sampled(16);
    restarted.restart(&set.settings).unwrap();
    while !restarted.step(48, Duration::ZERO).unwrap() {
        restarted.resolve().unwrap();
    }
    assert!(texels(&set.read(&restarted)) == first);
    set.settings.seed = 1;
    assert!(texels(&set.bake(48)) != first);
}

#[test]
fn saving_and_restoring_after_every_dispatch_changes_nothing() {
    let set = yard();
    let (mut baker, mut other) = (set.baker(), set.baker());
    while !baker.step(48, Duration::ZERO).unwrap() {
        other.restore(&mut saved(&baker).as_slice()).unwrap();
        std::mem::swap(&mut baker, &mut other);
    }
    assert!(texels(&set.read(&baker)) == texels(&set.bake(48)));
}

#[test]
fn tables_in_tiles_as_on_a_gpu_give_the_same_bits_as_tables_in_rows() {
    let mut set = yard();
    // More than one band of tiles in every table but that of the nodes.
    set.add_grey(ball(Vec3::new(1.2, 0.3, 0.0), 0.3, 64), 0.5);
    set.atlas.page_size = 128;
    let [rows, tiles] = [false, true].map(|tiles_tables| {
        let mut gpu = gpu().clone();
        gpu.tiles_tables = tiles_tables;
        let mut baker = Baker::new(&gpu, &set.scene, &set.build_atlas(), &set.settings).unwrap();
        // This reads the corners back.
        baker.restart(&Settings { is_format_1: true, ..set.settings.clone() }).unwrap();
        while !baker.step(16, Duration::MAX).unwrap() {}
        saved(&baker)
    });
    assert!(rows == tiles);
}

#[test]
fn a_short_round_has_fewer_rays_and_the_same_light_and_gives_way_to_a_whole_one() {
    let mut set = yard();
    set.settings.occlusion_distance = None;
    let whole = set.sampled(16);
    set.settings.samples_per_round = 4;
    let (short, twice) = (set.sampled(4), set.sampled(8));
    assert_eq!([&short, &twice].map(|baker| baker.progress().samples), [4, 8]);
    assert!(3 * short.run.texels.dispatcher.rays < whole.run.texels.dispatcher.rays);
    let total = |baker| set.read(baker).page(0, Layer::Irradiance).iter().sum::<Vec4>().y;
    assert_grey(Vec3::splat(total(&short)), total(&whole), 0.01);

    set.settings.samples_per_round = 16;
    let mut baker = set.baker();
    baker.restore(&mut saved(&short).as_slice()).unwrap();
    while !baker.step(16, Duration::MAX).unwrap() {}
    assert!(saved(&baker) == saved(&whole));
    baker.restore(&mut saved(&twice).as_slice()).unwrap();
    assert!(saved(&baker) == saved(&twice), "several short rounds are kept");
}

#[test]
fn texels_in_the_sun_take_next_to_no_gather_rays_and_those_in_shade_the_rest() {
    let mut set = yard();
    set.settings.lights[0].intensity *= 100.0;
    let tallies = set.sampled(16).run.texels.read_tallies(gpu()).unwrap();
    let mean_gathers = |is_sunlit: bool| {
        let some =
            tallies.iter().filter(|tally| if is_sunlit { tally.direct.y > 150.0 } else { tally.direct.y == 0.0 });
        some.clone().map(|tally| tally.gather_count as f32).sum::<f32>() / some.count() as f32
    };
    assert!(tallies.iter().any(|tally| tally.gather_count <= 2));
    assert!(3.0 * mean_gathers(true) < mean_gathers(false), "{} {}", mean_gathers(true), mean_gathers(false));
}

#[test]
fn merged_shards_equal_one_bake_and_wrong_ones_are_refused() {
    let set = yard();
    let shard = |index, samples| {
        let mut baker =
            Baker::for_shard(gpu(), &set.scene, &set.build_atlas(), &set.settings, Shard { index, count: 3 }).unwrap();
        while !baker.step(samples, Duration::from_secs(1)).unwrap() {}
        assert!(baker.resolve().is_err());
        saved(&baker)
    };
    let [a, b, c, short] = [(0, 32), (1, 32), (2, 32), (1, 16)].map(|(index, samples)| shard(index, samples));
    let merge = |shards: &[&Vec<u8>]| {
        let mut baker = set.baker();
        baker.merge(shards.iter().map(|bytes| Ok(bytes.as_slice()))).map(|()| baker)
    };
    assert!(texels(&set.read(&merge(&[&a, &b, &c]).unwrap())) == texels(&set.bake(32)));
    for wrong in [&[&a, &b][..], &[&a, &a, &c], &[&a, &short, &c], &[&a, &b, &c[..200].to_vec()]] {
        assert!(merge(wrong).is_err());
    }
}

#[test]
fn a_page_larger_than_one_chunk_is_right_all_over() {
    let mut set = Set::ground(800);
    set.settings.encoding = Encoding::Sg5;
    set.add_lamp(Vec3::new(0.5, 2.0, 0.0), 1.0);
    let baker = set.sampled(16);
    assert!(baker.run.texels.sums().len() > 1);
    let baked = set.read(&baker);
    for (x, z) in [(-1.9, -1.9), (1.9, -1.9), (-1.9, 1.9), (1.9, 1.9), (0.0, 0.0)] {
        let point = Vec3::new(x, 0.0, z);
        let expected = 2.0 / point.distance(Vec3::new(0.5, 2.0, 0.0)).powi(3);
        assert_grey(baked.at(x, z), expected, 0.002);
        assert!((baked.light_vector(point, Vec3::Y).y / expected - 1.0).abs() < 0.005);
    }
}

#[test]
fn pages_beyond_the_limits_are_refused_with_the_setting_to_lower() {
    let set = yard();
    let atlas = sgbake_scene::Atlas { page_size: 16384, page_count: 2, ..set.build_atlas() };
    let error = Baker::new(gpu(), &set.scene, &atlas, &set.settings).err().unwrap().to_string();
    assert!(error.contains("page texels") && error.contains("lower the page size"), "{error}");
}
