//! Area lights and profiles in a light's extras.

use std::f32::consts::FRAC_PI_4;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};
use sgbake_scene::{LightKind, Scene};

use crate::ies;
use crate::support::{Gltf, assert_refused, load_files, with_nodes};

fn with_lamp(kind: &str, extras: Value) -> Gltf {
    let lamp = json!({ "name": "Lamp", "extensions": { "KHR_lights_punctual": { "light": 0 } }, "extras": extras });
    let mut gltf = with_nodes(&[0, 1], json!([{ "mesh": 0 }, lamp]));
    let light = json!({ "type": kind, "intensity": 7, "color": [1, 0.5, 0] });
    gltf.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [light] } });
    gltf
}

#[test]
fn a_size_makes_an_area_light_whose_nearest_gltf_light_is_a_spot() {
    let scene =
        with_lamp("point", json!({ "sgbake_shape": "Ellipse", "sgbake_size": [2, 0.5], "sgbake_spread": 90 })).load();
    let luminaire = scene.luminaires().remove(0).unwrap();
    let area = luminaire.area.unwrap();
    assert_eq!((area.size, area.is_round, area.spread), (Vec2::new(2.0, 0.5), true, 2.0 * FRAC_PI_4));
    assert_eq!(luminaire.axes, [Vec3::X, Vec3::Y]);
    assert_eq!(scene.lights[0].kind, LightKind::Spot { inner_angle: 0.0, outer_angle: FRAC_PI_4 });
    assert_eq!(with_lamp("point", json!({ "sgbake_radius": 1 })).load().luminaires(), [None]);
}

#[test]
fn a_profile_gives_the_intensity_however_its_file_is_saved() {
    let text = ies::file(1, &[0, 90], &[0], &[300, 100]);
    let gltf = with_lamp("point", json!({ "sgbake": { "ies": "lamps\\Down Light.ies", "ies-scale": 2 } })).glb();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = text.replace('\n', "\r\n").chars().map(|letter| letter as u8).collect();
    for bytes in [Vec::from(text), utf16, latin1] {
        let scene: Scene = load_files(&[("scene.glb", &gltf), ("lamps/down light.IES", &bytes)]).unwrap();
        assert_eq!(scene.lights[0].intensity, Vec3::new(600.0, 300.0, 0.0));
        assert_eq!(scene.luminaires().remove(0).unwrap().profile.unwrap().candela(Vec3::X), 100.0);
    }
}

#[test]
fn mistakes_name_the_light_and_the_cause() {
    for (kind, extras, words) in [
        ("point", json!({ "shape": "disc" }), "an area light needs a size"),
        ("point", json!({ "shape": "disc", "size": [1, 2] }), "a square or a disc has one size"),
        ("point", json!({ "shape": "elipse" }), "did you mean \"ellipse\"?"),
        ("point", json!({ "size": 0 }), "is not a length"),
        ("point", json!({ "size": 1, "spread": 200 }), "from 0 to 180 degrees"),
        ("point", json!({ "size": 1, "ies": "a.ies" }), "takes no IES profile"),
        ("point", json!({ "ies-scale": 1 }), "no ies file"),
        ("point", json!({ "ies": "missing.ies" }), "missing.ies"),
        ("point", json!({ "ies": "empty.ies" }), "empty.ies: this is no IES file"),
        ("directional", json!({ "size": 1 }), "a directional light can have no area"),
    ] {
        let gltf = with_lamp(kind, json!({ "sgbake": extras })).glb();
        for words in ["\"Lamp\"", words] {
            assert_refused(load_files(&[("scene.glb", &gltf), ("empty.ies", b"text")]), words);
        }
    }
}
