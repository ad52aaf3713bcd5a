//! Light probes.

use glam::Vec3;
use serde_json::json;
use sgbake_export::ProbeState;

use crate::support::Sandbox;

#[test]
fn probes_lie_on_the_grid_and_at_the_nodes_and_see_the_sky() {
    let sandbox = Sandbox::new();
    sandbox.write_scene("tall.gltf", |document| document["nodes"][2]["scale"] = json!([1.2, 3, 1.2]));
    let flags = "--size 16 --samples 16 --sky 2,2,2 --probe-grid 1 --probe-nodes Mark.* --probe-samples 256";
    let outcome = sandbox.succeed(&format!("bake tall.gltf -o out {flags}"));
    let set = sandbox.open("out").probes.unwrap();
    let grid = set.grid.unwrap();
    assert_eq!((grid.counts, grid.origin), ([4, 3, 4], Vec3::new(-1.5, -0.5, -1.5)));
    assert_eq!(set.probes[3 + 4 * 2].position, Vec3::new(1.5, 1.5, -1.5));

    // The grid's four middle columns are 0.1 m inside the crate.
    outcome.says("probes   50, of which 12 were moved out of geometry and 1 stay buried");
    let moved = set.probes.iter().filter(|probe| probe.state == ProbeState::Moved);
    assert!(moved.map(|probe| probe.position.abs()).all(|position| position.x.max(position.z) > 0.6));

    let [inside, air] = &set.probes[48..] else { panic!("two nodes match") };
    assert_eq!((&*inside.name, inside.position, inside.state), ("Mark.inside", 0.5 * Vec3::Y, ProbeState::Buried));
    // A constant radiance L has the first harmonic 2√π L.
    let expected = 4.0 * std::f32::consts::PI.sqrt();
    assert!((air.coefficients[0].y / expected - 1.0).abs() < 0.01, "{:?}", air.coefficients);
    assert_eq!((air.state, air.coefficients.len()), (ProbeState::Valid, 9));
}

#[test]
fn a_grid_coarser_than_the_scene_keeps_its_probe_near() {
    let sandbox = Sandbox::new();
    sandbox.succeed("bake yard.gltf -o out --size 16 --samples 16 --probe-grid 1000 --probe-samples 32");
    let probes = sandbox.open("out").probes.unwrap().probes;
    assert_eq!((probes.len(), probes[0].state), (1, ProbeState::Moved));
    assert!(probes[0].position.length() < 2.5, "{}", probes[0].position);
}

#[test]
fn a_count_gives_the_finest_grid_within_it_and_an_engine_gets_one_unasked() {
    let sandbox = Sandbox::new();
    let count = |flags: &str| {
        sandbox.succeed(&format!("bake yard.gltf -o out --size 16 --samples 1 --probe-samples 16 {flags}"));
        sandbox.open("out").probes.map_or(0, |set| set.probes.len())
    };
    // The yard is 4 m by 4 m, and less than 1.3 m high.
    assert_eq!([count("--probe-count 9"), count("--probe-count 8")], [9, 4]);
    assert!((300..=500).contains(&count("--target bevy")));
    assert_eq!([count("--target bevy --probe-count 0"), count("--target bevy --probe-grid 2"), count("")], [0, 4, 0]);
}
