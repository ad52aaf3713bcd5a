//! Brings the source document up to date with meshes that were copied or subdivided.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::ComponentType;
use super::parts::{append, remove};
use super::schema::label;
use crate::error::{Context, Result, bail, ensure};
use crate::mesh_edit::{Blend, MeshEdit};
use crate::{Primitive, Scene, Source};

/// `edits` has one entry for each of the scene's meshes.
pub(crate) fn write_edits(scene: &mut Scene, edits: &[MeshEdit]) -> Result<()> {
    let Some(source) = &mut scene.source else { return Ok(()) };
    for (mesh, edit) in edits.iter().enumerate().filter(|(mesh, edit)| edit.original != *mesh) {
        let copy = source.json["meshes"][edit.original].clone();
        ensure!(append(&mut source.json, "meshes", copy) == mesh, "the scene's meshes are not its document's");
    }
    for instance in scene.instances.iter().filter(|instance| edits[instance.mesh].original != instance.mesh) {
        *field(&mut source.json, &format!("/nodes/{}/mesh", instance.node))? = instance.mesh.into();
    }
    let mut writer = Writer { uses: count_uses(&source.json), source };
    for (index, (mesh, edit)) in scene.meshes.iter().zip(edits).enumerate() {
        for (primitive, added) in mesh.primitives.iter().zip(&edit.added).filter(|(_, added)| !added.is_empty()) {
            writer.rewrite(index, primitive, added).at(|| label("mesh", edit.original, &Some(mesh.name.clone())))?;
        }
    }
    let length = source.buffer.len();
    if let Some(stated) = source.json.pointer_mut("/buffers/0/byteLength") {
        *stated = length.into();
    }
    Ok(())
}

fn field<'a>(json: &'a mut Value, pointer: &str) -> Result<&'a mut Value> {
    let Some(found) = json.pointer_mut(pointer) else { bail!("the scene's document has no {pointer}") };
    Ok(found)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn values(object: &Value) -> impl Iterator<Item = &Value> {
    object.as_object().into_iter().flat_map(|object| object.values())
}

/// How often the document refers to each accessor.
fn count_uses(json: &Value) -> HashMap<u64, usize> {
    let of_meshes = items(&json["meshes"]).flat_map(|mesh| items(&mesh["primitives"])).flat_map(|primitive| {
        items(&primitive["targets"]).chain([&primitive["attributes"]]).flat_map(values).chain([&primitive["indices"]])
    });
    let samplers = items(&json["animations"]).flat_map(|animation| items(&animation["samplers"]));
    let mut uses = HashMap::new();
    for accessor in of_meshes.chain(samplers.flat_map(values)).filter_map(Value::as_u64) {
        *uses.entry(accessor).or_default() += 1;
    }
    uses
}

struct Writer<'a> {
    source: &'a mut Source,
    uses: HashMap<u64, usize>,
}

impl Writer<'_> {
    fn rewrite(&mut self, mesh: usize, primitive: &Primitive, added: &[Blend]) -> Result<()> {
        let pointer = format!("/meshes/{mesh}/primitives/{}", primitive.source_index);
        let mut json = field(&mut self.source.json, &pointer)?.clone();
        let own_count = primitive.positions.len() - added.len();
        for key in ["attributes", "targets"] {
            let sets = match json.get_mut(key) {
                Some(Value::Array(targets)) => targets.iter_mut().collect(),
                attributes => Vec::from_iter(attributes),
            };
            for (name, slot) in sets.into_iter().filter_map(Value::as_object_mut).flatten() {
                self.extend(name, slot, own_count, added).at(|| name)?;
            }
        }
        let indices = primitive.triangles.as_flattened();
        let accessor = json!({ "type": "SCALAR", "componentType": ComponentType::U32 as u32, "count": indices.len() });
        self.replace(&mut json["indices"], accessor, indices.iter().map(|index| index.to_le_bytes()));
        remove(&mut json, "mode");
        *field(&mut self.source.json, &pointer)? = json;
        Ok(())
    }

    /// Points `slot` at an accessor of floats that also has the `added` vertices.
    fn extend(&mut self, name: &str, slot: &mut Value, own_count: usize, added: &[Blend]) -> Result<()> {
        let Some(index) = slot.as_u64() else { bail!("it is not an accessor's index") };
        let data = self.source.read_accessor(index as usize)?;
        ensure!(data.count() == own_count, "it has {} values for {own_count} vertices", data.count());
        // Whole numbers name things, such as joints, and a joint's weight belongs to its name.
        let is_whole = data.component_type != ComponentType::F32 && !data.normalized && name.starts_with('_');
        let is_label = is_whole || ["JOINTS_", "WEIGHTS_", "_FEATURE_ID_"].iter().any(|kind| name.starts_with(kind));
        let mut values: Vec<f32> = data.values.iter().map(|&value| value as f32).collect();
        for blend in added {
            for component in 0..data.width {
                let of = |vertex: usize| values[vertex * data.width + component];
                values.push(if is_label { of(blend.nearest()) } else { blend.of(|vertex| [of(vertex)])[0] });
            }
        }
        let shape = &self.source.json["accessors"][index as usize]["type"];
        let accessor =
            json!({ "type": shape, "componentType": ComponentType::F32 as u32, "count": own_count + added.len() });
        self.replace(slot, accessor, values.iter().map(|value| value.to_le_bytes()));
        Ok(())
    }

    /// The last user of an accessor takes over its index, so that the document gains no unused one.
    fn replace(&mut self, slot: &mut Value, mut accessor: Value, words: impl Iterator<Item = [u8; 4]>) {
        let Source { json, buffer } = &mut *self.source;
        let start = buffer.len().next_multiple_of(4);
        buffer.resize(start, 0);
        buffer.extend(words.flatten());
        let view = json!({ "buffer": 0, "byteOffset": start, "byteLength": buffer.len() - start });
        accessor["bufferView"] = append(json, "bufferViews", view).into();
        if let Some(index) = slot.as_u64()
            && let Some(old) = json["accessors"].get_mut(index as usize)
        {
            for key in ["name", "extras"] {
                old.get(key).into_iter().for_each(|value| accessor[key] = value.clone());
            }
            let uses = self.uses.entry(index).or_insert(1);
            *uses -= 1;
            if *uses == 0 {
                *old = accessor;
                return;
            }
        }
        *slot = append(json, "accessors", accessor).into();
    }
}
