//! The Bevy plugin against `sgbake render`.

use std::process::Command;

use glam::Vec3;

use crate::ball::{self, BALL, LIGHT};
use crate::faults::awkward_yard;
use crate::pictures::{HEIGHT, Reference, WIDTH, read_floats};
use crate::scene::{BAKE_FLAGS, Finish, add_spots};
use crate::support::{Outcome, Yard};

const TOLERANCE: f32 = 0.03;

fn capture(yard: &Yard, line: &str) -> Outcome {
    let program = std::env::var_os("BEVY_CAPTURE").expect("`cargo xtask test-bevy` sets BEVY_CAPTURE");
    yard.run(Command::new(program), &format!("{WIDTH} {HEIGHT} {line}"))
}

#[track_caller]
fn draw(yard: &Yard, line: &str) -> Outcome {
    let outcome = capture(yard, line).exits(0);
    assert!(!outcome.stderr.contains("ERROR"), "{}", outcome.stderr);
    outcome
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn bevy_shades_as_sgbake_render_in_every_format() {
    let yard = Yard::new(Finish::Matte);
    // So bright that even E/π needs a scale.
    yard.sgbake(&format!("bake yard.gltf -o out {}", BAKE_FLAGS.replace("110000", "330000"))).exits(0);
    let reference = Reference::new(&yard);
    let expected = reference.view("diffuse");
    for (format, option) in [("rgba16f", "plain"), ("rgb9e5", ""), ("bc6h", "")] {
        yard.sgbake(&format!("export out --target bevy -o {format} --format {format}")).exits(0);
        assert!(yard.manifest(format)["pages"].as_array().unwrap().len() >= 2);
        draw(&yard, &format!("{format} {option}"));
        let errors = reference.errors(&format!("{format}.f32"), &expected);
        // Block compression loses more than that in single texels.
        assert!(if format == "bc6h" { errors.mean } else { errors.nearly_all } < TOLERANCE, "{format}: {errors:?}");
    }
    capture(&yard, "out").exits(1).says("not from `sgbake export --target bevy`");
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn gloss_metal_and_normal_maps_shade_as_in_sgbake_render() {
    for (spots, flags) in [(12, "--basis sg9 --format rgb9e5"), (0, "--basis sh2")] {
        let yard = Yard::new(Finish::Varied);
        yard.edit(|document| add_spots(document, spots));
        yard.bake(&format!("{flags} --probe-count 8 --target bevy"));
        let reference = Reference::new(&yard);
        let expected = reference.view("lit");
        draw(&yard, "out/bevy");
        let errors = reference.errors("out/bevy.f32", &expected);
        assert!(errors.nearly_all < 0.05 && errors.worst_material < 0.02, "{errors:?}");
        // If Bevy's own shader passed too, this scene would prove nothing.
        draw(&yard, "out/bevy plain");
        assert!(reference.errors("out/bevy.f32", &expected).worst_material > 0.1);
    }
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn the_awkward_yard_is_drawn_as_by_sgbake_render() {
    let yard = awkward_yard();
    yard.bake("--basis sg5 --probe-count 0 --target bevy");
    draw(&yard, "out/bevy");
    let reference = Reference::new(&yard);
    let errors = reference.errors("out/bevy.f32", &reference.view("lit"));
    assert!(errors.nearly_all < TOLERANCE, "{errors:?}");
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn the_probes_light_a_moving_ball_and_show_in_a_mirror_ball() {
    let bake = format!("bake yard.gltf -o out {LIGHT} --size 64 --samples 16 --basis sg5 --target bevy");
    let yard = Yard::new(Finish::Matte);
    yard.sgbake(&bake).exits(0);
    draw(&yard, &format!("out/bevy {BALL} matte"));
    let truth = ball::Truth::trace(&yard);
    assert!(truth.error("Bevy", &read_floats(&yard, "out/bevy.f32")) < ball::TOLERANCE);

    let yard = Yard::new(Finish::Varied);
    yard.sgbake(&bake).exits(0);
    let has_probes = !draw(&yard, &format!("out/bevy {BALL} mirror")).stderr.contains("no binding arrays");
    let sky = Vec3::new(3000.0, 5000.0, 9000.0);
    let [found, expected] = [read_floats(&yard, "out/bevy.f32"), ball::render_with_ball(&yard, true, "truth")];
    let shows_sky = |picture: &[Vec3], pixel: usize| picture[pixel].distance(sky) < 0.1 * sky.length();
    let agreeing = truth.pixels().filter(|&pixel| shows_sky(&found, pixel) == shows_sky(&expected, pixel));
    let share = agreeing.count() as f32 / truth.pixels().count() as f32;
    println!("Bevy: {:.0}% of the mirror ball is rightly sky or not; reflection probes: {has_probes}", 100.0 * share);
    // On an adapter where Bevy has no reflection probes, the plugin must say so, and add none.
    assert!(if has_probes { share > 0.8 } else { !truth.pixels().any(|pixel| shows_sky(&found, pixel)) });
}

#[test]
#[ignore = "Bevy takes long to build: run `cargo xtask test-bevy`"]
fn a_lamp_that_was_not_baked_shines_and_casts_shadows() {
    let yard = Yard::new(Finish::Matte);
    let bake = "bake yard.gltf -o out --basis flat --bounces 0 --sky 100,100,100 --size 256 --samples 8";
    yard.sgbake(&format!("{bake} --direct except:Lamp --target bevy")).exits(0);
    draw(&yard, "out/bevy");
    yard.sgbake(bake).exits(0);
    let reference = Reference::new(&yard);
    // Bevy has another diffuse model for its own lights. A shadow that is missing is wrong many times over.
    let errors = reference.errors("out/bevy.f32", &reference.view("diffuse"));
    assert!(errors.median < 0.05 && errors.mean < 0.15, "{errors:?}");
}
