//! Adds to a document the lights that only its settings have.

use std::f32::consts::FRAC_PI_2;

use glam::{Mat3, Quat, Vec3};
use serde_json::{Value, json};

use super::parts::{append, declare_extension};
use crate::Overrides;
use crate::error::{Context, Result, bail, ensure};
use crate::extras::LampSettings;
use crate::overrides::{AddedLight, plain_name};

const PUNCTUAL: &str = "KHR_lights_punctual";
/// Marks the node, so that a document which is loaded again gets no second one.
const ADDED: &str = "lightmap_added_light";

/// The document must have passed the schema.
pub(super) fn add(document: &mut Value, overrides: &Overrides) -> Result<()> {
    for (name, added) in &overrides.added_lights {
        add_one(document, name, added, &overrides.lights.get(name).lamp).at(|| format!("[lights.{name:?}]"))?;
    }
    Ok(())
}

fn add_one(document: &mut Value, name: &str, added: &AddedLight, settings: &LampSettings) -> Result<()> {
    let earlier = node_of_light(document, name);
    ensure!(
        earlier.is_none_or(|node| document["nodes"][node]["extras"][ADDED] == true),
        "the scene has a light of this name, which keeps its own place and power; give a new light another name"
    );
    let Some(position) = added.position else { bail!("a new light needs a position") };
    ensure!(added.intensity.is_some() || settings.ies.is_some(), "a new light needs an intensity or an ies file");
    let color = added.color.unwrap_or(Vec3::ONE);
    let mut light = json!({ "type": "point", "color": color.to_array(), "intensity": added.intensity.unwrap_or(1.0) });
    if settings.size.is_some() {
        (light["type"], light["spot"]) = ("spot".into(), json!({ "outerConeAngle": FRAC_PI_2 }));
    }
    let node = json!({
        "name": name,
        "translation": position.to_array(),
        "rotation": orientation(added)?.to_array(),
        "extensions": { PUNCTUAL: { "light": append(object(object(document, "extensions"), PUNCTUAL), "lights", light) } },
        // With its settings as its own, so that it shines alike when the document is baked without them.
        "extras": { ADDED: true, "sgbake": settings },
    });
    declare_extension(document, PUNCTUAL);
    match earlier {
        Some(index) => document["nodes"][index] = node,
        None => {
            let (index, scene) = (append(document, "nodes", node), document["scene"].as_f64().unwrap_or(0.0) as usize);
            if let Some(scene) =
                document.get_mut("scenes").and_then(|scenes| scenes.get_mut(scene)).filter(|it| it.is_object())
            {
                append(scene, "nodes", index.into());
            }
        }
    }
    Ok(())
}

fn node_of_light(document: &Value, name: &str) -> Option<usize> {
    document["nodes"].as_array()?.iter().position(|node| {
        let Some(light) = node["extensions"][PUNCTUAL]["light"].as_f64() else { return false };
        let names = [&node["name"], &document["extensions"][PUNCTUAL]["lights"][light as usize]["name"]];
        names
            .into_iter()
            .filter_map(Value::as_str)
            .find(|own| !own.is_empty())
            .is_some_and(|own| plain_name(own) == name)
    })
}

/// By default it shines down, with its width along +X. Any other way, its width is level.
fn orientation(added: &AddedLight) -> Result<Quat> {
    let Some(z) = (-added.direction.unwrap_or(Vec3::NEG_Y)).try_normalize() else {
        bail!("the direction cannot be 0, 0, 0")
    };
    let level = Vec3::Y.cross(z).normalize_or(Vec3::X);
    let across = added.x_axis.unwrap_or(level).normalize_or_zero().reject_from_normalized(z);
    ensure!(across.length() > 1e-3, "the x-axis must point across the direction");
    let x = across.normalize();
    Ok(Quat::from_mat3(&Mat3::from_cols(x, z.cross(x), z)).normalize())
}

/// `owner[key]`, made an object if it is none.
fn object<'a>(owner: &'a mut Value, key: &str) -> &'a mut Value {
    if !owner[key].is_object() {
        owner[key] = json!({});
    }
    &mut owner[key]
}
