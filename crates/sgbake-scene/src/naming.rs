//! What the names of objects say, by the conventions of game engines.

use std::collections::BTreeMap;

const SEPARATORS: [char; 5] = ['_', '-', '.', ' ', '$'];
const UNREAL_PREFIXES: [&str; 5] = ["ucx_", "ubx_", "usp_", "ucp_", "mcdcx_"];
/// Those for which Godot removes the mesh. It still draws one with `-col`, `-convcol` or `-occ`.
const GODOT_SUFFIXES: [&str; 4] = ["colonly", "convcolonly", "navmesh", "occonly"];

/// Whether an engine would take a mesh of this name for a shape that is never drawn.
pub(crate) fn is_collision_mesh(name: &str) -> bool {
    let name = name.trim().to_lowercase();
    let unnumbered = without_number(&name);
    let has_suffix = |suffix: &&str| {
        unnumbered.strip_suffix(suffix).is_some_and(|rest| rest.ends_with(['-', '_']))
            || name.contains(&format!("${suffix}"))
    };
    UNREAL_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) || GODOT_SUFFIXES.iter().any(has_suffix)
}

/// Editors number the copies of an object: `Crate.001`.
fn without_number(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit() || SEPARATORS.contains(&c))
}

/// What comes before `LOD1`, its number, and what comes after.
fn split_at_level(name: &str) -> Option<(&str, u32, &str)> {
    name.to_ascii_lowercase().rmatch_indices("lod").find_map(|(at, _)| {
        let (before, rest) = (&name[..at], &name[at + 3..]);
        // `RockLOD1`, but not `Clod1`.
        let starts_word = !before.ends_with(char::is_alphabetic)
            || before.ends_with(char::is_lowercase) && name[at..].starts_with('L');
        let rest = rest.strip_prefix(SEPARATORS).unwrap_or(rest);
        let after = rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let number = rest[..rest.len() - after.len()].parse().ok()?;
        (starts_word && !after.starts_with(char::is_alphabetic)).then_some((before, number, after))
    })
}

/// Objects, each with the number of its level of detail.
pub(crate) type Levels = Vec<(usize, u32)>;

/// Gathers the siblings whose names differ only in a level of detail. A plain `Name` serves as a missing `Name_LOD0`.
pub(crate) fn levels_by_name(siblings: &[(usize, &str)]) -> Vec<Levels> {
    let stem = |before: &str, after: &str| {
        format!("{}{after}", before.trim_end_matches(SEPARATORS)).trim_matches(SEPARATORS).to_lowercase()
    };
    let (mut numbered, mut plain) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for &(object, name) in siblings.iter().filter(|(_, name)| !name.is_empty()) {
        match split_at_level(name) {
            Some((before, number, after)) => {
                let loose_stem = stem(before, without_number(after));
                numbered.entry(stem(before, after)).or_default().push((object, number, loose_stem));
            }
            None => plain.push((object, name)),
        }
    }
    numbered.values_mut().for_each(|members| members.sort_by_key(|member| member.1));
    for (object, name) in plain {
        if let Some(members) = numbered.get_mut(&stem(name, "")).filter(|members| members[0].1 > 0) {
            members.push((object, 0, String::new()));
        }
    }
    // The copies of an object's levels need not get the same number: `Tree_LOD0.002` and `Tree_LOD1.005`.
    let (mut groups, mut strays) = (Vec::new(), BTreeMap::<_, Levels>::new());
    for members in numbered.into_values() {
        if members.iter().any(|member| member.1 != members[0].1) {
            groups.push(members.into_iter().map(|(object, number, _)| (object, number)).collect());
        } else {
            members
                .into_iter()
                .for_each(|(object, number, stem)| strays.entry(stem).or_default().push((object, number)));
        }
    }
    groups.extend(strays.into_values());
    groups
}

/// Numbers the levels from 0 without gaps. A single level is no level of detail, and gives nothing.
pub(crate) fn ranked(levels: Levels) -> Levels {
    let mut numbers: Vec<_> = levels.iter().map(|&(_, number)| number).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let rank = |(object, number)| (object, numbers.partition_point(|&other| other < number) as u32);
    if numbers.len() < 2 { Vec::new() } else { levels.into_iter().map(rank).collect() }
}
