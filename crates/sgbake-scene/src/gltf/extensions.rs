//! Which extensions a file may require, and what becomes of each.

use serde_json::Value;

use super::parts::{remove, remove_extension};
use super::{draco, expand, meshopt};
use crate::error::{Result, Warnings, ensure};

/// The extension of a `.glb` that holds a whole export.
#[doc(hidden)]
pub const PACKED_EXPORT: &str = "SGBAKE_lightmaps";

/// Decoded into plain glTF while loading.
const DECODED: &[&str] = &[draco::NAME, expand::INSTANCING, meshopt::NAMES[0], meshopt::NAMES[1], PACKED_EXPORT];

const READ: &[&str] = &[
    "EXT_texture_webp",
    "KHR_animation_pointer",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "MSFT_lod",
];

/// These change only how a surface looks, so a bake without them is still useful.
const NOT_SIMULATED: &[&str] = &[
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_dispersion",
    "KHR_materials_iridescence",
    "KHR_materials_sheen",
    "KHR_materials_volume",
    "KHR_technique_webgl",
    "KHR_techniques_webgl",
];

pub(super) fn check(used: &[String], required: &[String], warnings: &mut Warnings) -> Result<()> {
    for name in required {
        let known = [DECODED, READ, NOT_SIMULATED].iter().any(|list| list.contains(&name.as_str()));
        ensure!(known, "the required extension {name:?} is not supported; export the scene without it");
    }
    for name in NOT_SIMULATED.iter().filter(|name| used.iter().chain(required).any(|used| used == *name)) {
        warnings.add("material extensions that the bake does not simulate", name);
    }
    Ok(())
}

/// The light of a packed export goes too: it would be stale in a new bake.
pub(super) fn undeclare_decoded(json: &mut Value) {
    remove_extension(json, PACKED_EXPORT);
    for key in ["extensionsUsed", "extensionsRequired"] {
        let Some(names) = json.get_mut(key).and_then(Value::as_array_mut) else { continue };
        names.retain(|name| !DECODED.iter().any(|decoded| name == decoded));
        if names.is_empty() {
            remove(json, key);
        }
    }
}
