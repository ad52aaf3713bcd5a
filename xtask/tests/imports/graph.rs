//! Which module depends on which of its siblings.

use std::collections::{BTreeMap, BTreeSet};

use crate::modules::{Modules, Segments};

/// For each pair of siblings, one import that makes the first depend on the second.
type Edges = BTreeMap<(Segments, Segments), String>;

/// For each set of siblings that all depend on each other, the imports between them, one on a line.
pub(crate) fn circles(modules: &Modules) -> Vec<String> {
    let edges = edges(modules);
    let mut circles: BTreeMap<_, String> = BTreeMap::new();
    for ((from, to), import) in &edges {
        let reached = reached_from(&edges, to);
        if reached.contains(from) {
            *circles.entry(reached).or_default() += import;
        }
    }
    circles.into_values().collect()
}

fn edges(modules: &Modules) -> Edges {
    let mut edges = Edges::new();
    for (user, module) in modules {
        for path in &module.paths {
            let owner = owner(modules, user, path);
            if let Some(fork) = user.iter().zip(&owner).position(|(ours, theirs)| ours != theirs) {
                let import = format!("  {} uses {} of {}\n", user.join("::"), path.join("::"), owner.join("::"));
                edges.entry((user[..=fork].to_vec(), owner[..=fork].to_vec())).or_insert(import);
            }
        }
    }
    edges
}

/// The module that defines what `path` means in the module `at`, through any re-exports. For another crate's item, it
/// is the last module on the way there.
fn owner(modules: &Modules, at: &[String], path: &[String]) -> Segments {
    let Some((first, rest)) = path.split_first() else { return at.to_vec() };
    let child = [at, &path[..1]].concat();
    match (first.as_str(), modules[at].imports.get(first)) {
        ("crate", _) => owner(modules, &[], rest),
        ("self", _) => owner(modules, at, rest),
        ("super", _) => owner(modules, &at[..at.len() - 1], rest),
        _ if modules.contains_key(&child) => owner(modules, &child, rest),
        (_, Some(import)) => owner(modules, at, &[import, rest].concat()),
        (_, None) => at.to_vec(),
    }
}

fn reached_from<'a>(edges: &'a Edges, start: &'a Segments) -> BTreeSet<&'a Segments> {
    let (mut reached, mut open) = (BTreeSet::new(), vec![start]);
    while let Some(module) = open.pop() {
        if reached.insert(module) {
            open.extend(edges.keys().filter(|(from, _)| from == module).map(|(_, to)| to));
        }
    }
    reached
}
