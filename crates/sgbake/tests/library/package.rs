//! What a program gets when it depends on the package.

use std::fs;
use std::process::Command;

use crate::support::in_package;

fn dependencies(flags: &[&str]) -> Vec<String> {
    let mut tree = Command::new(env!("CARGO"));
    tree.args(["tree", "--offline", "--package", "sgbake", "--edges", "no-dev", "--prefix", "none"]);
    let output = tree.args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .filter_map(|line| line.split(' ').next().map(Into::into))
        .collect()
}

#[test]
fn without_default_features_nothing_for_terminals_or_windows_is_built() {
    let (whole, library) = (dependencies(&[]), dependencies(&["--no-default-features"]));
    assert!(library.iter().any(|name| name == "sgbake-job"));
    for unwanted in ["clap", "winit", "egui", "indicatif", "signal-hook", "sgbake-viewer"] {
        let has = |names: &[String]| names.iter().any(|name| name.starts_with(unwanted));
        assert!(has(&whole) && !has(&library), "{unwanted}");
    }
}

/// A package can hold only its own folder, and a link would not survive a checkout on Windows. Git stores the two once.
#[test]
fn the_packaged_demo_is_the_repositorys() {
    let [packaged, original] =
        ["assets/demo.glb", "../../assets/demo.glb"].map(|path| fs::read(in_package(path)).unwrap());
    assert!(packaged == original, "copy assets/demo.glb to crates/sgbake/assets/");
}
