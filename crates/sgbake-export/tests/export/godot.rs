//! The Godot export, decoded as the scene shaders of Godot 4.4 decode a lightmap.

use std::f32::consts::PI;

use glam::{DVec3, Quat, Vec2, Vec3};
use serde_json::json;
use sgbake_export::{Bake, ExportOptions, Target, export};
use sgbake_scene::{Layer, LoadOptions, Scene};
use sgbake_sphere::{Domain, Encoding, LinearBasis};

use crate::{
    fixture::{Fixture, read_json},
    reader::{Image, OnCharts, on_chart, read_texture},
};

/// What Godot multiplies the albedo by: a page is four slices, the last three for a normal's y, z and x.
fn directional_light(slices: &[Image], page: usize, uv: Vec2, normal: Vec3) -> Vec3 {
    let slice = |index: usize| slices[4 * page + index].bilinear(uv);
    let linear: Vec3 =
        [normal.y, normal.z, normal.x].iter().zip(1..).map(|(&axis, index)| (slice(index) - 0.5) * 2.0 * axis).sum();
    slice(0) * (1.0 + 4.0 * linear)
}

/// Each colour comes mostly from another side.
fn amplitude(index: u32) -> Vec3 {
    Vec3::from([1, 2, 3].map(|brightest| if index == brightest { 30.0 } else { 10.0 }))
}

/// The lobes' irradiance on a normal in their own frame, by numerical integration.
fn irradiance(normal: Vec3) -> Vec3 {
    let basis = Encoding::Sg5.basis(Domain::Hemisphere);
    let amplitudes: Vec<_> = (0..5).map(|index| amplitude(index).as_dvec3()).collect();
    let term = |(direction, solid_angle): (DVec3, f64)| {
        basis.reconstruct(&amplitudes, direction) * direction.dot(normal.as_dvec3()).max(0.0) * solid_angle
    };
    Domain::Hemisphere.quadrature(32).map(term).sum::<DVec3>().as_vec3()
}

#[test]
fn the_directional_layout_gives_e_over_pi_and_follows_a_tilted_normal() {
    let mut fixture = Fixture::new(32);
    let turn = Quat::from_axis_angle(Vec3::new(1.0, 2.0, -0.5).normalize(), 1.1);
    for node in 0..3 {
        fixture.scene.source.as_mut().unwrap().json["nodes"][node]["rotation"] = json!(turn.to_array());
    }
    let upright = irradiance(Vec3::Z);
    let value = |layer, page, _| {
        (1.0 + page as f32) * if let Layer::Coefficient(index) = layer { amplitude(index) } else { upright }
    };
    let bake = fixture.write_and_open(&Bake { lightmap: &OnCharts { size: 32, value }, ..fixture.bake() });
    let folder = fixture.root.path().join("godot");
    export(&bake, &ExportOptions { target: Target::Godot, ..Default::default() }, &folder).unwrap();
    let slices = &read_texture(&folder.join("lightmap_0.exr"))[0];
    assert_eq!(slices.len(), 8);

    // The tangent is +X with w = −1, and the right-hand instance is mirrored in X.
    for (page, side, frame) in
        [(0, 0, Vec3::new(1.0, -1.0, 1.0)), (0, 1, Vec3::new(-1.0, -1.0, 1.0)), (1, 0, Vec3::new(1.0, -1.0, 1.0))]
    {
        for (tilt, tolerance) in
            [(Vec2::ZERO, 0.003), (Vec2::X * 0.25, 0.01), (Vec2::NEG_Y * 0.25, 0.01), (Vec2::new(-0.3, 0.3), 0.03)]
        {
            let local = tilt.extend(1.0).normalize();
            let found = directional_light(slices, page, on_chart(side, Vec2::X), turn * (frame * local));
            let expected = irradiance(local) * (1.0 + page as f32) / PI;
            assert!(
                (found / expected).abs_diff_eq(Vec3::ONE, tolerance),
                "page {page}, side {side}, tilt {tilt}: {found}, not {expected}"
            );
        }
    }
    assert!(
        (irradiance(Vec3::new(0.25, 0.0, 1.0).normalize()) / upright - 1.0).abs().max_element() > 0.04,
        "a tilt matters"
    );
}

#[test]
fn the_back_of_a_double_sided_surface_gets_its_front_s_light() {
    let mut fixture = Fixture::new(32);
    fixture.scene.source.as_mut().unwrap().json["materials"][0]["doubleSided"] = true.into();
    let upright = irradiance(Vec3::Z);
    let value = |layer, _, _| if let Layer::Coefficient(index) = layer { amplitude(index) } else { upright };
    let bake = fixture.write_and_open(&Bake { lightmap: &OnCharts { size: 32, value }, ..fixture.bake() });
    let folder = fixture.root.path().join("godot");
    export(&bake, &ExportOptions { target: Target::Godot, ..Default::default() }, &folder).unwrap();
    let slices = &read_texture(&folder.join("lightmap_0.exr"))[0];
    for normal in [Vec3::Z, Vec3::NEG_Z] {
        let found = directional_light(slices, 0, on_chart(0, Vec2::X), normal);
        assert!((found * PI / upright).abs_diff_eq(Vec3::ONE, 0.003), "{normal}: {found}");
    }
}

#[test]
fn the_flat_layout_stacks_pages_and_marks_the_nodes() {
    let mut fixture = Fixture::new(32);
    let json = &mut fixture.scene.source.as_mut().unwrap().json;
    json["extensions"]["KHR_lights_punctual"] = json!({ "lights": [{ "type": "point", "name": "bulb" }] });
    for node in [0, 5] {
        json["nodes"][node]["extensions"] = json!({ "KHR_lights_punctual": { "light": 0 } });
    }
    let value = |_, page, uv: Vec2| uv.extend(1.0) * [1e3, 1e5][page as usize];
    let bake = fixture.write_and_open(&Bake { lightmap: &OnCharts { size: 32, value }, ..fixture.bake() });
    let folder = fixture.root.path().join("godot");
    let options =
        ExportOptions { target: Target::Godot, flat: true, realtime_lights: vec!["left".into()], ..Default::default() };
    assert!(export(&bake, &options, &folder).unwrap().written.warnings.is_empty());

    let slices = &read_texture(&folder.join("lightmap_0.exr"))[0];
    assert_eq!(slices.len(), 2);
    let manifest = read_json(&folder.join("manifest.json"));
    let nodes = &Scene::load(&folder.join("scene.glb"), &LoadOptions::default()).unwrap().source.unwrap().json["nodes"];
    for (node, page, side) in [(0, 0, 0), (1, 0, 1), (2, 1, 0)] {
        let instance = &manifest["instances"][nodes[node]["extras"]["lightmap_instance"].as_u64().unwrap() as usize];
        assert_eq!((&instance["node"], &instance["page"]), (&json!(node), &json!(page)));
        let uv = on_chart(side, Vec2::new(0.2, 0.9));
        assert!(
            (slices[page as usize].bilinear(uv) * PI / value(Layer::Irradiance, page, uv)).abs_diff_eq(Vec3::ONE, 1e-3)
        );
    }
    assert_eq!(nodes[0]["extras"], json!({ "door": true, "lightmap_instance": 0 }));
    // Godot would lose a lamp on a mesh's or a camera's node.
    let lamp_of = |node: usize| &nodes[nodes[node]["children"][0].as_u64().unwrap() as usize];
    assert_eq!(lamp_of(0)["extensions"], json!({ "KHR_lights_punctual": { "light": 0 } }));
    assert_eq!(lamp_of(0)["extras"], json!({ "lightmap_baked_light": false }));
    assert_eq!(lamp_of(5)["extras"], json!({ "lightmap_baked_light": true }));
}
