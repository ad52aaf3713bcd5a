//! Rewrites nodes so that each places at most one mesh, in that mesh's own pose.

use std::collections::HashMap;

use glam::DVec4;
use serde::Deserialize;
use serde_json::{Value, json};

use super::AccessorData;
use super::parts::{append, remove, remove_extension};
use super::schema::{self, Attributes, label, objects};
use crate::error::{Context, Result, bail, ensure, lookup};
use crate::{Source, limits};

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

objects! {
    struct Document { nodes: Vec<Node>, meshes: Vec<Mesh> }
    struct Mesh { weights: Vec<f32> }
    struct Node { name: Option<String>, mesh: Option<usize>, weights: Option<Vec<f32>>, extensions: Extensions }
    struct Extensions { #[serde(rename = "EXT_mesh_gpu_instancing")] instancing: Option<Instancing> }
    struct Instancing { attributes: Attributes }
}

pub(super) fn expand_nodes(source: &mut Source) -> Result<()> {
    let document: Document = schema::parse(&source.json)?;
    let mut expander = Expander { source, posed_meshes: HashMap::new(), added_bytes: 0 };
    for (index, node) in document.nodes.iter().enumerate() {
        expander.expand(index, node, &document.meshes).at(|| label("node", index, &node.name))?;
    }
    Ok(())
}

struct Expander<'a> {
    source: &'a mut Source,
    /// By original mesh and the bits of the weights.
    posed_meshes: HashMap<(usize, Vec<u32>), usize>,
    added_bytes: usize,
}

impl Expander<'_> {
    fn expand(&mut self, index: usize, node: &Node, meshes: &[Mesh]) -> Result<()> {
        remove_extension(&mut self.source.json["nodes"][index], INSTANCING);
        let Some(mesh) = node.mesh else { return Ok(()) };
        let own_weights = &lookup(meshes, mesh, "mesh")?.weights;
        let is_rest = |weights: &[f32]| weights.iter().all(|&weight| weight == 0.0);
        let differs = |weights: &&Vec<f32>| *weights != own_weights && !(is_rest(weights) && is_rest(own_weights));
        if let Some(weights) = node.weights.as_ref().filter(differs) {
            self.source.json["nodes"][index]["mesh"] = self.posed_mesh(mesh, weights)?.into();
        }
        match &node.extensions.instancing {
            Some(instancing) => self.add_children(index, &node.name, &instancing.attributes).at(|| INSTANCING),
            None => Ok(()),
        }
    }

    /// A copy of a mesh with other default morph weights. It shares the original's accessors.
    fn posed_mesh(&mut self, mesh: usize, weights: &[f32]) -> Result<usize> {
        let key = (mesh, weights.iter().map(|weight| weight.to_bits()).collect());
        if let Some(&posed) = self.posed_meshes.get(&key) {
            return Ok(posed);
        }
        let mut copy = self.source.json["meshes"][mesh].clone();
        copy["weights"] = weights.into();
        self.charge(copy.to_string().len())?;
        let posed = append(&mut self.source.json, "meshes", copy);
        self.posed_meshes.insert(key, posed);
        Ok(posed)
    }

    /// Moves the node's mesh to one new child for each instance.
    fn add_children(&mut self, index: usize, name: &Option<String>, attributes: &Attributes) -> Result<()> {
        let Some(&first) = attributes.values().next() else { bail!("there are no attributes") };
        let count = self.source.accessor_count(first)?;
        limits::NODES.check_sum([self.source.json["nodes"].as_array().map_or(0, Vec::len), count])?;
        let parent = &mut self.source.json["nodes"][index];
        let moved = ["mesh", "skin", "weights"].into_iter().filter_map(|key| Some((key, remove(parent, key)?)));
        let template: Value = moved.collect();
        let keys: usize = attributes.keys().chain(name).map(|key| key.len() + 32).sum();
        self.charge(count.saturating_mul(template.to_string().len() + keys))?;

        let mut children = vec![template; count];
        for (key, &accessor) in attributes {
            let own_count = self.source.accessor_count(accessor)?;
            ensure!(own_count == count, "{key} has {own_count} values for {count} instances");
            set_attribute(&mut children, key, &self.source.read_accessor(accessor)?).at(|| key)?;
        }
        for (number, mut child) in children.into_iter().enumerate() {
            if let Some(name) = name {
                child["name"] = format!("{name}.{number}").into();
            }
            let child = append(&mut self.source.json, "nodes", child);
            append(&mut self.source.json["nodes"][index], "children", child.into());
        }
        Ok(())
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.added_bytes = self.added_bytes.saturating_add(bytes);
        limits::EXPANSION.check(self.added_bytes)
    }
}

/// An application's own attributes go into the children's `extras`.
fn set_attribute(children: &mut [Value], key: &str, data: &AccessorData) -> Result<()> {
    ensure!(data.values.iter().all(|value| value.is_finite()), "a value is NaN or infinite");
    for (child, value) in children.iter_mut().zip(data.values.chunks(data.width)) {
        match (key, value.len()) {
            ("TRANSLATION", 3) => child["translation"] = value.into(),
            ("SCALE", 3) => child["scale"] = value.into(),
            ("ROTATION", 4) => child["rotation"] = json!(DVec4::from_slice(value).normalize_or(DVec4::W).to_array()),
            ("TRANSLATION" | "SCALE" | "ROTATION", width) => bail!("it cannot have {width} numbers per instance"),
            _ => child["extras"][key] = value.into(),
        }
    }
    Ok(())
}
