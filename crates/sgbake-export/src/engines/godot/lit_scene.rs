//! `lit_scene.tscn`: the imported scene under its sky, at an exposure that suits its light.

use std::f32::consts::{FRAC_PI_2, PI};

use super::sky::Sky;

/// What a white surface in the scene's typical light comes to before tone mapping.
const TYPICAL_WHITE: f32 = 0.5;

pub(super) fn text(Sky { file, scale }: &Sky, typical_irradiance: f32) -> String {
    let exposure = TYPICAL_WHITE * PI / typical_irradiance;
    // Godot 4.6 applies the background's energy and the exposure twice to the sky's light, so their product must be 1.
    let (sky_energy, background_energy) = (scale * exposure, 1.0 / exposure);
    // Godot's panoramas have +Z in the middle, and ours +X.
    format!(
        r#"[gd_scene format=3]

[ext_resource type="PackedScene" path="scene.glb" id="scene"]
[ext_resource type="Texture2D" path="{file}" id="panorama"]

[sub_resource type="PanoramaSkyMaterial" id="material"]
panorama = ExtResource("panorama")
energy_multiplier = {sky_energy:?}

[sub_resource type="Sky" id="sky"]
sky_material = SubResource("material")

[sub_resource type="Environment" id="environment"]
background_mode = 2
background_energy_multiplier = {background_energy:?}
sky = SubResource("sky")
sky_rotation = Vector3(0, {FRAC_PI_2:?}, 0)
tonemap_mode = 4

[sub_resource type="CameraAttributesPractical" id="camera"]
exposure_multiplier = {exposure:?}

[node name="LitScene" type="Node3D"]

[node name="Scene" parent="." instance=ExtResource("scene")]

[node name="WorldEnvironment" type="WorldEnvironment" parent="."]
environment = SubResource("environment")
camera_attributes = SubResource("camera")
"#
    )
}
