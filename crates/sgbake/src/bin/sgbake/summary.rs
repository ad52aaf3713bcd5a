//! What a bake reports when it is done, for people and for scripts.

use std::path::Path;

use serde_json::{Map, Value, json};
use sgbake::{HighlightCounts, Phase, ProbeCounts, Progress, Recognised, Summary};

use crate::report::{event, note};

pub(crate) fn report(summary: &Summary, folder: &Path) {
    print(summary, folder);
    event("done", to_json(summary, folder));
}

fn seconds(summary: &Summary, wanted: impl Fn(Phase) -> bool) -> f64 {
    summary.times.iter().filter(|(phase, _)| wanted(*phase)).map(|(_, time)| time.as_secs_f64()).sum()
}

fn print(summary: &Summary, folder: &Path) {
    let Summary { adapter, triangles, atlas, texels, cells, progress: Progress { samples, rays, noise, .. }, .. } =
        summary;
    note(format_args!("adapter  {adapter}, {} traversal", summary.traversal));
    let moving = match summary.moving_nodes {
        0 => String::new(),
        1 => "; 1 skinned or animated node is not baked".into(),
        count => format!("; {count} skinned or animated nodes are not baked"),
    };
    note(format_args!("scene    {triangles} triangles{moving}"));
    if let Some(found) = describe(&summary.recognised) {
        note(format_args!("found    {found}"));
    }
    note(format_args!("atlas    {atlas}"));
    note(format_args!("texels   {texels} covered, {cells} cache cells"));
    let millions = *rays as f64 / 1e6;
    let speed = match seconds(summary, |phase| phase == Phase::Sample) {
        _ if *rays == 0 => String::new(),
        seconds => format!(", {millions:.1} million rays at {:.2} million a second", millions / seconds),
    };
    note(format_args!("samples  {samples} a texel, noise under {:.1}%{speed}", 100.0 * noise.unwrap_or(0.0)));
    if let Some(ProbeCounts { count, moved, buried, .. }) = summary.probes {
        note(format_args!("probes   {count}, of which {moved} were moved out of geometry and {buried} stay buried"));
    }
    if let Some(HighlightCounts { key_lights, reflection_probes, .. }) = summary.highlights {
        note(format_args!("gloss    key lights: {key_lights}, reflection probes: {reflection_probes}"));
    }
    let phases: Vec<_> =
        summary.times.iter().map(|(phase, time)| format!("{phase} {:.2}", time.as_secs_f64())).collect();
    note(format_args!("time     {:.2} s: {}", seconds(summary, |_| true), phases.join(", ")));
    note(format_args!("wrote    {} ({:.1} MB)", folder.display(), summary.bytes as f64 / 1e6));
}

fn describe(Recognised { detail_levels, collision_meshes, .. }: &Recognised) -> Option<String> {
    const NAMED: usize = 3;
    let list = |kind: &str, names: Vec<String>| match names.len() {
        0 => None,
        1..=NAMED => Some(format!("{kind}: {}", names.join(", "))),
        count => Some(format!("{kind}: {} and {} more", names[..NAMED].join(", "), count - NAMED)),
    };
    let levels = list("levels of detail", detail_levels.iter().map(|names| names.join(" > ")).collect());
    let collisions = list("collision meshes, left out", collision_meshes.clone());
    levels.into_iter().chain(collisions).reduce(|a, b| format!("{a}; {b}"))
}

fn to_json(summary: &Summary, folder: &Path) -> Value {
    let phases = summary.times.iter().map(|(phase, time)| (phase.to_string(), time.as_secs_f64()));
    let all = phases.chain([("total".into(), seconds(summary, |_| true))]);
    let seconds: Map<_, _> = all.map(|(name, seconds)| (name, json!((seconds * 1e3).round() / 1e3))).collect();
    json!({
        "output": folder.to_string_lossy(),
        "bytes": summary.bytes,
        "adapter": summary.adapter,
        "traversal": summary.traversal.to_string(),
        "triangles": summary.triangles,
        "moving_nodes": summary.moving_nodes,
        "detail_levels": summary.recognised.detail_levels,
        "collision_meshes": summary.recognised.collision_meshes,
        "pages": summary.pages,
        "page_size": summary.page_size,
        "texels": summary.texels,
        "cells": summary.cells,
        "samples": summary.progress.samples,
        "noise": summary.progress.noise,
        "rays": summary.progress.rays,
        "probes": summary.probes.map(|all| json!({ "count": all.count, "moved": all.moved, "buried": all.buried })),
        "key_lights": summary.highlights.map_or(0, |counts| counts.key_lights),
        "reflection_probes": summary.highlights.map_or(0, |counts| counts.reflection_probes),
        "seconds": seconds,
    })
}
