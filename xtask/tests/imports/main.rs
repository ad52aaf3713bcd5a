//! Modules depend one way: among the children of any module, each taken with all that it holds, no imports go in a
//! circle. A module and its own children may use each other, and test code may use anything.

mod graph;
mod modules;

use std::{fs, path::Path, process::Command};

use serde_json::Value;

fn circles_in(root: &Path) -> Vec<String> {
    graph::circles(&modules::read_crate(root))
}

#[test]
fn no_crate_has_a_circle_of_imports() {
    let metadata = Command::new(env!("CARGO")).args(["metadata", "--no-deps", "--format-version=1"]).output().unwrap();
    let metadata: Value = serde_json::from_slice(&metadata.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    let targets = packages.iter().flat_map(|package| package["targets"].as_array().unwrap());
    let roots = targets.filter(|target| target["kind"][0] == "lib" || target["kind"][0] == "bin");
    let roots: Vec<_> = roots.map(|target| target["src_path"].as_str().unwrap()).collect();
    assert!(roots.len() >= packages.len());
    let circles: Vec<_> = roots
        .iter()
        .flat_map(|root| circles_in(root.as_ref()).into_iter().map(move |circle| format!("{root}:\n{circle}")))
        .collect();
    assert!(circles.is_empty(), "{}", circles.join("\n"));
}

#[test]
fn circles_are_found_however_they_are_spelled() {
    let count = |b: &str| {
        let folder = tempfile::tempdir().unwrap();
        let root = "mod a { mod inner { use crate::c::C; pub struct A; } pub use inner::A; }
                    mod b; mod c { use super::b::B; } pub use a::A as Renamed; struct Root;";
        fs::write(folder.path().join("lib.rs"), root).unwrap();
        fs::write(folder.path().join("b.rs"), b).unwrap();
        circles_in(&folder.path().join("lib.rs")).len()
    };
    for closing in ["use crate::a::{self};", "use super::a::*;", "use crate::Renamed;", "fn f(_: crate::a::A) {}"] {
        assert_eq!(count(closing), 1, "{closing}");
    }
    for harmless in ["use crate::Root;", "use other::a::A;", "#[cfg(test)] mod tests { use crate::a::A; }"] {
        assert_eq!(count(harmless), 0, "{harmless}");
    }
}
