//! Which nodes the default scene has, and how they hang together.

use std::collections::HashSet;

use super::schema::{Document, Node, label};
use crate::error::{Context, Result, Warnings, bail, lookup};
use crate::limits;

/// A node of the default scene.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) node: usize,
    pub(super) parent: Option<usize>,
    /// The node whose `MSFT_lod` brought this one into the scene, and whose parent it shares.
    pub(super) stands_in_for: Option<usize>,
}

pub(super) struct Hierarchy {
    /// Each node comes after its parent, and after the one that it stands in for.
    pub(super) links: Vec<Link>,
    /// Of all the document's nodes.
    pub(super) parents: Vec<Option<usize>>,
    in_scene: Vec<bool>,
}

impl Hierarchy {
    pub(super) fn of(document: &Document) -> Result<Self> {
        limits::NODES.check(document.nodes.len())?;
        let (parents, in_scene) = (parents(&document.nodes)?, vec![false; document.nodes.len()]);
        let mut hierarchy = Self { links: Vec::new(), parents, in_scene };
        for node in roots(document, &hierarchy.parents)? {
            hierarchy.add_tree(document, Link { node, parent: None, stands_in_for: None });
        }
        Ok(hierarchy)
    }

    /// Adds the lower levels of `MSFT_lod`, which no scene lists.
    pub(super) fn add_lower_levels(&mut self, document: &Document, warnings: &mut Warnings) {
        let (mut claimed, mut next) = (HashSet::new(), 0);
        while let Some(&Link { node: finest, parent, .. }) = self.links.get(next) {
            for &node in &document.nodes[finest].extensions.lod.ids {
                if node < document.nodes.len() && claimed.insert(node) {
                    self.add_tree(document, Link { node, parent, stands_in_for: Some(finest) });
                } else {
                    let problem = "MSFT_lod levels that do not exist, or that another node has already, were skipped";
                    warnings.add(problem, label("node", finest, &document.nodes[finest].name));
                }
            }
            next += 1;
        }
    }

    pub(super) fn contains(&self, node: usize) -> bool {
        self.in_scene.get(node) == Some(&true)
    }

    fn add_tree(&mut self, document: &Document, top: Link) {
        let mut pending = vec![top];
        while let Some(link) = pending.pop() {
            if !std::mem::replace(&mut self.in_scene[link.node], true) {
                let children = document.nodes[link.node].children.iter().rev();
                pending.extend(children.map(|&node| Link { node, parent: Some(link.node), stands_in_for: None }));
                self.links.push(link);
            }
        }
    }
}

/// The top nodes of the default scene.
fn roots(document: &Document, parents: &[Option<usize>]) -> Result<Vec<usize>> {
    if document.scenes.is_empty() {
        return Ok((0..parents.len()).filter(|&node| parents[node].is_none()).collect());
    }
    let index = document.scene.unwrap_or(0);
    let listed = &lookup(&document.scenes, index, "scene")?.nodes;
    let is_listed: HashSet<usize> = listed.iter().copied().collect();
    let (mut roots, mut seen) = (Vec::new(), HashSet::new());
    for &node in listed {
        let parent = *lookup(parents, node, "node").at(|| format!("scene {index}"))?;
        // Some exporters list every node of the scene, not only its roots.
        let mut ancestors = std::iter::successors(parent, |&ancestor| parents[ancestor]);
        if !ancestors.any(|ancestor| is_listed.contains(&ancestor)) && seen.insert(node) {
            roots.push(node);
        }
    }
    Ok(roots)
}

/// Refuses a hierarchy that is not a forest.
fn parents(nodes: &[Node]) -> Result<Vec<Option<usize>>> {
    let name = |index: usize| label("node", index, &nodes[index].name);
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for &child in &node.children {
            lookup(nodes, child, "child node").at(|| name(index))?;
            if let Some(other) = parents[child].replace(index) {
                bail!("{} is a child of both {} and {}", name(child), name(other), name(index));
            }
        }
    }
    // What cannot be reached from a root hangs on a cycle.
    let mut reached = vec![false; nodes.len()];
    let mut pending: Vec<_> = (0..nodes.len()).filter(|&node| parents[node].is_none()).map(|node| (node, 1)).collect();
    while let Some((node, depth)) = pending.pop() {
        limits::DEPTH.check(depth)?;
        reached[node] = true;
        pending.extend(nodes[node].children.iter().map(|&child| (child, depth + 1_usize)));
    }
    let climb = std::iter::successors(reached.iter().position(|&reached| !reached), |&node| parents[node]);
    if let Some(node) = climb.take(nodes.len()).last() {
        bail!("{} is its own ancestor: the nodes form a cycle", name(node));
    }
    Ok(parents)
}
