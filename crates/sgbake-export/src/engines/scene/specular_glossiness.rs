//! three.js and Bevy pass over `KHR_materials_pbrSpecularGlossiness`, and would show such materials as white metal.

use serde_json::{Value, json};

use crate::bake_folder::glb::{items, items_mut, remove_key, set_list};

const EXTENSION: &str = "KHR_materials_pbrSpecularGlossiness";
const SPECULAR: &str = "KHR_materials_specular";
const DIELECTRIC_F0: f64 = 0.04;

/// Turns those materials into dielectrics. The result is a warning, if any of them then reflects differently.
pub(super) fn convert(json: &mut Value) -> Option<String> {
    let (mut is_used, mut inexact) = (false, 0);
    for material in items_mut(json, "materials") {
        let Some(source) = material["extensions"].get(EXTENSION).cloned() else { continue };
        remove_key(&mut material["extensions"], EXTENSION);
        if material["extensions"].get("KHR_materials_unlit").is_some() {
            continue;
        }
        let f0 = items(&source["specularFactor"]).iter().filter_map(Value::as_f64).reduce(f64::max).unwrap_or(1.0);
        let roughness = 1.0 - source["glossinessFactor"].as_f64().unwrap_or(1.0);
        let mut pbr = json!({ "metallicFactor": 0, "roughnessFactor": roughness.clamp(0.0, 1.0) });
        for (from, to) in [("diffuseFactor", "baseColorFactor"), ("diffuseTexture", "baseColorTexture")] {
            if let Some(value) = source.get(from) {
                pbr[to] = value.clone();
            }
        }
        material["pbrMetallicRoughness"] = pbr;
        material["extensions"][SPECULAR] = json!({ "specularFactor": (f0 / DIELECTRIC_F0).clamp(0.0, 1.0) });
        is_used = true;
        inexact += usize::from(f0 > 1.1 * DIELECTRIC_F0 || source.get("specularGlossinessTexture").is_some());
    }
    for key in ["extensionsUsed", "extensionsRequired"] {
        let mut names = items(&json[key]).to_vec();
        names.retain(|name| name != EXTENSION);
        if key == "extensionsUsed" && is_used && !names.contains(&SPECULAR.into()) {
            names.push(SPECULAR.into());
        }
        set_list(json, key, names);
    }
    (inexact > 0).then(|| {
        format!(
            "this engine has no {EXTENSION}, so {inexact} of the materials lose their specular colour or glossiness \
             texture: convert the scene to metallic-roughness to keep them"
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_diffuse_texture_stays_and_a_lost_specular_colour_is_reported() {
        let gold =
            json!({ "diffuseTexture": { "index": 2 }, "specularFactor": [1, 0.8, 0.3], "glossinessFactor": 0.75 });
        let mut json = json!({
            "extensionsUsed": [EXTENSION],
            "extensionsRequired": [EXTENSION],
            "materials": [{ "extensions": { EXTENSION: gold } }, { "name": "plain" }],
        });
        assert!(convert(&mut json).unwrap().contains(" 1 of the materials "));
        let pbr = json!({ "metallicFactor": 0, "roughnessFactor": 0.25, "baseColorTexture": { "index": 2 } });
        let converted = json!({ "extensions": { SPECULAR: { "specularFactor": 1.0 } }, "pbrMetallicRoughness": pbr });
        assert_eq!(json, json!({ "extensionsUsed": [SPECULAR], "materials": [converted, { "name": "plain" }] }));
        assert_eq!(convert(&mut json), None);
    }
}
