//! Punctual lights and cameras.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use glam::{DMat4, DVec3, Vec3};

use super::{schema, transform};
use crate::error::{Result, bail, ensure};
use crate::text::suggestion;
use crate::{Camera, Light, LightKind, Projection};

/// `radius` is as the user gave it: metres, or degrees for a directional light.
pub(super) fn light(light: &schema::Light, name: String, world_from_light: DMat4, radius: f32) -> Result<Light> {
    let kind = match light.kind.as_str() {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => spot(&light.spot)?,
        other => bail!("unknown type {other:?}; {}", suggestion(other, &["directional", "point", "spot"])),
    };
    let intensity = light.color.map_or(Vec3::ONE, Vec3::from) * light.intensity.unwrap_or(1.0);
    ensure!(
        intensity.is_finite() && intensity.min_element() >= 0.0,
        "colour and intensity must be finite and not negative"
    );
    let direction = world_from_light.transform_vector3(DVec3::NEG_Z).try_normalize();
    ensure!(direction.is_some() || kind == LightKind::Point, "its node is scaled to nothing, so it has no direction");
    let directional = kind == LightKind::Directional;
    ensure!(!directional || radius < 90.0, "a directional light's radius is a half-angle in degrees, below 90");
    Ok(Light {
        name,
        kind,
        intensity,
        position: world_from_light.w_axis.truncate().as_vec3(),
        direction: direction.unwrap_or(DVec3::NEG_Z).as_vec3(),
        // Exporters write 0 for "unlimited".
        range: light.range.filter(|&range| range > 0.0 && range.is_finite() && !directional),
        radius: if directional { radius.to_radians() } else { radius },
    })
}

fn spot(spot: &schema::Spot) -> Result<LightKind> {
    const ROUNDING: f32 = 1e-3;
    let outer = spot.outer_cone_angle.unwrap_or(FRAC_PI_4);
    ensure!(outer > 0.0 && outer <= FRAC_PI_2 + ROUNDING, "outerConeAngle {outer} is not between 0 and π/2 radians");
    let outer_angle = outer.min(FRAC_PI_2);
    Ok(LightKind::Spot { inner_angle: spot.inner_cone_angle.clamp(0.0, outer_angle), outer_angle })
}

/// `None` if the camera cannot show anything.
pub(super) fn camera(camera: &schema::Camera, name: String, world_from_camera: DMat4) -> Option<Camera> {
    let projection = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) if lens.yfov > 0.0 && lens.yfov < PI => Projection::Perspective { y_fov: lens.yfov },
        (None, Some(lens)) if lens.ymag.is_normal() => Projection::Orthographic { half_height: lens.ymag.abs() },
        _ => return None,
    };
    Some(Camera { name, world_from_camera: transform::invertible(world_from_camera)?, projection })
}
