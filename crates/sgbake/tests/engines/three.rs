//! The exported page in headless Chromium, against `sgbake render`.

use std::fs;

use glam::Vec3;

use crate::pictures::{HEIGHT, Reference, WIDTH, read_floats};
use crate::scene::{Finish, add_spots};
use crate::support::Yard;

const DIFFUSE_TOLERANCE: f32 = 0.03;
const SPECULAR_TOLERANCE: f32 = 0.1;
const DIFFUSE_BIAS: f32 = 0.005;
/// three.js has its own fit of the split-sum albedo.
const SPECULAR_BIAS: f32 = 0.015;

fn capture(yard: &Yard, folders: &str) {
    yard.node("capture.js", &format!("{WIDTH} {HEIGHT} {folders}")).exits(0);
}

#[track_caller]
fn check_terms(reference: &Reference, folders: &[&str]) {
    let terms = [("diffuse", DIFFUSE_TOLERANCE, DIFFUSE_BIAS), ("specular", SPECULAR_TOLERANCE, SPECULAR_BIAS)];
    for (term, tolerance, bias) in terms {
        let expected = reference.view(term);
        for folder in folders {
            let errors = reference.errors(&format!("{folder}.{term}.f32"), &expected);
            let is_close = errors.nearly_all < tolerance && errors.worst_material < 0.3 * tolerance;
            assert!(is_close && errors.bias.abs() < bias, "{folder}, {term}: {errors:?}");
        }
    }
}

/// `sgbake render` has no clearcoat, but a coat must get the light that a base layer like it gets.
#[track_caller]
fn check_clearcoat(yard: &Yard, reference: &Reference, folder: &str) {
    capture(yard, &format!("--coat {folder}"));
    let errors = reference.errors(&format!("{folder}.coat.f32"), &read_floats(yard, &format!("{folder}.base.f32")));
    // Not exactly: three.js roughens a coat on curves, and the floor under ringing follows the base's normal map.
    assert!(errors.mean < 0.07 && errors.bias.abs() < 0.025, "{errors:?}");
}

#[test]
fn lobes_shade_as_in_sgbake_render_in_every_format() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis sg9 --solver least-squares");
    for format in ["rgba16f", "rgb9e5", "bc6h"] {
        yard.sgbake(&format!("export out --target three -o {format} --format {format}")).exits(0);
    }
    let manifest = yard.manifest("rgb9e5");
    let instances = manifest["instances"].as_array().unwrap();
    assert!(manifest["pages"].as_array().unwrap().len() >= 2);
    assert_ne!(instances[2]["offset"], instances[3]["offset"], "two crates");
    assert!(manifest["textures"]["irradiance"]["scale"].as_f64() > Some(1.0));
    assert!(manifest["textures"]["lobes"]["bias"].as_array().unwrap().iter().any(|bias| bias.as_f64() > Some(0.0)));

    capture(&yard, "rgba16f rgb9e5 bc6h");
    let reference = Reference::new(&yard);
    check_terms(&reference, &["rgba16f", "rgb9e5"]);
    // Block compression loses more than that in single texels.
    assert!(reference.errors("bc6h.diffuse.f32", &reference.view("diffuse")).mean < DIFFUSE_TOLERANCE);
    assert!(reference.errors("bc6h.specular.f32", &reference.view("specular")).mean < SPECULAR_TOLERANCE);
    // Without the patch, the normal maps are lost. If that passed too, this scene would prove nothing.
    assert!(reference.errors("rgba16f.plain.f32", &reference.view("diffuse")).nearly_all > 3.0 * DIFFUSE_TOLERANCE);
    check_clearcoat(&yard, &reference, "rgba16f");

    // The page as a visitor sees it is neither black nor burnt out.
    let page = image::open(yard.path("rgba16f.png")).unwrap().into_luma8();
    let well_exposed = page.iter().filter(|value| (20..245).contains(*value)).count();
    assert!(well_exposed > page.len() * 9 / 10, "{well_exposed} of {} pixels", page.len());
}

#[test]
fn harmonics_shade_as_in_sgbake_render() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis sh2 --probe-count 0 --target three");
    capture(&yard, "out/three");
    let reference = Reference::new(&yard);
    check_terms(&reference, &["out/three"]);
    check_clearcoat(&yard, &reference, "out/three");
}

#[test]
fn lamps_that_share_channels_and_probes_go_with_a_scene_that_is_moved() {
    let yard = Yard::new(Finish::Varied);
    yard.edit(|document| add_spots(document, 12));
    yard.bake("--basis sg9 --probe-count 0 --target three");
    let manifest = yard.manifest("out/three");
    assert!(manifest["key_lights"].as_array().unwrap().len() == 14 && manifest["reflections"]["probes"][1].is_object());
    yard.sgbake("export out --target three --format compact -o compact").exits(0);
    capture(&yard, "--move out/three compact");
    check_terms(&Reference::new(&yard), &["out/three"]);
    check_terms(&Reference::of(&yard, "compact"), &["compact"]);
}

#[test]
fn more_lamps_than_texture_units_all_shine_and_the_page_says_which_cast_no_shadow() {
    let yard = Yard::new(Finish::Matte);
    yard.edit(|document| add_spots(document, 33));
    yard.sgbake(
        "bake yard.gltf -o out --size 64 --samples 4 --bounces 0 --basis flat --direct no-punctual --probe-count 0 --target three",
    )
    .exits(0);
    let outcome = yard.node("capture.js", "24 16 out/three").exits(0);
    assert!(outcome.stdout.contains("The 28 weakest"), "{}", outcome.stdout);
    assert!(read_floats(&yard, "out/three.diffuse.f32").iter().filter(|pixel| pixel.x > 100.0).count() > 24 * 16 / 2);
}

#[test]
fn a_flat_lightmap_shades_as_in_sgbake_render() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis flat --probe-count 0 --target three");
    capture(&yard, "out/three");
    check_terms(&Reference::new(&yard), &["out/three"]);
}

#[test]
fn matte_surfaces_need_no_patch() {
    let yard = Yard::new(Finish::Matte);
    yard.bake("--basis sg5 --probe-count 0 --target three --flat");
    assert!(!yard.path("out/three/lobes_0.ktx2").exists());
    capture(&yard, "out/three");
    let reference = Reference::new(&yard);
    assert!(reference.errors("out/three.plain.f32", &reference.view("diffuse")).nearly_all < DIFFUSE_TOLERANCE);
}

/// The pixels' summed distance, over the summed length of `expected`.
fn difference(found: &[Vec3], expected: &[Vec3]) -> f32 {
    let distance: f32 = found.iter().zip(expected).map(|(found, &expected)| found.distance(expected)).sum();
    distance / expected.iter().map(|pixel| pixel.length()).sum::<f32>()
}

#[test]
fn mip_levels_arrive_in_every_format() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis sg5 --padding 4");
    let folders = ["rgba16f", "rgb9e5", "bc6h"];
    for format in folders {
        yard.sgbake(&format!("export out --target three -o {format} --format {format}")).exits(0);
    }
    yard.sgbake("export out --target three -o sharp --mips none").exits(0);
    yard.sgbake("export out --target three -o sharp9e5 --mips none --format rgb9e5").exits(0);
    // So small that a pixel spans several texels.
    yard.node("capture.js", &format!("24 16 sharp sharp9e5 {}", folders.join(" "))).exits(0);
    for term in ["diffuse", "specular"] {
        let picture = |folder| read_floats(&yard, &format!("{folder}.{term}.f32"));
        let (sharp, total) = (picture("sharp"), |pixels: &[Vec3]| pixels.iter().sum::<Vec3>());
        // With one level, shared exponents take another way to the GPU.
        assert!(difference(&picture("sharp9e5"), &sharp) < 0.01, "{term}");
        assert!(difference(&picture("rgb9e5"), &picture("rgba16f")) < 0.01, "{term}");
        for folder in folders {
            let filtered = picture(folder);
            let change = difference(&filtered, &sharp);
            assert!(change > 0.005, "{folder}, {term}: {change}");
            assert!(total(&filtered).distance(total(&sharp)) < 0.05 * total(&sharp).length(), "{folder}, {term}");
        }
    }
}

#[test]
fn the_page_names_a_damaged_file_and_adds_the_light_that_was_not_baked() {
    let yard = Yard::new(Finish::Matte);
    yard.bake("--basis flat --direct except:Lamp --probe-count 0 --target three");
    capture(&yard, "out/three");
    // `sgbake render` shows baked light alone, so the page should look like a bake of all the lights, and unlike its own.
    let reference = Reference::new(&yard);
    let without_lamp = reference.errors("out/three.diffuse.f32", &reference.view("diffuse"));
    yard.bake("--basis flat");
    let with_lamp = reference.errors("out/three.diffuse.f32", &reference.view("diffuse"));
    assert!(with_lamp.mean < 0.5 * without_lamp.mean, "{with_lamp:?}, {without_lamp:?}");

    fs::write(yard.path("out/three/irradiance_1.ktx2"), "<img src=x>").unwrap();
    yard.node("capture.js", "24 16 out/three").exits(1).says("cannot be shown").says("irradiance_1.ktx2: ");
}

#[test]
fn the_loader_lists_frees_and_refuses_what_it_should() {
    let yard = Yard::new(Finish::Matte);
    yard.bake("--basis sg5 --padding 4");
    yard.sgbake("export out --target three -o site --format bc6h").exits(0);
    let outcome = yard.node("loader.js", "site");
    println!("{}", outcome.stdout);
    outcome.exits(0);

    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis sg5 --probe-count 0 --target three");
    let outcome = yard.node("highlights.js", "out/three");
    println!("{}", outcome.stdout);
    outcome.exits(0);
}
