//! Builds and runs each example.

use std::ffi::OsStr;
use std::process::Command;

use serde_json::Value;
use sgbake::export::BakeFolder;
use sgbake::glam::Vec3;
use sgbake::{Job, Layer, LightmapSource};

use crate::support::{GPU, config, yard};

/// Returns the lines of its stdout.
fn run(example: &str, arguments: &[&OsStr]) -> Vec<String> {
    // With the features and the profile of the tests, whose own build is then reused.
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--workspace", "--message-format=json", "--example", example]);
    let built = build.args((!cfg!(debug_assertions)).then_some("--release")).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let mut messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<Value>().map(Result::unwrap);
    let artifact =
        messages.find(|message| message["target"]["kind"][0] == "example" && message["executable"].is_string());
    let output = Command::new(artifact.unwrap()["executable"].as_str().unwrap()).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(Into::into).collect()
}

fn first_number(line: &str) -> f32 {
    line.split([' ', ':']).find_map(|word| word.parse().ok()).unwrap()
}

fn greens(lightmap: &dyn LightmapSource) -> Vec<f32> {
    let texels = lightmap.read_rows(0, Layer::Irradiance, 0..128).unwrap();
    texels.iter().filter(|texel| texel[3] > 0.0).map(|texel| texel[1]).collect()
}

#[test]
fn file_writes_a_bake_folder() {
    let folder = tempfile::tempdir().unwrap();
    let lines = run("file", &[yard().as_os_str(), folder.path().as_os_str()]);
    assert!(lines[0].ends_with("32 samples each") && first_number(&lines[0]) > 1000.0, "{lines:?}");
    // The crate's top sees the whole sky.
    let brightest = greens(&BakeFolder::open(folder.path()).unwrap()).into_iter().fold(0.0, f32::max);
    assert!((brightest / (std::f32::consts::PI * 5600.0) - 1.0).abs() < 0.1, "{brightest}");
}

#[test]
fn procedural_finds_the_sun_on_the_canopy_and_only_bounce_light_beneath() {
    let folder = tempfile::tempdir().unwrap();
    let lines = run("procedural", &[folder.path().as_os_str()]);
    let [floor, canopy] = [&lines[0], &lines[1]].map(|line| first_number(line));
    assert!((5.0..100.0).contains(&floor) && (canopy - 1000.0).abs() < 10.0, "{lines:?}");
    let scene = BakeFolder::open(folder.path()).unwrap().scene;
    assert_eq!(scene.instances.iter().map(|instance| &instance.name).collect::<Vec<_>>(), ["Floor", "Canopy"]);
}

#[test]
fn own_device_takes_many_frames_and_fills_its_texture_with_the_bake() {
    let lines = run("own_device", &[yard().as_os_str()]);
    let [.., last_frame, mean] = &lines[..] else { panic!("{lines:?}") };
    assert!(last_frame.ends_with("48 samples") && first_number(last_frame) >= 1.0, "{lines:?}");

    let mut config = config(48);
    (config.size, config.sky) = (128, Some(Vec3::new(4200.0, 5600.0, 8200.0)));
    let expected = greens(&Job::builder(yard(), config).start(&GPU).unwrap().finish().unwrap().lightmap);
    let expected = expected.iter().sum::<f32>() / expected.len() as f32;
    assert!((first_number(mean) / expected - 1.0).abs() < 0.01, "{mean}, not {expected}");
}
