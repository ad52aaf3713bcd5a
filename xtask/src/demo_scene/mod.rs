//! Generates the demo scene: a brick-walled sitting room in the afternoon sun. Units are metres, and Y is up.

mod document;
mod furniture;
mod room;
mod shapes;
mod textures;

use std::fs;

use anyhow::{Context, Result};
use glam::{DMat3, DQuat, DVec3, dvec3};
use serde_json::json;

use self::document::Document;
use crate::commands;

pub(crate) const PATH: &str = "assets/demo.glb";

/// The radiance of a hazy blue sky to go with the sun, in cd/m², as `--sky` takes it.
pub(crate) const SKY: &str = "4200,5600,8200";

const SUN_LUX: f64 = 45_000.0;
const SUN_TRAVELS: DVec3 = dvec3(0.76, -0.48, -0.44);

pub(crate) fn write() -> Result<()> {
    let bytes = generate();
    // The binary embeds the scene, and a package can hold no file from outside its folder.
    for path in [".", "crates/sgbake"].map(|folder| commands::root().join(folder).join(PATH)) {
        fs::write(&path, &bytes).with_context(|| format!("could not write {}", path.display()))?;
    }
    eprintln!("Wrote {PATH} ({} kB). Bake it with --sky {SKY}.", bytes.len() / 1000);
    Ok(())
}

fn generate() -> Vec<u8> {
    let mut document = Document::default();
    room::add(&mut document);
    furniture::add(&mut document);

    let sun = json!({ "name": "Sun", "type": "directional", "color": [1, 0.94, 0.84], "intensity": SUN_LUX });
    let light = document.light(sun);
    document.node("Sun", dvec3(-5.0, 4.0, 2.0), looking(SUN_TRAVELS))["extensions"] =
        json!({ "KHR_lights_punctual": { "light": light } });

    // Level, so that verticals stay vertical.
    let lens = json!({ "yfov": 0.86, "aspectRatio": 1.778, "znear": 0.05, "zfar": 100 });
    let camera = document.push("cameras", json!({ "type": "perspective", "perspective": lens }));
    document.node("Camera", dvec3(1.5, 1.22, 2.7), looking(dvec3(-0.46, 0.0, -1.0)))["camera"] = camera.into();
    document.into_glb()
}

/// Turns −Z to `direction`, upright.
fn looking(direction: DVec3) -> DQuat {
    let back = -direction.normalize();
    let right = DVec3::Y.cross(back).normalize();
    DQuat::from_mat3(&DMat3::from_cols(right, back.cross(right), back))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_scene_is_current_and_small() {
        let committed = fs::read(commands::root().join(PATH)).unwrap();
        assert!(committed == generate(), "{PATH} is out of date: run `cargo xtask make-demo`");
        assert!(committed.len() < 600_000);
    }
}
