//! `sgbake render` of an export, and an export as one `.glb`.

use std::fs;

use crate::pictures::{Reference, render};
use crate::scene::{Finish, add_spots};
use crate::support::Yard;

#[test]
fn every_export_draws_as_its_bake() {
    let yard = Yard::new(Finish::Varied);
    yard.edit(|document| add_spots(document, 12));
    yard.bake("--basis sg5");
    let reference = Reference::new(&yard);
    for (view, flags, tolerance) in [
        ("lit", "generic -o exr --format exr", 0.001),
        ("lit", "generic -o hdr --format hdr", 0.01),
        ("lit", "generic -o rgbm --format rgbm", 0.01),
        ("lit", "bevy -o rgb9e5 --format rgb9e5", 0.005),
        ("lit", "three -o bc6h --format bc6h", 0.03),
        ("lit", "generic -o compact.glb --format compact", 0.015),
        // These two are not in a compact export: they come from its base light and its key lights.
        ("irradiance", "three -o compact --format compact", 0.02),
        ("lobe", "three -o compact --format compact", 0.15),
        ("irradiance", "godot -o godot", 0.002),
    ] {
        yard.sgbake(&format!("export out --target {flags}")).exits(0);
        let export = flags.split(' ').nth(2).unwrap();
        let [found, expected] = [render(&yard, export, view), reference.view(view)];
        let [found, expected] =
            [found, expected].map(|pixels| pixels.into_iter().map(|pixel| pixel.abs()).collect::<Vec<_>>());
        let errors = reference.compare(export, &found, &expected);
        assert!(errors.mean < tolerance, "{view} of {flags}: {errors:?}");
    }

    let draw = |export: &str| yard.sgbake(&format!("render {export} -o render.png --resolution 8x8")).exits(1);
    let components = fs::read(yard.path("compact/lobe_components_0.ktx2")).unwrap();
    fs::write(yard.path("compact/lobe_components_0.ktx2"), &components[..components.len() - 9]).unwrap();
    draw("compact").says("lobe_components_0.ktx2: ");
    fs::copy(yard.path("rgb9e5/irradiance_0.ktx2"), yard.path("bc6h/irradiance_0.ktx2")).unwrap();
    draw("bc6h").says("irradiance_0.ktx2: is not Bc6h of 64×64 texels");
}

#[test]
fn a_compact_export_takes_at_most_16_bytes_a_texel_in_formats_that_phones_have() {
    let yard = Yard::new(Finish::Varied);
    yard.bake("--basis sg12 --target three --format compact");
    let (mut bytes, manifest) = (0, yard.manifest("out/three"));
    for name in manifest["pages"][0].as_object().unwrap().values().filter_map(|name| name.as_str()) {
        let file = fs::read(yard.path("out/three").join(name)).unwrap();
        let word = |index: usize| u32::from_le_bytes(file[12 + 4 * index..][..4].try_into().unwrap());
        // Vulkan's numbers for RGBA8 and RGB9E5, which every WebGL 2 device filters.
        assert!([37, 123].contains(&word(0)), "{name}");
        bytes += 4 * word(2) * word(3) * word(5).max(1);
    }
    assert_eq!((bytes, manifest["key_lights"].as_array().unwrap().len()), (13 * 64 * 64, 2));
}

#[test]
fn one_glb_is_valid_replaces_only_an_export_and_bakes_as_a_plain_scene() {
    let yard = Yard::new(Finish::Matte);
    yard.bake("--basis sg5");
    for _ in 0..2 {
        yard.sgbake("export out --target three --format compact -o site/level.glb").exits(0);
    }
    assert_eq!(fs::read_dir(yard.path("site")).unwrap().count(), 1);
    yard.node("validate.js", "site/level.glb").exits(0);
    let scene = fs::read(yard.path("out/scene.glb")).unwrap();
    yard.sgbake("export out --target three -o out/scene.glb").exits(1).says("is in the way, and is not an export");
    assert!(scene == fs::read(yard.path("out/scene.glb")).unwrap());
    yard.sgbake("export out --target bevy -o level.glb").exits(1).says("only the three and generic targets");

    yard.sgbake("bake site/level.glb -o again --sky 1,1,1 --size 64 --samples 1").exits(0);
    let again = fs::read(yard.path("again/scene.glb")).unwrap();
    assert!(!String::from_utf8_lossy(&again).contains("KTX 20"), "the stale lightmaps came along");
}
