//! The Bevy plugin against `sgbake render`.

use std::process::Command;

use crate::pictures::{HEIGHT, Reference, WIDTH};
use crate::scene::Finish;
use crate::support::Yard;

const TOLERANCE: f32 = 0.03;

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn bevy_shades_as_sgbake_render_in_every_format() {
    let program = std::env::var_os("BEVY_CAPTURE").expect("`cargo xtask test-bevy` sets BEVY_CAPTURE");
    let yard = Yard::new(Finish::Matte);
    let capture = |folder: &str| yard.run(Command::new(&program), &format!("{WIDTH} {HEIGHT} {folder}"));
    // So bright that even E/π needs a scale.
    yard.sgbake(&format!("bake yard.gltf -o out {}", crate::scene::BAKE_FLAGS.replace("110000", "330000"))).exits(0);
    let reference = Reference::new(&yard);
    let expected = reference.view("diffuse");
    for format in ["rgba16f", "rgb9e5", "bc6h"] {
        yard.sgbake(&format!("export out --target bevy -o {format} --format {format}")).exits(0);
        assert!(yard.manifest(format)["pages"].as_array().unwrap().len() >= 2);
        capture(format).exits(0);
        let errors = reference.errors(&format!("{format}.diffuse.f32"), &expected);
        // Block compression loses more than that in single texels.
        assert!(if format == "bc6h" { errors.mean } else { errors.nearly_all } < TOLERANCE, "{format}: {errors:?}");
    }
    capture("out").exits(1).says("not from `sgbake export --target bevy`");
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn a_lamp_that_was_not_baked_shines_and_casts_shadows() {
    let program = std::env::var_os("BEVY_CAPTURE").expect("`cargo xtask test-bevy` sets BEVY_CAPTURE");
    let yard = Yard::new(Finish::Matte);
    let bake = "bake yard.gltf -o out --basis flat --bounces 0 --sky 100,100,100 --size 256 --samples 8";
    yard.sgbake(&format!("{bake} --direct except:Lamp --target bevy")).exits(0);
    yard.run(Command::new(program), &format!("{WIDTH} {HEIGHT} out/bevy")).exits(0);
    yard.sgbake(bake).exits(0);
    let reference = Reference::new(&yard);
    // Bevy has another diffuse model for its own lights. A shadow that is missing is wrong many times over.
    assert!(reference.errors("out/bevy.diffuse.f32", &reference.view("diffuse")).mean < 0.25);
}
