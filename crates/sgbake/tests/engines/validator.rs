//! Khronos's glTF validator, on the scenes of bakes and exports.

use std::fs;

use crate::scene::Finish;
use crate::support::{Yard, in_repository};

#[test]
fn the_validator_finds_no_error_in_any_scene() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis flat");
    let mut files = vec!["out/scene.glb".to_owned()];
    for target in ["three", "bevy", "godot", "generic"] {
        yard.sgbake(&format!("export out --target {target} -o {target}")).exits(0);
        files.push(format!("{target}/scene.glb"));
    }
    let compressed = ["draco", "meshopt-khr", "quantised"]
        .map(|name| format!("crates/sgbake-scene/tests/load/fixtures/saddle-{name}.glb"));
    for (index, input) in compressed.iter().map(String::as_str).chain(["assets/demo.glb"]).enumerate() {
        fs::copy(in_repository(input), yard.path("input.glb")).unwrap();
        yard.sgbake(&format!("bake input.glb -o {index} --sky 1,1,1 --basis flat --size 128 --samples 1")).exits(0);
        files.push(format!("{index}/scene.glb"));
    }
    yard.node("validate.js", &files.join(" ")).exits(0);

    let mut damaged = fs::read(yard.path("out/scene.glb")).unwrap();
    let name = damaged.windows(17).position(|bytes| bytes == b"_LIGHTMAP_TANGENT").unwrap();
    damaged[name] = b'X';
    fs::write(yard.path("damaged.glb"), damaged).unwrap();
    yard.node("validate.js", "damaged.glb").exits(1).says("XLIGHTMAP_TANGENT");
}
