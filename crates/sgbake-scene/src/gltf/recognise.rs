//! Finds the levels of detail, the collision meshes and the animated lamps among the nodes.

use std::collections::{BTreeMap, HashSet};

use super::hierarchy::{Hierarchy, Link};
use super::nodes::own_settings;
use super::schema::{Document, Node, label};
use crate::error::Warnings;
use crate::extras::Settings;
use crate::marks::Marks;
use crate::naming::{self, Levels};
use crate::{DetailLevel, Overrides, Role};

/// One for each of the document's nodes.
pub(super) fn marks(
    document: &Document,
    hierarchy: &Hierarchy,
    overrides: &Overrides,
    warnings: &mut Warnings,
) -> Vec<Marks> {
    let roles: Vec<_> = document.nodes.iter().map(|node| explicit_role(document, node, overrides)).collect();
    let collisions = collision_meshes(document, &hierarchy.links, &roles);
    let details = detail_levels(document, hierarchy, &roles, &collisions);

    let targets_in =
        |array: &'static str| document.animation_targets().filter_map(move |target| target.index_in(array));
    let animated_lights: HashSet<_> = targets_in("/extensions/KHR_lights_punctual/lights/").collect();
    for (index, material) in targets_in("/materials/").filter_map(|index| Some((index, document.materials.get(index)?)))
    {
        warnings.add("animated materials are baked without their animation", label("material", index, &material.name));
    }
    let marks_of = |(index, node): (usize, &Node)| {
        let light = node.extensions.punctual.light;
        Marks {
            detail: details[index].filter(|_| node.mesh.or(light).is_some() && !collisions[index]),
            collision: collisions[index],
            animated_light: light.is_some_and(|light| animated_lights.contains(&light)),
        }
    };
    document.nodes.iter().enumerate().map(marks_of).collect()
}

/// Mistakes in the settings are reported when the node is placed.
fn explicit_role(document: &Document, node: &Node, overrides: &Overrides) -> Option<Role> {
    let of_mesh = || Settings::parse(&document.meshes.get(node.mesh?)?.extras).ok()?.role;
    own_settings(document, node, overrides).ok()?.role.or_else(of_mesh)
}

/// As in the engines, a name speaks for its own node and not for the children.
fn collision_meshes(document: &Document, links: &[Link], roles: &[Option<Role>]) -> Vec<bool> {
    let is_named = |node: usize| naming::is_collision_mesh(document.object_name(&document.nodes[node]));
    let meshes = || links.iter().filter(|link| document.nodes[link.node].mesh.is_some());
    let mut found = vec![false; document.nodes.len()];
    for &Link { node, parent, .. } in meshes() {
        // GPU instances have their name from their parent, which has the role.
        let lent_role = || parent.filter(|&parent| is_named(parent)).and_then(|parent| roles[parent]);
        found[node] = is_named(node) && roles[node].or_else(lent_role).is_none();
    }
    // With nothing to collide for, the names must mean something else.
    if meshes().all(|link| found[link.node]) {
        found.fill(false);
    }
    found
}

fn detail_levels(
    document: &Document,
    hierarchy: &Hierarchy,
    roles: &[Option<Role>],
    collisions: &[bool],
) -> Vec<Option<DetailLevel>> {
    let is_drawn = |node: usize| document.nodes[node].mesh.is_some() && !collisions[node];
    let mut draws = vec![false; document.nodes.len()];
    for &Link { node, parent, .. } in hierarchy.links.iter().rev() {
        draws[node] = (draws[node] || is_drawn(node)) && roles[node] != Some(Role::Ignored);
        parent.into_iter().for_each(|parent| draws[parent] |= draws[node]);
    }
    let mut groups = declared_groups(document, hierarchy);
    let declared: HashSet<_> = groups.iter().flatten().map(|&(node, _)| node).collect();
    let mut families = BTreeMap::<_, Vec<_>>::new();
    for link in hierarchy.links.iter().filter(|link| draws[link.node] && !declared.contains(&link.node)) {
        families.entry(link.parent).or_default().push(link.node);
    }
    for (parent, children) in families {
        // The lower levels may be children of the finest.
        let members = children.into_iter().chain(parent.filter(|&parent| is_drawn(parent)));
        let names: Vec<_> = members.map(|node| (node, document.object_name(&document.nodes[node]))).collect();
        groups.extend(naming::levels_by_name(&names));
    }

    let mut details = vec![None; document.nodes.len()];
    for (group, mut levels) in (0..).zip(groups) {
        levels.retain(|&(node, _)| draws[node]);
        // The rest of the scene meets the finest level in any case, so its role changes nothing here.
        let finest = levels.iter().map(|&(_, number)| number).min();
        levels.retain(|&(node, number)| Some(number) == finest || roles[node].is_none());
        for (node, level) in naming::ranked(levels) {
            details[node].get_or_insert(DetailLevel { group, level });
        }
    }
    for &Link { node, parent, .. } in &hierarchy.links {
        if let Some(outer) = parent.and_then(|parent| details[parent]) {
            let level = outer.level + details[node].map_or(0, |inner| inner.level);
            details[node] = Some(DetailLevel { level, ..outer });
        }
    }
    details
}

/// Those of `MSFT_lod`.
fn declared_groups(document: &Document, hierarchy: &Hierarchy) -> Vec<Levels> {
    let groups = hierarchy.links.iter().filter_map(|link| {
        let lower = Some(&document.nodes[link.node].extensions.lod.ids).filter(|ids| !ids.is_empty())?;
        Some([link.node].iter().chain(lower).copied().filter(|&node| hierarchy.contains(node)).zip(0..).collect())
    });
    groups.collect()
}
