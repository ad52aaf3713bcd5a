//! Bevy and Godot have two UV sets, and the lightmap takes the second. They would read any other as the first.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::bake_folder::glb::{as_index, items, items_mut, remove_key};

/// Moves the set that a material reads to the first place. The result warns of those that read several.
pub(super) fn use_first_set(json: &mut Value) -> Option<String> {
    let mut unfit = vec![];
    for index in 0..items(&json["materials"]).len() {
        let material = &mut json["materials"][index];
        if sets_of(material).last().is_none_or(|&set| set < 2) {
            continue;
        }
        // It is the usual reader of a second set, and the lightmap has its shadows.
        remove_key(material, "occlusionTexture");
        let sets = sets_of(material);
        let Some(&set) = sets.last().filter(|&&set| set >= 2) else { continue };
        if sets.len() > 1 {
            unfit.push(
                material["name"].as_str().map_or_else(|| format!("material {index}"), |name| format!("{name:?}")),
            );
            continue;
        }
        for_each_texture(material, &mut |texture| {
            remove_key(texture, "texCoord");
            texture.pointer_mut(TRANSFORM).into_iter().for_each(|transform| remove_key(transform, "texCoord"));
        });
        let primitives = items_mut(json, "meshes").flat_map(|mesh| items_mut(mesh, "primitives"));
        for primitive in primitives.filter(|primitive| as_index(&primitive["material"]) == Some(index)) {
            if let Some(accessor) = primitive["attributes"].get(format!("TEXCOORD_{set}")).cloned() {
                primitive["attributes"]["TEXCOORD_0"] = accessor;
            }
        }
    }
    drop_further_sets(json);
    (!unfit.is_empty()).then(|| {
        format!(
            "this engine has one UV set beside the lightmap's, so textures are misplaced on {}: map each with one set",
            unfit.join(", ")
        )
    })
}

const TRANSFORM: &str = "/extensions/KHR_texture_transform";

fn sets_of(material: &mut Value) -> BTreeSet<usize> {
    let mut sets = BTreeSet::new();
    for_each_texture(material, &mut |texture| {
        let overridden = texture.pointer(TRANSFORM).and_then(|transform| as_index(&transform["texCoord"]));
        sets.insert(overridden.or(as_index(&texture["texCoord"])).unwrap_or(0));
    });
    sets
}

/// In glTF and its extensions, the key of every reference to a texture ends alike.
fn for_each_texture(value: &mut Value, visit: &mut impl FnMut(&mut Value)) {
    for (key, item) in value.as_object_mut().into_iter().flatten() {
        if key.ends_with("Texture") {
            visit(item);
        } else if key != "extras" {
            for_each_texture(item, visit);
        }
    }
}

/// Bevy would warn of each.
fn drop_further_sets(json: &mut Value) {
    let mut read = BTreeSet::from([0, 1]);
    items_mut(json, "materials").for_each(|material| read.extend(sets_of(material)));
    let last = read.last().copied().unwrap_or(1);
    let is_kept = |name: &str| {
        name.strip_prefix("TEXCOORD_").and_then(|set| set.parse().ok()).is_none_or(|set: usize| set <= last)
    };
    for primitive in items_mut(json, "meshes").flat_map(|mesh| items_mut(mesh, "primitives")) {
        primitive["attributes"].as_object_mut().into_iter().for_each(|all| all.retain(|name, _| is_kept(name)));
        for target in items_mut(primitive, "targets").filter_map(Value::as_object_mut) {
            target.retain(|name, _| is_kept(name));
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_third_set_becomes_the_first_unless_the_first_is_read_too() {
        let [first, third] = [json!({ "index": 0 }), json!({ "index": 0, "texCoord": 2 })];
        let primitive = |material| json!({ "material": material, "attributes": { "TEXCOORD_0": 7, "TEXCOORD_1": 8, "TEXCOORD_2": 9 } });
        let mut json = json!({
            "materials": [
                { "pbrMetallicRoughness": { "baseColorTexture": third } },
                { "normalTexture": first, "occlusionTexture": third },
                { "name": "both", "normalTexture": first, "emissiveTexture": third },
            ],
            "meshes": [{ "primitives": [primitive(0), primitive(1), primitive(2)] }],
        });
        assert!(use_first_set(&mut json).unwrap().contains("on \"both\":"));
        assert_eq!(json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"], first);
        assert_eq!(json["materials"][1], json!({ "normalTexture": first }));
        let firsts = [0, 1, 2].map(|index| json["meshes"][0]["primitives"][index]["attributes"]["TEXCOORD_0"].clone());
        assert_eq!(firsts, [9, 7, 7]);
    }
}
