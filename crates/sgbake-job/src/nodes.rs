//! Finding the nodes that a setting names.

use sgbake_scene::{NamedNode, nearest_key};

use crate::config::plain;
use crate::error::{Error, Result};

/// A trailing `*` matches any ending, and each pattern must match some node.
pub(crate) fn nodes_named(flag: &str, nodes: &[NamedNode], patterns: &[String]) -> Result<Vec<NamedNode>> {
    let patterns: Vec<_> = patterns.iter().map(|pattern| plain(pattern)).collect();
    let matches = |pattern: &str, node: &NamedNode| match pattern.strip_suffix('*') {
        Some(prefix) => plain(&node.name).starts_with(prefix),
        None => plain(&node.name) == pattern,
    };
    if let Some(pattern) = patterns.iter().find(|pattern| !nodes.iter().any(|node| matches(pattern, node))) {
        let nearest = nearest_key(pattern, nodes.iter().map(|node| node.name.as_str()));
        let hint = nearest.map_or(String::new(), |nearest| format!("; did you mean {nearest:?}?"));
        return Err(Error::Invalid(format!("{flag}: no node matches {pattern:?}{hint}")));
    }
    Ok(nodes.iter().filter(|node| patterns.iter().any(|pattern| matches(pattern, node))).cloned().collect())
}
